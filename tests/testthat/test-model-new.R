test_that("each log posterior equals one built from standard densities", {
  set.seed(1)
  run <- sample_mixture(galaxy(), 4, draws = 50)
  expect_equal(
    run$logpost(run$sample),
    plain_hierarchical(galaxy())(as.array(run$sample)),
    tolerance = 1e-12
  )

  y <- as.matrix(iris[1:4])
  run <- sample_mixture(
    y,
    3,
    conjugate_gaussian("diagonal", concentration = 2.5, shape = 3),
    draws = 50
  )
  expect_equal(
    run$logpost(run$sample),
    plain_diagonal(y, run$model$prior)(run$sample),
    tolerance = 1e-12
  )
  run <- sample_mixture(y, 3, conjugate_gaussian(kappa = 0.1), draws = 50)
  expect_equal(
    run$logpost(run$sample),
    plain_full(y, run$model$prior)(run$sample),
    tolerance = 1e-12
  )

  family <- exact_families$gaussian
  run <- sample_mixture(family$y, 3, known_variance_gaussian(sd = 3, concentration = 1), draws = 50)
  expect_equal(
    run$logpost(run$sample),
    exact_logpost(family)(as.array(run$sample)),
    tolerance = 1e-12
  )
})

test_that("the hierarchical prior integrates its scale out correctly", {
  y <- c(-1, 0.5, 2)
  run <- seeded(sample_mixture(y, 2, hierarchical_gaussian(1, 3, 2.5, 1.5, 0.7, 2), draws = 1))
  p <- lapply(run$sample, drop)
  joint <- function(zeta) {
    dgamma(zeta, 1.5, 0.7) * prod(dgamma(1 / p$sigma2, 2.5, zeta) / p$sigma2^2)
  }
  prior <- integrate(Vectorize(joint), 0, Inf, rel.tol = 1e-10)$value *
    prod(dnorm(p$mu, 1, 3)) *
    dbeta(p$weight[1], 2, 2)
  likelihood <- prod(vapply(y, function(x) sum(p$weight * dnorm(x, p$mu, sqrt(p$sigma2))), 0))
  expect_equal(run$logpost(run$sample), log(prior * likelihood))
})

test_that("points outside the support have no density", {
  run <- seeded(sample_mixture(faithful, 2, draws = 4))
  points <- run$sample
  points$Sigma[1, 2, 1, 1] <- -1
  points$Sigma[2, 1, , ] <- c(1, 2, 2, 1)
  points$weight[3, ] <- c(-0.5, 1.5)
  expect_identical(run$logpost(points) == -Inf, c(TRUE, TRUE, TRUE, FALSE))
  expect_refusal(run$logpost(list(mu = 1)), "do not fit")

  run <- seeded(sample_mixture(galaxy(), 2, draws = 2))
  run$sample$sigma2[1, ] <- -1
  expect_identical(run$logpost(run$sample) == -Inf, c(TRUE, FALSE))
})

test_that("priors print, and faulty ones are refused by name", {
  expect_snapshot(hierarchical_gaussian(sd = 10))
  expect_snapshot(error = TRUE, {
    hierarchical_gaussian(sd = -1)
    known_variance_gaussian(concentration = 0)
    conjugate_gaussian("spherical")
    conjugate_gaussian(shape = 3)
    conjugate_gaussian(within = matrix(c(1, 2, 2, 1), 2))
    sample_mixture(faithful, 2, conjugate_gaussian(within = 1))
    sample_mixture(faithful, 2, conjugate_gaussian(df = 0.5))
  })
})
