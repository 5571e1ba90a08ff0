source(system.file("bench", "plain_growth.R", package = "mixthames"), local = TRUE)

censored_growth <- regression_mixture(y ~ t + (1 + t | id), transform = TRUE)
D <- matrix(c(1.2, 0.2, 0.2, 0.3), 2)

# Five visits each, between a floor and a ceiling.
limited_visits <- function(count, slopes = 0.3) {
  visits <- data.frame(id = rep(seq_len(count), each = 5), t = 0:4 / 2)
  effects <- matrix(rnorm(2 * count), count) %*% chol(D)
  y <- effects[visits$id, 1] + (slopes + effects[, 2])[visits$id] * visits$t + rnorm(5 * count)
  transform(visits, y = pmin(pmax(y, -0.2), 2))
}

test_that("censored visits have the chance that quadrature gives", {
  set.seed(1)
  visits <- limited_visits(16)
  visits$y[c(2, 7, 8)] <- NA
  point <- list(
    beta = array(c(0, 0.3), c(1, 1, 2)),
    weight = matrix(1),
    sigma2 = matrix(1),
    D = array(D, c(1, 2, 2))
  )
  # The tolerances are the limits that the help page gives.
  for (case in list(c(Inf, 0, 0.005), c(Inf, 0.7, 0.03), c(4, 0, 0.08))) {
    model <- shaped(censored_growth, visits, c(0, 0, case[1], 0, case[2], 0))
    of_subject <- function(id) {
      model$y[visits$id != id, ] <- NA
      model_logpost(model, point)
    }
    seen <- na.omit(visits)
    limits <- model$prior$columns[[1]]$limits
    seen$side <- (seen$y < limits[1]) - (seen$y > limits[2])
    seen$residual <- pmin(pmax(seen$y, limits[1]), limits[2]) - 0.3 * seen$t
    Z <- cbind(1, seen$t)
    truth <- censored_likelihoods(seen, Z, D, 1, case[1], plain_loadings(c(case[2], 0), D, Z))
    errors <- abs(vapply(1:16, of_subject, 0) - of_subject(0) - truth)
    counts <- tapply(seen$side != 0, seen$id, sum)
    expect_gte(max(counts), 4)
    expect_lt(max(errors), case[3])
    expect_lt(max(errors[counts <= 1]), 0.001)
  }
})

test_that("a chain that draws the censored values has the evidence of their density", {
  set.seed(1)
  visits <- limited_visits(30)
  for (settings in list(c(0, 0, Inf, 0, 0.5, 0), c(0.5, 0, 8, 0, 0, 0))) {
    model <- shaped(censored_growth, visits, settings)
    table <- select_components(visits, 1, model)
    expect_evidence(thames(sample_mixture(visits, 1, model)), table$logml, table$mcse_logml, 0.2)
  }
})

test_that("a floor and a ceiling are no evidence of a class, and hide none", {
  set.seed(1)
  lead_of_two <- function(visits, model) {
    diff(select_components(visits, 1:2, model, error = 0.5)$logml)
  }
  visits <- limited_visits(80)
  plain <- regression_mixture(y ~ t + (1 + t | id))
  expect_warning(fit_mixture(visits, 1, plain, error = 0.5), "give the formula alone")
  # Under the simpler model, a Bayes factor of 20 has a chance of at most one in 20.
  expect_lt(lead_of_two(visits, censored_growth), 3)
  expect_gt(lead_of_two(limited_visits(80, c(-1, 2.5)), censored_growth), 3)

  expect_no_warning(fit <- fit_mixture(visits, 1, y ~ t + (1 + t | id), error = 0.5))
  expect_match(printed(fit), "y has a floor at -0.2.*y has a ceiling at 2")
  expect_null(fit$misfit)
  # The standard errors are about 0.16 and 0.11.
  expect_lt(max(abs(coef(fit)$coefficients - c(0, 0.3))), 0.45)
  expect_lt(max(abs(tapply(residuals(fit), visits$t, mean))), 0.2)
  expect_equal(range(simulate(fit, 5)), c(-0.2, 2))
})
