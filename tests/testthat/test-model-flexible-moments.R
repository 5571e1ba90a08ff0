test_that("a mean and a covariance are those of the values at their floor and ceiling", {
  set.seed(1)
  latent <- matrix(rnorm(6000), ncol = 2) %*% chol(matrix(c(4, 2.4, 2.4, 4), 2))
  scores <- round(pmin(pmax(latent + rep(c(0.5, 2.5), each = 3000), 0), 4) * 3) / 3
  fit <- fit_mixture(scores, 1, flexible_mixture("free", "normal", transform = FALSE))
  estimates <- coef(fit)
  # The model's moments and the sample's differ by less than the latter's standard error.
  expect_lt(max(abs(estimates$means - colMeans(scores))), 0.03)
  expect_lt(max(abs(estimates$covariances[, , 1] - cov(scores))), 0.06)
  expect_equal(fitted(fit)[1, ], estimates$means[1, ])
  rows <- subset(summary(fit)$parameters, startsWith(variable, "mu"))
  expect_equal(rows$mean, c(estimates$means))
  expect_equal(rows$sd, apply(scores, 2, sd) / sqrt(3000), tolerance = 0.15)
})

test_that("under t tails, a mean is that of a simulation", {
  y <- seeded(pmax(3 * rt(400, 4), 0))
  model <- shaped(flexible_mixture("free", "t"), y, c(0, 0, 3, 0))
  sample <- model_draws(model, list(-1, 9, 1), 1)
  moments <- observed_moments(1, sample, model, cbind(c(0, 20)))
  values <- -1 + 3 * qt(ppoints(1e5), 3)
  values <- ifelse(values < model$prior$columns[[1]]$limits[1], 0, pmin(values, 20))
  expect_equal(moments$mean, mean(values), tolerance = 0.005)
})

test_that("the mean of a small class on a log scale stays within the data", {
  fit <- suppressMessages(seeded(fit_mixture(islands, 2, flexible_mixture("similar", "normal"))))
  expect_lt(max(coef(fit)$means), max(islands))
  expect_lte(max(confint(fit, "mu")), max(islands))
})
