rows <- seeded(data.frame(
  id = rep(1:40, 5),
  a = rnorm(200),
  b = runif(200, 1, 3),
  f = factor(sample(c("u", "v", "w"), 200, TRUE), c("w", "never", "u", "v")),
  s = sample(c("yes", "no"), 200, TRUE),
  o = ordered(sample(4, 200, TRUE)),
  summed = gl(4, 50),
  flag = runif(200) < 0.4,
  day = as.Date("2020-01-01") + sample(400, 200),
  gappy = replace(rnorm(200), c(3, 50), NA),
  `odd name` = rnorm(200),
  check.names = FALSE
))
contrasts(rows$summed) <- contr.sum(4)
rows$time <- as.POSIXct("2020-01-01", "UTC") + seeded(runif(200, 0, 3e7))
rows$y <- seeded(with(rows, 20 + a + b * (s == "no") + rnorm(40)[id] + rnorm(200)))
rows$k <- seeded(rpois(200, rows$b * exp(1 + rows$a / 2)))
degree <- 2

# The model that a verb would fit, and that of the same rows as new data.
both_readings <- function(formula, data = rows, ...) {
  model <- looked(data, regression_mixture(formula, ...))
  list(model, suppressWarnings(newdata_model(model, data)))
}

expect_design <- function(design, expected, label) {
  design <- na.omit(design)
  expect_identical(colnames(design), colnames(expected), label = label)
  expect_equal(design, expected, ignore_attr = TRUE, label = label)
}

test_that("a regression has the design, the response and the rows of lm()", {
  formulas <- c(
    y ~ 1, y ~ a + b, y ~ a * b - a:b, y ~ a * b - a, y ~ a:b + b, y ~ (a + b + s)^2 - a:s,
    y ~ 0 + a, y ~ f - 1, y ~ -1 + s + a, y ~ a + 0 + 1, y ~ f / a, y ~ a %in% s, y ~ f * s,
    y ~ a + offset(b), y ~ offset(b) + offset(2 * a) + s - a, y ~ poly(a, degree),
    y ~ poly(a, 2, raw = TRUE), y ~ splines::ns(b, 3), y ~ splines::bs(b, df = 4) * s,
    y ~ I(a^2) + I(a > 0 | b > 2), log(y) ~ scale(a), I(y - a) ~ b, y ~ day, y ~ time, y ~ summed,
    y ~ o, y ~ C(o, contr.treatment), y ~ relevel(f, "u"), y ~ factor(round(b)), y ~ flag * a,
    y ~ cut(a, c(-Inf, 0, 1, Inf)), y ~ gappy + a, y ~ `odd name`, y ~ . - id - k - time,
    y ~ a + gappy - gappy, y ~ months(day), y ~ as.numeric(f)
  )
  for (formula in formulas) {
    peer <- lm(formula, rows)
    frame <- model.frame(peer)
    model <- both_readings(formula)[[1]]
    label <- deparse1(formula)
    expect_design(design_of(model), model.matrix(peer), label)
    response <- model.response(frame) - (model.offset(frame) %||% 0)
    expect_equal(na.omit(model$y[, 1]), response, ignore_attr = TRUE, label = label)
    # Three rows alone must get the columns that they have among all.
    some <- expect_silent(newdata_model(model, droplevels(rows[5:7, ])))
    expect_equal(some$y, model$y[5:7, ], label = label)
  }
})

test_that("one class has the likelihood and the predictions of glm()", {
  cases <- list(
    list(y ~ . - id - k - f, gaussian),
    list(y ~ summed * a - a + day, gaussian),
    list(k ~ 0 + f + poly(a, 2) + offset(log(b)), poisson),
    list(cbind(k, 40 - k) ~ o + splines::ns(a, 2) - o, binomial)
  )
  for (case in cases) {
    fit <- seeded(fit_mixture(rows, 1, regression_mixture(case[[1]], family = case[[2]])))
    peer <- glm(case[[1]], case[[2]], rows)
    expect_equal(logLik(fit), logLik(peer), tolerance = 1e-5, ignore_attr = "nall")
    expected <- suppressWarnings(predict(peer, rows[6:9, ], "response"))
    expect_equal(predict(fit, rows[6:9, ], "response")[, 1], expected, tolerance = 0.01)
    residuals <- residuals(peer, "response")
    expect_equal(residuals(fit)[names(residuals)], residuals, tolerance = 0.03)
    expect_identical(rownames(model.frame(fit)), rownames(model.frame(peer)))
    expect_equal(model.frame(fit)[[1]], model.frame(peer)[[1]])
  }
})

test_that("random effects have the designs and the offsets of lmer()", {
  skip_if_not_installed("lme4")
  formulas <- c(
    y ~ (1 | id), y ~ a * b - a:b + (1 | id), y ~ (1 | id) + a * b - a:b, y ~ a + (a | id) - 1,
    y ~ f - 1 + (1 | id), y ~ 0 + s + (0 + a | id), y ~ (a + (1 | id)) + b,
    y ~ a + (1 + b - 1 | id), y ~ a + (1 + offset(b) | id), y ~ offset(a) + b + (1 | id),
    y ~ poly(b, 2) + (poly(b, 2) | id),
    y ~ summed + day + (1 + s | id), y ~ a + (1 + gappy | id), y ~ I(a > 0 & flag) + (1 | id),
    y ~ (a + b + s)^2 - a:s - b + (1 | id)
  )
  for (formula in formulas) {
    peer <- suppressMessages(suppressWarnings(lme4::lmer(formula, rows, REML = FALSE)))
    for (model in both_readings(formula)) {
      label <- deparse1(formula)
      expect_design(design_of(model, na.omit(model$y)), lme4::getME(peer, "X"), label)
      expect_design(effects_of(model, na.omit(model$y)), lme4::getME(peer, "mmList")[[1]], label)
      response <- lme4::getME(peer, "y") - lme4::getME(peer, "offset")
      expect_equal(na.omit(model$y)[, 1], response, label = label)
    }
  }
  dotted <- both_readings(y ~ . - b + (1 | id), rows[c("y", "a", "b", "id")])[[1]]
  expect_identical(colnames(design_of(dotted)), c("(Intercept)", "a"))
  # lme4 loses the first of these terms, and takes the bar in the second for a group.
  unusual <- both_readings(y ~ (1 | id) - 1 + I(a > 0 | flag))[[1]]
  expect_design(design_of(unusual), model.matrix(~ I(a > 0 | flag) - 1, rows), "unusual")
  for (formula in c(y ~ a:(1 | id), y ~ a - (1 | id), y ~ (1 | id) + (1 | s), y ~ (a || id))) {
    expect_refusal(regression_mixture(formula), "one term such as")
  }
})

test_that("covariates of membership have the design of model.matrix()", {
  for (formula in c(~ a * b - a:b, ~ poly(a, degree) + summed, ~ f + day + I(b > degree))) {
    data <- rows[c("y", setdiff(all.vars(formula), "degree"))]
    model <- read_data(data, list(gaussian_mixture()), check_units(formula, NULL, NULL))[[1]]
    expected <- model.matrix(formula, model.frame(formula, data, drop.unused.levels = TRUE))
    expect_design(model$units$design[, -1], scale(expected[, -1]), deparse1(formula))
    some <- newdata_model(model, data[5:7, ])
    expect_equal(some$units$design, model$units$design[5:7, ], ignore_attr = TRUE)
  }
})

test_that("a sum of responses is doubted, unless it is meant", {
  expect_doubted(rows, "one response.*I\\(y \\+ b\\).*lcmm", regression_mixture(y + b ~ a))
  expect_null(looked(rows, regression_mixture(I(y + b) ~ a))$concerns)
  expect_null(looked(rows, regression_mixture(y + 1 ~ a))$concerns)
})

test_that("a row that lacks a value has no class, in the data and in new data", {
  data <- rows[c("y", "gappy", "f", "id")]
  data$f[3] <- "never"
  fit <- seeded(fit_mixture(data, 2, regression_mixture(y ~ gappy + f)))
  expect_identical(unname(which(is.na(predict(fit)[, 1]))), c(3L, 50L))
  expect_identical(predict(fit, data), predict(fit))
  expect_identical(unname(which(is.na(fitted(fit)))), c(3L, 50L))
  data$y[data$id == 7] <- NA
  fit <- seeded(fit_mixture(data, 2, regression_mixture(y ~ (1 | id))))
  expect_identical(names(which(is.na(predict(fit, type = "class")))), "7")
  expect_identical(c(sum(fit$sizes), nobs(fit)), c(39L, 39L))
})

test_that("a saved fit holds what its formulas use, and nothing else of their environment", {
  analyse <- function(cars) {
    power <- 2
    unit <- 1000
    in_pounds <- function(x) unit * x
    twice <- function(x, times = 1) if (times == 0) in_pounds(x) else twice(2 * x, times - 1)
    list(
      fit_mixture(cars, 1, regression_mixture(mpg ~ I(twice(wt)^power))),
      fit_mixture(cars[c(1, 6, 12)], 1, regression_mixture(mpg ~ . - name)),
      fit_mixture(cars, 1, regression_mixture(mpg ~ wt + (1 + wt | gear))),
      fit_mixture(cars[c(1, 6)], 2, gaussian_mixture("free"), membership = ~ poly(wt, power))
    )
  }
  fits <- seeded(analyse(cbind(mtcars, name = paste("PRIVATE", 1:32))))
  for (fit in fits) {
    fit$data <- NULL
    saved <- serialize(fit, NULL)
    expect_length(grepRaw("PRIVATE", saved, all = TRUE), 0)
    expect_equal(predict(unserialize(saved), mtcars), predict(fit))
  }
  expect_equal(fitted(fits[[1]]), fitted(lm(mpg ~ I(wt^2), mtcars)), tolerance = 0.005)
})
