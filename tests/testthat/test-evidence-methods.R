test_that("intervals cover the exact evidence on autocorrelated chains, with few false alarms", {
  skip_on_cran()
  set.seed(1)
  family <- exact_families$poisson
  exact <- subset_evidence(family, 3)[3]
  one <- function(sample) {
    fit <- suppressWarnings(thames(exact_logpost(family), sample))
    c(covered = prod(suppressWarnings(confint(fit)) - exact) < 0, alarm = !fit$reliable)
  }
  counts <- rowSums(sapply(exact_samples(family, 3, runs = 100, draws = 4000, lazy = 0.7), one))
  expect_gte(counts[["covered"]], qbinom(0.001, 100, 0.95))
  expect_lte(counts[["alarm"]], 5)
})

test_that("confint() widens with the level", {
  fit <- seeded(thames(toy_logpost, toy_sample()))
  expect_identical(colnames(confint(fit)), c("2.5 %", "97.5 %"))
  expect_equal(mean(confint(fit)), fit$logml)
  expect_equal(diff(confint(fit)[1, ]) / fit$mcse_logml, 3.92, tolerance = 0.05, ignore_attr = TRUE)
  expect_gt(confint(fit, level = 0.99)[2], confint(fit)[2])
  expect_refusal(confint(fit, level = 95), "level")
})

test_that("a fit prints its verdict, and withholds an error bar that it cannot support", {
  fit <- readRDS(test_path("stored", "format-1.rds"))$fit
  expect_snapshot(summary(fit))
  fit$reliable <- FALSE
  fit$warnings <- c(halves = "The halves of the sample disagree.")
  expect_snapshot(fit)
  expect_warning(confint(fit), class = "mixthames_warning_unreliable")
})
