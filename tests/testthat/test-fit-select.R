test_that("galaxy matches the reference at every G", {
  skip_on_cran()
  table <- seeded(select_components(galaxy(), 1:15))
  expect_lt(max(abs(table$logml - reference_logml("galaxy", 1:15))), 0.3)
  expect_true(all(table$reliable))
  expect_setequal(table$source, c("importance", "direct", "identity"))
  expect_identical(which(table$co == max(table$co)), 3L)
  expect_equal(table$probability, proportions(exp(table$logml)))
  expect_output(print(table), "cannot be told apart")
})

test_that("acidity matches the reference", {
  table <- seeded(select_components(reference_data("acidity"), 1:6))
  expect_lt(max(abs(table$logml - reference_logml("acidity", 1:6))), 0.3)
})

test_that("enzyme matches the reference", {
  skip_if(is.null(reference_data("enzyme")), "The enzyme data are missing.")
  table <- seeded(select_components(reference_data("enzyme"), 1:6))
  expect_lt(max(abs(table$logml - reference_logml("enzyme", 1:6))), 0.3)
})

test_that("under the paper's priors, banknote and BUPA match and never use the identity", {
  skip_on_cran()
  set.seed(1)
  banknote <- select_components(reference_data("banknote"), 2:3, shared_prior = FALSE)
  expect_lt(max(abs(banknote$logml - reference_logml("banknote", 2:3))), 0.2)
  model <- conjugate_gaussian("diagonal")
  liver <- select_components(bupa[1:5], 2:3, model, shared_prior = FALSE)
  expect_lt(max(abs(liver$logml - reference_logml("bupa", 2:3))), 0.2)
  expect_false("identity" %in% c(banknote$source, liver$source))
  expect_identical(c(banknote$co, liver$co), c(2:3, 2:3))
})

test_that("under one prior, banknote's later rows come from the identity and meet their bounds", {
  skip_on_cran()
  table <- seeded(select_components(reference_data("banknote"), 2:5))
  expect_identical(table$source, c("importance", "direct", "identity", "identity"))
  expect_true(all(table$reliable))
  expect_true(all(table$logml[-1] > reference_logml("banknote", 3:5) - 4 * table$mcse_logml[-1]))
  expect_identical(which.max(table$logml), 2L)
})

test_that("every row is within its error of the exact evidence", {
  y <- exact_families$gaussian$y
  model <- known_variance_gaussian(sd = 3, concentration = 1)
  table <- seeded(select_components(y, c(1:6, 9), model))
  expect_lt(
    max(abs(table$logml - subset_evidence(exact_families$gaussian, 9)[table$G]) / table$mcse_logml),
    4
  )
  expect_lt(max(table$mcse_logml), 0.1)
})

test_that("the two routes are weighed, and a clash is flagged", {
  above <- table_row(2L, -10, 0.01, 2L, "direct", NULL)
  prior <- list(n = 18, concentration = 1)
  route <- function(logml, mcse, empty = c(mean = 0.1, error = 0.001), warnings = NULL) {
    fit <- list(
      G = 3L,
      logml = logml,
      mcse_logml = mcse,
      co = 1L,
      warnings = warnings,
      reliable = is.null(warnings)
    )
    as.list(with_identity(fit_row(fit), above, fit, empty, prior)[c(
      "logml",
      "mcse_logml",
      "reliable",
      "source"
    )])
  }
  identity <- list(logml = -10, mcse_logml = sqrt(2) / 100, reliable = TRUE, source = "identity")
  expect_equal(route(-10.1, 0.1), identity)
  expect_equal(route(-30, 0.001, warnings = c(volume = "Poor.")), identity)
  expect_identical(route(-10.01, 0.005)$source, "direct")
  expect_identical(route(-10.1, 0.1, empty = c(mean = 1e-4, error = 1e-4))$source, "direct")
  expect_false(route(-11, 0.1)$reliable)
  expect_false(route(-10, 0.1, warnings = c(stuck = "Stuck."))$reliable)
})

test_that("real multisession workers give identical results", {
  skip_on_cran()
  skip_if_not(is_installed_copy())
  run <- function() seeded(select_components(galaxy(), 2:5, draws = 4000))
  expected <- run()
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(), expected)
})

test_that("findings about a discarded estimate are shown by summary() alone", {
  rows <- rbind(
    table_row(2L, -10, 0.01, 2L, "direct", NULL),
    table_row(3L, -12, 0.01, 1L, "identity", "The volume is poor.")
  )
  rows$reliable <- TRUE
  table <- new_evidence_table(rows, list(NULL, NULL), list(NULL, NULL))
  expect_false(any(grepl("volume", capture.output(print(table)))))
  expect_output(print(summary(table)), "G = 3: The volume is poor")
})

test_that("a row whose evidence is infinite gives no verdict", {
  # With so many ties, any chain that has components to spare collapses.
  tied <- rep(c(1, 2, 3, 5, 8), c(30, 25, 20, 5, 3))
  expect_warning(
    table <- seeded(select_components(tied, 1:4, draws = 4000)),
    class = "mixthames_warning_unreliable"
  )
  expect_identical(table$logml[4], Inf)
  expect_false(is.unsorted(table$logml == Inf))
  expect_true(all(is.na(table$probability)))
  printed <- paste(capture.output(print(table)), collapse = " ")
  expect_match(printed, "no verdict.*conjugate_gaussian")
  expect_false(grepl("Best by", printed))
  expect_s3_class(ggplot2::ggplot_build(plot(table)), "ggplot_built")
})

test_that("a smaller `error` is reached, and explicit `draws` are kept to", {
  set.seed(1)
  table <- select_components(galaxy(), 3:4, error = 0.02)
  expect_lt(table$mcse_logml[1], 0.025)
  expect_rows(table, reference_logml("galaxy", 3:4), 0.02)
  fixed <- select_components(galaxy(), 1, draws = 700, chains = 2)
  expect_identical(attr(fixed, "fits")[[1]]$chains, c(700L, 700L))
  expect_refusal(select_components(galaxy(), error = 0), "error")
})

test_that("a row from the identity has a fit that can be read", {
  table <- seeded(select_components(galaxy(), 10:12))
  fit <- attr(table, "fits")[[3]]
  expect_identical(fit$method, "identity")
  expect_evidence(fit, reference_logml("galaxy", 12), 0.02)
  expect_match(printed(summary(fit)), "Nobile's identity")
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
})

test_that("a table shows its prior, hands over its models, and gives a subset no verdict", {
  set.seed(1)
  table <- select_components(faithful, 1:3)
  expect_match(printed(table), "conjugate Gaussian.*kappa = 1e-05.*fit_mixture.*Best by evidence")
  for (part in list(table[2:3, ], head(table, 2), table[c(1, 1, 2), ], table[1:2, table_columns])) {
    expect_match(printed(part), "no verdict")
  }
  expect_match(printed(table[3:1, ]), "Best by evidence: G = 2")

  run <- sample_mixture(table, 1)
  expect_identical(run$model$prior, attr(table, "runs")[[2]]$model$prior)
  expect_evidence(thames(run), table$logml[1], table$mcse_logml[1])
  expect_identical(sample_mixture(table, draws = 10)$model$G, 2L)
  expect_identical(predict(table, type = "class"), 1L + (faithful$eruptions > 2.95))
  expect_identical(ncol(predict(table, G = 3)), 3L)
  expect_refusal(sample_mixture(table, 5), "no draws for G = 5")
  expect_refusal(sample_mixture(table, 2, conjugate_gaussian()), "its own model")
})

test_that("a model past the limits is refused at once", {
  wide <- seeded(matrix(rnorm(4000), 100))
  expect_refusal(select_components(wide, 1:9), "limit is 5,000")
  expect_refusal(fit_mixture(wide, model = flexible_mixture("free")), "limit is 5,000")
  expect_refusal(fit_mixture(numeric(1e7 + 1)), "10,000,000 rows")
})

test_that("a row that is nearly always empty still counts the modes that fill it", {
  skip_on_cran()
  y <- mclust::diabetes[-1]
  model <- conjugate_gaussian(kappa = 1e-5)
  # With `draws`, every row is estimated directly.
  direct <- seeded(select_components(y, 2:6, model, draws = 4000))[5, ]
  for (seed in 1:3) {
    set.seed(seed)
    row <- select_components(y, 2:6, model)[5, ]
    expect_lt(abs(row$logml - direct$logml), 4 * sqrt(row$mcse_logml^2 + direct$mcse_logml^2))
  }
})
