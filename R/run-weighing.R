# The evidence that the sampler measured in order to weigh the modes of its draws. It rests on more
# draws than the run keeps, and covers modes that are too small to have many there.

# Above this share of the evidence, modes that got no chain are a finding and not just an error.
unsampled_limit <- 0.25
# The search passes over modes of about 1% of the best, and cells leak a little at their borders.
# Repeated runs on real data differ by about this much beyond their other errors.
division_error <- 0.025

with_weighing <- function(sample, weighing) {
  if (is.null(weighing)) {
    return(sample)
  }
  result <- weighing$estimate
  result$modes <- Map(`[[<-`, result$modes, "chains", weighing$reached)
  spec <- describe_sample(sample)
  spec$chains <- weighing$chains
  spec$draws <- sum(weighing$chains)
  fit <- new_fit(result, spec, "adaptive", attr(sample, "model"))

  # Modes that were reached once show how much those that were never reached may hold (Good 1953).
  unsampled <- weighing$unsampled * fit$modes$share[1]
  unseen <- c(fit$modes$share[fit$modes$chains == 1], unsampled)
  fit <- with_error(fit, sqrt(sum(unseen^2) + division_error^2))
  fit <- with_findings(fit, c(
    sampler_findings(sample),
    many_modes = finding(
      sqrt(sum(unseen^2)) > unsampled_limit,
      "Much of the evidence lies in modes that the search reached once or could not sample, so %s",
      "more may exist. Raise options(mixthames.search_effort), or lower G."
    )
  ))
  attr(sample, "weighing") <- list(fit = fit, fingerprint = fingerprint(sample))
  sample
}

# Some of the draws, in a form that their labels do not change.
fingerprint <- function(sample) {
  rows <- evenly(NROW(sample[[1]]), 5)
  unname(lapply(sample, function(values) sort(as.vector(take_draws(values, rows)))))
}

# The sampler's own fit of these very draws, if it made one.
weighed_fit <- function(sample) {
  weighing <- attr(sample, "weighing")
  if (!is.null(weighing) && identical(weighing$fingerprint, fingerprint(sample))) weighing$fit
}

# Rows of a run that are a posterior sample. Chains from a user's several starts are kept as they
# ran, so their modes are weighed only here. A fixed seed keeps this from using random numbers.
posterior_rows <- function(run) {
  count <- NROW(run$sample[[1]])
  fit <- if (isTRUE(attr(run$sample, "scattered"))) {
    fit_run(run, default_settings(check_threads(NULL), 0, budget = 5e4))
  }
  if (NROW(fit$modes) == 0) {
    return(seq_len(count))
  }
  sizes <- diff(round(count * c(0, cumsum(fit$modes$share))))
  from_mode <- function(mode) {
    rows <- which(fit$draw_modes == mode)
    rows[ceiling(seq_len(sizes[mode]) / sizes[mode] * length(rows))]
  }
  unlist(lapply(seq_along(sizes), from_mode))
}
