test_that("no method of the package ignores an argument", {
  skip_if_not_installed("generics")
  mixture <- seeded(fit_mixture(cars, 1:2, gaussian_mixture("free")))
  run <- seeded(sample_mixture(cars$dist, 2, draws = 2000))
  objects <- list(
    mixthames_mixture = mixture,
    mixthames_table = mixture$evidence,
    mixthames_run = run,
    mixthames_fit = seeded(thames(toy_logpost, toy_sample())),
    mixthames_model = run$model,
    mixthames_logpost = run$logpost,
    mixture_draws = run$sample,
    overlap_graph = seeded(overlap_graph(run))
  )
  home <- asNamespace("mixthames")
  pattern <- paste0("[.](", paste(names(objects), collapse = "|"), ")$")
  # Every argument of the first is a further fit, and the others index a list as R does.
  exempt <- c("post_prob.mixthames_fit", "$.mixthames_mixture", "[[.mixthames_mixture")
  methods <- setdiff(grep(pattern, ls(home), value = TRUE), exempt)
  expect_gt(length(methods), 40)
  for (method in methods) {
    object <- objects[[sub(".*[.]", "", method)]]
    called <- function() capture.output(invisible(home[[method]](object, nonsense = 1)))
    refusal <- tryCatch(called(), mixthames_error = identity, mixthames_warning = identity)
    expect_match(conditionMessage(refusal), "nonsense|Only the|no weights|no dev", label = method)
  }
  expect_refusal(coef(mixture, reference = 2), "only with `membership`")
  expect_warning(plot(mixture, "evidence", columns = 1), "`columns` does not apply")
  expect_warning(plot(mixture$evidence, G = 1), "`G` applies only")
  expect_warning(seeded(select_components(cars$dist, 1, burn_in = 5)), "only with `draws`")
  expect_refusal(confint(objects$mixthames_fit, "mu"), "parm")
  expect_identical(nobs(mixture, use.fallback = TRUE), 50L)
})

test_that("tidy() gives ratios or logarithms as it is asked", {
  skip_if_not_installed("generics")
  data <- transform(warpbreaks, long = seeded(rnorm(54)))
  model <- regression_mixture(breaks ~ wool, family = poisson)
  fit <- seeded(fit_mixture(data, 2, model, membership = ~long))
  tidied <- lapply(list(NULL, TRUE, FALSE), function(x) generics::tidy(fit, exponentiate = x))
  figures <- function(table, term) table[startsWith(table$term, term), c(3, 5, 6)]
  expect_equal(figures(tidied[[2]], "beta"), exp(figures(tidied[[1]], "beta")))
  expect_equal(figures(tidied[[3]], "log_odds_ratio"), log(figures(tidied[[1]], "odds_ratio")))
  expect_equal(figures(tidied[[2]], "weight"), figures(tidied[[1]], "weight"))
  plain <- seeded(fit_mixture(cars, 1, gaussian_mixture("free")))
  expect_refusal(generics::tidy(plain, exponentiate = TRUE), "only to a regression")
})

test_that("augment() takes new rows under either name, and no rows in another order", {
  skip_if_not_installed("generics")
  fit <- seeded(fit_mixture(faithful, 2, gaussian_mixture("free")))
  expected <- generics::augment(fit)[5:1, ]
  expect_equal(generics::augment(fit, new_data = faithful[5:1, ]), expected)
  expect_refusal(generics::augment(fit, faithful, faithful), "`data` applies only")
  expect_refusal(generics::augment(fit, faithful[272:1, ]), "not in the order")
  expect_identical(generics::augment(fit, 60 * faithful)$.class, generics::augment(fit)$.class)
})

test_that("residuals and the model frame have the rows and the values of the data", {
  data <- transform(airquality[c(1, 4)], windy = factor(airquality$Wind > 10), day = airquality$Day)
  fit <- seeded(fit_mixture(data, 2, mixed_mixture(), membership = ~day, error = 1))
  observed <- with(data, cbind(Ozone, Temp, windy == "FALSE", windy == "TRUE"))
  expect_equal(residuals(fit), observed - fitted(fit), ignore_attr = TRUE)
  expect_identical(dimnames(residuals(fit)), dimnames(fitted(fit)))
  expect_equal(model.frame(fit), data, ignore_attr = "row.names")
  expect_refusal(residuals(fit, "pearson"), "response")
  expect_refusal(sigma(fit), "no deviance")
  for (fit in all_stored_fits()) {
    expect_identical(dim(residuals(fit)), dim(fitted(fit)))
    expect_gt(nrow(model.frame(fit)), 0.5 * NROW(fitted(fit)))
  }
})
