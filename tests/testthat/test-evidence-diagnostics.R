test_that("too few draws for the parameters are flagged", {
  set.seed(1)
  expect_finding(thames(toy_logpost, toy_sample(60)), "few_draws")
})

test_that("a sum that few draws carry is flagged", {
  set.seed(1)
  expect_finding(thames(toy_logpost, toy_sample(), radius = 0.1), "few_effective")
})

test_that("heavy-tailed terms are flagged", {
  set.seed(1)
  logpost <- function(x) rowSums(dnorm(matrix(x, nrow(x)), log = TRUE))
  sample <- array(rnorm(4000 * 30), c(4000, 1, 30))
  expect_finding(thames(logpost, sample, alpha = 1, radius = 12), "heavy_tail")
})

test_that("halves that disagree are flagged", {
  set.seed(1)
  drifting <- rbind(toy_sample(), sweep(toy_sample(centres = c(0, 0)) * 1.6, 2, c(0, 10), "+"))
  expect_finding(thames(toy_logpost, drifting), "halves")
})

test_that("a truncation set that holds no draw gives no number", {
  set.seed(1)
  expect_finding(fit <- thames(toy_logpost, toy_sample(), radius = 1e-4), "no_estimate")
  expect_identical(c(fit$logml, fit$mcse_logml), c(NA_real_, NA_real_))
  expect_identical(nrow(fit$modes), 0L)
  expect_output(print(summary(fit)), "no estimate")
})

test_that("chains that disagree are flagged, and chains in different labellings are not", {
  set.seed(1)
  logpost <- function(p) toy_logpost(p$mu)
  chains <- function(second) mixture_draws(list(mu = rbind(toy_sample(), second)), "mu", chains = 2)
  wide <- sweep(toy_sample(centres = c(0, 0)) * 1.6, 2, c(0, 10), "+")
  expect_finding(thames(logpost, chains(wide)), "chains")
  expect_evidence(thames(logpost, chains(toy_sample()[, 2:1])), 0)
})

test_that("a stuck chain is flagged", {
  set.seed(1)
  sample <- toy_sample()
  expect_finding(thames(toy_logpost, sample[c(1:1700, rep(1700, 300)), ]), "stuck")
  expect_finding(thames(toy_logpost, sample[c(1:1000, rep(1000, 1000)), ]), "stuck")
  expect_finding(thames(toy_logpost, sample[rep(1:10, each = 200), ]), "stuck")
})

test_that("a mode that only the trial points find is flagged", {
  set.seed(1)
  sample <- toy_sample()
  sample <- sample[abs(sample[, 1]) > 0.2 & abs(sample[, 2]) > 0.2, ]
  spiked <- function(x) toy_logpost(x) + 10 * (pmin(abs(x[, 1]), abs(x[, 2])) < 0.2)
  expect_finding(thames(spiked, sample), "missed_mode")
})

test_that("a standard deviation taken for a variance is flagged", {
  set.seed(1)
  sims <- as.array(sample_mixture(galaxy(), 3)$sample)
  sims[, , 2] <- sqrt(sims[, , 2])
  expect_finding(thames(plain_hierarchical(galaxy()), sims), "mismatch")
})

test_that("a volume that rests on a few hits is flagged", {
  set.seed(1)
  expect_finding(thames(toy_logpost, toy_sample(), method = "paper", radius = 25), "volume")
})
