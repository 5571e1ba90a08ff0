# Two components with log-gamma means far apart, whose symmetric density integrates to one.
skewed_logpost <- function(p) {
  one <- function(x) dgamma(exp(x), 4, log = TRUE) + x
  low <- pmin(p[, 1], p[, 2])
  high <- pmax(p[, 1], p[, 2])
  one(low) + one(high - 20) - log(2)
}

skewed_sample <- function(draws = 2000) {
  means <- log(matrix(rgamma(2 * draws, 4), draws)) + rep(c(0, 20), each = draws)
  swapped <- runif(draws) < 0.3
  means[swapped, ] <- means[swapped, 2:1]
  means
}

test_that("a soft edge is far more precise, and its error bar is right", {
  set.seed(1)
  fits <- replicate(40, thames(skewed_logpost, skewed_sample()), simplify = FALSE)
  errors <- vapply(fits, `[[`, 0, "logml")
  z <- errors / vapply(fits, `[[`, 0, "mcse_logml")
  # A sharp edge that holds half of the draws cannot have an error below 1 / sqrt(draws).
  expect_lt(sqrt(mean(errors^2)), 0.4 / sqrt(2000))
  expect_lt(abs(mean(z)), 4 / sqrt(40))
  expect_gt(sum(z^2), qchisq(1e-4, 40))
  expect_lt(sum(z^2), qchisq(1 - 1e-4, 40))
})

test_that("the summary gives the estimates under both edges", {
  fit <- seeded(thames(skewed_logpost, skewed_sample()))
  expect_lt(max(abs(fit$halves$logml) / fit$halves$mcse_draws), 5)
  expect_equal(fit$logml, -log(mean(exp(-fit$soft_halves$logml))))
  expect_output(print(summary(fit)), "radius.*With a soft edge")
})

test_that("any setting of the truncation set keeps its edge sharp", {
  sample <- seeded(skewed_sample())
  for (setting in list(list(alpha = 0.5), list(radius = 2), list(permutations = "all"))) {
    fit <- seeded(do.call(thames, c(list(skewed_logpost, sample), setting)))
    expect_null(fit$soft_halves)
    expect_evidence(fit, 0)
  }
})
