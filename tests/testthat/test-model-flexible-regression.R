small_responses <- data.frame(
  x = c(0.2, 0.9, 1.7, 2.1, 3.3, 4.0, 4.6, 5.5),
  y = c(0.41, 1.93, 0.72, 2.65, 1.24, 5.87, 2.08, 9.3)
)

test_that("a response with each part of a shape has the evidence of its prior", {
  set.seed(1)
  floored <- rbind(data.frame(x = c(0, 0.3, 0.5, 1, 1.4, 2.5), y = 0.1), small_responses)
  cases <- list(
    list(small_responses, "normal", c(2, 0, Inf, 0)),
    list(small_responses, "normal", c(0, 0, Inf, 0, 0.6)),
    list(small_responses, "normal", c(2, 0, Inf, 0, -0.4)),
    list(rbind(small_responses, c(3, 40)), "t", c(0, 0, 5, 0.05)),
    list(floored, "t", c(1, 0.5, 4, 0))
  )
  for (case in cases) {
    # Draws from the default prior would seldom come near the data.
    model <- regression_mixture(y ~ x, kappa = 1, tails = case[[2]], transform = TRUE)
    model <- shaped(model, case[[1]], case[[3]])
    truth <- vapply(1:2, flexible_prior_evidence, numeric(2), model = model, count = 2e5)
    expect_lt(max(truth["error", ]), 0.05)
    expect_rows(select_components(case[[1]], 1:2, model), truth["logml", ], truth["error", ])
  }
  expect_evidence(thames(sample_mixture(case[[1]], 2, model)), truth[[1, 2]], truth[[2, 2]])
})

test_that("skewed errors are sampled rightly, and a missing response changes no evidence", {
  set.seed(1)
  settings <- c(1, 0, Inf, 0, 0.8)
  model <- shaped(regression_mixture(y ~ x, kappa = 1, transform = TRUE), small_responses, settings)
  truth <- flexible_prior_evidence(model, 2, 2e5)
  expect_evidence(thames(sample_mixture(small_responses, 2, model)), truth[[1]], truth[[2]])
  with_gap <- rbind(small_responses, c(3, NA))
  expect_rows(suppressWarnings(select_components(with_gap, 2, model)), truth[[1]], truth[[2]])
})

test_that("with skewed errors, one class has the likelihood that optim() finds", {
  set.seed(1)
  data <- data.frame(x = rnorm(300))
  data$y <- data$x + rexp(300) + rnorm(300, 0, 0.5)
  skewed <- plain_skewed(1.4)
  deviance <- function(p) -sum(skewed((data$y - p[1] - p[2] * data$x) / exp(p[3])) - p[3])
  best <- optim(c(1, 1, 0), deviance, method = "BFGS")
  models <- list(
    regression_mixture(y ~ x, transform = TRUE),
    regression_mixture(y ~ 1, common = ~x, transform = TRUE)
  )
  for (model in models) {
    fit <- fit_mixture(data, 1, shaped(model, data, c(0, 0, Inf, 0, 0.7)))
    expect_equal(c(logLik(fit)), -best$value, tolerance = 1e-5)
  }
  simulated <- unlist(simulate(fit, 20)) - c(fitted(fit))
  # The skewness of 6,000 such errors has a standard error of 0.09.
  expect_lt(abs(mean(scale(simulated)^3) - 1.4), 0.3)
})

test_that("the prior is that of one regression of the response on its scale", {
  model <- regression_mixture(y ~ x, transform = TRUE)
  prior <- shaped(model, small_responses, c(2, 0, Inf, 0))$prior
  places <- plain_scale(small_responses$y, prior$columns[[1]]$bulk, 2, 0)$place
  line <- lm(places ~ small_responses$x)
  expect_equal(prior$mean, unname(coef(line)))
  expect_equal(prior$scale, sigma(line)^2 / 10)
})

test_that("with a floor, one class has the likelihood of a tobit regression", {
  skip_if_not_installed("survival")
  set.seed(1)
  data <- data.frame(x = rnorm(300))
  data$y <- pmax(data$x + rnorm(300), 0)
  model <- shaped(regression_mixture(y ~ x, transform = TRUE), data, c(0, 0, Inf, 0))
  limit <- model$prior$columns[[1]]$limits[1]
  seen <- survival::Surv(pmax(data$y, limit), data$y > 0, type = "left")
  tobit <- survival::survreg(seen ~ x, data, dist = "gaussian")
  fit <- fit_mixture(data, 1, model)
  expect_equal(c(logLik(fit)), c(logLik(tobit)), tolerance = 1e-4)
  # The mean of a normal that is censored at zero is its sd times the density there.
  at_zero <- data.frame(x = -coef(tobit)[[1]] / coef(tobit)[[2]])
  expect_equal(c(predict(fit, at_zero, "response")), tobit$scale * dnorm(0), tolerance = 0.05)
})

test_that("a bare formula keeps one population whole, and still finds two", {
  set.seed(1)
  x <- rnorm(400)
  fit <- function(y) suppressMessages(fit_mixture(data.frame(x, y), 1:3, y ~ x, error = 0.3))
  skewed <- fit(exp(1 + x / 2 + rnorm(400, 0, 0.5)))
  expect_identical(skewed$G, 1L)
  expect_match(printed(skewed), "y is modelled on a .* scale")
  means <- predict(skewed, data.frame(x = c(-1, 1)), "response")
  expect_equal(c(means), exp(1 + c(-1, 1) / 2 + 0.5^2 / 2), tolerance = 0.1)
  expect_s3_class(ggplot2::ggplot_build(plot(skewed)), "ggplot_built")
  expect_identical(fit(1 + x / 2 + rt(400, 3))$G, 1L)
  added <- fit(2 * x + rgamma(400, 2))
  expect_identical(added$G, 1L)
  expect_match(printed(added), "The error has a skewness of 1")
  counts <- fit(rnbinom(400, mu = exp(1 + x / 2), size = 1.5))
  expect_identical(counts$G, 1L)
  expect_match(counts$model, "negative binomial")
  expect_identical(fit(exp(c(-1, 1) * x + rnorm(400, 0, 0.3)))$G, 2L)
})

test_that("a bare formula says how it read a response that could be read otherwise", {
  kind <- function(formula, data = mtcars) {
    vapply(chosen_responses(bare_regression(formula), data), `[[`, "", "family")
  }
  expect_identical(expect_silent(kind(mpg ~ wt)), "flexible_regression")
  expect_identical(kind(mpg ~ wt + (1 | cyl)), "flexible_growth")
  expect_message(expect_identical(kind(am ~ wt), "generalised"), "binomial")
  expect_message(kind(hp ~ wt), "measurements, though it has whole numbers")
  expect_message(
    expect_identical(kind(hp ~ offset(log(wt))), c("generalised", "overdispersed_regression")),
    "counts"
  )
})

test_that("switches that do not suit the response are refused", {
  expect_refusal(regression_mixture(y ~ x, family = poisson, tails = "t"), "overdispersed")
  expect_refusal(regression_mixture(y ~ x, scale = 1, tails = "t"), "Leave those two out")
  expect_refusal(regression_mixture(y ~ x, overdispersed = TRUE), "only to counts")
  expect_refusal(regression_mixture(y ~ x, tails = "heavy"), "`tails` must be")
})
