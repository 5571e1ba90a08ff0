cluster <- rep(1:3, c(60, 90, 150))
blobs <- seeded(data.frame(a = rnorm(300, 12 * cluster), b = rnorm(300, 0, 3^cluster)))
rownames(blobs) <- paste0("case", 1:300)
blob_fit <- seeded(fit_mixture(blobs, model = gaussian_mixture()))

test_that("well separated clusters are found, with their parameters and members", {
  expect_identical(blob_fit$G, 3L)
  expect_identical(blob_fit$sizes, c(60L, 90L, 150L))
  expect_named(blob_fit$evidence, c(table_columns, "model"))
  expect_identical(predict(blob_fit, type = "class"), setNames(cluster, rownames(blobs)))
  expect_identical(dimnames(predict(blob_fit)), list(rownames(blobs), c("1", "2", "3")))
  expect_identical(predict(blob_fit, data.frame(b = NA, a = 24), "class"), c(`1` = 2L))

  estimates <- coef(blob_fit)
  expect_equal(unname(estimates$weights), c(61, 91, 151) / 303, tolerance = 0.01)
  expect_equal(estimates$means[, "a"], c(tapply(blobs$a, cluster, mean)), tolerance = 0.002)
  expect_equal(estimates$covariances["b", "b", 3], var(blobs$b[cluster == 3]), tolerance = 0.1)
  weight <- subset(summary(blob_fit, level = 0.8)$parameters, variable == "weight")
  expect_equal(weight$lower, qbeta(0.1, c(61, 91, 151), c(242, 212, 152)), tolerance = 0.02)

  row <- blob_fit$evidence[chosen_row(blob_fit), ]
  expect_evidence(seeded(thames(blob_fit$run)), row$logml, row$mcse_logml)
})

test_that("the printed account has the model, the choice and how firm it is", {
  text <- printed(summary(blob_fit))
  expect_match(text, "Gaussian .* for 300 observations of a, b.*Prior: means normal")
  expect_match(text, "Most probable: G = 3.*Class sizes: 60, 90, 150")
  expect_match(text, "survives a change in the prior.*not raised above")
  expect_match(printed(summary(seeded(fit_mixture(blobs, 2:3)))), "Not sampled.*shared")
  expect_match(printed(seeded(fit_mixture(blobs, 1:2, gaussian_mixture("free")))), "largest G")

  overlapping <- blob_fit
  overlapping$evidence$co <- -abs(overlapping$evidence$G - 2L)
  expect_match(printed(summary(overlapping)), "overlap prefers G = 2. Some components overlap")
})

test_that("the probabilities under other priors, and of occupancy, are the exact ones", {
  y <- c(0, 1, 0, 2, 1, 9, 12, 8, 11, 30)
  fit <- seeded(fit_mixture(y, 1:6, poisson_mixture(1, 0.1), error = 0.03))
  sizes <- fit$probabilities
  exact <- function(rate) proportions(exp(exact_evidence(y, 1:6, poisson_mixture(1, rate))))
  # Each log evidence has an error of at most 0.06, and no probability is above a half.
  expect_lt(max(abs(sizes$probability - exact(0.1))), 0.04)
  expect_lt(max(abs(sizes$wider - exact(0.1 / 3))), 0.04)
  expect_lt(max(abs(sizes$narrower - exact(0.3))), 0.04)

  # Nobile's decomposition gives the evidence of exactly k occupied components.
  shares <- outer(1:6, 1:6, function(G, k) choose(G, k) * exp(log_prior_empty(k, G, 10, 1)))
  filled <- forwardsolve(shares, exact(0.1))
  expect_lt(max(abs(sizes$occupied - filled * colSums(shares))), 0.04)
})

test_that("each row names its source, and one that had only a rough look is not reliable", {
  set.seed(1)
  # Four skewed groups, far apart. The smaller G are only shown, and are not worth a chain.
  y <- matrix(rexp(8000) + 30 * c(1, 1, 2, 2, 1, 2, 1, 2)[c(rep(1:4, 1000), rep(5:8, 1000))], 4000)
  fit <- fit_mixture(y, c(1, 3, 8, 9), gaussian_mixture("shared"), error = 0.3)
  table <- fit$evidence
  expect_identical(table$source[1], "importance")
  rough <- table[table$source == "rough", ]
  expect_gt(nrow(rough), 0)
  expect_false(any(rough$reliable))
  expect_true(all(is.na(rough$mcse_logml)))
  expect_match(rough$warnings, "only a rough look")
  expect_no_match(printed(fit), "rough look")
})

test_that("an empty component is shown as empty", {
  fit <- seeded(fit_mixture(blobs, 4, gaussian_mixture("diagonal", between = c(1e8, 1e8))))
  expect_match(printed(fit), "Class sizes: 60, 90, 150, empty")
  expect_identical(unname(is.na(coef(fit)$means[, 1])), 1:4 == 4)
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
})

test_that("a list of models is compared under its names, if they model the same values", {
  models <- list(mixed = poisson_mixture(), series = hidden_markov(poisson_mixture()))
  y <- c(1, 0, 2, 1, 9, 12, 8, 11, 0, 1)
  fit <- seeded(fit_mixture(y, 2, models))
  expect_identical(fit$evidence$model, names(models))
  expect_rows(fit$evidence, vapply(models, exact_evidence, 0, y = y, G = 2))
  expect_refusal(fit_mixture(y, 2, list(models$mixed, gaussian_mixture())), "cannot be compared")
  lines <- list(regression_mixture(dist ~ speed), regression_mixture(log(dist) ~ speed))
  expect_refusal(fit_mixture(cars, 1, lines), "cannot be compared")
  expect_refusal(fit_mixture(y, 2, list()), "empty list")
  expect_refusal(fit_mixture(y, 2, list(1)), "built-in model")
  expect_refusal(fit_mixture(y, 2, modle = 1, eror = 1), "Cannot use")
})

test_that("the default model follows the kind of data, and says how to get the other", {
  chosen <- function(y, pattern) {
    expect_message(model <- default_model(y), pattern)
    model$family %||% vapply(model, `[[`, "", "family")
  }
  expect_identical(chosen(mtcars[c("vs", "am")], "read as categories"), "latent_class")
  expect_identical(chosen(mtcars[c("gear", "carb")], "flexible"), c("latent_class", "graded"))
  expect_identical(chosen(Titanic, "frequency table"), "latent_class")
  expect_identical(chosen(as.data.frame(Titanic), "`Freq` is read"), "latent_class")
  expect_identical(chosen(discoveries, "counts.*flexible"), c("poisson", "negative_binomial"))
  expect_identical(chosen(faithful$waiting, "as measurements.*poisson_mixture"), "flexible")
  expect_identical(expect_silent(default_model(airquality[1:4]))$family, "flexible")
  expect_identical(chosen(iris, "categories: Species"), "mixed")
  expect_identical(suppressMessages(default_model(Titanic))$prior$concentration, 4)
  expect_refusal(default_model(iris$Species), "one item alone")
})

test_that("a large data set is searched through a subsample, and gets its exact evidence", {
  skip_on_cran()
  set.seed(1)
  class <- rep(1:3, c(3000, 2980, 20))
  y <- rnorm(6000, 40 * class)
  model <- conjugate_gaussian(within = 1, kappa = 0.001)
  fit <- fit_mixture(y, 1:4, model)
  expect_identical(fit$sizes, tabulate(class))
  expect_rows(fit$evidence[3, ], exact_evidence(y, 3, model, class))
})

test_that("a form that is too large is left out with a note, and does not stop the fit", {
  y <- seeded(matrix(rnorm(200 * 70, 3 * 0:1), 200))
  model <- gaussian_mixture(c("free", "diagonal"))
  expect_message(fit <- seeded(fit_mixture(y, 1:3, model)), "Not tried.*G = 3: free")
  expect_identical(c(fit$G, fit$model), c("2", "diagonal"))
  expect_match(printed(summary(fit)), "Not tried, for having over 5,000 parameters at G = 3: free")
  expect_refusal(fit_mixture(y, 1:3, gaussian_mixture("free")), "7,667 parameters")
})
