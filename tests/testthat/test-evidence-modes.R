# The toy posterior with copies at `offsets` that hold the given shares: log Z is still 0.
toy_modes <- function(shares, offsets = 30 * (seq_along(shares) - 1)) {
  function(x) {
    x <- if (is.list(x)) x$mu else x
    copy <- function(share, offset) share * exp(toy_logpost(x - offset))
    log(Reduce(`+`, Map(copy, shares, offsets)))
  }
}

test_that("stuck chains are weighed by their evidence, in whatever order their draws come", {
  set.seed(1)
  for (name in names(lump_cases)) {
    case <- lump_cases[[name]]()
    chains <- stuck_chains(case, 1, 2000)[[1]]
    for (order in names(row_orders)) {
      fit <- lump_fit(case, chains, order)
      expect_evidence(fit, case$exact, cap = 0.06)
      expect_identical(nrow(fit$modes), length(chains))
      expect_equal(log(sum(exp(fit$modes$logml))), fit$logml)
    }
  }
})

test_that("a fit lists its modes, with the chains that reached each", {
  set.seed(1)
  chains <- lapply(c(30, 0, 30, 30), function(offset) toy_sample(1000) + offset)
  draws <- mixture_draws(list(mu = do.call(rbind, chains)), "mu", chains = 4)
  fit <- thames(toy_modes(c(0.8, 0.2)), draws)
  expect_evidence(fit, 0)
  expect_true(all(abs(fit$modes$logml - log(c(0.8, 0.2))) < 4 * fit$modes$mcse_logml))
  expect_equal(fit$modes$share, exp(fit$modes$logml - fit$logml))
  expect_identical(fit$modes$chains, c(1L, 3L))
  expect_output(print(fit), "sum over 2 modes.*One chain alone")
  expect_equal(ggplot2::ggplot_build(plot(fit))$data[[2]]$x, c(fit$logml, fit$modes$logml))
  expect_match(plot(fit)$labels$caption, "more may exist")

  reversed <- thames(toy_modes(c(0.2, 0.8)), draws)
  expect_false(any(grepl("One chain alone", capture.output(print(reversed)))))
})

test_that("interleaved chains, and chains shuffled one by one, are still told apart", {
  set.seed(1)
  stacked <- rbind(toy_sample(3000), toy_sample(1000) + 30)
  interleaved <- as.vector(t(matrix(1:4000, 1000)))
  for (rows in list(interleaved, c(1:2000, 2000 + sample(2000)))) {
    expect_evidence(thames(toy_modes(c(0.1, 0.9)), stacked[rows, ]), 0)
  }
})

test_that("modes that pair the same values in different ways are told apart", {
  set.seed(1)
  pairings <- list(c(0, 10, 0, 10), c(0, 10, 10, 0))
  near <- function(x, centre) exp(colSums(dnorm(t(matrix(x, nrow(x))), centre, log = TRUE)))
  logpost <- function(x) {
    both <- function(centre) (near(x, centre) + near(x[, 2:1, ], centre)) / 2
    log(0.7 * both(pairings[[1]]) + 0.3 * both(pairings[[2]]))
  }
  draws <- rbind(toy_sample(1000, pairings[[1]]), toy_sample(3000, pairings[[2]]))
  expect_evidence(thames(logpost, array(draws[sample(4000), ], c(4000, 2, 2))), 0)
})

test_that("the best mode is never passed over in silence, however few its draws", {
  set.seed(1)
  logpost <- toy_modes(c(0.01, 0.99))
  for (late in c(3, 10, 30, 100, 300)) {
    draws <- rbind(toy_sample(4000), toy_sample(late) + 30)
    for (rows in list(seq_len(nrow(draws)), sample(nrow(draws)))) {
      if (late == 300) {
        expect_evidence(thames(logpost, draws[rows, ]), 0, cap = 0.03)
      } else {
        finding <- if (late == 3) "unmeasured_mode" else "few_draws"
        expect_finding(thames(logpost, draws[rows, ]), finding)
      }
    }
  }
})

test_that("a mode of no weight is left out", {
  set.seed(1)
  fit <- thames(toy_modes(c(1, 1e-8)), rbind(toy_sample(), toy_sample() + 30))
  expect_evidence(fit, 0)
  expect_identical(nrow(fit$modes), 1L)
})

test_that("four chains that mix show one mode", {
  skip_if_not_installed("rjags")
  set.seed(1)
  model <- jags_hierarchical(galaxy(), 5, chains = 4)
  update(model, 1000, progress.bar = "none")
  output <- rjags::coda.samples(model, c("mu", "sigma2", "w"), 2500, progress.bar = "none")
  logpost <- function(p) plain_hierarchical(galaxy())(array(unlist(p), c(dim(p$mu), 3)))
  fit <- thames(logpost, mixture_draws(output, c("mu", "sigma2"), "w"))
  expect_evidence(fit, reference_logml("galaxy", 5), 0.02)
  expect_identical(fit$modes$chains, 4L)
})

test_that("a built-in model's empty components are dropped where the prior is vague", {
  set.seed(1)
  y <- c(-9.2, -8.1, -7.7, -0.3, 0.4, 1.1, 7.9, 8.3, 9.4)
  for (model in list(
    conjugate_gaussian(within = 1),
    conjugate_gaussian("diagonal", within = 1, concentration = 0.5),
    known_variance_gaussian(sd = 1e4, concentration = Inf)
  )) {
    run <- sample_mixture(y, 7, model)
    fit <- thames(run$logpost, run$sample)
    expect_evidence(fit, exact_evidence(y, 7, model), cap = 0.06)
    expect_lt(fit$modes$components[1], 7)
  }
})
