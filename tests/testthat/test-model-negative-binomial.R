test_that("its evidence is that of quadrature, with repeated and missing counts", {
  set.seed(1)
  y <- c(rnbinom(300, 3, mu = c(1, 12)), NA)
  model <- shaped(overdispersed(4), y, 3)
  counts <- table(y)
  density <- function(p) {
    chances <- vapply(as.numeric(names(counts)), function(k) {
      p$w * dnbinom(k, 3, mu = p$low) + (1 - p$w) * dnbinom(k, 3, mu = p$high)
    }, p$w)
    priors <- dexp(p$low, model$prior$rate, TRUE) + dexp(p$high, model$prior$rate, TRUE)
    log(chances) %*% counts + priors + dbeta(p$w, 4, 4, log = TRUE)
  }
  axes <- list(w = seq(0.25, 0.75, 0.015), low = seq(0.3, 2, 0.05), high = seq(8, 18, 0.25))
  truth <- log_sum_exp(density(expand.grid(axes))) + log(2 * 0.015 * 0.05 * 0.25) - 1
  expect_rows(select_components(y, 2, model), truth)
  expect_evidence(thames(sample_mixture(y, 2, model)), truth)
})

test_that("the sampler is calibrated", {
  skip_on_cran()
  set.seed(1)
  model <- shaped(overdispersed(1), 0:5, 2)
  model$prior$rate <- 0.3
  prior <- function() {
    lambda <- rexp(2, 0.3)
    observe <- function(g) rnbinom(1, 2, mu = lambda[g]) + 0
    list(lambda = lambda, weight = dirichlet(1), observe = observe)
  }
  expect_calibrated(model, prior, function(p) extremes(p$lambda, p$weight * p$lambda), 300)
})

test_that("the automatic choice weighs overdispersion against classes", {
  set.seed(1)
  fit <- suppressMessages(fit_mixture(rnbinom(2000, 2, mu = 5)))
  expect_identical(fit[c("G", "model")], list(G = 1L, model = "negative binomial"))
  # The standard errors are 0.1 and 0.09, and the sizes lie 11% apart.
  expect_lt(max(abs(unlist(coef(fit)[c("rates", "size")]) - c(5, 2))), 0.45)
  expect_match(printed(fit), "vary more than Poisson")
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
  fit <- suppressMessages(fit_mixture(rpois(600, c(1, 9))))
  expect_identical(fit[c("G", "model")], list(G = 2L, model = "Poisson"))
})
