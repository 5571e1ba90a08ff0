# The log density of each value of one series in a state, from the help page. `afresh` forgets the
# values before. Those below a `floor` are censored.
state_densities <- function(y, mean, variance, phi, afresh = FALSE, freedom = Inf, floor = -Inf) {
  deviations <- pmax(y, floor) - mean
  one <- function(t) {
    last <- max(0, which(!is.na(y[seq_len(t - 1)])))
    left <- if (afresh || last == 0) 0 else phi^(t - last)
    sd <- sqrt(variance * (1 - left^2) / (1 - phi^2))
    standard <- (deviations[t] - left * c(0, deviations)[last + 1]) / sd
    if (y[t] < floor) pt(standard, freedom, log.p = TRUE) else log(dt(standard, freedom) / sd)
  }
  vapply(seq_along(y), function(t) if (is.na(y[t])) 0 else one(t), 0)
}

short_series <- c(0.4, 1.1, NA, 1.6, 4.2, 3.5, 0.9)

test_that("the density, smoothed probabilities and decoded path are those of all paths", {
  z <- unname(as.matrix(expand.grid(rep(list(1:2), 7))))
  for (form in c("gradual", "abrupt")) {
    model <- hidden_markov(regression_mixture(y ~ 1), autoregression = form)
    run <- seeded(relabel(sample_mixture(data.frame(y = short_series), 2, model, 20)))
    log_paths <- function(beta, sigma2, phi, P) {
      in_states <- function(afresh) {
        mapply(state_densities, list(short_series), beta, sigma2, phi, afresh)
      }
      cases <- c(in_states(FALSE), in_states(form == "abrupt"))
      emitted <- cases[col(z) + 7 * (z - 1) + 14 * cbind(FALSE, z[, -1] != z[, -7])]
      moves <- log(P[cbind(c(z[, -7]), c(z[, -1]))])
      rowSums(matrix(c(emitted, moves), nrow(z))) - log(2)
    }
    p <- run$sample
    of_draw <- function(t) log_paths(p$beta[t, , ], p$sigma2[t, ], p$phi[t, ], p$P[t, , ])
    paths <- vapply(1:20, of_draw, numeric(nrow(z)))
    expect_equal(unname(predict(run, type = "density")), log(mean(colSums(exp(paths)))))
    chances <- rowMeans(proportions(exp(paths), 2))
    expect_equal(predict(run), cbind(colSums(chances * (z == 1)), colSums(chances * (z == 2))))
    best <- which.max(do.call(log_paths, lapply(p, colMeans)))
    expect_identical(predict(run, type = "class"), z[best, ])
  }
})

test_that("two states have the evidence of their prior, in both forms", {
  set.seed(1)
  count <- 1e5
  data <- data.frame(y = short_series)
  emission <- regression_mixture(y ~ 1, mean = 2, kappa = 0.5, shape = 3, scale = 2)
  variance <- matrix(2 / rgamma(2 * count, 3), count)
  mean <- 2 + sqrt(variance / 0.5) * rnorm(2 * count)
  phi <- matrix(runif(2 * count, -1, 1), count)
  stay <- matrix(rbeta(2 * count, 4, 1), count)
  density <- function(t, left) {
    if (t == 3) {
      return(1)
    }
    last <- c(0, 0.4, NA, 1.1, 1.6, 4.2, 3.5)[t]
    dnorm(data$y[t], mean + left * (last - mean), sqrt(variance * (1 - left^2) / (1 - phi^2)))
  }
  for (form in c("gradual", "abrupt")) {
    joint <- density(1, 0) / 2
    for (t in 2:7) {
      left <- phi^(1 + (t == 4))
      entering <- density(t, if (form == "abrupt") 0 else left)
      joint <- joint * stay * density(t, left) + (joint * (1 - stay))[, 2:1] * entering
    }
    truth <- log(mean(rowSums(joint)))
    error <- sd(rowSums(joint)) / exp(truth) / sqrt(count)
    model <- hidden_markov(emission, autoregression = form)
    expect_rows(select_components(data, 2, model), truth, error)
    expect_evidence(thames(sample_mixture(data, 2, model)), truth, error)
  }
})

test_that("one state has the likelihood of arima(), with gaps and predictors", {
  set.seed(1)
  data <- data.frame(x = rnorm(200), y = 1e6 + c(arima.sim(list(ar = 0.7), 200)))
  data$y[c(1, 30, 31, 90:95)] <- NA
  model <- hidden_markov(gaussian_mixture("shared"), autoregression = "abrupt")
  fit <- fit_mixture(data$y, 1, model)
  peer <- arima(data$y - 1e6, c(1, 0, 0), method = "ML")
  expect_equal(c(logLik(fit), attr(logLik(fit), "df")), c(logLik(peer), 3), tolerance = 1e-6)
  expect_equal(c(coef(fit)$covariances), var(data$y, na.rm = TRUE), tolerance = 0.1)
  data$y <- data$y - 1e6 + 2 * data$x
  fit <- fit_mixture(data, 1, hidden_markov(regression_mixture(y ~ x), autoregression = "gradual"))
  peer <- arima(data$y, c(1, 0, 0), xreg = data$x, method = "ML")
  expect_equal(c(logLik(fit)), c(logLik(peer)), tolerance = 1e-6)
  estimates <- unlist(coef(fit)[c("autocorrelations", "coefficients")])
  expect_lt(max(abs(estimates - coef(peer)) / sqrt(diag(vcov(peer)))), 0.5)
})

test_that("a scale, t innovations and a floor have the posterior of a grid", {
  set.seed(1)
  y <- c(0.1, 0.1, 0.7, 1.9, NA, 0.9, 0.1, 0.1, 0.1, 0.4, 2.6, 5.1, 1.2, 0.1, 0.3)
  emission <- regression_mixture(y ~ 1, kappa = 1, shape = 3, tails = "t", transform = TRUE)
  model <- hidden_markov(emission, autoregression = "gradual")
  model <- shaped(model, data.frame(y), c(1, 0, 4, 0), 0)
  prior <- model$prior
  column <- prior$columns[[1]]
  at <- plain_scale(c(column$limits[1], y[-5]), column$bulk, 1, 0, column$spacings)
  places <- append(at$place[-1], NA, 4)
  grid <- expand.grid(mean = seq(-4, 3, 0.25), log_variance = seq(-3.5, 2, 0.3), angle = 1:16)
  grid$phi <- cos(pi * (grid$angle - 0.5) / 16)
  likelihood <- function(mean, log_variance, angle, phi) {
    exp(sum(state_densities(places, mean, exp(log_variance), phi, FALSE, 4, at$place[1])))
  }
  precision <- exp(-grid$log_variance)
  masses <- do.call(mapply, c(likelihood, grid)) *
    prod(at$slope[-1][y[-5] > 0.1]) *
    (0.25 * dnorm(grid$mean, prior$mean, 1 / sqrt(precision))) *
    (0.3 * precision * dgamma(precision, 3, prior$scale)) *
    (pi / 16 * sqrt(1 - grid$phi^2) / 2)
  # The floor would be doubted.
  data <- I(data.frame(y))
  expect_rows(select_components(data, 1, model), log(sum(masses)), 0.01)
  draws <- sample_mixture(data, 1, model, draws = 20000)$sample
  draws <- cbind(c(draws$beta), log(draws$sigma2), draws$phi)
  batches <- rowsum(draws, rep(1:40, each = 500)) / 500
  gaps <- colMeans(batches) - colSums(proportions(masses) * grid[-3])
  expect_lt(max(abs(gaps) / apply(batches, 2, sd)) * sqrt(40), 4)
})

test_that("the sampler is calibrated, on two series with a gap", {
  set.seed(1)
  prior <- function() {
    sigma2 <- 2 / rgamma(2, 3)
    beta <- rnorm(2, 0, sqrt(sigma2))
    phi <- runif(2, -1, 1)
    P <- proportions(matrix(rgamma(4, c(3, 1, 1, 3)), 2), 1)
    y <- numeric(6)
    for (t in 1:6) {
      last <- if (t %in% c(1, 5)) 0 else g
      g <- sample(2, 1, prob = if (last > 0) P[last, ])
      y[t] <- if (g == last) {
        rnorm(1, beta[g] + phi[g] * (y[t - 1] - beta[g]), sqrt(sigma2[g]))
      } else {
        rnorm(1, beta[g], sqrt(sigma2[g] / (1 - phi[g]^2)))
      }
    }
    list(beta = beta, sigma2 = sigma2, phi = phi, P = P, data = data.frame(y = replace(y, 4, NA)))
  }
  emission <- regression_mixture(y ~ 1, mean = 0, kappa = 1, shape = 3, scale = 2)
  model <- hidden_markov(emission, 3, 1, rep(1:2, c(4, 2)), autoregression = "abrupt")
  summaries <- function(p) extremes(p$beta, p$sigma2, p$phi, cbind(p$P[, 1, 1], p$P[, 2, 2]))
  expect_calibrated(model, prior, summaries, 150)
})

test_that("a series that wanders is one state, and a named model says so", {
  set.seed(1)
  y <- exp(c(arima.sim(list(ar = 0.8), 200)) / 2)
  model <- hidden_markov(gaussian_mixture("free"), sequence = rep(1:2, each = 100))
  named <- fit_mixture(y, 1:2, model, error = 0.3)
  expect_identical(named$G, 2L)
  expect_match(printed(named), "one population.*= sequence, autoregression = TRUE.*Most probable")
  model <- hidden_markov(flexible_mixture("free", "normal"), autoregression = TRUE)
  fit <- fit_mixture(y, 1:2, model, error = 0.3)
  expect_identical(fit$G, 1L)
  expect_null(fit$misfit)
  expect_equal(c(coef(fit)$means), mean(y), tolerance = 0.15)
  model <- hidden_markov(gaussian_mixture("free"))
  floored <- fit_mixture(pmax(log(y), -0.8), 1:2, model, error = 0.3)
  expect_match(floored$one_population, "hidden_markov(gaussian_mixture(), auto", fixed = TRUE)
})

test_that("real states are found, with the way in which they change", {
  set.seed(1)
  state <- cumsum(rbinom(300, 1, 0.05)) %% 2 + 1
  level <- c(0, 8)[state]
  series <- list(
    gradual = c(stats::filter(0.4 * level + rnorm(300), 0.6, "recursive")),
    abrupt = level + c(arima.sim(list(ar = 0.6), 300))
  )
  for (form in names(series)) {
    model <- hidden_markov(gaussian_mixture("shared"), autoregression = TRUE)
    fit <- fit_mixture(series[[form]], 1:3, model, error = 0.3)
    expect_identical(list(fit$G, fit$model), list(2L, paste0("shared, ", form, " autoregression")))
    expect_gt(mean(predict(fit, type = "class") == state), 0.95)
    expect_null(c(fit$misfit, fit$one_population))
  }
  expect_equal(predict(fit, series$abrupt), predict(fit))
  expect_equal(unname(fitted(fit)), level, tolerance = 0.1)
  expect_match(printed(summary(fit)), "phi")
  expect_s3_class(ggplot2::ggplot_build(plot(fit, "profiles")), "ggplot_built")
})

test_that("a series that is long enough to be searched in stretches is fitted", {
  set.seed(1)
  state <- cumsum(rbinom(6100, 1, 0.02)) %% 2 + 1
  y <- 10 * state + c(arima.sim(list(ar = 0.5), 6100))
  model <- hidden_markov(gaussian_mixture("shared"), autoregression = "abrupt")
  fit <- fit_mixture(y, 2, model, error = 0.5)
  # The standard error of each is about 0.016.
  expect_lt(max(abs(coef(fit)$autocorrelations - 0.5)), 0.07)
})

test_that("a floor leaves the verdict in doubt", {
  y <- seeded(pmax(c(arima.sim(list(ar = 0.5), 60)), -0.5))
  model <- hidden_markov(flexible_mixture("free", "normal"), autoregression = "gradual")
  expect_warning(fit <- fit_mixture(y, 1, model, error = 0.3), "at a floor. Autoregression")
  expect_true(is_in_doubt(fit$run$model))
})

test_that("autoregression that cannot be fitted is refused", {
  normal <- gaussian_mixture()
  expect_refusal(hidden_markov(normal, autoregression = 1), "TRUE, FALSE, or some of")
  expect_refusal(hidden_markov(normal, autoregression = "slow"), "`autoregression` must be one of")
  expect_refusal(hidden_markov(poisson_mixture(), autoregression = TRUE), "only to measurements")
  model <- hidden_markov(normal, autoregression = TRUE)
  expect_refusal(fit_mixture(faithful, 1, model), "takes one column")
  expect_refusal(fit_mixture(c(1.2, NA, 3.1, NA, 2.5), 1, model), "follows another")
})
