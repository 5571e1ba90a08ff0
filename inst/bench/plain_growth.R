# Flexible growth curves in plain R, from their help page. It needs plain_flexible.R.

# What a standard exponential adds to effects with covariance `D` and terms `Z`, given half the skew
# of each.
plain_loadings <- function(halves, D, Z) {
  weights <- halves / sqrt(diag(solve(crossprod(Z))))
  spread <- sqrt(drop(weights %*% D %*% weights))
  if (spread == 0) halves else max(abs(halves))^(1 / 3) * drop(D %*% weights) / spread
}

# The log evidence of random intercepts at one and at two classes, and its error, from the prior
# with `kappa = 10`. Half of the errors' variances come from a wider distribution, with weights.
growth_shape_evidence <- function(visits, tails, shapes = 1000, count = 200) {
  column <- describe_measurements(value_runs(visits$y))
  X <- cbind(1, visits$t)
  of_shape <- function() {
    shape <- plain_shape(tails, 0)
    side <- if (tails == "t") 0 else sample(c(0, -1, 1), 1, prob = c(4, 1, 3))
    delta <- side * stats::runif(1, 0, 0.97)^(1 / 3)
    scale <- function(x) plain_scale(x, column$bulk, shape[1], shape[2], column$spacings)
    ends <- scale(column$bulk[-2])$place
    at <- scale(visits$y)
    fenced <- pmin(pmax(at$place, 2 * ends[1] - ends[2]), 2 * ends[2] - ends[1])
    pooled <- stats::lm.fit(X, fenced)
    s2 <- sum(pooled$residuals^2) / pooled$df.residual
    sigma2 <- s2 / sample(c(100, 5), count, TRUE) / stats::rexp(count)
    odds <- 2 / (1 + stats::dexp(1 / sigma2, s2 / 5) / stats::dexp(1 / sigma2, s2 / 100))
    D <- s2 / 20 / stats::rexp(count)
    root <- chol(s2 / 10 * nrow(X) * solve(crossprod(X)))
    residuals <- replicate(2, simplify = FALSE, {
      at$place - X %*% (pooled$coefficients + t(root) %*% matrix(stats::rnorm(2 * count), 2))
    })
    weight <- stats::runif(count)
    of_subject <- function(rows) {
      n <- length(rows)
      between <- sigma2 + n * D * (1 - delta^2)
      centre <- delta * sqrt(D) * (stats::rexp(count) - 1)
      in_class <- function(r) {
        mean <- colMeans(r[rows, ])
        squares <- (colSums(r[rows, ]^2) - n * mean^2) / sigma2 + n * (mean - centre)^2 / between
        # The squared distance over the dimension has an F distribution.
        stats::df(squares / n, n, shape[3]) / n * gamma(n / 2) /
          sqrt(pi^n * squares^(n - 2) * sigma2^(n - 1) * between)
      }
      both <- vapply(residuals, in_class, weight)
      cbind(both[, 1], weight * both[, 1] + (1 - weight) * both[, 2])
    }
    subjects <- lapply(split(seq_along(visits$id), visits$id), of_subject)
    colMeans(odds * Reduce(`*`, subjects)) * prod(at$slope)
  }
  terms <- replicate(shapes, of_shape())
  means <- rowMeans(terms)
  list(logml = log(means), error = apply(terms, 1, stats::sd) / means / sqrt(shapes))
}

# The log likelihood of each subject's `residual`s on two terms `Z`. One with a `side` of 1 is at a
# floor, and one with -1 at a ceiling. The effects are integrated out on a grid, as is the scale of
# t tails, or an exponential that has these `loadings`.
censored_likelihoods <- function(visits, Z, D, sigma2, freedom = Inf, loadings = c(0, 0)) {
  axis <- seq(-6.5, 6.5, by = 0.3)
  standard <- as.matrix(expand.grid(axis, axis))
  weights <- proportions(exp(-rowSums(standard^2) / 2))
  effects <- standard %*% chol(D - tcrossprod(loadings))
  steps <- if (freedom < Inf || any(loadings != 0)) exp(seq(-9, 3.2, by = 0.4)) else 1
  masses <- steps * if (freedom < Inf) stats::dchisq(freedom * steps, freedom) else exp(-steps)
  of_subject <- function(rows) {
    at_step <- function(step) {
      spread <- if (freedom < Inf) 1 / sqrt(step) else 1
      own <- spread * t(effects) + loadings * (step - 1)
      errors <- visits$residual[rows] - Z[rows, , drop = FALSE] %*% own
      sides <- rep_len(visits$side[rows], length(errors))
      logs <- stats::dnorm(errors, 0, spread * sqrt(sigma2), log = TRUE)
      past <- (sides * errors)[sides != 0]
      logs[sides != 0] <- stats::pnorm(past, 0, spread * sqrt(sigma2), log.p = TRUE)
      sum(weights * exp(colSums(logs)))
    }
    log(sum(proportions(masses) * vapply(steps, at_step, 0)))
  }
  vapply(split(seq_len(nrow(visits)), visits$id), of_subject, 0)
}
