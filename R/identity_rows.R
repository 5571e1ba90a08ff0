# The second route to a row of a table: Nobile's identity, from the row with one component fewer.

# A step of the identity is precise below this error, and the direct estimate is then only a check.
precise_step <- 0.03
# Above this error, a step rests on too few draws for its own error to be believed.
noisy_step <- 0.2

# Whether a run gives the probability of an empty component with an error that can be believed. It
# must have been in such states often. Weighed draws would leave out the error of their weights.
measures_empty <- function(run) {
  is.null(attr(run$sample, "weighing")) && occupancy_error(run) < noisy_step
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
  if (identical(fit$method, "identity")) {
    row$warnings <- ""
  }
  row
}

# Roughly the chance that some component is empty, if one fewer has this much more log evidence.
rough_empty <- function(model, gain) {
  if (is.na(gain)) {
    return(NA)
  }
  G <- model$G
  G * exp(gain + log_prior_empty(G - 1, G, nrow(model$y), model$prior$concentration))
}

# A row's results with no direct estimate, for a run in which components often empty and fill. Such
# a chain passes between all the modes that share its emptier states, and a direct estimate would
# cost far more. `finish_fit()` supplies the figures that depend on the smaller model.
identity_row <- function(run, schedule) {
  threads <- schedule$threads
  spec <- describe_sample(run$sample)
  chances <- rowMeans(run_job(start_empty_chances(run$model, spec, threads)))
  weights <- tilt_weights(run, schedule$tilt)
  chance <- mean(weights * chances)
  terms <- weights * (chances - chance)
  # The chains must also have been in such states often, as `measures_empty()` asks.
  penalty <- max(occupancy_error(run) / noisy_step, 1)
  measured <- penalty * chain_mean(terms, spec$chains)[[2]]
  error <- sqrt(measured^2 + (chance * passed_over(run$model, schedule))^2)
  empty <- c(mean = chance, error = error, penalty = penalty)
  run <- resample_run(run, weights)
  some <- keep_draws(run$sample, evenly(spec$draws, schedule$surveyed))$sample
  overlap <- tryCatch(overlap_graph(some, threads = threads), mixthames_error = function(e) NULL)
  fit <- list(
    logml = NA_real_,
    mcse_logml = NA_real_,
    reliable = FALSE,
    warnings = c(
      no_estimate = "There is no direct estimate, and Nobile's identity gave none.",
      sampler_findings(run$sample)
    ),
    G = run$model$G,
    co = overlap$co %||% NA_integer_,
    overlap = overlap,
    method = "identity",
    draws = spec$draws,
    chains = spec$chains,
    parameters = as.integer(spec$parameters),
    df = Inf,
    terms = 1 + terms / chance,
    format = format_version
  )
  is_sound <- is.null(attr(run$sample, "unvisited")) && is.finite(step_error(empty))
  list(fit = fit, empty = if (is_sound) empty, run = run)
}

# A run with a `tilt` was sampled with the weights' concentration lower by that much, so that its
# components are empty more often. These weights, whose mean is one, undo that.
tilt_weights <- function(run, tilt) {
  logs <- if (tilt > 0) tilt * rowSums(log(run$sample$weight)) else 0 * run$occupied
  weights <- exp(logs - max(logs))
  weights / mean(weights)
}

# The run with each draw as often as its weight says, in the same order.
resample_run <- function(run, weights) {
  rows <- findInterval(seq_along(weights) - 0.5, cumsum(weights)) + 1
  new_run(take_points(run$sample, rows), run$model, occupied = run$occupied[rows])
}

finish_fit <- function(fit, logml, mcse) {
  if (!identical(fit$method, "identity") || !is.finite(logml)) {
    return(fit)
  }
  fit[c("logml", "mcse_logml", "reliable", "warnings")] <- list(logml, mcse, TRUE, character())
  fit$mcse_parts <- c(draws = mcse, volume = 0)
  fit$notes <- "It comes from Nobile's identity and the model with one component fewer."
  structure(fit, class = c("mixthames_fit", "bridge"))
}
