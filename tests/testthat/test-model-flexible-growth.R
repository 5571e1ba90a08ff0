source(system.file("bench", "plain_growth.R", package = "mixthames"), local = TRUE)

flexible_growth <- function(formula, tails = "normal", ...) {
  regression_mixture(formula, tails = tails, transform = TRUE, ...)
}

test_that("a subject has the density of a dense t, or of an integral over its skew", {
  visits <- small_visits()
  visits$y[c(2, 7, 8)] <- NA
  point <- list(
    beta = array(c(1.5, 0.4), c(1, 1, 2)),
    weight = matrix(1),
    sigma2 = matrix(0.3),
    D = array(c(1.2, 0.3, 0.3, 0.5), c(1, 2, 2))
  )
  D <- point$D[1, , ]
  log_likelihood <- function(settings) {
    model <- shaped(flexible_growth(y ~ t + (1 + t | id)), visits, settings)
    empty <- replace(model, "y", list(NA * model$y))
    model_logpost(model, point) - model_logpost(empty, point)
  }
  dense <- function(settings) {
    seen <- na.omit(visits)
    column <- describe_measurements(value_runs(seen$y))
    at <- plain_scale(seen$y, column$bulk, settings[1], settings[2], column$spacings)
    loadings <- plain_loadings(settings[5:6], D, cbind(1, seen$t))
    of_subject <- function(rows) {
      Z <- cbind(1, seen$t[rows])
      V <- Z %*% (D - tcrossprod(loadings)) %*% t(Z) + diag(0.3, length(rows))
      given <- function(exponential) {
        means <- Z %*% (c(1.5, 0.4) + loadings * (exponential - 1))
        squares <- mahalanobis(at$place[rows], means, V)
        # The squared distance over the dimension has an F distribution.
        n <- length(rows)
        df(squares / n, n, settings[3]) / n * gamma(n / 2) / (pi^n * squares^(n - 2) * det(V))^0.5
      }
      integrate(function(x) vapply(x, given, 0) * dexp(x), 0, Inf, rel.tol = 1e-9)$value
    }
    sum(log(vapply(split(seq_along(seen$id), seen$id), of_subject, 0)), log(at$slope))
  }
  shapes <- list(
    c(1.5, 0, 4, 0, 0, 0),
    c(-1, 0.5, Inf, 0, 0.9, 0),
    c(0, 0, Inf, 0, 0.3, -0.6),
    c(0, 0, Inf, 0, 0, -1e-4)
  )
  for (settings in shapes) {
    expect_equal(log_likelihood(settings), dense(settings), tolerance = 1e-7)
  }
})

test_that("the evidence integrates over the scale, the tails and the skew", {
  set.seed(1)
  visits <- transform(small_visits(), y = y^1.5 + 0.01 * t)
  for (tails in c("normal", "t")) {
    truth <- growth_shape_evidence(visits, tails)
    expect_lt(max(truth$error), 0.05)
    model <- flexible_growth(y ~ t + (1 | id), tails, kappa = 10)
    expect_rows(select_components(visits, 1:2, model), truth$logml, truth$error)
    expect_evidence(thames(sample_mixture(visits, 2, model)), truth$logml[2], truth$error[2], 0.2)
  }
})

test_that("the sampler is calibrated, with t tails and with a skew", {
  set.seed(1)
  visits <- data.frame(id = 1:2, t = rep(0:2, each = 2), y = c(0.3, 1.9, 1.1, 0.8, 2.7, 1.5))
  Z <- cbind(1, visits$t)
  unit <- solve(crossprod(Z) / 6)
  for (settings in list(c(0, 0, 3, 0, 0, 0), c(0, 0, Inf, 0, 0.5, 0.8))) {
    model <- shaped(flexible_growth(y ~ t + (1 + t | id), kappa = 4, shape = 3), visits, settings)
    model$prior[c("mean", "scale")] <- list(c(0, 0), 0.1)
    prior <- function() {
      beta <- matrix(rnorm(4), 2) %*% chol(10 * unit / 4)
      D <- solve(rWishart(1, 3, solve(unit))[, , 1])
      truth <- list(beta = beta, weight = dirichlet(1), sigma2 = 0.1 / rgamma(1, 3), D = D)
      loadings <- plain_loadings(settings[5:6], D, Z)
      effects <- matrix(rnorm(4), 2) %*% chol(D - tcrossprod(loadings)) +
        outer(rexp(2) - 1, loadings)
      stretched <- if (settings[3] < Inf) sqrt(3 / rchisq(2, 3)) else 1
      visits$y <- rowSums(Z * beta[sample(2, 2, TRUE, truth$weight)[visits$id], ]) +
        stretched * (rowSums(Z * effects[visits$id, ]) + rnorm(6, 0, sqrt(truth$sigma2)))
      c(truth, list(data = visits))
    }
    summaries <- function(p) cbind(extremes(p$beta[, , 1]), p$sigma2, matrix(p$D, ncol = 4))
    expect_calibrated(model, prior, summaries, 100)
  }
})

test_that("a log-normal population is one class, with the fit of lme() on its scale", {
  skip_if_not_installed("nlme")
  set.seed(1)
  visits <- data.frame(id = rep(1:120, each = 4), t = 0:3)
  visits$y <- exp(rnorm(120, 0, 0.6)[visits$id] + 0.2 * visits$t + rnorm(480, 0, 0.3))
  visits$y[c(3, 21:24)] <- NA
  fit <- fit_mixture(visits, 1:2, y ~ t + (1 | id), error = 0.3)
  expect_identical(fit$G, 1L)
  expect_null(fit$misfit)
  means <- predict(fit, data.frame(t = c(0, 3, NA)), "response")
  expect_equal(c(means), exp(c(0, 0.6, NA) + (0.6^2 + 0.3^2) / 2), tolerance = 0.1)
  shares <- colMeans(simulate(fit, 20) > 3, na.rm = TRUE)
  expect_lt(abs(mean(shares) - mean(visits$y > 3, na.rm = TRUE)), 3 * sd(shares))
  expect_s3_class(ggplot2::ggplot_build(plot(fit, "profiles")), "ggplot_built")

  model <- shaped(flexible_growth(y ~ t + (1 | id)), visits, c(2.5, 0, Inf, 0, 0))
  column <- model$prior$columns[[1]]
  seen <- na.omit(visits)
  seen[c("place", "slope")] <- plain_scale(seen$y, column$bulk, 2.5, 0, column$spacings)
  peer <- nlme::lme(place ~ t, seen, ~ 1 | id, method = "ML")
  ours <- logLik(fit_mixture(visits, 1, model, error = 0.3))
  expect_equal(c(ours), c(logLik(peer)) + sum(log(seen$slope)), tolerance = 1e-6)
  expect_equal(attr(ours, "df"), 5)
})

test_that("skewed intercepts are one class, and a plain model says so", {
  set.seed(1)
  visits <- data.frame(id = rep(1:150, each = 3), t = 0:2)
  visits$y <- 3 * rexp(150)[visits$id] + visits$t + rnorm(450)
  plain <- fit_mixture(visits, 1:2, regression_mixture(y ~ t + (1 | id)), error = 0.3)
  expect_identical(plain$G, 2L)
  expect_match(printed(plain), "one population.*Most probable")
  advised <- eval(str2lang(sub(".*`model = (.*)`.", "\\1", plain$one_population)))
  fit <- fit_mixture(visits, 1:2, advised, error = 0.3)
  expect_identical(fit$G, 1L)
  expect_match(printed(fit), "(Intercept) has a skewness of 1.", fixed = TRUE)
  expect_null(fit$misfit)
})

test_that("real classes with long tails are found, with a covariate", {
  set.seed(1)
  visits <- data.frame(id = rep(1:80, each = 4), t = 0:3, dose = rep(rnorm(80), each = 4))
  rises <- visits$id > 40
  own <- (rnorm(80)[visits$id] + rnorm(320)) * sqrt(3 / rchisq(80, 3))[visits$id]
  visits$y <- 4 * rises * visits$t + own
  fit <- fit_mixture(visits, 1:3, y ~ t + (1 | id), membership = ~dose, error = 0.3)
  expect_identical(fit$G, 2L)
  expect_match(printed(fit), "The tails are t")
  expect_equal(sort(unname(coef(fit)$coefficients[, "t"])), c(0, 4), tolerance = 0.1)
  expect_equal(predict(fit, visits[317:320, ]), predict(fit)["80", , drop = FALSE])
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
})
