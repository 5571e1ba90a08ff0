test_that("frequencies give the fit of the rows that they count, for every model", {
  listed <- seeded(data.frame(x = rnorm(30), k = rpois(30, 4), g = c("a", "b"), n = c(0, 3, 12)))
  # The counts repeat, as the rows of a weighted sample would.
  listed$n <- I(listed$n)
  expanded <- listed[rep(1:30, listed$n), 1:3]
  same <- function(columns, model, ...) {
    fit <- seeded(fit_mixture(listed[c(columns, "n")], 2, model, frequency = "n", error = 1, ...))
    whole <- seeded(fit_mixture(I(expanded[columns]), 2, model, error = 1, ...))
    expect_equal(fit$run$logpost(whole$run$sample), whole$run$logpost(whole$run$sample))
    expect_identical(c(nobs(fit), sum(fit$sizes), nrow(predict(fit))), c(150L, 150L, 30L))
    expect_equal(predict(fit, listed), predict(fit))
    fit
  }
  expect_identical(working_rows(same("x", gaussian_mixture("free"))$run$model), 20L)
  same("k", poisson_mixture())
  same(c("x", "g"), mixed_mixture())
  same(c("x", "k"), poisson_mixture(), membership = ~x)
  fit <- same(c("x", "k"), regression_mixture(k ~ x, family = poisson))
  expect_identical(nrow(predict(fit, type = "response")), 30L)
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  expect_equal(class_outcomes(fit, rep(7, 30))$estimate, c(7, 7))
})

test_that("frequencies may be a vector, and what is no frequency is refused", {
  fit <- suppressMessages(seeded(fit_mixture(0:3, 1, frequency = c(40, 30, 20, 10))))
  expect_equal(coef(fit)$rates[[1]], 1, tolerance = 0.03)
  expect_refusal(fit_mixture(0:3, 1, poisson_mixture(), frequency = rep(1.5, 4)), "Survey weights")
  expect_refusal(fit_mixture(0:3, 1, poisson_mixture(), frequency = 1:3), "each of the 4 rows")
  rows <- data.frame(k = 0:3, id = 1:2)
  expect_refusal(
    sample_mixture(rows, 1, poisson_mixture(), subject = "id", frequency = 1:4),
    "no subjects"
  )
})
