test_that("hidden Markov, topic and admixture models from JAGS match their exact evidence", {
  skip_if_not_installed("rjags")
  set.seed(1)
  for (case in latent_cases) {
    expect_evidence(thames(case$logpost, case$sample(4000)), case$exact(), cap = 0.08)
  }
})

test_that("relabelling moves every index that runs over the components", {
  skip_if_not_installed("rjags")
  set.seed(1)
  for (case in latent_cases[c("hidden Markov, G = 3, estimated start", "topics, G = 3")]) {
    draws <- case$sample(600)
    mixed <- permute_sample(draws, t(replicate(600, sample(3))))
    expect_false(identical(mixed, draws))
    expect_equal(case$logpost(mixed), case$logpost(draws))
    sorted <- relabel(mixed)
    expect_equal(case$logpost(sorted), case$logpost(draws))
    expect_identical(lapply(sorted, dim), lapply(draws, dim))
    expect_equal(sort(overlap_graph(mixed)$distance), sort(overlap_graph(draws)$distance))
    fit <- function(...) seeded(suppressWarnings(thames(...)))$logml
    expect_equal(fit(case$logpost, mixed), fit(case$logpost, draws))
  }
})

test_that("a log posterior of single points gets the user's shapes", {
  skip_if_not_installed("rjags")
  case <- latent_cases[["topics, G = 2"]]
  draws <- seeded(case$sample(1000))
  single <- function(p) {
    stopifnot(identical(dim(p$theta), 3:2), identical(dim(p$phi), 2:3))
    case$logpost(lapply(p, function(x) array(rep(x, each = 2), c(2, dim(x)))))[1]
  }
  expect_evidence(seeded(thames(single, draws, vectorised = FALSE)), case$exact())
})

test_that("a simplex may run over any index", {
  set.seed(1)
  # p[level, class, item] sums to one over the levels.
  p <- array(rgamma(4000 * 24, 3), c(4000, 3, 2, 4))
  p <- sweep(p, c(1, 3, 4), apply(p, c(1, 3, 4), sum), "/")
  logpost <- function(p) {
    rowSums(matrix(plain_dirichlet(matrix(aperm(p$p, c(1, 3, 4, 2)), ncol = 3), 3), nrow(p$p)))
  }
  fit <- thames(logpost, mixture_draws(list(p = p), "p", index = c(p = 2)))
  expect_evidence(fit, 0)
  expect_identical(fit$parameters, 16L)
})

test_that("a wrong index is named, and rounding error never becomes a component", {
  set.seed(1)
  items <- function(count) {
    w <- proportions(matrix(rexp(200), 100), 1)
    list(p = array(runif(200 * count), c(100, count, 2)), w = w)
  }
  for (count in 3:4) {
    expect_refusal(mixture_draws(items(count), "p", "w"), "index = c\\(p = 2\\)")
  }
  expect_output(print(mixture_draws(items(3), "p", "w", index = c(p = 2))), "of 2 comp.*index 2")
  expect_refusal(mixture_draws(items(3), "p", "w", index = c(p = 3)), "from 1 to 2")
  expect_refusal(mixture_draws(items(3), "p", "w", index = 2), "must be named")
  expect_refusal(as.array(mixture_draws(items(3), "p", "w", index = c(p = 2))), "no place")
})

test_that("a faulty transition matrix is refused with its cause", {
  set.seed(1)
  P <- proportions(array(rexp(900), c(100, 3, 3)), 1:2)
  read <- function(P) mixture_draws(list(mu = toy_sample(100, 1:3), P = P), "mu", transitions = "P")
  expect_refusal(read(aperm(P, c(1, 3, 2))), "columns do instead")
  expect_refusal(read(P[, 1:2, ]), "3 x 3 matrix")
  P[, 1, 3] <- 0
  expect_refusal(read(proportions(P, 1:2)), "must vary")
  one <- mixture_draws(list(mu = rnorm(2000), P = rep(1, 2000)), "mu", transitions = "P")
  expect_evidence(thames(function(p) dnorm(p$mu[, 1], log = TRUE), one), 0)
})
