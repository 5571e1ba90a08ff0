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
#' Each row has a direct estimate from [thames()]. Where the row above is reliable and has the same
#' prior, [Nobile's identity][nobile_step()] gives a second, which carries that row's error along.
#' The table takes the identity where it is the more precise, or where the direct estimate is not
#' reliable. A row is not reliable if the two routes differ by more than four standard errors, or if
#' it falls faster than the identity allows.
#'
#' Under a vague prior, a run may never fill or empty a component. If the rows above show that it
#' missed states with fewer occupied components, their evidence is added, and `source` is then
#' `"identity"` too. States with more occupied components than any run found cannot be added.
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
    # The step compares like with like only if the two runs share some number of occupied
    # components.
    if (rows$reliable[i - 1] && any(results[[i]]$visited %in% results[[i - 1]]$visited)) {
      rows[i, ] <- with_identity(
        rows[i, ],
        rows[i - 1, ],
        fits[[i]],
        results[[i]]$empty,
        signatures[[i]]
      )
    }
  }
  # Both routes measure the states that a run visited. The rows above supply any that it missed.
  occupied <- NULL
  for (i in seq_along(G)) {
    occupied <- rbind(if (linked[i]) occupied, results[[i]]$occupied)
    rows[i, ] <- with_occupancy(rows[i, ], occupancy_sum(occupied, G[i], signatures[[i]]))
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
  task <- function(G, clustering, linked) {
    bound <- bind_model(model, y, G, clustering)
    list(
      model = bound,
      start = start_labels(bound, clustering),
      schedule = schedule,
      linked = linked,
      seeds = c(new_seed(), new_seed())
    )
  }
  # The identity links a row to the one above if that has one component fewer and the same prior.
  Map(task, G, clusterings, (G - 1) %in% G & !needs_within(model))
}

fit_one <- function(task) {
  threads <- task$schedule$threads
  run <- run_sampler(task$model, task$start, task$schedule, task$seeds[1])
  if (task$linked) {
    run <- in_one_occupancy(run)
  }
  empty <- run_empty_probability(run, threads)
  if (!task$linked) {
    run <- with_unvisited_evidence(run, task$schedule, task$seeds[1])
  }
  # Where the identity will be precise, the direct estimate is only a check, and gets less effort.
  fit <- fit_run(
    run,
    threads,
    if (task$linked && empty[2] < 0.03 * empty[1]) 5e4 else 1e6,
    task$seeds[2]
  )
  rows <- evenly(sample_size(run$sample)[["draws"]], 500)
  thinned <- list(sample = lapply(run$sample, take_draws, rows), model = run$model)
  list(
    fit = fit,
    empty = empty,
    visited = unique(run$occupied),
    occupied = occupied_evidence(fit, run),
    run = thinned
  )
}

# The row, given the one above it, and `empty`: the probability of an empty component with its
# error.
with_identity <- function(row, above, fit, empty, signature) {
  step_error <- empty[2] / empty[1]
  # A noisier probability rests on too few draws for its own error to be believed.
  if (!isTRUE(step_error < 0.2) || any(names(fit$warnings) %in% sampler_faults)) {
    return(row)
  }
  logml <- nobile_step(above$logml, min(empty[1], 1), row$G, signature$n, signature$concentration)
  mcse <- sqrt(above$mcse_logml^2 + step_error^2)
  clash <- row$reliable && abs(logml - row$logml) > 4 * sqrt(mcse^2 + row$mcse_logml^2)
  if (clash) {
    row <- flag_row(
      row,
      sprintf("The direct estimate (%.2f) and Nobile's identity (%.2f) disagree.", row$logml, logml)
    )
  }
  if (!fit$reliable || mcse < row$mcse_logml) {
    row[c("logml", "mcse_logml", "reliable", "source")] <- list(logml, mcse, !clash, "identity")
  }
  row
}

# The row, raised to `total` if its run missed states that the smaller models have measured.
with_occupancy <- function(row, total) {
  if (isTRUE(total[["logml"]] - row$logml > 3 * sqrt(total[["mcse"]]^2 + row$mcse_logml^2))) {
    row$warnings <- trimws(paste(
      row$warnings,
      sprintf("The run (%.2f) missed states with fewer occupied components.", row$logml)
    ))
    row[c("logml", "mcse_logml", "source")] <- list(total[["logml"]], total[["mcse"]], "identity")
  }
  row
}
