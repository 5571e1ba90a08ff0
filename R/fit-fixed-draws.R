# Candidates whose chains have a length that the user fixed. Each gets THAMES on a Gibbs run, and
# Nobile's identity from the candidate with one component fewer where that is the more precise.

# The candidates of a plan, before any work.
unestimated <- function(plan) {
  lapply(plan$sizes, function(G) list(model = replace(plan$model, "G", G), starts = plan$starts))
}

estimate_by_chains <- function(candidates, schedule) {
  # All that draws on R's generator happens here, so that the workers' results are fixed.
  shaped <- function(x) replace(x, "model", list(with_best_shape(x$model, schedule)))
  candidates <- lapply(candidates, shaped)
  tasks <- lapply(candidates, function(candidate) {
    list(model = candidate$model, starts = candidate$starts, schedule = schedule, seed = new_seed())
  })
  results <- with_progress("Fitting models", length(tasks), function(progress) {
    finished <- 0
    progress(finished)
    done <- function() progress(finished <<- finished + 1)
    if (has_workers()) {
      return(map_futures(tasks, finish_task, done))
    }
    finish <- function(task, job) {
      on.exit(done())
      finish_task(task, job)
    }
    map_jobs(tasks, start_task, finish, schedule$threads)
  })
  with_identities(Map(function(old, new) replace(old, names(new), new), candidates, results))
}

start_task <- function(task) {
  start_chains(task$model, task$schedule, task$seed, hints = task$starts)
}

finish_task <- function(task, job = start_task(task)) {
  threads <- task$schedule$threads
  run <- collect_run(job, task$model, task$schedule)
  fit <- fit_run(run, default_settings(threads, task$seed + 3))
  if (fit$reliable) {
    fit <- with_error(fit, passed_over(task$model, task$schedule))
  }
  is_linked <- task$model$G > 1 && is_nested(task$model)
  empty <- if (is_linked && measures_empty(run)) run_empty_probability(run, threads)
  list(fit = fit, run = run, empty = empty)
}

# The candidates, each with its `row` of the table. A model's come in increasing order of G.
with_identities <- function(candidates) {
  for (i in seq_along(candidates)) {
    own <- candidates[[i]]
    row <- fit_row(own$fit)
    above <- if (i > 1) candidates[[i - 1]]
    is_linked <- identical(above$model, replace(own$model, "G", own$model$G - 1L))
    if (is_linked && !is.null(own$empty) && above$row$reliable) {
      row <- with_identity(row, above$row, own$fit, own$empty, identity_terms(own$model))
    }
    candidates[[i]]$row <- row
  }
  candidates
}

# A step of the identity is precise below this error, and wins a near tie with THAMES.
precise_step <- 0.03

# Whether a run gives the probability of an empty component with an error that can be believed. It
# must have been in such states often. Weighed draws would leave out the error of their weights.
measures_empty <- function(run) {
  is.null(attr(run$sample, "weighing")) && occupancy_error(run) < trusted_error()
}

# The relative error of the share of draws that have an empty component.
occupancy_error <- function(run) {
  share <- chain_mean(as.double(run$occupied < run$model$G), attr(run$sample, "chains"))
  if (share[1] > 0) share[2] / share[1] else Inf
}

step_error <- function(empty) {
  empty[["error"]] / empty[["mean"]]
}

# The row, given the one above it, and `empty`: the probability of an empty component with its
# error.
with_identity <- function(row, above, fit, empty, signature) {
  is_faulty <- any(names(fit$warnings) %in% sampler_faults)
  if (is_faulty || !isTRUE(step_error(empty) < trusted_error())) {
    return(row)
  }
  p_empty <- min(empty[["mean"]], 1)
  logml <- nobile_step(above$logml, p_empty, row$G, signature$n, signature$concentration)
  mcse <- sqrt(above$mcse_logml^2 + step_error(empty)^2)
  clash <- row$reliable && abs(logml - row$logml) > 4 * sqrt(mcse^2 + row$mcse_logml^2)
  if (clash) {
    row <- flag_row(
      row,
      sprintf("The direct estimate (%.2f) and Nobile's identity (%.2f) disagree.", row$logml, logml)
    )
  }
  # A precise step wins a near tie, since it leaves the difference between the rows nearly exact.
  allowance <- if (step_error(empty) < precise_step) 1.5 else 1
  if (!fit$reliable || mcse < allowance * row$mcse_logml) {
    row[c("logml", "mcse_logml", "reliable", "source")] <- list(logml, mcse, !clash, "identity")
  }
  row
}
