# `fit_mixture()` on groups that are not normal.

noise <- seeded(matrix(rnorm(800), 400))
group <- rep(1:2, 200)
prices <- data.frame(price = exp(0.5 * noise[, 1] + 3 * group), size = noise[, 2] + group)
price_fit <- seeded(fit_mixture(prices, 1:4))

quick_fit <- function(y, ...) {
  fit_mixture(y, 1:3, ..., error = 0.3)
}

test_that("one group that is skewed, heavy in its tails or cut off is one group", {
  set.seed(2)
  expect_one <- function(y, text) {
    fit <- quick_fit(y)
    expect_identical(fit$G, 1L)
    expect_match(printed(fit), text)
  }
  expect_one(exp(0.7 * noise), "y\\[, 2\\] is modelled on a log scale, of its distance above")
  expect_one(exp(3.5 * noise[, 1]), "log scale")
  expect_one(-rgamma(400, 2), "scale, of its distance below")
  expect_one(noise / sqrt(rchisq(400, 4) / 4), "tails are t, with [3-5]")
  expect_one(pmax(noise[, 1], -0.5), "floor at -0.5, and the 27% of its values")
  expect_one(pmin(round(4 * noise[, 1]) + 0.5, 4.5), "ceiling at 4.5")
})

test_that("a scale behind a cliff is found for every form, on every seed", {
  best <- function(seed) {
    table <- withr::with_seed(seed, quick_fit(exp(3.5 * noise[, 1])))$evidence
    sum(table$G == 1 & table$model %in% c("free", "similar", "shared") & table$probability > 0.1)
  }
  expect_identical(vapply(1:3, best, 0L), rep(3L, 3))
})

test_that("columns that gain only by bending together are bent", {
  skip_on_cran()
  model <- flexible_mixture("similar", "normal")
  fit <- seeded(fit_mixture(MASS::crabs[4:8], 4, model, error = 0.3))
  expect_true(all(flexible_shape(fit$run$model$prior)$bends[1, ] > 0.3))
})

test_that("wild rows make no class, and are listed", {
  set.seed(2)
  y <- noise + 6 * group
  y[1, 1] <- 1e7
  y[2:4, ] <- c(-20, 35, 40, 30, -25, 45)
  fit <- quick_fit(y)
  expect_identical(fit$G, 2L)
  expect_identical(fit$outliers, 1:4)
  expect_match(printed(fit), "4 rows are far from every class: 1, 2, 3, 4")
  expect_lt(max(abs(coef(fit)$means - 6 * 1:2)), 4 / sqrt(200))
  expect_length(price_fit$outliers, 0)
})

test_that("clear groups are found in 30 rows", {
  expect_identical(seeded(quick_fit(noise[1:30, ] + 6 * (1:30 %% 3)))$G, 3L)
})

test_that("units and origin change the evidence by their Jacobian, and nothing else", {
  fit <- seeded(fit_mixture(scale(prices), 1:4))
  expect_identical(unname(predict(fit, type = "class")), unname(predict(price_fit, type = "class")))
  # The search stops within a fraction of a standard deviation, which is 0.13 for a curvature.
  expect_lt(max(abs(fit$run$model$prior$settings - price_fit$run$model$prior$settings)[1:4]), 0.05)
  own <- price_fit$evidence[chosen_row(price_fit), ]
  jacobian <- 400 * sum(log(vapply(prices, sd, 0)))
  expect_rows(fit$evidence[chosen_row(fit), ], own$logml + jacobian, own$mcse_logml)
})

test_that("parameters, predictions and pictures are in the units of the data", {
  expect_identical(price_fit$G, 2L)
  estimates <- coef(price_fit)
  # A mean price has a standard error of 4%, and a variance one of about 20%.
  expect_lt(max(abs(estimates$means[, "price"] / exp(3 * 1:2 + 0.125) - 1)), 0.15)
  expect_equal(estimates$covariances[1, 1, 2], expm1(0.25) * exp(12.25), tolerance = 0.5)
  means <- subset(summary(price_fit)$parameters, variable == "mu[price]")
  expect_equal(means$mean, unname(estimates$means[, "price"]))

  new <- data.frame(price = c(20, 400, NA), size = c(NA, 2, 4))
  expect_equal(unname(predict(price_fit, new, "class")), c(1, 2, 2))
  expect_equal(sum(predict(price_fit, data.frame(price = -50, size = 1))), 1)
  for (picture in list(plot(price_fit), plot(price_fit, "density"))) {
    expect_s3_class(ggplot2::ggplot_build(picture), "ggplot_built")
  }
  total <- ggplot2::layer_data(plot(price_fit, columns = "size"), 3)
  expect_equal(sum(total$y) * diff(total$x[1:2]), 1, tolerance = 0.01)
})

test_that("a mean and a covariance in the data's units are those of a simulation", {
  set.seed(1)
  model <- shaped(flexible_mixture("shared"), exp(noise), c(3, 0, 2, 0.5, Inf, 0))
  covariance <- matrix(c(0.6, 0.3, 0.3, 0.5), 2)
  sample <- model_draws(model, list(c(1, 1.5), 1, covariance), 1)
  moments <- unscaled_components(list(model = model, sample = sample))$sample
  places <- matrix(rnorm(4e5), ncol = 2) %*% chol(covariance) + rep(c(1, 1.5), each = 2e5)
  grid <- seq(-5, 300, 0.002)
  unbent <- function(j, curvature, power) {
    bent <- plain_scale(grid, model$prior$columns[[j]]$bulk, curvature, power)$place
    approx(bent, grid, places[, j], rule = 2)$y
  }
  values <- cbind(unbent(1, 3, 0), unbent(2, 2, 0.5))
  expect_equal(c(moments$mu), colMeans(values), tolerance = 0.01)
  expect_equal(moments$Sigma[1, 1, , ], cov(values), tolerance = 0.03, ignore_attr = TRUE)
})

test_that("a series of skewed values with gaps has its states", {
  state <- rep(rep(1:2, 10), each = 20)
  y <- replace(exp(0.6 * noise[, 1] + 2.5 * state), seq(5, 400, 30), NA)
  fit <- seeded(quick_fit(y, hidden_markov(flexible_mixture(c("free", "shared")))))
  expect_identical(fit$G, 2L)
  expect_gt(mean(predict(fit, type = "class") == state), 0.97)
  expect_s3_class(ggplot2::ggplot_build(plot(fit)), "ggplot_built")
})

test_that("the other verbs take the first form, and give each G its own shape", {
  set.seed(1)
  table <- select_components(prices, 1:2, flexible_mixture(c("diagonal", "free")), error = 0.1)
  run <- sample_mixture(table, 2, draws = 3000)
  expect_match(printed(run), "diagonal covariances, normal tails.*price is modelled on a log")
  expect_match(printed(table), "its own shape. In the best row: price is")
  expect_evidence(thames(run), table$logml[2], table$mcse_logml[2])
  shapes <- lapply(attr(table, "runs"), function(run) run$model$prior$settings)
  expect_false(identical(shapes[[1]], shapes[[2]]))
  plain <- sample_mixture(prices, 2, flexible_mixture(transform = FALSE), draws = 10)
  expect_identical(plain$model$prior$settings, c(0, 0, 0, 0, Inf, 0))
})
