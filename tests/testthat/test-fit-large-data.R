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

test_that("a tilted run gives the exact chance of an empty component", {
  y <- c(-2.1, -1.4, -0.9, -0.2, 0.4, 1.2, 1.9, 2.4, 2.6, 4)
  model <- conjugate_gaussian("diagonal", within = 1, kappa = 0.1)
  exact <- 2 / 12 * exp(exact_evidence(y, 2, model) - exact_evidence(y, 3, model))
  set.seed(1)
  effort <- check_effort(NULL, NULL, 2, NULL, 0.1)
  row <- first_try(plan_rows(with_data(model, y), 2:3, effort)[[2]], effort, 0.1, FALSE)
  row$schedule[c("tilt", "draws")] <- list(0.5, 5000L)
  found <- estimate_row(row)
  expect_lt(found$empty[["error"]], 0.05 * exact)
  expect_lt(abs(found$empty[["mean"]] - exact), 4 * found$empty[["error"]])
  # Its draws are weighted back: the components are empty G times that often, between them.
  empty <- chain_mean(3 - as.double(found$run$occupied), c(5000L, 5000L))
  expect_lt(abs(empty[[1]] - 3 * exact), 4 * empty[[2]])
})

test_that("a component too many gets a reliable row among many observations", {
  skip_on_cran()
  y <- two_normals(5000)
  tables <- lapply(1:2, function(seed) {
    set.seed(seed)
    fit_mixture(y, 1:4, gaussian_mixture("free"))$evidence
  })
  spare <- do.call(rbind, lapply(tables, function(table) as.data.frame(table)[table$G == 3, ]))
  expect_identical(spare$reliable, c(TRUE, TRUE))
  expect_lt(abs(diff(spare$logml)), 4 * sqrt(sum(spare$mcse_logml^2)))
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
