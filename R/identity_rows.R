# The second route to a row of a table: Nobile's identity, from the row with one component fewer.

# A step of the identity is precise below this error, and the direct estimate is then only a check.
precise_step <- 0.03
# Above this error, a step rests on too few draws for its own error to be believed.
noisy_step <- 0.2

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
