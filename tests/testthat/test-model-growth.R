test_that("a growth mixture has the evidence of dense normal densities", {
  set.seed(1)
  model <- regression_mixture(y ~ t + (1 + t | id))
  truth <- vapply(
    1:3,
    growth_evidence,
    c(logml = 0, error = 0),
    visits = small_visits(),
    draws = 3000
  )
  expect_lt(max(truth["error", ]), 0.12)
  expect_rows(select_components(small_visits(), 1:3, model), truth["logml", ], truth["error", ])
  run <- sample_mixture(small_visits(), 2, model, start = rep(1:2, each = 6))
  expect_evidence(thames(run), truth["logml", 2], truth["error", 2])
  expect_identical(run$allocations[, 1], run$allocations[, 3])
})

test_that("one population with random intercepts is one class, with the fit of lme()", {
  skip_if_not_installed("nlme")
  set.seed(1)
  visits <- data.frame(id = rep(101:200, each = 5), t = 0:4)
  visits$y <- rnorm(100, 10, 3)[visits$id - 100] + 0.5 * visits$t + rnorm(500, sd = 0.5)
  visits$y[c(3, 20:24)] <- NA
  visits <- visits[sample(500, 450), ]
  fit <- fit_mixture(visits, 1:3, regression_mixture(y ~ t + (1 | id)))
  expect_identical(fit$G, 1L)
  expect_null(fit$misfit)
  expect_setequal(names(predict(fit, type = "class")), as.character(101:200))
  peer <- nlme::lme(y ~ t, visits, ~ 1 | id, na.action = na.omit, method = "ML")
  expect_equal(c(logLik(fit), attr(logLik(fit), "df")), c(logLik(peer), 4), tolerance = 1e-6)
  expect_equal(coef(fit)$variances[[1]], peer$sigma^2, tolerance = 0.02)
  expect_equal(c(coef(fit)$effects), c(nlme::getVarCov(peer)), tolerance = 0.05)
  plain <- fit_mixture(visits, 1:2, regression_mixture(y ~ t), subject = "id")
  expect_match(plain$misfit, "a step before.*random effects")
})

test_that("trajectories that part are found and drawn, with a covariate", {
  set.seed(1)
  visits <- data.frame(who = rep(1:40, each = 4), t = 0:3, dose = rep(rnorm(40), each = 4))
  rises <- visits$who > 20
  visits$y <- rnorm(40)[visits$who] + 8 * rises + 3 * rises * visits$t + rnorm(160)
  fit <- fit_mixture(visits, 1:2, regression_mixture(y ~ (1 | who) + t), membership = ~dose)
  expect_identical(unname(predict(fit, type = "class")), rep(1:2, each = 20))
  expect_equal(predict(fit, visits[157:160, ]), predict(fit)["40", , drop = FALSE])
  expect_length(unique(ggplot2::layer_data(plot(fit), 1)$group), 40)
})

test_that("random effects that cannot be fitted are refused", {
  visits <- small_visits()
  fit <- function(formula, ...) fit_mixture(visits, 1, regression_mixture(formula), ...)
  expect_refusal(fit(y ~ t + (1 | id) + (1 | t)), "one term")
  expect_refusal(fit(y ~ t + (1 | id / t)), "one term")
  expect_refusal(fit(y ~ t + (t || id)), "one term")
  expect_refusal(fit(y ~ t + (0 | id)), "no terms")
  expect_refusal(fit(y ~ t + (1 | who)), "no column `who`")
  expect_refusal(fit(y ~ t + (poly(t, 3) | id)), "more than 4 complete rows")
  expect_refusal(fit(y ~ t + (1 | id), subject = "t"), "those of `id`")
  expect_refusal(hidden_markov(regression_mixture(y ~ t + (1 | id))), "random effects")
  expect_identical(colnames(coef(fit(y ~ t + (1 | id) - 1))$coefficients), "t")
})
