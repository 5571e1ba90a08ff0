test_that("the sampler is calibrated", {
  set.seed(1)
  x <- c(-1, 0, 0.5, 2, 3, 4)
  root <- chol(solve(0.3 * crossprod(cbind(1, x)) / 6))
  prior <- function() {
    sigma2 <- 1 / rgamma(2, 3, 2)
    beta <- rep(c(1, -1), each = 2) + sqrt(sigma2) * matrix(rnorm(4), 2) %*% root
    weight <- dirichlet(1)
    z <- sample(2, 6, TRUE, weight)
    y <- rnorm(6, beta[z, 1] + beta[z, 2] * x, sqrt(sigma2[z]))
    list(beta = beta, sigma2 = sigma2, weight = weight, data = data.frame(x, y))
  }
  summaries <- function(p) extremes(p$beta[, , 1], p$beta[, , 2], p$sigma2, p$weight * p$sigma2)
  expect_calibrated(regression_mixture(y ~ x, 1, c(1, -1), 0.3, 3, 2), prior, summaries, 300)
})

test_that("formulas behave as in lm(), on the data and on new data", {
  formula <- log(mpg) ~ factor(cyl) * wt + I(hp^2) + poly(qsec, 2) + gear + offset(am / 10)
  data <- transform(mtcars, gear = paste(gear, "gears"), wt = replace(wt, 3, NA))
  fit <- seeded(fit_mixture(data, 1, regression_mixture(formula), draws = 500))
  line <- lm(formula, data)
  # With one component the posterior mean is lm()'s, and its 1,000 draws are independent.
  errors <- (coef(fit)$coefficients[1, ] - coef(line)) / sqrt(diag(vcov(line)) / 1000)
  expect_named(errors, names(coef(line)))
  expect_lt(max(abs(errors)), 4)
  new <- data[c(20, 3, 5), -1]
  expect_equal(predict(fit, new, "response")[, 1], predict(line, new), tolerance = 0.005)
  expect_identical(rownames(predict(fit)), rownames(mtcars))
  expect_refusal(predict(fit, new), "no column `mpg`")
  expect_refusal(predict(fit, transform(data, gear = "6 gears")), "`gear`.*6 gears")
  expect_refusal(predict(fit, transform(data, cyl = 5)), "cyl")
})

test_that("rescaling and shifting a predictor does not change the evidence", {
  evidence <- function(formula) {
    exact_evidence(cars[seq(1, 50, 5), ], 1:3, regression_mixture(formula))
  }
  expect_equal(evidence(dist ~ I(1e6 * speed - 3e7)), evidence(dist ~ speed))
})

test_that("two lines are found, and their points classified", {
  set.seed(1)
  data <- data.frame(x = runif(160, 1, 10))
  data$y <- c(-2, 3) + c(-1, 2) * data$x + rnorm(160)
  fit <- fit_mixture(data, 1:3, regression_mixture(y ~ x))
  expect_equal(unname(predict(fit, type = "class")), rep(1:2, 80))
  odd <- coef(lm(y ~ x, data[c(TRUE, FALSE), ]))
  expect_equal(coef(fit)$coefficients[1, ], odd, tolerance = 0.02)
})

test_that("a much tied response has the mean log density over its interval", {
  data <- data.frame(x = 1:10, y = c(0, 0, 0, 0.7, 0, 0, 1.5, 0, 2.5, 2.5))
  run <- suppressWarnings(seeded(sample_mixture(data, 1, regression_mixture(y ~ x), draws = 3)))
  untied <- run$model
  untied$prior$ties <- NULL
  # Zero has only four other values, so its interval is as wide as the furthest is far.
  cost <- function(t) {
    log_density <- function(y) dnorm(y, 0, sqrt(run$sample$sigma2[t]), log = TRUE)
    6 * (integrate(log_density, -1.25, 1.25)$value / 2.5 - log_density(0))
  }
  expect_equal(run$logpost(run$sample) - model_logpost(untied, run$sample), vapply(1:3, cost, 0))
})

test_that("the values of a rating make no components", {
  set.seed(1)
  x <- rnorm(300)
  data <- data.frame(x, y = pmin(pmax(round(3 + 0.6 * x + rnorm(300)), 1), 5))
  expect_identical(suppressWarnings(fit_mixture(data, 1:4, regression_mixture(y ~ x)))$G, 1L)
})

test_that("a regression that cannot be fitted is refused, by column", {
  fit <- function(formula, y = cars) fit_mixture(y, 1, regression_mixture(formula))
  expect_refusal(fit(dist ~ speed + mph, transform(cars, mph = 2 * speed)), "`mph` is collinear")
  expect_refusal(fit(dist ~ road, transform(cars, road = "dry")), "`road` has only one level")
  expect_refusal(fit(dist ~ velocity), "velocity")
  expect_refusal(fit(Species ~ ., iris), "`Species` is not numeric")
  expect_refusal(fit(log(dist - 2) ~ speed), "-Inf")
  expect_refusal(fit(I(2 * speed) ~ speed), "exact function")
  expect_refusal(fit(I(cbind(dist, speed)) ~ 1), "several columns")
  expect_refusal(fit(dist ~ speed, cars[1:2, ]), "2 complete rows")
  expect_refusal(fit(dist ~ speed, cars$dist), "data frame")
  expect_refusal(regression_mixture(~speed), "with a response")
  expect_refusal(regression_mixture(dist ~ speed | road), "no groups")
})
