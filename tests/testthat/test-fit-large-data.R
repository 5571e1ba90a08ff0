two_normals <- function(n) {
  seeded(rnorm(n, sample(c(0, 6), n, TRUE)))
}

test_that("observations that are shared between threads give the same draws and density", {
  y <- two_normals(9000)
  model <- known_variance_gaussian(sd = 10, concentration = 1)
  draw <- function(threads) {
    seeded(sample_mixture(y, 2, model, draws = 200, burn_in = 20, threads = threads))
  }
  run <- draw(2)
  expect_identical(run$sample, draw(1)$sample)
  mu <- run$sample$mu[1, ]
  weight <- run$sample$weight[1, ]
  plain <- sum(log(weight[1] * dnorm(y, mu[1]) + weight[2] * dnorm(y, mu[2]))) +
    sum(dnorm(mu, 0, 10, log = TRUE))
  expect_equal(run$logpost(run$sample)[1], plain)
  # The classes hardly overlap, and each mean's posterior has a standard deviation of 0.015.
  expect_lt(max(abs(sort(mu) - tapply(y, y > 3, mean))), 0.07)
})

test_that("a component too many gets the evidence of a quadrature among many observations", {
  skip_on_cran()
  y <- seeded(round(rnorm(5000), 2))
  counts <- table(y)
  # Two unit normals with their overall mean m, at a distance d, of which the lighter has weight w.
  # Both of the last two are cut finely near zero, where the evidence lies in long thin arms.
  edges <- list(w = c(0, 10^seq(-6, log10(0.5), length.out = 70)), d = sinh(-80:80 / 16) / 8)
  middles <- lapply(edges, function(x) (x[-1] + x[-length(x)]) / 2)
  grid <- expand.grid(c(middles, list(m = mean(y) + -6:6 / 100)))
  heavy <- grid$m - grid$w * grid$d
  light <- heavy + grid$d
  term <- function(x, count) count * log((1 - grid$w) * dnorm(x, heavy) + grid$w * dnorm(x, light))
  logpost <- Reduce(`+`, Map(term, as.double(names(counts)), counts), 0) +
    dnorm(heavy, 0, 2, log = TRUE) +
    dnorm(light, 0, 2, log = TRUE)
  truth <- log_sum_exp(logpost + log(2 * c(outer(diff(edges$w), diff(edges$d))) / 100))
  model <- known_variance_gaussian(sd = 2, concentration = 1)
  for (seed in 1:2) {
    table <- withr::with_seed(seed, select_components(y, 1:2, model, error = 0.1))
    expect_rows(table[2, ], truth, 0.02, cap = 0.2)
  }
})

test_that("the chance that a component is empty counts the last of many rows too", {
  y <- c(seeded(rnorm(3000)), 6)
  model <- known_variance_gaussian(sd = 10, concentration = 1)
  run <- seeded(sample_mixture(y, 2, model, draws = 20, burn_in = 0))
  run$sample$mu[] <- c(1:20 / 1000, 9 + 1:20 / 1000)
  run$sample$weight[, 2] <- 10^seq(-8, -4, length.out = 20)
  run$sample$weight[, 1] <- 1 - run$sample$weight[, 2]
  plain <- function(i) {
    terms <- run$sample$weight[i, ] * outer(run$sample$mu[i, ], y, dnorm)
    apply(1 - proportions(terms, 2), 1, prod)
  }
  chances <- run_job(start_empty_chances(run$model, describe_sample(run$sample), 1))
  expect_equal(chances, t(vapply(1:20, plain, numeric(2))))
})

test_that("a long column is worked on in bins, and still has the evidence of its own values", {
  y <- two_normals(20000)
  fit <- seeded(fit_mixture(y, 2, gaussian_mixture("free"), error = 0.03))
  expect_identical(fit$evidence$source, "importance")
  run <- seeded(sample_mixture(y, 2, fit$run$model, 2000, 200, allocations = FALSE))
  direct <- seeded(thames(run))
  expect_rows(fit$evidence, direct$logml, direct$mcse_logml, cap = 0.04)
})

test_that("a whole fit does not change with the threads", {
  y <- seeded(matrix(rnorm(10000, c(0, 3)), ncol = 2))
  fit <- function(threads) seeded(fit_mixture(y, 1:2, gaussian_mixture("free"), threads = threads))
  expect_identical(fit(1)$evidence, fit(2)$evidence)
})

test_that("the default model finds two skewed groups among many rows, whatever the threads", {
  skip_on_cran()
  class <- rep(1:2, c(3000, 5000))
  y <- seeded(data.frame(price = rlnorm(8000, 3 * class, 0.4), size = rnorm(8000, 4 * class)))
  fit <- function(threads) seeded(fit_mixture(y, 1:3, threads = threads))
  found <- fit(2)
  expect_identical(found$evidence, fit(1)$evidence)
  expect_identical(found$G, 2L)
  expect_gt(mean(predict(found, type = "class") == class), 0.999)
  # A class's mean price has a standard error of at most 0.8%.
  means <- rowsum(as.matrix(y), class) / tabulate(class)
  expect_lt(max(abs(coef(found)$means / means - 1)), 0.03)
})

test_that("overlapping components among many observations get the evidence of a quadrature", {
  y <- seeded(round(rnorm(4000, sample(c(0, 1.5), 4000, TRUE, c(0.6, 0.4))), 1))
  counts <- table(y)
  grid <- expand.grid(low = seq(-0.6, 0.6, 0.02), high = seq(0.9, 2.3, 0.02), w = 10:45 / 50)
  term <- function(x, count) {
    count * log(grid$w * dnorm(x, grid$low) + (1 - grid$w) * dnorm(x, grid$high))
  }
  logpost <- Reduce(`+`, Map(term, as.double(names(counts)), counts)) +
    dnorm(grid$low, 0, 10, log = TRUE) +
    dnorm(grid$high, 0, 10, log = TRUE)
  set.seed(1)
  model <- known_variance_gaussian(sd = 10, concentration = 1)
  run <- sample_mixture(y, 2, model, draws = 4000, allocations = FALSE)
  expect_evidence(thames(run$logpost, run$sample), log_sum_exp(logpost) + log(2 * 0.02^3))
  weight <- chain_mean(run$sample$weight[cbind(1:4000, max.col(-run$sample$mu, "first"))], 4000L)
  exact <- weighted.mean(grid$w, exp(logpost - max(logpost)))
  expect_lt(abs(weight[[1]] - exact), 4 * weight[[2]])
})

test_that("long series and many subjects are labelled and classified", {
  set.seed(1)
  state <- cumsum(rbinom(4000, 1, 0.05)) %% 2 + 1
  fit <- fit_mixture(rpois(4000, c(1, 40)[state]), 2, hidden_markov(poisson_mixture()))
  expect_equal(unname(predict(fit, type = "class")), state)
  visits <- data.frame(id = rep(1:800, 5), x = rep(rnorm(800), 5))
  visits$y <- rnorm(800, c(0, 20))[visits$id] + rnorm(4000)
  for (model in list(gaussian_mixture("shared"), regression_mixture(y ~ (1 | id)))) {
    fit <- fit_mixture(visits, 2, model, subject = "id", membership = ~x)
    expect_identical(unname(predict(fit, type = "class")), rep(1:2, 400))
  }
})
