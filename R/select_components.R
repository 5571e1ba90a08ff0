#' Choose the number of components from the data
#'
#' Samples a built-in model for each `G`, estimates its evidence, and returns the table. Printing it
#' gives the verdict, and [plot()][mixthames-plots] the pictures.
#'
#' @inheritParams sample_mixture
#' @param G The numbers of components to compare.
#' @param shared_prior For [conjugate_gaussian()] without a `within`: `TRUE` takes it from mclust's
#'   best fit over all of `G`, so that one prior serves every row. `FALSE` takes it from mclust's
#'   fit for each `G`, as the paper does. Nobile's identity then cannot be used.
#' @param threads The number of threads for each `G`; by default the option `mixthames.threads`, or
#'   two. It is one when a future plan has workers.
#'
#' @section Two routes to each row:
#' Each row has a direct estimate from [thames()], which covers all the modes that one search finds
#' for every `G`: see [sample_mixture()]. [Nobile's identity][nobile_step()] gives a second estimate
#' if the row with one component fewer is reliable and has the same prior, and if the sampler often
#' empties and fills a component. That estimate carries the smaller model's error along.
#'
#' The table takes the identity where it is about as precise or more so, or where the direct
#' estimate is not reliable. A row is not reliable if the two routes differ by more than four
#' standard errors, or if it falls faster than the identity allows.
#'
#' @section Long runs:
#' The values of `G` run through the future framework, so [future::plan()] spreads them over cores
#' or a cluster, with the same results.
#'
#' @inherit compare_evidence return
#' @examples
#' set.seed(1)
#' select_components(faithful$waiting, G = 1:4)
#' @export
select_components <- function(
  y,
  G = 1:8,
  model = NULL,
  draws = 10000,
  burn_in = 2000,
  chains = 1,
  shared_prior = TRUE,
  threads = NULL
) {
  y <- check_data(y)
  G <- sort(unique(check_whole(G, 1, max_components, several = TRUE)))
  model <- check_model(model, y)
  threads <- threads %||% if (has_workers()) 1
  schedule <- check_schedule(draws, burn_in, chains, FALSE, NULL, threads)
  tasks <- plan_fits(model, y, G, schedule, check_flag(shared_prior))
  note_spare_components(y, G)

  results <- with_progress("Fitting models", length(G), function(progress) {
    finished <- 0
    progress(finished)
    map_futures(tasks, fit_one, function() progress(finished <<- finished + 1))
  })
  fits <- lapply(results, `[[`, "fit")
  rows <- do.call(rbind, lapply(fits, fit_row))
  signatures <- lapply(tasks, function(task) prior_signature(task$model))
  linked <- vapply(tasks, `[[`, NA, "linked")
  for (i in which(linked)) {
    if (rows$reliable[i - 1]) {
      empty <- results[[i]]$empty
      rows[i, ] <- with_identity(rows[i, ], rows[i - 1, ], fits[[i]], empty, signatures[[i]])
    }
  }
  new_evidence_table(rows, fits, signatures, runs = lapply(results, `[[`, "run"))
}

# All that draws on R's generator happens here, so that the workers' results are fixed.
plan_fits <- function(model, y, G, schedule, shared_prior) {
  multivariate <- !families[[model$family]]$univariate
  clusterings <- with_progress("Finding starts", length(G), function(progress) {
    lapply(seq_along(G), function(i) {
      on.exit(progress(i))
      if (multivariate) mclust_fit(y, G[i])
    })
  })
  if (shared_prior && needs_within(model)) {
    bic <- vapply(clusterings, function(clustering) unname(clustering$bic %||% -Inf), 0)
    best <- if (max(G) > distinct_rows(y)) length(G) else which.max(bic)
    model$prior$within <- within_covariance(clusterings[[best]], y, G[best])
  }
  models <- Map(function(G, clustering) bind_model(model, y, G, clustering), G, clusterings)
  starts <- Map(start_labels, models, clusterings)
  search <- function(rows) {
    search_modes(models[[rows[1]]], G[rows], starts[rows], schedule$threads, new_seed())
  }
  one_prior <- !needs_within(model)
  shared <- if (one_prior) search(seq_along(G))
  task <- function(i) {
    list(
      model = models[[i]],
      candidates = shared %||% search(i),
      schedule = schedule,
      # The identity links a row to the one above if that has one component fewer.
      linked = one_prior && (G[i] - 1) %in% G,
      seeds = c(new_seed(), new_seed())
    )
  }
  lapply(seq_along(G), task)
}

# A step of the identity is precise below this error, and the direct estimate is then only a check.
precise_step <- 0.03
checking_budget <- 5e4
# Above this error, a step rests on too few draws for its own error to be believed.
noisy_step <- 0.2

fit_one <- function(task) {
  threads <- task$schedule$threads
  run <- run_sampler(task$model, task$candidates, task$schedule, task$seeds[1])
  empty <- if (task$linked && measures_empty(run)) run_empty_probability(run, threads)
  budget <- if (isTRUE(step_error(empty) < precise_step)) checking_budget else volume_budget
  fit <- fit_run(run, default_settings(threads, task$seeds[2], budget))
  rows <- evenly(sample_size(run$sample)[["draws"]], 500)
  thinned <- list(sample = lapply(run$sample, take_draws, rows), model = run$model)
  list(fit = fit, empty = empty, run = thinned)
}

# Whether a run gives the probability of an empty component with an error that can be believed. It
# must have been in such states often. Weighed draws would leave out the error of their weights.
measures_empty <- function(run) {
  share <- chain_mean(as.double(run$occupied < run$model$G), attr(run$sample, "chains"))
  is.null(attr(run$sample, "weighing")) && isTRUE(share[2] / share[1] < noisy_step)
}

step_error <- function(empty) {
  empty[["error"]] / empty[["mean"]]
}

# The row, given the one above it, and `empty`: the probability of an empty component with its
# error.
with_identity <- function(row, above, fit, empty, signature) {
  if (!isTRUE(step_error(empty) < noisy_step) || any(names(fit$warnings) %in% sampler_faults)) {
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
