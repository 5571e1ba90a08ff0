# Each posterior here is a normalised density with exchangeable components, so log Z = 0.
N <- 6000

expect_normalised <- function(logpost, ...) {
  expect_evidence(suppressMessages(thames(logpost, mixture_draws(...))), 0, cap = 0.1)
}

test_that("bounded and shared parameters need no Jacobian from the user", {
  set.seed(1)
  x <- list(
    p = matrix(rbeta(3 * N, 2, 5), N),
    b = matrix(-2 + 5 * rbeta(3 * N, 3, 2), N),
    n = -matrix(rgamma(3 * N, 3), N),
    w = proportions(matrix(rgamma(3 * N, 4), N), 1),
    s = rgamma(N, 2)
  )
  logpost <- function(p) {
    each <- dbeta(p$p, 2, 5, log = TRUE) +
      dbeta((p$b + 2) / 5, 3, 2, log = TRUE) -
      log(5) +
      dgamma(-p$n, 3, log = TRUE)
    rowSums(each) + plain_dirichlet(p$w, 4) + dgamma(p$s, 2, log = TRUE)
  }
  expect_normalised(logpost, x, c("p", "b", "n"), "w", "s")
  expect_normalised(
    logpost,
    x,
    c("p", "b", "n"),
    "w",
    "s",
    support = list(b = c(-2, 3), p = "real")
  )
})

test_that("simplexes over the last index count one value fewer", {
  set.seed(1)
  theta <- array(rgamma(N * 12, 3), c(N, 2, 2, 3))
  theta <- theta / as.vector(rowSums(theta, dims = 3))
  logpost <- function(p) {
    rowSums(matrix(plain_dirichlet(matrix(p$theta, ncol = 3), 3), nrow(p$theta)))
  }
  expect_normalised(logpost, list(theta = theta), "theta")
  expect_normalised(
    logpost,
    list(theta = signif(theta, 6)),
    "theta",
    support = list(theta = "simplex")
  )

  padded <- array(c(theta[, , 1, 1], numeric(2 * N), theta[, , 1, 2:3]), c(N, 2, 4))
  expect_normalised(
    function(p) logpost(list(theta = p$theta[, , -2])),
    list(theta = padded),
    "theta"
  )
})

test_that("covariance and correlation matrices count one triangle", {
  set.seed(1)
  wishart <- function(s) {
    # Two by two, with 6 degrees of freedom and the identity as scale.
    s <- matrix(s, ncol = 4)
    1.5 *
      log(s[, 1] * s[, 4] - s[, 2] * s[, 3]) -
      (s[, 1] + s[, 4]) / 2 -
      6 * log(2) -
      log(pi) / 2 -
      lgamma(3) -
      lgamma(2.5)
  }
  draw <- function(count) aperm(rWishart(count, 6, diag(2)), c(3, 1, 2))
  rho <- 2 * rbeta(2 * N, 4, 4) - 1
  x <- list(
    S = array(draw(2 * N), c(N, 2, 2, 2)),
    R = array(c(rho^0, rho, rho, rho^0), c(N, 2, 2, 2)),
    V = draw(N)
  )
  logpost <- function(p) {
    stopifnot(p$R[, , 1, 2] == p$R[, , 2, 1], p$R[, , 2, 2] == 1)
    rowSums(
      matrix(wishart(p$S), ncol = 2) + dbeta((p$R[, , 1, 2] + 1) / 2, 4, 4, log = TRUE) - log(2)
    ) +
      wishart(p$V)
  }
  expect_normalised(logpost, x, c("S", "R"), shared = "V")
})

test_that("integer storage is taken, and draws on the boundary cost nothing", {
  set.seed(1)
  mu <- matrix(as.integer(round(rnorm(2 * N, 0, 1e4))), N)
  w <- round(runif(N), 3)
  expect_true(any(w == 0))
  logpost <- function(p) rowSums(dnorm(p$mu, 0, 1e4, log = TRUE))
  expect_normalised(logpost, list(mu = mu, w = w, k = matrix(2L, N, 2)), c("mu", "k"), "w")
})

test_that("draws that contradict a declared support are refused", {
  mu <- seeded(toy_sample(50, c(5, 9)))
  mu[7, 2] <- -1
  run <- function(x, support) {
    thames(function(p) 0, mixture_draws(list(mu = x), "mu", support = list(mu = support)))
  }
  expect_snapshot(error = TRUE, {
    run(mu, "positive")
    run(array(mu, c(25, 2, 2)), "simplex")
    run(mu, "covariance")
  })
})

test_that("correlation matrices and Cholesky factors count their free entries, however rounded", {
  set.seed(1)
  # Uniform correlation matrices of order three, which fill a volume of pi^2 / 2.
  r <- matrix(runif(12 * N, -1, 1), ncol = 3)
  r <- r[1 + 2 * r[, 1] * r[, 2] * r[, 3] > rowSums(r^2), ][seq_len(2 * N), ]
  factors <- apply(r, 1, function(r) t(chol(matrix(c(1, r[1:2], r[1], 1, r[3], r[2:3], 1), 3))))
  L <- array(t(factors), c(N, 2, 3, 3))
  R <- array(t(apply(factors, 2, function(x) tcrossprod(matrix(x, 3)))), dim(L))
  expect_gt(sd(R[, , 3, 3]), 0)
  uniform <- function(p) {
    stopifnot(p$R[, , 3, 3] == 1)
    rep(-2 * log(pi^2 / 2), nrow(p$R))
  }
  of_factor <- function(p) {
    stopifnot(abs(rowSums(p$L^2, dims = 3) - 1) < 1e-12)
    rowSums(log(p$L[, , 2, 2] / (pi^2 / 2)))
  }
  for (digits in c(17, 6)) {
    expect_normalised(uniform, list(R = signif(R, digits)), "R")
    expect_normalised(of_factor, list(L = signif(L, digits)), "L")
  }
})

test_that("a constant that jitters in its last bits is not a parameter", {
  set.seed(1)
  mu <- toy_sample(N)
  x <- list(mu = mu, k = sqrt(0.3 + mu^2)^2 / (0.3 + mu^2))
  expect_gt(sd(x$k), 0)
  expect_normalised(function(p) toy_logpost(p$mu), x, c("mu", "k"))
})
