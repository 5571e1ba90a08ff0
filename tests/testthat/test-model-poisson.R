test_that("the sampler is calibrated", {
  set.seed(1)
  exposure <- c(1, 2, 0.5, 3, 1, 1)
  prior <- function() {
    lambda <- rgamma(2, 1.5, 0.4)
    weight <- dirichlet(1)
    counts <- rpois(6, exposure * lambda[sample(2, 6, TRUE, weight)])
    list(lambda = lambda, weight = weight, data = replace(counts, 2, NA))
  }
  summaries <- function(p) extremes(p$lambda, p$weight * p$lambda)
  expect_calibrated(poisson_mixture(1.5, 0.4, exposure = exposure), prior, summaries, 300)
})

test_that("repeated counts, worked on once, have the evidence of quadrature", {
  set.seed(1)
  y <- rpois(3000, c(1, 6, 6))
  counts <- table(y)
  density <- function(p) {
    chances <- vapply(as.numeric(names(counts)), function(k) {
      p$w * dpois(k, p$low) + (1 - p$w) * dpois(k, p$high)
    }, p$w)
    log(chances) %*% counts + dgamma(p$low, 1, 0.1, log = TRUE) + dgamma(p$high, 1, 0.1, log = TRUE)
  }
  axes <- list(w = seq(0.25, 0.42, 0.005), low = seq(0.7, 1.3, 0.02), high = seq(5.6, 6.5, 0.03))
  truth <- log_sum_exp(density(expand.grid(axes))) + log(2 * 0.005 * 0.02 * 0.03)
  run <- sample_mixture(y, 2, poisson_mixture(1, 0.1), allocations = FALSE)
  expect_identical(nrow(run$model$distinct$y), length(counts))
  expect_evidence(thames(run), truth)
  expect_identical(predict(run, type = "class"), predict(run, 0:20, "class")[y + 1])
})

test_that("an exposure is a vector or a column, in the data and in new data", {
  set.seed(1)
  data <- data.frame(years = runif(200, 1, 10))
  data$claims <- rpois(200, data$years * c(0.5, 4))
  fit <- fit_mixture(data, 1:3, poisson_mixture(exposure = "years"))
  expect_equal(coef(fit)$rates, c(`1` = 0.5, `2` = 4), tolerance = 0.1)
  expect_equal(unname(predict(fit, data.frame(claims = 5, years = c(10, 1)), "class")), 1:2)
  expect_refusal(predict(fit, data.frame(claims = 5)), "no column `years`")
  read <- function(y, exposure) unname(with_data(poisson_mixture(exposure = exposure), y)$y)
  expect_identical(read(data$claims, data$years), read(data, "years"))
})

test_that("what is not a count or an exposure is refused, by column", {
  fit <- function(y, ...) fit_mixture(y, 1, poisson_mixture(...))
  expect_refusal(fit(data.frame(hits = c(1, -2, 3))), "Row 2 of the column `hits` is -2")
  expect_refusal(fit(data.frame(hits = c(1, 2.5, 3))), "`hits` is 2.5.*gaussian_mixture")
  expect_refusal(fit(cars), "one column of counts")
  expect_refusal(fit(1:3, exposure = c(1, 0, 1)), "Row 2 of the exposure")
  expect_refusal(fit(1:3, exposure = c(1, NA, 1)), "Row 2 of the exposure")
  expect_refusal(fit(1:3, exposure = 1:2), "each of the 3 rows")
  expect_refusal(poisson_mixture(rate = 0), "rate")
})
