source(system.file("bench", "plain_columns.R", package = "mixthames"), local = TRUE)

# Each form with a prior for a few rows, and a function that draws from it in plain R.
small_forms <- list(
  proportional = list(
    model = gaussian_mixture("proportional", 0, c(1, 2), c(1, 2), 6),
    draws = function(count, G) proportional_prior_draws(count, G, c(1, 2), c(1, 2), 6)
  ),
  factor = list(
    model = gaussian_mixture("factor", 0, c(1, 2, 1), c(1, 2, 0.5), 6, factors = 2),
    draws = function(count, G) factor_prior_draws(count, G, c(1, 2, 1), c(1, 2, 0.5), 6)
  )
)

# Rows of two classes, whose columns are on some factors. The second class has `wider` noise.
factor_rows <- function(n, loadings, gap = 0, wider = 1) {
  class <- rep(1:2, length.out = n)
  d <- nrow(loadings)
  noise <- matrix(rnorm(n * d), n) * c(1, wider)[class]
  factors <- matrix(rnorm(n * ncol(loadings)), n)
  y <- tcrossprod(factors, loadings) + noise + outer(class - 1, rep_len(gap, d))
  `colnames<-`(y, paste0("x", seq_len(d)))
}

two_factors <- cbind(c(0, 2, 1.5, 1, 0, 0, 1, -1), c(0, 0, 0.5, 1, 2, -1.5, 1, 1))

test_that("both forms have the evidence of their prior, with ties and a missing value", {
  set.seed(1)
  y <- cbind(c(-1.1, 0.4, 0.4, 1.6), c(-1.9, NA, 0.7, 2.2), c(-0.8, 0.9, -0.2, 1.1))
  for (form in small_forms) {
    own <- y[, seq_len(nrow(form$model$prior$within))]
    truths <- vapply(1:2, function(G) drawn_prior_evidence(own, form$draws(1e5, G)), numeric(2))
    expect_lt(max(truths["error", ]), 0.04)
    expect_rows(select_components(own, 1:2, form$model), truths["logml", ], truths["error", ])
    fit <- thames(sample_mixture(own, 2, form$model))
    expect_evidence(fit, truths["logml", 2], truths["error", 2], 0.2)
  }
})

test_that("both samplers are calibrated, with a missing value", {
  skip_on_cran()
  set.seed(1)
  for (form in small_forms) {
    prior <- function() {
      parts <- form$draws(1, 2)
      weight <- dirichlet(1)
      row <- function(p) drop(p$mean + rnorm(length(p$mean)) %*% chol(p$covariance[1, , ]))
      of_classes <- function(name) do.call(rbind, lapply(parts, `[[`, name))
      list(
        mu = of_classes("mean"),
        weight = weight,
        Sigma_volume = drop(of_classes("volume")),
        Sigma = parts[[1]]$covariance[1, , ] / parts[[1]]$volume %||% 1,
        sigma2 = of_classes("noise"),
        loadings = if (!is.null(parts[[1]]$loadings)) {
          held_loadings(t(do.call(rbind, parts[[1]]$loadings)))
        },
        data = replace(do.call(rbind, lapply(sample(parts, 6, TRUE, weight), row)), 9, NA)
      )
    }
    summaries <- function(p) {
      spreads <- if (is.null(p$loadings)) {
        cbind(extremes(p$Sigma_volume, p$Sigma_volume * p$Sigma[, 2, 2]), p$Sigma[, 1, 2])
      } else {
        cbind(extremes(p$sigma2[, , 1], p$sigma2[, , 2]), p$loadings)
      }
      cbind(spreads, extremes(p$mu[, , 2], p$weight * p$mu[, , 1]))
    }
    model <- form$model
    model$prior$anchors <- seq_len(model$prior$shared_factors %||% 0)
    expect_calibrated(model, prior, summaries, 200)
  }
})

test_that("the evidence of factors is the same for any anchors and units", {
  y <- seeded(factor_rows(60, two_factors))
  model <- gaussian_mixture("factor", factors = 2)
  plain <- seeded(select_components(y, 1, model))
  # The first column has no loadings, and so is the worst of anchors.
  model$prior$anchors <- c(1, 8)
  scaled <- seeded(select_components(y %*% diag(c(1e5, 1e-3, rep(1, 6))), 1, model))
  expect_rows(scaled, plain$logml - 60 * log(100), plain$mcse_logml)
})

test_that("proportional covariances have the likelihood and the parameters of mclust's VEE", {
  set.seed(1)
  fit <- fit_mixture(iris[1:4], 3, gaussian_mixture("proportional"), error = 0.3)
  control <- mclust::emControl(tol = c(1e-10, 1e-10))
  peer <- mclust::meVEE(iris[1:4], mclust::unmap(iris$Species), control = control)
  expect_equal(c(logLik(fit)), peer$loglik, tolerance = 1e-5)
  expect_equal(attr(logLik(fit), "df"), mclust::nMclustParams("VEE", 4, 3))
  # A variance from 50 rows has a posterior standard deviation of a fifth, or less if it is pooled.
  expect_equal(c(coef(fit)$covariances), c(peer$parameters$variance$sigma), tolerance = 0.2)
})

test_that("one class on factors has the likelihood and the loadings of factanal()", {
  set.seed(1)
  y <- factor_rows(400, two_factors)
  fit <- fit_mixture(y, 1, gaussian_mixture("factor", factors = 1:3), error = 0.3)
  expect_identical(fit$model, "factor 2")
  peer <- factanal(y, 2)
  saturated <- -200 * (8 * log(2 * pi) + log(det(cov(y) * 399 / 400)) + 8)
  expect_equal(c(logLik(fit)), saturated - 200 * peer$criteria[["objective"]], tolerance = 1e-6)
  expect_equal(attr(logLik(fit), "df"), 8 + 36 - peer$dof)
  # A correlation has a standard error of up to 0.05, and the two estimates differ by far less.
  common <- tcrossprod(unclass(peer$loadings))
  expect_lt(max(abs(tcrossprod(coef(fit)$loadings[, , 1]) - common)), 0.05)
  implied <- common + diag(peer$uniquenesses)
  expect_lt(max(abs(cov2cor(coef(fit)$covariances[, , 1]) - implied)), 0.05)
})

test_that("skewed columns with gaps are reported and simulated in the units of the data", {
  set.seed(1)
  whole <- factor_rows(400, two_factors, gap = c(8, -6))
  whole[, 2] <- exp(whole[, 2] / 8)
  y <- replace(whole, sample(length(whole), 60), NA)
  first <- whole[c(TRUE, FALSE), ]
  for (model in list(flexible_mixture("factor", factors = 2), flexible_mixture("proportional"))) {
    model$forms <- NULL
    fit <- fit_mixture(y, 2, model, error = 0.5)
    expect_identical(unname(predict(fit, whole[1:4, ], type = "class")), c(1L, 2L, 1L, 2L))
    # Among 200 rows, the standard error of a covariance is at most a tenth of this unit.
    units <- tcrossprod(apply(first, 2, sd))
    expect_lt(max(abs(coef(fit)$covariances[, , 1] - cov(first)) / units), 0.3)
    simulated <- as.matrix(simulate(fit)[[1]])
    expect_lt(max(abs(cor(simulated, use = "complete") - cor(whole))), 0.25)
    expect_lt(max(abs(log(apply(simulated, 2, sd, na.rm = TRUE) / apply(whole, 2, sd)))), 0.2)
    expect_true(all(c("mu[x2]", "Sigma[x2,x1]") %in% summary(fit)$parameters$variable))
    expect_no_error(ggplot2::ggplot_build(plot(fit, columns = 1:2)))
  }
})

test_that("factors work beside other columns, covariates, subjects and frequencies", {
  set.seed(1)
  y <- data.frame(factor_rows(120, two_factors, gap = c(8, -6)))
  model <- gaussian_mixture("factor", factors = 2)
  fit <- function(y, ..., own = model) fit_mixture(y, 2, own, error = 0.5, ...)
  expect_classes <- function(fit, classes = rep(1:2, 60)) {
    expect_identical(unname(predict(fit, type = "class")), classes)
    expect_identical(dim(coef(fit)$loadings), c(8L, 2L, 2L))
  }
  mixed <- mixed_mixture(covariance = "factor", factors = 2)
  expect_classes(fit(cbind(y, smokes = runif(120) < 0.5), own = mixed))
  expect_classes(fit(cbind(y, age = rnorm(120)), membership = ~age))
  expect_classes(fit(cbind(y, id = rep(1:60, 2)), subject = "id"), rep(1:2, 30))
  counted <- fit(cbind(y, n = 2), frequency = "n")
  expect_equal(logLik(counted), logLik(suppressWarnings(fit(rbind(y, y)))), tolerance = 1e-5)
})

test_that("the forms are as released unless others are named", {
  forms <- function(model, y = mtcars[c(1, 3:7)]) names(model_forms(with_data(model, y)))
  released <- c("free", "similar", "shared", "diagonal")
  expect_identical(forms(gaussian_mixture()), released)
  expect_identical(forms(flexible_mixture()), c(released, paste(released, "t")))
  # Six columns have 21 covariances, and four factors would have 24 parameters.
  expect_identical(forms(gaussian_mixture(c("free", "factor"))), c("free", paste("factor", 1:3)))
  expect_identical(forms(gaussian_mixture(c("proportional", "free", "factor")), precip), "free")
})

test_that("a faulty number of factors is refused by name", {
  for (factors in list(5, -1, 1.5, NA, "two", numeric())) {
    expect_refusal(gaussian_mixture("factor", factors = factors), "`factors` must be whole")
  }
  expect_refusal(flexible_mixture(factors = 2), "`factors` applies only")
  model <- gaussian_mixture("factor", factors = 2)
  expect_refusal(fit_mixture(faithful, 1, model), "fewer factors")
  expect_refusal(fit_mixture(precip, 1, gaussian_mixture("proportional")), "several measurements")
  wide <- seeded(matrix(rnorm(180), 12))
  expect_refusal(fit_mixture(wide, 1, gaussian_mixture()), "covariance = \"factor\"")
})
