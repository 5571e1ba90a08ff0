lumps <- lump_cases[["three modes"]]()
lump_model <- known_variance_gaussian(sd = 30, concentration = 1)

# The exact probability that the first two lumps share a component.
lump_shares <- function() {
  evidence <- function(start) {
    size <- tabulate(start)
    sum(lumps$family$marginal(size, drop(rowsum(lumps$family$y, start))), lfactorial(size))
  }
  proportions(exp(vapply(lumps$starts, evidence, 0) - 400))
}

test_that("a run is a posterior sample of the size asked for, with every mode at its weight", {
  set.seed(1)
  run <- sample_mixture(lumps$family$y, 3, lump_model, 3000, chains = 2, split_merge = FALSE)
  expect_identical(attr(run$sample, "chains"), c(3000L, 3000L))
  expect_identical(dim(run$allocations), c(6000L, 12L))
  fit <- thames(run$logpost, run$sample)
  expect_evidence(fit, lumps$exact, cap = 0.06)
  expect_identical(nrow(fit$modes), 3L)
  joined <- mean(run$allocations[, 2] == run$allocations[, 5])
  expect_lt(abs(joined - lump_shares()[1]), 4 * max(fit$modes$mcse_logml) / 2)

  expect_identical(thames(run$logpost, relabel(run, engine = "rust")), fit)
  expect_evidence(thames(run$logpost, run$sample, permutations = "all"), lumps$exact)
  expect_evidence(thames(run$logpost, as.array(run$sample)), lumps$exact)
})

test_that("the search and the weighing do not change with the threads", {
  run <- function(threads) {
    seeded(sample_mixture(lumps$family$y, 3, lump_model, split_merge = FALSE, threads = threads))
  }
  expect_identical(run(1)$sample, run(2)$sample)
})

test_that("a list of starts gives one chain each, whose modes are weighed when they are used", {
  set.seed(1)
  starts <- lumps$starts[c(2, 1, 2, 3)]
  run <- sample_mixture(lumps$family$y, 3, lump_model, 2000, start = starts, split_merge = FALSE)
  expect_identical(run$allocations[c(1, 2001), 5], c(2L, 1L))
  fit <- thames(run$logpost, run$sample)
  expect_evidence(fit, lumps$exact)
  expect_identical(sort(fit$modes$chains), c(1L, 1L, 2L))
  # The evidence of each mode is exact, and the summary is that of the best alone.
  shares <- lump_shares()
  best <- lumps$starts[[which.max(shares)]]
  expect_message(table <- summary(run), "rival grouping")
  means <- subset(table, variable == "mu")$mean
  expect_lt(max(abs(means - tapply(lumps$family$y, best, mean))), 0.1)
  rivalry <- find_components(run)$rivalry
  found <- c(rivalry$probability, rivalry$rivals)
  expect_lt(max(abs(found - sort(shares, TRUE))), 4 * max(fit$modes$mcse_logml) / 2)
})

test_that("a single start stays where it is, and the mode that it missed is a finding", {
  set.seed(1)
  run <- sample_mixture(galaxy(), 2, start = 1 + (galaxy() > 12))
  expect_finding(fit <- thames(run$logpost, run$sample), "unvisited")
  expect_lt(fit$logml, reference_logml("galaxy", 2) - 2)
})

test_that("bad starts and a bad effort are refused", {
  y <- c(1, 2, 4, 8)
  two <- list(c(1, 1, 2, 2), c(1, 2, 2, 2))
  expect_refusal(sample_mixture(y, 2, start = two, chains = 3), "one allocation for each chain")
  expect_refusal(sample_mixture(y, 2, start = list(1:4)), "start\\[\\[1\\]\\]")
  expect_refusal(sample_mixture(y, 2, start = list()), "start")
  withr::local_options(mixthames.search_effort = 0)
  expect_refusal(sample_mixture(y, 2), "search_effort")
})

# The references are bridge sampling on the best mode, plus log G!. That for quakes used 20,000
# thinned draws and 100,000 proposals, and plain importance sampling agreed with it to 0.04.
test_that("modes that mclust does not start in are found", {
  skip_on_cran()
  set.seed(1)
  for (case in list(
    list(y = reference_data("banknote"), G = 2, logml = -871.9),
    list(y = quakes[1:3], G = 6, logml = -10963.43)
  )) {
    model <- conjugate_gaussian(within = cov(case$y) / 4, kappa = 0.05)
    run <- sample_mixture(case$y, case$G, model, draws = 5000, allocations = FALSE)
    expect_evidence(thames(run$logpost, run$sample), case$logml, 0.04)
  }
})

test_that("BUPA at G = 4 has its four-component mode and its states with one empty", {
  skip_on_cran()
  set.seed(1)
  run <- sample_mixture(bupa[1:5], 4, conjugate_gaussian("diagonal"), allocations = FALSE)
  fit <- thames(run$logpost, run$sample)
  full <- fit$modes[fit$modes$components == 4, ]
  error <- sqrt(sum((proportions(full$share) * full$mcse_logml)^2) + 0.02^2)
  expect_lt(abs(log_sum_exp(full$logml) - reference_logml("bupa", 4)), 4 * error)

  skip_if_not_installed("bridgesampling")
  source(system.file("bench", "bridge.R", package = "mixthames"), local = TRUE)
  three <- sample_mixture(bupa[1:5], 3, run$model, draws = 4000, allocations = FALSE)
  # Any three of four labels, in any order, times the prior chance that the fourth is empty.
  with_empty <- bridge_logml(three) + lfactorial(4) + log(3 / (345 + 3))
  expect_evidence(fit, log_sum_exp(c(with_empty, reference_logml("bupa", 4))), 0.03)
})

test_that("two seeds agree within their errors, in rows from the identity too", {
  skip_on_cran()
  tables <- lapply(1:2, function(seed) withr::with_seed(seed, select_components(faithful, 1:6)))
  expect_true(all(tables[[1]]$reliable, tables[[2]]$reliable))
  error <- sqrt(tables[[1]]$mcse_logml^2 + tables[[2]]$mcse_logml^2)
  expect_lt(max(abs(tables[[1]]$logml - tables[[2]]$logml) / error), 4)
  expect_lt(max(error), 0.15)
})

test_that("the default prior does not depend on the seed, past the rows that mclust starts from", {
  y <- seeded(matrix(rt(600, 6), 300) + c(0, 3, 6))
  old <- mclust::mclust.options("subset")
  withr::local_package("mclust")
  mclust::mclust.options(subset = 100)
  withr::defer(mclust::mclust.options(subset = old))
  prior <- function(seed) withr::with_seed(seed, sample_mixture(y, 4, draws = 10)$model$prior)
  expect_identical(prior(1), prior(2))
})

test_that("modes that differ only in which lumps they join are all counted", {
  for (case in lapply(lump_cases[1:3], function(make) make())) {
    expect_rows(seeded(select_components(case$family$y, case$G, lump_model)), case$exact)
  }
})

test_that("a rugged posterior gets its best mode, or says that it may not have", {
  skip_on_cran()
  # THAMES on Gibbs runs from long searches gives -10261.4. The next modes give -10265 and -10274.
  fit <- function(seed) {
    set.seed(seed)
    suppressWarnings(fit_mixture(quakes[1:3], 9, gaussian_mixture("free"), error = 0.2))$evidence
  }
  rows <- do.call(rbind, lapply(1:3, function(seed) as.data.frame(fit(seed))))
  expect_gte(sum(rows$reliable), 2)
  expect_rows(rows[rows$reliable, ], -10261.4, 0.1, cap = 0.25)
})

test_that("a search that seldom returns to its best mode is mentioned", {
  fit <- seeded(fit_mixture(faithful, 1:2))
  expect_no_match(printed(fit), "starts")
  attr(fit$evidence, "fits")[[chosen_row(fit)]]$notes <- rare_mode_note
  expect_match(printed(fit), "Few starts reached")
})

test_that("one mistyped value leaves no reliable row too low", {
  skip_on_cran()
  for (seed in c(2, 5)) {
    set.seed(seed)
    class <- rep(1:3, 100)
    y <- cbind(rnorm(300, c(0, 4, 0)[class]), rnorm(300, c(0, 0, 4)[class]), rnorm(300))
    y[1, 1] <- 1e7
    fit <- fit_mixture(y, model = gaussian_mixture("shared"))
    expect_identical(fit$G, 4L)
    # The wild row alone, beside the three groups or with the first two joined.
    for (start in list(replace(class, 1, 4), replace(c(1, 1, 2)[class], 1, 3))) {
      G <- max(start)
      run <- suppressWarnings(sample_mixture(y, G, fit$run$model, 4000, start = start))
      known <- suppressWarnings(thames(run))
      row <- fit$evidence[fit$evidence$G == G, ]
      expect_true(row$reliable)
      expect_gt(row$logml, known$logml - 4 * sqrt(row$mcse_logml^2 + known$mcse_logml^2))
    }
  }
})
