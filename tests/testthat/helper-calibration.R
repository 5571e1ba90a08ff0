# Simulation-based calibration: when parameters come from the prior and data from the model, the
# rank of the truth among posterior draws is uniform. `prior()` draws both components in plain R,
# with a function to `observe` one of them, or else the whole `data` of six rows.
expect_calibrated <- function(model, prior, summaries, runs = 400, ...) {
  one <- function(run) {
    truth <- prior()
    y <- truth$data
    if (is.null(y)) {
      z <- sample(2, 6, replace = TRUE, prob = truth$weight)
      y <- t(vapply(z, truth$observe, truth$observe(1)))
      y <- if (nrow(y) == 1) drop(y) else y
    }
    draws <- suppressWarnings(
      sample_mixture(y, 2, model, draws = 380, burn_in = 100, start = rep(1:2, 3), ...)$sample,
      "mixthames_warning_data"
    )
    kept <- lapply(draws, take_draws, seq(20, 380, 20))
    colSums(
      sweep(
        summaries(kept),
        2,
        summaries(lapply(truth[names(draws)], function(x) array(x, c(1, dim(as.array(x))))))
      ) <
        0
    )
  }
  ranks <- rbind(replicate(runs, one()))
  p_values <- apply(ranks, 1, function(rank) chisq.test(tabulate(rank %/% 2 + 1, 10))$p.value)
  testthat::expect_gt(min(p_values), 0.001 / nrow(ranks))
}

# Summaries that no relabelling changes.
extremes <- function(...) {
  do.call(
    cbind,
    lapply(list(...), function(x) {
      x <- matrix(x, ncol = 2)
      cbind(pmin(x[, 1], x[, 2]), pmax(x[, 1], x[, 2]))
    })
  )
}

dirichlet <- function(concentration) {
  proportions(rgamma(2, concentration))
}

# Two components of two columns from the prior of `gaussian_mixture(form, 0, c(4, 9), c(1, 2), 6)`,
# with six rows of `data` and a missing value. `observe(mean, covariance)` draws one row.
normal_truth <- function(form, observe) {
  parts <- gaussian_prior_draws(1, 2, form, c(4, 9), c(1, 2), 6)
  matrices <- lapply(parts, function(p) matrix(c(p$xx, p$xy, p$xy, p$yy), 2))
  mu <- t(vapply(parts, function(p) c(p$x, p$y), numeric(2)))
  weight <- dirichlet(1)
  row <- function(g) observe(mu[g, ], matrices[[g]])
  list(
    mu = mu,
    Sigma = switch(form, shared = matrices[[1]], aperm(simplify2array(matrices), c(3, 1, 2))),
    sigma2 = t(vapply(matrices, diag, numeric(2))),
    weight = weight,
    data = replace(t(vapply(sample(2, 6, TRUE, weight), row, numeric(2))), 9, NA)
  )
}

# The summaries of such components' covariances.
spread_summaries <- function(p, form) {
  switch(
    form,
    free = extremes(p$Sigma[, , 1, 2], p$Sigma[, , 2, 2]),
    shared = matrix(p$Sigma, ncol = 4)[, -2, drop = FALSE],
    diagonal = extremes(p$sigma2[, , 1], p$sigma2[, , 2])
  )
}
