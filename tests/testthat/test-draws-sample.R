test_that("constant variables and slices are held fixed, passed on and reported", {
  mu <- seeded(toy_sample())
  expected <- seeded(thames(toy_logpost, mu))$logml
  from_array <- function(x) toy_logpost(x[, , 1]) + 0 / (x[, 1, 2] == 4 & x[, 2, 3] == 0.5)
  sims <- array(c(mu, rep(c(4, 0.5), each = 4000)), c(2000, 2, 3))
  expect_message(
    fit <- seeded(thames(from_array, sims)),
    "sample\\[, , 2\\]` at 4 and .* at 0.5 fixed"
  )
  expect_equal(fit$logml, expected)
  expect_output(print(fit), "held fixed")

  draws <- mixture_draws(list(mu = mu, v = sims[, , 2], w = sims[, , 3]), c("mu", "v"), "w")
  from_list <- function(p) from_array(array(unlist(p), c(dim(p$mu), 3)))
  expect_message(fit <- seeded(thames(from_list, draws)), "`v` at 4")
  expect_equal(fit$logml, expected)
})

test_that("draws under an ordering constraint give the same answer", {
  run <- seeded(sample_mixture(galaxy(), 5, draws = 4000))
  sims <- as.array(run$sample)
  ordered <- sims
  for (i in seq_len(4000)) {
    ordered[i, , ] <- sims[i, order(sims[i, , 1]), ]
  }
  expect_equal(seeded(thames(run$logpost, ordered))$logml, seeded(thames(run$logpost, sims))$logml)
})

test_that("faulty samples name the draw and the variable", {
  mu <- seeded(toy_sample(200))
  s <- seeded(exp(toy_sample(201)[-1, ] / 5))
  run <- function(sample) thames(function(p) stop("not reached"), sample)
  named <- function(...) run(mixture_draws(list(mu = mu, ...), c("mu", ...names())))
  edited <- mixture_draws(list(mu = mu), "mu")
  edited$mu <- mu[1:10, ]
  expect_snapshot(error = TRUE, {
    run(1:10)
    run(array("1", c(20, 2, 2)))
    run(data.frame(mu))
    run(mu[1:8, ])
    run(t(mu))
    run(mu * 0)
    run(mu[rep(1:2, each = 100), ])
    run(replace(mu, c(9, 205), c(NA, Inf)))
    run(array(c(mu, rep(1:2, 200)), c(200, 2, 2)))
    run(array(c(mu, replace(plogis(mu[, 1]), 3, 0.1), plogis(-mu[, 1])), c(200, 2, 2)))
    run(edited)
    named(s = replace(s, 203, NaN))
    named(s = cbind(s[, 1], 2))
    named(s = cbind(rep(0.3, 200), 0.7))
    named(twice = 2 * mu + 1)
    named(s = s, precision = signif(s^-2, 6))
    named(s = s[, c(1, 1)])
  })
})

test_that("far-apart clusters with switched labels are not taken for collinear", {
  set.seed(1)
  sample <- shuffle(array(toy_sample(centres = c(0, 1e8)), c(2000, 2, 1)))[, , 1]
  logpost <- function(x) {
    dnorm(pmin(x[, 1], x[, 2]), log = TRUE) + dnorm(pmax(x[, 1], x[, 2]), 1e8, log = TRUE)
  }
  expect_evidence(thames(logpost, sample), log(2))
})
