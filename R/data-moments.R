# The moments of the data, from which a prior is set.

# The mean and covariance matrix of the data. With missing values they come from the EM algorithm.
# Rows that have `copies` have no such values.
data_moments <- function(y, copies = NULL) {
  if (!is.null(copies)) {
    mean <- unname(drop(copies %*% y)) / sum(copies)
    gaps <- unname(sweep(y, 2, mean)) * sqrt(copies)
    return(list(mean = mean, covariance = crossprod(gaps) / (sum(copies) - 1)))
  }
  if (!anyNA(y)) {
    return(list(mean = unname(colMeans(y)), covariance = unname(stats::cov(y))))
  }
  centre <- unname(colMeans(y, na.rm = TRUE))
  spread <- unname(pmax(apply(y, 2, stats::sd, na.rm = TRUE), 1e-100, na.rm = TRUE))
  z <- unname(scale(y, centre, spread)[scattered_rows(nrow(y), 2000), , drop = FALSE])
  patterns <- split(seq_len(nrow(z)), row_codes(is.na(z)))
  moments <- list(mean = numeric(ncol(z)), covariance = diag(ncol(z)))
  for (step in 1:20) {
    moments <- em_step(z, patterns, moments)
  }
  list(
    mean = centre + spread * moments$mean,
    covariance = moments$covariance * outer(spread, spread)
  )
}

# `z` is standardised, and each of `patterns` lists rows that lack the same columns.
em_step <- function(z, patterns, moments) {
  precision <- chol2inv(chol(moments$covariance))
  gaps <- sweep(z, 2, moments$mean)
  # A hundredth of an observation keeps the matrix definite.
  unseen <- diag(0.01, ncol(z))
  for (rows in patterns) {
    out <- is.na(z[rows[1], ])
    if (any(out)) {
      conditional <- chol2inv(chol(precision[out, out]))
      slopes <- -precision[!out, out, drop = FALSE] %*% conditional
      gaps[rows, out] <- gaps[rows, !out, drop = FALSE] %*% slopes
      unseen[out, out] <- unseen[out, out] + length(rows) * conditional
    }
  }
  shift <- colMeans(gaps)
  list(
    mean = moments$mean + shift,
    covariance = (crossprod(sweep(gaps, 2, shift)) + unseen) / nrow(z)
  )
}
