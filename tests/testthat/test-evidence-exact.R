test_that("the model of Supplement C.1 agrees with the paper's sum over allocations", {
  y <- c(-1.2, 0.3, 2.5, 2.9, 4)
  for (G in 1:3) {
    density <- function(z) {
      covariance <- diag(5) + outer(z, z, `==`)
      exp(-drop(y %*% solve(covariance, y)) / 2) / sqrt(det(2 * pi * covariance))
    }
    allocations <- as.matrix(expand.grid(rep(list(seq_len(G)), 5)))
    expect_equal(
      exact_evidence(y, G, known_variance_gaussian()),
      log(mean(apply(allocations, 1, density)))
    )
  }
})

test_that("unknown weights agree with the convolution over subsets", {
  family <- exact_families$gaussian
  expect_equal(
    exact_evidence(family$y, 1:20, known_variance_gaussian(sd = 3, concentration = 1)),
    subset_evidence(family, 20)
  )
})

test_that("one conjugate component agrees with its chain of Student t predictions", {
  y <- unname(as.matrix(faithful[1:7, ]))
  chain <- function(y, centre, freedom, scale) {
    total <- 0
    kappa <- 0.5
    d <- ncol(y)
    for (i in seq_len(nrow(y))) {
      nu <- freedom - d + 1
      spread <- scale * (kappa + 1) / (kappa * nu)
      gap <- y[i, ] - centre
      total <- total +
        lgamma((nu + d) / 2) -
        lgamma(nu / 2) -
        log(det(nu * pi * spread)) / 2 -
        (nu + d) / 2 * log1p(drop(gap %*% solve(spread, gap)) / nu)
      scale <- scale + kappa / (kappa + 1) * tcrossprod(gap)
      centre <- centre + gap / (kappa + 1)
      kappa <- kappa + 1
      freedom <- freedom + 1
    }
    total
  }
  within <- matrix(c(0.2, 1, 1, 30), 2)
  expect_equal(
    exact_evidence(y, 1, conjugate_gaussian("full", within, kappa = 0.5)),
    chain(y, colMeans(y), 2, 5 * within)
  )
  column <- function(j) chain(y[, j, drop = FALSE], mean(y[, j]), 4, 4 * within[j, j, drop = FALSE])
  expect_equal(
    exact_evidence(y, 1, conjugate_gaussian("diagonal", within, kappa = 0.5)),
    column(1) + column(2)
  )
})

test_that("a separated allocation gives the full sum, and another gives a warning", {
  cluster <- rep(1:3, 4)
  y <- seeded(matrix(rnorm(36, 1000 * cluster), 12))
  model <- conjugate_gaussian(within = diag(3), kappa = 1e-8, df = 10)
  expect_equal(exact_evidence(y, 3:4, model, cluster), exact_evidence(y, 3:4, model))
  expect_warning(exact_evidence(1:6, 2, known_variance_gaussian(), rep(1:2, 3)), "lower bound")
})

test_that("requests with no exact answer are refused", {
  expect_snapshot(error = TRUE, {
    exact_evidence(1:5, 2)
    exact_evidence(1:17, 2, known_variance_gaussian())
    exact_evidence(1:5, 2, known_variance_gaussian(), c(1, 2))
  })
})
