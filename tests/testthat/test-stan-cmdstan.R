test_that("a cmdstanr fit gives the exact evidence, however its model was compiled", {
  local_stan("cmdstanr")
  folder <- withr::local_tempdir()
  program <- cmdstanr::write_stan_file(everyday_program(), dir = folder)
  family <- exact_families$gaussian
  data <- file.path(folder, "data.json")
  cmdstanr::write_stan_json(list(n = 10, y = family$y, none = 0), data)
  quietly <- function(method, ...) {
    utils::capture.output(fit <- suppressMessages(method(data, seed = 1, refresh = 0, ...)))
    fit
  }
  sampled <- function(model) quietly(model$sample, chains = 2, iter_sampling = 4000)
  evidence <- function(fit, draws) seeded(suppressMessages(thames(stan_logpost(fit), draws)))

  model <- cmdstanr::cmdstan_model(program)
  fresh <- sampled(model)
  draws <- everyday_draws(fresh, "absent")
  expect_identical(attr(draws, "chains"), c(4000L, 4000L))
  fit <- evidence(fresh, draws)
  expect_evidence(fit, subset_evidence(family, 2)[2], cap = 0.06)
  expect_refusal(thames(fresh), "stan_logpost")

  files <- fresh$output_files()
  expect_equal(everyday_draws(cmdstanr::read_cmdstan_csv(files)), draws)
  expect_equal(everyday_draws(cmdstanr::as_cmdstan_fit(files)), draws)
  expect_equal(everyday_draws(files), draws)
  expect_refusal(stan_logpost(cmdstanr::as_cmdstan_fit(files)), "does not know its Stan program")

  # In a later session the executable is reused, and a saved fit has lost its pointers.
  reused <- sampled(suppressMessages(cmdstanr::cmdstan_model(program)))
  expect_message(stan_logpost(reused), "Compiling the Stan program again")
  expect_equal(evidence(reused, draws)$logml, fit$logml)
  saved <- unserialize(serialize(fresh, NULL))
  expect_equal(evidence(saved, draws)$logml, fit$logml)

  approximate <- quietly(model$variational)
  expect_refusal(stan_logpost(approximate), "approximation")
  expect_refusal(everyday_draws(approximate), "approximation")
  expect_refusal(
    everyday_draws(cmdstanr::read_cmdstan_csv(approximate$output_files())),
    "variational"
  )

  cmdstanr::write_stan_json(list(n = 10, y = family$y + 3, none = 0), data)
  expect_refusal(stan_logpost(saved), "differs from the fit's")
  unlink(data)
  expect_refusal(stan_logpost(saved), "lost its compiled model and its data")
})

test_that("a density that fails at the fit's own draws is refused", {
  draws <- posterior::draws_array(mu = 1:20, lp__ = -(1:20))
  model <- function(log_density) list(shapes = list(mu = 0), log_density = log_density)
  failing_above <- function(limit) {
    model(function(values, jacobian) if (values$mu > limit) stop("No.") else -values$mu)
  }
  expect_null(check_cmdstan_density(failing_above(18), draws))
  expect_refusal(check_cmdstan_density(failing_above(0), draws), "at 20 of 20")
  expect_refusal(check_cmdstan_density(model(function(...) 0), draws), "differs")
})

test_that("a brms fit from cmdstanr has the evidence of a quadrature", {
  local_stan(c("cmdstanr", "brms"))
  y <- c(0, 1, 0, 2, 1, 9, 12, 8, 11, 14)
  utils::capture.output(
    fit <- suppressMessages(suppressWarnings(brms::brm(
      y ~ 1,
      data.frame(y),
      brms::mixture(poisson, poisson, order = "mu"),
      brms::set_prior("normal(1, 2)", "Intercept", dpar = c("mu1", "mu2")),
      save_pars = brms::save_pars(all = TRUE),
      chains = 2,
      iter = 4000,
      refresh = 0,
      seed = 1,
      backend = "cmdstanr"
    )))
  )
  logs <- seq(-7, 5, by = 0.05)
  grid <- expand.grid(a = logs, b = logs, w = ppoints(40))
  joint <- dnorm(grid$a, 1, 2) * dnorm(grid$b, 1, 2)
  for (k in y) {
    joint <- joint * (grid$w * dpois(k, exp(grid$a)) + (1 - grid$w) * dpois(k, exp(grid$b)))
  }
  expect_evidence(seeded(suppressMessages(thames(fit))), log(sum(joint) * 0.05^2 / 40), cap = 0.04)
})
