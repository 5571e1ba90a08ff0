test_that("the probabilities under other priors are within 0.05 of the exact ones, or withheld", {
  set.seed(1)
  y <- data.frame(a = rnorm(14, c(0, 3)), b = rnorm(14), c = rnorm(14))
  model <- function(factor) conjugate_gaussian(within = rep(1, 3), kappa = 0.01 / factor^2)
  exact <- lapply(c(wider = 3, narrower = 1 / 3), function(factor) {
    proportions(exp(exact_evidence(y, 1:9, model(factor))))
  })
  given <- 0
  for (error in rep(c(0.3, 0.1, 0.02), 2)) {
    fit <- fit_mixture(y, 1:9, model(1), error = error)
    for (prior in names(exact)) {
      shown <- replace(numeric(9), fit$probabilities$G, fit$probabilities[[prior]])
      expect_true(anyNA(shown) || max(abs(shown - exact[[prior]])) < 0.05)
      range <- fit$prior_choices[[prior]]
      expect_true(which.max(exact[[prior]]) %in% range[1]:range[2])
      given <- given + !anyNA(shown)
    }
  }
  expect_gte(given, 6)
})

test_that("they are withheld where an error or an unsampled G could move them", {
  known <- function(logml, reach) list(G = 1:3, logml = logml, reach = reach)
  expect_equal(precise_shares(known(c(0, 0, -20), c(0.1, 0.1, 1)), 2), c(0.5, 0.5))
  expect_identical(precise_shares(known(c(0, 0, -20), c(0.2, 0.2, 1)), 2), rep(NA_real_, 2))
  expect_identical(precise_shares(known(c(-9, 0, -2), c(0, 0, 0.1)), 2), rep(NA_real_, 2))
  expect_equal(possible_choices(known(c(-9, 0, -2), c(1, 1, 1)), 1:9), c(2, 2))
  expect_equal(possible_choices(known(c(-1, 0, -2), c(1, 1, 1)), 1:9), c(1, 2))
  expect_equal(possible_choices(known(c(-9, 0, -1), c(1, 1, 1)), 1:9), c(2, 9))

  fit <- seeded(fit_mixture(discoveries, 1:3, poisson_mixture()))
  fit$probabilities$narrower <- NA_real_
  fit$prior_choices$narrower <- 2:3
  expect_match(printed(summary(fit)), "narrower gives G = 2 or 3.*withheld")
  expect_match(plot(fit, "prior")$labels$caption, "three times narrower")
})
