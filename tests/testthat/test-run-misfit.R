misfit <- function(y, G, model) {
  suppressWarnings(seeded(fit_mixture(y, G, model)))$misfit
}

test_that("a model that cannot fit says how, and what to try", {
  set.seed(1)
  x <- rnorm(500)
  expect_match(
    misfit(rexp(500), 1, gaussian_mixture("free")),
    "% of `y` is below.*flexible_mixture"
  )
  expect_match(misfit(rnbinom(500, 1, mu = 5), 1, poisson_mixture()), "overdispersed = TRUE")
  curved <- data.frame(x, y = 5 * x + x^2 + rnorm(500))
  line <- regression_mixture(y ~ x)
  expect_match(misfit(curved, 1, line), "`residual` and the distance of `x`.*poly")
  tied <- data.frame(a = x > 0, b = x + rnorm(500) > 0, c = rnorm(500) > 0)
  expect_match(misfit(tied, 1, latent_class()), "correlation of `a` and `b`.*`direct`")
  drift <- c(arima.sim(list(ar = 0.9), 500))
  expect_match(misfit(drift, 1, hidden_markov(gaussian_mixture("free"))), "a step before|diff")
  starts <- rpois(800, c(1, 6)[replicate(200, 1 + cumsum(c(0, rbinom(3, 1, 0.3))) %% 2)])
  uniform <- hidden_markov(poisson_mixture(), sequence = rep(1:200, each = 4), initial = "uniform")
  expect_match(misfit(starts, 2, uniform), "does not fit.*learnt")
  table <- select_components(rexp(500), 1, conjugate_gaussian())
  expect_match(printed(table), "does not fit.*No verdict")
})

test_that("data from the model itself raise no alarm, when rounded, censored or incomplete", {
  set.seed(1)
  class <- rep(0:1, 300)
  normal <- matrix(rnorm(1800, 4 * class), 600) %*% chol(0.5 + diag(0.5, 3))
  normal[sample(1800, 60)] <- NA
  for (form in c("free", "shared")) {
    expect_null(misfit(round(normal), 2, gaussian_mixture(form)))
  }
  expect_null(misfit(matrix(rnorm(1200, 4 * class), 600), 2, gaussian_mixture("diagonal")))
  expect_null(misfit(rnorm(600, 4 * class), 2, known_variance_gaussian(sd = 5)))
  expect_null(misfit(pmax(exp(rt(600, 4) / 2), 0.7), 1, flexible_mixture("free", "t")))
  hours <- runif(600, 1, 9)
  expect_null(misfit(rpois(600, hours * (1 + 3 * class)), 2, poisson_mixture(exposure = hours)))
  expect_null(misfit(rnbinom(600, 1, mu = 5), 1, overdispersed(4)))
  items <- as.data.frame(replicate(5, rbinom(600, 2, 0.2 + 0.6 * class)))
  expect_null(misfit(items, 2, latent_class()))
  lines <- data.frame(x = hours, y = rnorm(600, hours * (2 * class - 1)))
  expect_null(misfit(lines, 2, regression_mixture(y ~ x)))
  states <- cumsum(rbinom(600, 1, 0.05)) %% 2
  expect_null(misfit(rpois(600, 1 + 5 * states), 2, hidden_markov(poisson_mixture())))
})

test_that("simulated states follow each draw's chain", {
  set.seed(1)
  model <- hidden_markov(poisson_mixture(), sequence = rep(1:2000, 2), initial = "learnt")
  model <- bind_model(with_data(model, numeric(4000)), 2)
  # The first draw always swaps its state, and the second keeps it.
  draws <- list(initial = rbind(c(0.8, 0.2), 0:1), P = array(c(0, 1, 1, 0, 1, 0, 0, 1), c(2, 2, 2)))
  states <- array(simulate_states(draws, model), c(2000, 2, 2))
  expect_lt(abs(mean(states[, 1, 1] == 1) - 0.8), 4 * sqrt(0.16 / 2000))
  expect_identical(states[, 2, 1], 3 - states[, 1, 1])
  expect_true(all(states[, , 2] == 2))
})

test_that("subjects that differ within a class are pointed to random effects", {
  set.seed(1)
  id <- rep(1:100, each = 5)
  visits <- data.frame(id, x = runif(500), y = rnorm(100)[id] + rnorm(500))
  fit <- suppressWarnings(fit_mixture(visits, 1, regression_mixture(y ~ x), subject = "id"))
  expect_match(fit$misfit, "a step before.*random effects")
  expect_null(misfit(visits, 1, regression_mixture(y ~ x + (1 | id))))
})
