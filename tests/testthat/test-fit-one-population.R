test_that("a named model that slices one population says so above its verdict, with a call", {
  set.seed(1)
  x <- rnorm(400)
  skewed <- exp(1 + x / 2 + rnorm(400, 0, 0.5))
  counts <- rnbinom(400, mu = exp(1 + x / 2), size = 1.5)
  cases <- list(
    list(skewed, gaussian_mixture("free")),
    list(data.frame(counts, area = exp(x / 2)), poisson_mixture(exposure = "area")),
    list(data.frame(x, skewed), regression_mixture(skewed ~ x)),
    list(data.frame(x, counts), regression_mixture(counts ~ x, family = poisson())),
    list(data.frame(skewed, sex = c("f", "m")), mixed_mixture(covariance = "free"))
  )
  for (case in cases) {
    fit <- fit_mixture(case[[1]], 1:2, case[[2]], error = 0.3)
    expect_identical(fit$G, 2L)
    expect_match(printed(fit), "one population.*Most probable")
    advised <- eval(str2lang(sub(".*`model = (.*)`.", "\\1", fit$one_population)))
    expect_identical(fit_mixture(case[[1]], 1:2, advised, error = 0.3)$G, 1L)
  }
})

test_that("real classes, and values whose evidence is not comparable, raise no such doubt", {
  set.seed(1)
  doubt <- function(y, model) fit_mixture(y, 1:2, model, error = 0.3)$one_population
  expect_null(doubt(faithful, gaussian_mixture("free")))
  expect_null(doubt(rpois(300, c(2, 12)), poisson_mixture()))
  expect_null(doubt(pmax(rnorm(200), 0), gaussian_mixture("free")))
})

test_that("the call that an automatic fit prints gives the model that it chose", {
  set.seed(1)
  visits <- data.frame(id = rep(1:20, each = 4), t = 0:3, y = rnorm(80), k = rnbinom(80, 1, mu = 4))
  cases <- list(
    list(rivers, NULL),
    list(visits["k"], NULL),
    list(visits[c("y", "k")] > 0, NULL),
    list(data.frame(visits[c("y", "k")], sex = c("f", "m")), NULL),
    list(visits, y ~ t),
    list(visits, k ~ t),
    list(visits, y ~ t + (1 | id))
  )
  for (case in cases) {
    fit <- suppressMessages(fit_mixture(case[[1]], 1, case[[2]], error = 0.3))
    expect_match(printed(fit), fit$chosen, fixed = TRUE)
    again <- fit_mixture(case[[1]], 1, eval(str2lang(fit$chosen)), error = 0.3)
    expect_identical(again$model, fit$model)
    errors <- c(again$evidence$mcse_logml, fit$evidence$mcse_logml[chosen_row(fit)])
    expect_lt(abs(again$evidence$logml - max(fit$evidence$logml)), 4 * sqrt(sum(errors^2)))
  }
})

test_that("evidence that is still rising at the top of the range is explained", {
  fit <- seeded(fit_mixture(rep(c(0, 10, 20, 30), 15) + rnorm(60), 1:3, gaussian_mixture("free")))
  expect_match(printed(fit), "largest G tried.*slices of a continuum")
})
