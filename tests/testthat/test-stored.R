# stored/ holds one file for each format version, written by that version and never changed.

test_that("objects saved in format 1 open whole and keep working", {
  stored <- readRDS(test_path("stored", "format-1.rds"))
  run <- stored$run
  expect_identical(stored$fit$format, 1L)
  expect_equal(run$logpost(run$sample), stored$logpost)
  expect_evidence(seeded(thames(run$logpost, run$sample)), stored$fit$logml, stored$fit$mcse_logml)
  expect_identical(predict(run, type = "class"), rep(1:2, c(3, 4)))
  expect_identical(overlap_graph(stored$draws)$distinct, stored$graph$distinct)
  expect_identical(compare_evidence(stored$fit)$logml, stored$fit$logml)
  expect_s3_class(seeded(sample_mixture(run$model$y, 2, stored$model, 10)), "mixthames_run")
  expect_output(print(stored$table), "Best by evidence: G = 2")
  for (plot in list(
    plot(stored$fit),
    plot(stored$graph, "regions"),
    plot(stored$table, "density")
  )) {
    expect_s3_class(ggplot2::ggplot_build(plot), "ggplot_built")
  }
})

test_that("a new fit is plain data", {
  fit <- seeded(thames(toy_logpost, toy_sample()))
  expect_identical(unserialize(serialize(fit, NULL)), fit)
})

test_that("objects saved in format 2 open whole and keep working", {
  stored <- readRDS(test_path("stored", "format-2.rds"))
  run <- stored$run
  expect_identical(stored$fit$format, 2L)
  expect_equal(run$logpost(run$sample), stored$logpost)
  expect_identical(thames(run), stored$fit)
  expect_evidence(stored$fit, exact_evidence(run$model$y, 2, run$model))
  expect_output(print(stored$fit), "sum over 2 modes")
  expect_output(print(summary(stored$table)), "several modes")
  expect_identical(dim(relabel(stored$draws)$P), c(200L, 2L, 2L))
  expect_identical(dim(overlap_graph(stored$draws)$adjacency), c(2L, 2L))
})

expect_stored_mixtures <- function(file) {
  stored <- readRDS(test_path("stored", file))
  for (name in names(stored$fits)) {
    fit <- stored$fits[[name]]
    expect_equal(fit$run$logpost(fit$run$sample), stored$logposts[[name]])
    expect_equal(predict(fit), stored$memberships[[name]])
    expect_match(printed(summary(fit)), paste("(Most probable:|only) G =", fit$G))
    expect_equal(sum(coef(fit)$weights), 1)
  }
  stored$fits
}

test_that("fitted mixtures saved in format 2 open whole and keep working", {
  expect_stored_mixtures("format-2-mixtures.rds")
})

test_that("models with a shape saved in format 3 open whole and keep working", {
  fits <- expect_stored_mixtures("format-3-shapes.rds")
  expect_match(printed(fits$flexible), "log scale.*floor.*One row is far")
})

test_that("fitted mixtures saved in format 3 open whole and keep working", {
  table <- expect_stored_mixtures("format-3-mixtures.rds")$gaussian$evidence
  expect_identical(attr(table, "format"), 3L)
  expect_match(printed(attr(table, "fits")[[1]]), "importance sampling")
  expect_s3_class(ggplot2::ggplot_build(plot(table, "overlap")), "ggplot_built")
})

test_that("models with units, frequencies and mended data saved in format 3 open whole", {
  fits <- expect_stored_mixtures("format-3-studies.rds")
  expect_named(fits, c("growth", "counts", "mixed", "series"))
  expect_identical(coef(fits$growth)$odds_ratios$term, "dose")
  expect_match(printed(fits$mixed), "-999 was read as missing")
})

test_that("rival groupings, labels and formulas saved in format 4 open whole", {
  fits <- expect_stored_mixtures("format-4-mixtures.rds")
  expect_match(printed(fits$groupings), "rival grouping")
  new <- data.frame(wt = 3, gears = c("three", "five"))
  expect_equal(
    predict(fits$formula, transform(new, gears = c(3, 5)), "response"),
    predict(fits$formula, new, "response")
  )
})

test_that("widened regressions and mixed models saved in format 4 open whole", {
  fits <- expect_stored_mixtures("format-4-widened.rds")
  expect_match(printed(fits$regression), "log scale.*The tails are t")
  expect_match(printed(fits$counts), "negative binomial regression")
  expect_match(printed(fits$mixed), "hp is modelled on a log scale.*carb vary more than Poisson")
})

test_that("traits, factors, autoregression and wider growth saved in format 4 open whole", {
  fits <- expect_stored_mixtures("format-4-rivals.rds")
  expect_identical(dim(coef(fits$traits)$loadings), c(5L, 1L))
  expect_match(printed(fits$factors), "factor")
  expect_match(printed(fits$proportional), "proportional")
  expect_match(printed(fits$series), "autoregress")
  expect_match(printed(fits$growth), "flexible growth.*t tails")
})

test_that("shared coefficients, direct effects and names saved in format 4 open whole", {
  fits <- expect_stored_mixtures("format-4-studies.rds")
  expect_named(coef(fits$growth)$common, "SexFemale")
  expect_identical(dimnames(coef(fits$responses)$coefficients)[[3]], c("mpg", "qsec"))
  expect_identical(levels(predict(fits$direct, type = "class")), c("first", "second"))
  expect_match(printed(fits$equal), "equal variances")
})

test_that("packed components and skewed errors saved in format 4 open whole", {
  fits <- expect_stored_mixtures("format-4-packed.rds")
  expect_null(unclass(fits$packed)$components[["sample"]])
  long <- faithful$eruptions > 3
  means <- sort(colMeans(fits$packed$components$sample$mu[, , 1]))
  expect_lt(max(abs(means - tapply(faithful$eruptions, long, mean))), 0.02)
  expect_match(printed(fits$skewed), "skewness of")
})
