test_that("galaxy matches the reference, by both methods", {
  set.seed(1)
  for (G in 2:3) {
    run <- sample_mixture(galaxy(), G)
    for (method in c("adaptive", "paper")) {
      fit <- thames(run$logpost, relabel(run, engine = "rust")$sample, method = method)
      expect_evidence(fit, reference_logml("galaxy", G), 0.02, cap = 0.06)
      expect_identical(fit$co, G)
      expect_identical(unique(fit$halves$permutations), "orderings")
    }
  }
})

test_that("many overlapping components match the reference", {
  set.seed(1)
  for (G in c(6, 15)) {
    run <- sample_mixture(galaxy(), G)
    fit <- thames(run$logpost, run$sample)
    expect_evidence(fit, reference_logml("galaxy", G), 0.03, cap = 0.2)
    expect_identical(fit$halves$halvings, c(0L, 0L))
  }
  expect_identical(fit$halves$permutations, c("search", "search"))
})

test_that("real JAGS draws with a plain R log posterior match the reference", {
  skip_if_not_installed("rjags")
  set.seed(1)
  for (G in 2:3) {
    model <- jags_hierarchical(galaxy(), G)
    update(model, 2000, progress.bar = "none")
    output <- rjags::coda.samples(model, c("mu", "sigma2", "w"), 10000, progress.bar = "none")
    sims <- as.array(mixture_draws(output, c("mu", "sigma2"), "w"))
    fit <- thames(plain_hierarchical(galaxy()), sims)
    expect_lt(abs(fit$logml - reference_logml("galaxy", G)), 0.25)
    expect_identical(fit$co, G)
  }
})

test_that("the model of Supplement C.1 matches its exact evidence", {
  set.seed(1)
  y <- rnorm(10, rep(c(2, 4), c(3, 7)))
  for (G in 1:3) {
    run <- sample_mixture(y, G, known_variance_gaussian())
    exact <- exact_evidence(y, G, known_variance_gaussian())
    expect_evidence(thames(run$logpost, run$sample), exact)
    expect_evidence(thames(run$logpost, relabel(run, engine = "rust"), method = "paper"), exact)
  }
})

test_that("other families match their exact evidence, up to 20 components", {
  set.seed(1)
  for (case in list(list("poisson", 1), list("poisson", 4), list("binomial", 20))) {
    family <- exact_families[[case[[1]]]]
    G <- case[[2]]
    fit <- thames(exact_logpost(family), exact_samples(family, G, draws = 4000)[[1]])
    expect_evidence(fit, subset_evidence(family, G)[G], cap = 0.08)
  }
})

test_that("two modes that are not relabellings are both counted", {
  set.seed(1)
  fit <- thames(exact_logpost(two_modes), exact_samples(two_modes, 2)[[1]])
  expect_evidence(fit, subset_evidence(two_modes, 2)[2], cap = 0.1)
})

test_that("the paper's two settings match their exact evidence", {
  skip_on_cran()
  set.seed(1)
  for (number in 1:2) {
    case <- paper_setting(number)
    run <- sample_mixture(case$y, case$G, case$model)
    fit <- thames(run$logpost, run$sample)
    expect_identical(fit$parameters, c(139L, 164L)[number])
    expect_evidence(fit, case$exact, cap = 0.1)
  }
})

test_that("orderings give the sum over all permutations, and so does a narrow search", {
  for (G in 2:6) {
    run <- seeded(relabel(sample_mixture(galaxy(), G, draws = 4000), engine = "rust"))
    logml <- function(...) seeded(suppressWarnings(thames(run$logpost, run$sample, ...))$logml)
    all <- logml(permutations = "all")
    expect_equal(logml(permutations = "orderings"), all, tolerance = 1e-12)
    expect_equal(logml(permutations = "search"), all, tolerance = if (G <= 5) 1e-12 else 1e-4)
    expect_equal(
      logml(method = "paper"),
      logml(method = "paper", permutations = "all"),
      tolerance = 1e-12
    )
  }
})

test_that("without the sum over permutations, one labelling is short by log G!", {
  set.seed(1)
  sample <- toy_sample()
  expect_finding(
    fit <- thames(toy_logpost, sample, permutations = "none", alpha = 1),
    "unsymmetrised"
  )
  expect_lt(abs(fit$logml + log(2)), 4 * fit$mcse_logml)
  mixed <- shuffle(array(sample, c(2000, 2, 1)))[, , 1]
  expect_evidence(thames(toy_logpost, mixed, permutations = "none"), 0)
})

test_that("alpha and radius are used as given", {
  set.seed(1)
  fit <- thames(toy_logpost, toy_sample(), alpha = 0.8, radius = 1.5)
  expect_evidence(fit, 0)
  expect_equal(c(fit$halves$alpha, fit$halves$radius), c(0.8, 0.8, 1.5, 1.5))
})

test_that("the paper's recipe shrinks at many components, and says so", {
  set.seed(1)
  run <- relabel(sample_mixture(galaxy(), 12, draws = 3000), engine = "rust")
  expect_finding(thames(run$logpost, run$sample, method = "paper"), "shrunk")
})

test_that("the result ignores the labels, the threads and the route to the density", {
  run <- seeded(sample_mixture(galaxy(), 7, draws = 3000))
  sims <- as.array(run$sample)
  fit <- function(...) seeded(suppressWarnings(thames(...)))
  one <- fit(run$logpost, sims, threads = 1)
  expect_identical(fit(run$logpost, sims, threads = 2), one)
  expect_equal(fit(run$logpost, seeded(shuffle(sims)))$logml, one$logml)
  expect_equal(fit(plain_hierarchical(galaxy()), sims)$logml, one$logml)
})

test_that("scales and offsets of 1e12 do not matter", {
  set.seed(1)
  sims <- as.array(sample_mixture(galaxy(), 4)$sample)
  sims[, , 1] <- 1e12 + 1e6 * sims[, , 1]
  sims[, , 2] <- 1e-12 * sims[, , 2]
  logpost <- function(sims) {
    sims[, , 1] <- (sims[, , 1] - 1e12) / 1e6
    sims[, , 2] <- sims[, , 2] * 1e12
    plain_hierarchical(galaxy())(sims) + 4 * log(1e6)
  }
  expect_evidence(thames(logpost, shuffle(sims)), reference_logml("galaxy", 4), 0.02, cap = 0.2)
})

test_that("30 and 64 components run to an answer, and 65 are refused", {
  skip_on_cran()
  set.seed(1)
  y <- exact_families$gaussian$y
  model <- known_variance_gaussian(sd = 3, concentration = 1)
  for (G in c(30, 64)) {
    run <- suppressMessages(sample_mixture(y, G, model, draws = 4000))
    expect_evidence(thames(run$logpost, run$sample), subset_evidence(exact_families$gaussian, G)[G])
  }
  expect_refusal(thames(toy_logpost, matrix(rnorm(65000), 1000)), "limit is 64")
})

test_that("code written for thamesmix runs unchanged", {
  run <- seeded(sample_mixture(galaxy(), 2, draws = 2000))
  sims <- unname(as.array(run$sample))
  logpost <- function(sims, G) {
    stopifnot(G == 2, is.matrix(sims[, , 1]))
    plain_hierarchical(galaxy())(sims)
  }
  expect_evidence(
    seeded(thames(logpost = logpost, sims = sims)),
    reference_logml("galaxy", 2),
    0.02
  )
})

test_that("bad arguments are refused by name", {
  sample <- seeded(toy_sample())
  wide <- seeded(toy_sample(centres = rep(0, 15)))
  flat <- function(x) rowSums(dnorm(x, log = TRUE))
  expect_snapshot(error = TRUE, {
    thames(sample, toy_logpost)
    thames(toy_logpost)
    thames(toy_logpost, sample, "paper")
    thames(toy_logpost, sample, method = "exact")
    thames(toy_logpost, sample, alpha = 2)
    thames(toy_logpost, sample, threads = 0)
    thames(flat, wide, permutations = "all")
    thames(flat, wide, permutations = "orderings")
  })
})

test_that("options and the generator's kind are left as they were", {
  run <- seeded(sample_mixture(galaxy(), 2, draws = 1000))
  withr::local_seed(1, .rng_kind = "L'Ecuyer-CMRG")
  before <- list(options(), RNGkind())
  thames(run$logpost, run$sample)
  expect_identical(list(options(), RNGkind()), before)
})
