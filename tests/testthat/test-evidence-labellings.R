# A likelihood that is `toy_logpost()` moved to `centres`, under independent normal priors.
own_priors <- function(centres, means, sd = 5) {
  G <- length(centres)
  orders <- all_permutations(G)
  normals <- function(x, mean, sd) colSums(dnorm(t(x), mean, sd, log = TRUE))
  variance <- 1 / (1 + 1 / sd^2)
  each <- apply(orders, 1, function(o) sum(dnorm(centres[o], means, sqrt(1 + sd^2), log = TRUE)))
  list(
    logpost = function(p) {
      terms <- apply(orders, 1, function(order) exp(normals(p$mu, centres[order], 1)))
      log(rowSums(terms)) + normals(p$mu, means, sd)
    },
    # Draws of one labelling.
    draws = function(order, count = 3000) {
      centre <- variance * (centres[order] + means / sd^2)
      sweep(toy_sample(count, numeric(G)) * sqrt(variance), 2, centre, "+")
    },
    exact = log_sum_exp(each),
    each = each
  )
}

unsummed <- function(logpost, mu, ...) {
  thames(logpost, mixture_draws(list(mu = mu), "mu", ...), permutations = "none")
}

test_that("labellings that the sampler missed are added", {
  set.seed(1)
  case <- own_priors(c(-10, 0, 10), c(-1, 0, 1))
  for (order in list(1:3, 3:1)) {
    fit <- unsummed(case$logpost, case$draws(order))
    expect_evidence(fit, case$exact)
  }
  expect_output(print(fit), "not symmetric")
  stuck <- rbind(case$draws(1:3), case$draws(c(2, 3, 1), 3000))
  expect_evidence(unsummed(case$logpost, stuck, chains = 2), case$exact)
  as_array <- function(x) case$logpost(list(mu = x))
  expect_evidence(thames(as_array, case$draws(1:3), permutations = "none"), case$exact)
})

test_that("priors that rule out other labellings need nothing added", {
  set.seed(1)
  case <- own_priors(c(-10, 0, 10), c(-10, 0, 10), sd = 1)
  fit <- unsummed(case$logpost, case$draws(1:3))
  expect_evidence(fit, case$exact)
  expect_length(fit$notes, 0)
})

test_that("with too many labellings to add, they are a finding", {
  set.seed(1)
  case <- own_priors(10 * 1:6, 35 + 1:6 / 10, sd = 20)
  expect_finding(unsummed(case$logpost, case$draws(1:6, 500)), "labellings")
})

test_that("a component that is built on another gets advice that gives the right value", {
  set.seed(1)
  first <- rgamma(4000, 3)
  draws <- mixture_draws(list(lambda = cbind(first, first + rgamma(4000, 2))), "lambda")
  logpost <- function(p) {
    dgamma(p$lambda[, 1], 3, log = TRUE) + dgamma(p$lambda[, 2] - p$lambda[, 1], 2, log = TRUE)
  }
  expect_refusal(thames(logpost, draws), "lambda\\[1\\] \\+ theta.*permutations = \"none\"")
  expect_evidence(thames(logpost, draws, permutations = "none"), 0)
})

test_that("a reference class that hides a labelling is a finding", {
  set.seed(1)
  # Swapping the components changes the sign of `logit`.
  logpost <- function(p) {
    one <- function(a, b, logit) dnorm(a) * dnorm(b, 10) * dnorm(logit, 2, 0.3)
    log(one(p$mu[, 1], p$mu[, 2], p$logit) + one(p$mu[, 2], p$mu[, 1], -p$logit))
  }
  x <- list(mu = toy_sample(), logit = rnorm(2000, 2, 0.3))
  draws <- mixture_draws(x, "mu", shared = "logit")
  expect_finding(thames(logpost, draws, permutations = "none"), "labellings")
})

test_that("a symmetry that was not declared is named, and never passes in silence", {
  skip_if_not_installed("rjags")
  set.seed(1)
  hmm <- latent_cases[["hidden Markov, G = 2"]]
  draws <- mixture_draws(hmm$sample(1000), c("lambda", "P"))
  expect_refusal(thames(hmm$logpost, draws), "transitions = \"P\"")
  expect_finding(thames(hmm$logpost, draws, permutations = "none"), "labellings")

  topics <- latent_cases[["topics, G = 2"]]
  draws <- mixture_draws(topics$sample(1000), "phi", shared = "theta")
  expect_refusal(thames(topics$logpost, draws), "index = c\\(theta = 2\\)")
})

test_that("a hidden Markov model whose first state is known has its exact evidence", {
  skip_if_not_installed("rjags")
  set.seed(1)
  case <- hmm_case(c(1, 2, 30, 33, 90, 85, 1, 31, 88), 3, "known", rate = 0.05)
  runs <- replicate(6, case$sample(3000), simplify = FALSE)
  expect_refusal(thames(case$logpost, runs[[1]]), "known first state")
  # JAGS sometimes sticks with the first count in a state that does not suit it.
  sound <- vapply(runs, function(draws) mean(draws$lambda[, 1]) < 10, NA)
  expect_gt(sum(sound), 0)
  for (draws in runs[sound]) {
    expect_evidence(thames(case$logpost, draws, permutations = "none"), case$exact())
  }
  # So that there is always such a run, a sound one has its first two states exchanged.
  exchanged <- runs[sound][[1]]
  exchanged$lambda[] <- exchanged$lambda[, c(2, 1, 3)]
  exchanged$P[] <- exchanged$P[, c(2, 1, 3), c(2, 1, 3)]
  for (draws in c(runs[!sound], list(exchanged))) {
    expect_finding(thames(case$logpost, draws, permutations = "none"), "labellings")
  }
})
