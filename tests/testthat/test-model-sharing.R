expect_two_classes <- function(model, densities, data = shared_visits(), by_chain = TRUE) {
  truth <- two_class_evidence(densities)
  testthat::expect_lt(truth[["error"]], 0.08)
  expect_rows(select_components(data, 2, model), truth[["logml"]], truth[["error"]])
  if (by_chain) {
    expect_evidence(
      thames(sample_mixture(data, 2, model, draws = 6000)),
      truth[["logml"]],
      truth[["error"]]
    )
  }
}

narrow <- function(formula, ...) {
  regression_mixture(formula, kappa = 2, shape = 3, scale = 1.5, ...)
}

test_that("regressions that share coefficients or a variance have the evidence of their prior", {
  set.seed(1)
  expect_two_classes(narrow(y ~ t, common = ~age), shared_densities("y", 1, "class"))
  model <- narrow(y ~ age + t, common = ~ t + age, residual = "shared")
  expect_two_classes(model, shared_densities("y", 2, "shared"), by_chain = FALSE)
  expect_two_classes(narrow(y ~ t + age, residual = "shared"), shared_densities("y", 0, "shared"))
  counts <- regression_mixture(k ~ t, 1, c(-2, 0.3, 0.03), 2, family = poisson(), common = ~age)
  expect_two_classes(counts, shared_count_densities())
})

test_that("so do growth curves, and several responses", {
  set.seed(1)
  model <- narrow(y ~ t + (1 | id), common = ~age, spread = "class", residual = "class")
  expect_two_classes(model, shared_densities("y", 1, "class", "class"))
  both <- function(...) {
    Map(`*`, shared_densities("y", ..., count = 3e5), shared_densities("z", ..., count = 3e5))
  }
  expect_two_classes(narrow(cbind(y, z) ~ t + (1 | id), common = ~age), both(1, "shared", "shared"))
  expect_two_classes(narrow(cbind(y, z) ~ t + age), both(0, "class"), by_chain = FALSE)
})

adjusted_visits <- function() {
  class <- rep(1:2, c(50, 30))
  visits <- data.frame(id = rep(1:80, each = 4), t = 0:3, age = rep(rnorm(80, 70, 5), each = 4))
  visits$y <- rnorm(80, c(0, 15)[class], c(0.7, 2.5)[class])[visits$id] +
    c(1, -2)[class][visits$id] * visits$t + visits$age / 2 + rnorm(320, 0, 0.5)
  visits$z <- rnorm(80)[visits$id] + class[visits$id] * visits$t + rnorm(320)
  visits
}

test_that("classes that are far apart have the likelihood and the effects of lme()", {
  skip_if_not_installed("nlme")
  set.seed(1)
  visits <- adjusted_visits()
  model <- regression_mixture(y ~ t + (1 | id), common = ~age, spread = c("shared", "class"))
  fit <- fit_mixture(visits, 2, model)
  expect_match(fit$model, "common age, spread by class")
  visits$class <- factor(visits$id > 50)
  own <- list(id = nlme::pdDiag(~ 0 + class))
  peer <- nlme::lme(y ~ 0 + class + class:t + age, visits, own, method = "ML")
  of_classes <- sum(c(50, 30) * log(c(50, 30) / 80))
  expect_equal(c(logLik(fit)), c(logLik(peer)) + of_classes, tolerance = 1e-5)
  expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df") + 1)
  expect_equal(
    coef(fit)$coefficients[, "age"],
    rep(nlme::fixef(peer)[["age"]], 2),
    tolerance = 0.02,
    ignore_attr = TRUE
  )
  expect_equal(c(coef(fit)$effects), unname(diag(nlme::getVarCov(peer))), tolerance = 0.1)
  expect_equal(nlme::ranef(fit)[[1]], unname(rowSums(nlme::ranef(peer))), tolerance = 0.05)
  expect_equal(vcov(fit)["common[age]", "common[age]"], vcov(peer)["age", "age"], tolerance = 0.3)
  expect_identical(rownames(vcov(fit)), rownames(confint(fit)))
  expect_null(fit$misfit)
  expect_no_match(printed(fit), "blend")
})

test_that("each of several responses has the results that it would have alone", {
  set.seed(1)
  visits <- adjusted_visits()
  visits$z[c(2, 7)] <- NA
  fit <- function(formula) fit_mixture(visits, 2, regression_mixture(formula, common = ~age))
  both <- fit(cbind(y, z) ~ t + (1 | id))
  alone <- fit(y ~ t + (1 | id))
  expect_equal(coef(both)$coefficients[, , "y"], coef(alone)$coefficients, tolerance = 0.05)
  expect_equal(coef(both)$coefficients[, "t", "z"], c(`1` = 1, `2` = 2), tolerance = 0.1)
  expect_equal(
    predict(both, visits[1:2, ], "response")$y,
    predict(alone, visits[1:2, ], "response"),
    tolerance = 0.01
  )
  expect_equal(which(is.na(residuals(both))), 320 + c(2, 7))
  expect_equal(predict(both, visits[1:8, ]), predict(both)[1:2, ])
  expect_named(simulate(both)$sim_1, c("y", "z"))
  expect_true("beta_z[t]" %in% summary(both)$parameters$variable)
  for (type in c("classes", "profiles")) {
    expect_length(unique(ggplot2::layer_data(plot(both, type), 2)$PANEL), 2)
  }
  skip_if_not_installed("nlme")
  expect_equal(nlme::ranef(both)$`y: (Intercept)`, nlme::ranef(alone)[[1]], tolerance = 0.05)
})

test_that("the likelihood of several responses with ties is that of each by lm()", {
  model <- regression_mixture(cbind(Sepal.Length, Sepal.Width) ~ Petal.Length)
  alone <- vapply(iris[1:2], function(y) c(logLik(lm(y ~ iris$Petal.Length))), 0)
  expect_equal(c(logLik(seeded(fit_mixture(iris, 1, model)))), sum(alone), tolerance = 1e-7)
})

test_that("a common coefficient on a scale is that of the logarithm", {
  set.seed(1)
  data <- data.frame(x = rnorm(300), age = rnorm(300, 50, 10))
  data$y <- exp(rep(c(0.4, -0.4), 150) * data$x + data$age / 25 + rnorm(300, 0, 0.15))
  model <- regression_mixture(y ~ x, common = ~age, residual = "shared", transform = TRUE)
  fit <- fit_mixture(data, 1:3, model, error = 0.3)
  expect_identical(fit$G, 2L)
  means <- predict(fit, data.frame(x = 0, age = c(40, 65)), "response")
  expect_equal(unname(log(means[2, ] / means[1, ])), c(1, 1), tolerance = 0.1)
})

test_that("what cannot be shared is refused", {
  visits <- shared_visits()
  fit <- function(...) fit_mixture(visits, 1, regression_mixture(...))
  expect_refusal(fit(y ~ t, common = y ~ age), "`common` must be a formula")
  expect_refusal(fit(y ~ t, common = ~1), "To share the intercept")
  expect_refusal(fit(y ~ 0 + t, common = ~t), "Every coefficient")
  expect_refusal(fit(y ~ t, common = ~height), "height")
  expect_refusal(fit(y ~ t, spread = "class"), "only with random effects")
  expect_refusal(fit(k ~ t, family = poisson(), residual = "class"), "only to a normal response")
  expect_refusal(fit(cbind(y, y) ~ t), "twice")
  expect_refusal(fit(cbind(y, z) ~ t, tails = "t"), "one response at a time")
  visits$z <- factor(visits$id)
  expect_refusal(fit(cbind(y, z) ~ t), "`z`")
  emission <- regression_mixture(y ~ t, residual = "shared")
  expect_refusal(hidden_markov(emission, autoregression = TRUE), "share nothing")
})
