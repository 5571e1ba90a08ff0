test_that("the hierarchical sampler is calibrated", {
  set.seed(1)
  prior <- function() {
    mu <- rnorm(2, 1, 3)
    sigma2 <- 1 / rgamma(2, 2.5, rgamma(1, 1.5, 0.7))
    list(mu = mu, sigma2 = sigma2, weight = dirichlet(2), observe = function(g) {
      rnorm(1, mu[g], sqrt(sigma2[g]))
    })
  }
  summaries <- function(p) extremes(p$mu, p$sigma2, p$weight * p$mu)
  expect_calibrated(hierarchical_gaussian(1, 3, 2.5, 1.5, 0.7, 2), prior, summaries)
})

# Calibration has six rows, and the Metropolis and Hamiltonian steps begin at 100 and 1,500. A chain
# from the true allocations starts in the posterior, so its last draw must be distributed as the
# truth is, however slowly it mixes.
test_that("the further moves among many observations keep the posterior", {
  skip_on_cran()
  set.seed(1)
  model <- hierarchical_gaussian(0, 1.5, 4, 4, 1, 1)
  change <- function(n) {
    truth <- list(mu = rnorm(3, 0, 1.5), sigma2 = 1 / rgamma(3, 4, rgamma(1, 4)))
    truth$weight <- proportions(rexp(3))
    class <- sample(3, n, TRUE, truth$weight)
    y <- rnorm(n, truth$mu[class], sqrt(truth$sigma2[class]))
    run <- sample_mixture(y, 3, model, 1, 100, start = class, allocations = FALSE, threads = 1)
    figures <- function(p) {
      p <- lapply(p, matrix, nrow = 1)
      c(sum(p$mu^2), sum(log(p$sigma2)), sum(sqrt(p$weight)), max(p$weight), run$logpost(p))
    }
    figures(run$sample) - figures(truth)
  }
  for (n in c(300, 1600)) {
    changes <- replicate(250, change(n))
    expect_lt(max(abs(rowMeans(changes)) / apply(changes, 1, sd)), 4 / sqrt(250))
  }
})

test_that("the known-variance sampler is calibrated", {
  set.seed(1)
  prior <- function() {
    mu <- rnorm(2, -1, 2)
    list(mu = mu, weight = c(0.5, 0.5), observe = function(g) rnorm(1, mu[g], sqrt(0.5)))
  }
  expect_calibrated(known_variance_gaussian(0.5, -1, 2), prior, function(p) extremes(p$mu))
})

test_that("the diagonal sampler is calibrated", {
  skip_on_cran()
  set.seed(1)
  prior <- function() {
    sigma2 <- matrix(1 / rgamma(4, 3, 3 * c(1, 1, 4, 4)), 2)
    mu <- matrix(rnorm(4, c(0, 0, 5, 5), sqrt(sigma2 / 0.3)), 2)
    list(mu = mu, sigma2 = sigma2, weight = dirichlet(0.7), observe = function(g) {
      rnorm(2, mu[g, ], sqrt(sigma2[g, ]))
    })
  }
  summaries <- function(p) {
    extremes(p$mu[, , 2], p$sigma2[, , 1], p$sigma2[, , 2], p$weight * p$mu[, , 1])
  }
  model <- conjugate_gaussian("diagonal", c(1, 4), c(0, 5), 0.3, shape = 3, concentration = 0.7)
  expect_calibrated(model, prior, summaries)
})

test_that("the full-covariance sampler is calibrated", {
  skip_on_cran()
  set.seed(1)
  within <- matrix(c(1, 0.6, 0.6, 2), 2)
  prior <- function() {
    covariances <- lapply(1:2, function(g) solve(rWishart(1, 4, solve(7 * within))[, , 1]))
    noise <- function(g) drop(rnorm(2) %*% chol(covariances[[g]]))
    mu <- rbind(noise(1), noise(2)) / sqrt(0.3)
    list(
      mu = mu,
      Sigma = aperm(simplify2array(covariances), c(3, 1, 2)),
      weight = dirichlet(1),
      observe = function(g) mu[g, ] + noise(g)
    )
  }
  summaries <- function(p) {
    extremes(p$mu[, , 2], p$Sigma[, , 1, 2], p$Sigma[, , 2, 2], p$weight * p$mu[, , 1])
  }
  expect_calibrated(conjugate_gaussian("full", within, 0, 0.3, df = 4), prior, summaries, 1200)
})

test_that("splits and merges give a vague prior its exact evidence", {
  set.seed(1)
  y <- c(-9.2, -8.1, -7.7, -0.3, 0.4, 1.1, 7.9, 8.3, 9.4)
  model <- conjugate_gaussian("diagonal", within = 1, kappa = 1e-3)
  run <- sample_mixture(y, 8, model, draws = 40000, start = rep(1, 9))
  exact <- exact_evidence(y, 7:8, model)
  empty <- run_empty_probability(run, 2)
  expect_lt(abs(nobile_step(exact[1], empty[1], 8, 9) - exact[2]), 4 * empty[2] / empty[1])
})

test_that("chains differ from each other, and not with the threads", {
  run <- function(threads) {
    seeded(sample_mixture(galaxy(), 3, draws = 50, chains = 3, threads = threads))
  }
  one <- run(1)
  expect_identical(one[c("sample", "allocations")], run(2)[c("sample", "allocations")])
  expect_false(any(one$sample$mu[1:50, ] == one$sample$mu[51:100, ]))
  expect_identical(posterior::nchains(posterior::as_draws(one)), 3L)
  expect_identical(dim(one$allocations), c(150L, 82L))
  expect_snapshot(one)
})

test_that("tied values do not break a sampler", {
  set.seed(1)
  y <- rep(1:4, 30)
  expect_warning(run <- sample_mixture(y, 4, draws = 2000), "tied values")
  expect_true(all(is.finite(run$logpost(run$sample))))
  expect_finding(thames(run$logpost, run$sample), "collapsed")
  run <- sample_mixture(y, 4, conjugate_gaussian(within = 0.01), draws = 2000)
  expect_evidence(thames(run$logpost, run$sample), exact_evidence(y, 4, run$model, y))
})

test_that("requests that cannot be met are refused", {
  y <- c(1, 2, 4, 8)
  expect_snapshot(sample_mixture(y, 6, draws = 10)$model$G)
  expect_snapshot(error = TRUE, {
    sample_mixture(y, 65)
    sample_mixture(y, 6, conjugate_gaussian())
    sample_mixture(y, 2, hierarchical_gaussian)
    sample_mixture(faithful, 2, hierarchical_gaussian())
    sample_mixture(y, 2, start = 1:4)
    sample_mixture(y, 3, draws = 1e8, chains = 100)
  })
})

test_that("a sparse Dirichlet prior, whose weights can underflow, has its exact evidence", {
  set.seed(1)
  y <- exact_families$gaussian$y
  model <- known_variance_gaussian(sd = 3, concentration = 0.01)
  run <- sample_mixture(y, 6, model)
  expect_evidence(thames(run$logpost, run$sample), exact_evidence(y, 6, model))
})
