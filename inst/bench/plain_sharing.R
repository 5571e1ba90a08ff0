# Models that say what their classes share, in plain R from their help pages. Each evidence is that
# of two classes with uniform weights, as the mean likelihood under draws from the prior.

# `densities` has, for each class, a matrix with a row for each draw and a column for each unit.
two_class_evidence <- function(densities) {
  weight <- stats::runif(nrow(densities[[1]]))
  likelihood <- exp(rowSums(log(weight * densities[[1]] + (1 - weight) * densities[[2]])))
  mean <- mean(likelihood)
  c(logml = log(mean), error = stats::sd(likelihood) / mean / sqrt(length(weight)))
}

# For each class, draws of its linear predictors. The coefficients of `X` have this `mean` and
# `covariance`, and the last so many are `common`. Each class has a factor on the covariance of its
# own, and the common ones have the last of those `factors`.
prior_lines <- function(X, mean, covariance, common, factors) {
  count <- length(factors[[1]])
  own <- seq_len(ncol(X) - common)
  noise <- function(covariance, factor) {
    sqrt(factor) * matrix(stats::rnorm(count * nrow(covariance)), count) %*% chol(covariance)
  }
  if (common == 0) {
    return(lapply(factors[1:2], function(own) t(X %*% (mean + t(noise(covariance, own))))))
  }
  of_common <- covariance[-own, -own, drop = FALSE]
  shared <- noise(of_common, factors[[3]])
  slopes <- solve(of_common, covariance[-own, own, drop = FALSE])
  rest <- covariance[own, own] - covariance[own, -own, drop = FALSE] %*% slopes
  line <- function(factor) cbind(shared %*% slopes + noise(rest, factor), shared)
  lapply(factors[1:2], function(factor) t(X %*% (mean + t(line(factor)))))
}

by_rows <- function(values, like) {
  matrix(values, nrow(like), ncol(like), byrow = TRUE)
}

class_variances <- function(count, residual, shape, scale) {
  variances <- replicate(2, scale / stats::rgamma(count, shape), simplify = FALSE)
  if (residual == "shared") variances[c(1, 1)] else variances
}

shared_visits <- function() {
  data.frame(
    id = rep(1:4, each = 3),
    t = c(0, 1, 2, 0, 1.5, 3, 0, 1, 2, 0, 1, 3),
    age = rep(c(61, 70, 64, 77), each = 3),
    y = c(0.2, 1.9, 1.6, 1.4, 1.2, 3.5, 4.1, 3.3, 3.2, 2.6, 4.5, 4.4),
    z = c(1.2, NA, 0.1, 2.3, 0.7, 1.1, -0.4, 0.9, 0.3, 1.8, 0.6, 1.5),
    k = c(0, 1, 3, 2, 2, 5, 1, 0, 0, 4, 3, 7)
  )
}

# The densities of a `response` on `t` and `age` in those data, with `kappa = 2`, `shape = 3` and
# `scale = 1.5`. With a `spread` its units are subjects that have random intercepts.
shared_densities <- function(response, common, residual, spread = NULL, count = 1e5) {
  data <- shared_visits()
  is_known <- !is.na(data[[response]])
  X <- cbind(1, data$t, data$age)
  pooled <- stats::lm.fit(X[is_known, ], data[[response]][is_known])
  s2 <- sum(pooled$residuals^2) / pooled$df.residual
  covariance <- solve(2 * crossprod(X[is_known, ]) / sum(is_known))
  variances <- class_variances(count, residual, 3, 1.5)
  factors <- if (is.null(spread)) c(variances, 15) else rep(list(rep(s2, count)), 3)
  lines <- prior_lines(X, pooled$coefficients, covariance, common, factors)
  residuals <- lapply(lines, function(line) by_rows(data[[response]], line) - line)
  if (is.null(spread)) {
    density <- function(r, variance) replace(stats::dnorm(r, 0, sqrt(variance)), is.na(r), 1)
    return(Map(density, residuals, variances))
  }
  D <- s2 / 20 / stats::rexp(count)
  of_class <- function(r, variance) {
    own <- D / if (spread == "class") stats::rexp(count) else 1
    of_subject <- function(rows) {
      n <- length(rows)
      mean <- rowMeans(r[, rows])
      between <- variance + n * own
      squares <- (rowSums(r[, rows]^2) - n * mean^2) / variance + n * mean^2 / between
      exp(-squares / 2) / sqrt((2 * pi)^n * variance^(n - 1) * between)
    }
    vapply(split(which(is_known), data$id[is_known]), of_subject, D)
  }
  Map(of_class, residuals, variances)
}

# The same for the counts, with `mean = c(-2, 0.3, 0.03)` and a common slope on `age`.
shared_count_densities <- function(count = 1e5) {
  data <- shared_visits()
  X <- cbind(1, data$t, data$age)
  ones <- rep(list(rep(1, count)), 3)
  lines <- prior_lines(X, c(-2, 0.3, 0.03), solve(2 * crossprod(X) / nrow(X)), 1, ones)
  lapply(lines, function(line) stats::dpois(by_rows(data$k, line), exp(line)))
}

direct_answers <- function() {
  data.frame(
    a = c(1, 1, 0, 0, 1, 0, NA, 1, 0, 1),
    b = c(1, 1, 0, 0, 1, 0, 1, NA, 1, 1),
    c = c("x", "x", "z", "y", "x", "z", "z", "y", "z", NA),
    age = c(20, 25, 60, 45, 30, 70, 55, NA, 65, 35)
  )
}

# Those of `latent_class(direct = list(b ~ a, c ~ age))`.
direct_densities <- function(count = 3e4) {
  data <- direct_answers()
  codes <- lapply(data[1:3], function(x) as.integer(factor(x)))
  predictors <- list(a = 0 * data$age, b = scale(data$a), c = scale(data$age))
  # Independent effects on all the levels give each two a standard normal difference.
  effects <- lapply(codes, function(x) {
    matrix(stats::rnorm(count * max(x, na.rm = TRUE), 0, sqrt(0.5)), count)
  })
  of_item <- function(codes, x, effects) {
    chances <- matrix(stats::rexp(length(effects)), count)
    of_row <- function(code, x) {
      odds <- chances * exp(effects * x)
      if (is.na(code)) 1 else odds[, code] / rowSums(odds)
    }
    do.call(cbind, Map(of_row, codes, replace(x, is.na(x), 0)))
  }
  replicate(2, Reduce(`*`, Map(of_item, codes, predictors, effects)), simplify = FALSE)
}
