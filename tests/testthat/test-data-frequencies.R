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

test_that("rows that are not repeated give every prior and result that repeated ones do", {
  set.seed(1)
  listed <- data.frame(x = round(rnorm(40, c(0, 6)), 1), k = rpois(40, c(1, 9)), g = gl(2, 20))
  listed$n <- I(c(0, sample(5, 38, TRUE), 0) * (1 + 20 * (abs(listed$x - 3) < 4)))
  listed$t <- runif(40, 1, 2)
  cases <- list(
    list(c("x", "t"), gaussian_mixture("free")),
    list("x", flexible_mixture("free", "t")),
    list(c("k", "t"), poisson_mixture(exposure = "t")),
    list(c("x", "k", "g"), mixed_mixture("k")),
    list(c("x", "t"), regression_mixture(x ~ t)),
    list(c("k", "t"), regression_mixture(k ~ t, family = poisson)),
    list(c("k", "t"), poisson_mixture(), ~t)
  )
  for (case in cases) {
    fit <- function(y, ...) {
      seeded(fit_mixture(y, 2, case[[2]], error = 0.5, membership = case[3][[1]], ...))
    }
    counted <- fit(listed[c(case[[1]], "n")], frequency = "n")
    rows <- rep(1:40, listed$n)
    whole <- fit(I(listed[rows, case[[1]], drop = FALSE]))
    expect_identical(nrow(counted$run$model$y), 38L)
    expect_equal(counted$run$model$prior, whole$run$model$prior)
    # The same draws, so that the results can differ only by how they count the rows.
    counted$components$sample[] <- whole$components$sample
    counted$components$occupied <- whole$components$occupied
    expect_equal(coef(counted), coef(whole))
    expect_identical(class_sizes(counted$components), whole$sizes)
    tables <- lapply(list(counted, whole), summary)
    expect_equal(tables[[1]]$classification, tables[[2]]$classification)
    expect_equal(tables[[1]]$comparison[-2], tables[[2]]$comparison[-2], tolerance = 1e-4)
    expect_equal(class_outcomes(counted, listed$t), class_outcomes(whole, listed$t[rows]))
    expect_identical(NROW(simulate(counted)$sim_1), length(rows))
    expect_identical(data_text(counted$run$model), data_text(whole$run$model))
    expect_s3_class(ggplot2::ggplot_build(plot(counted)), "ggplot_built")
  }
})

test_that("a hundred million observations of sixteen patterns stay sixteen rows", {
  patterns <- expand.grid(a = 0:1, b = 0:1, c = 0:1, d = 0:1)
  chance <- function(p) p^rowSums(patterns) * (1 - p)^(4 - rowSums(patterns))
  counts <- round(1e8 * (0.3 * chance(0.8) + 0.7 * chance(0.2)))
  fit <- seeded(fit_mixture(patterns, 1:2, latent_class(), frequency = counts))
  expect_identical(nrow(fit$run$model$y), 16L)
  expect_identical(c(nobs(fit), sum(fit$sizes)), rep(as.integer(sum(counts)), 2))
  expect_equal(unname(coef(fit)$weights), c(0.3, 0.7), tolerance = 1e-3)
  item_evidence <- function(x) lbeta(sum(counts * x) + 1, sum(counts * !x) + 1)
  one_class <- sum(vapply(patterns, item_evidence, 0))
  expect_lt(abs(fit$evidence$logml[1] - one_class), 4 * fit$evidence$mcse_logml[1])
  expect_refusal(simulate(fit), "a row of its own")
})
