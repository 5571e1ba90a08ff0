test_that("each part of a shape has the evidence of its prior", {
  set.seed(1)
  y <- c(0.21, 0.35, 0.52, 0.74, 0.93, 3.1, 4.4, 7.9)
  cases <- list(
    list(y, "normal", c(2, 0, Inf, 0)),
    list(y, "normal", c(-1, 0.5, Inf, 0)),
    list(y, "t", c(1, 1 / 3, 3, 0)),
    list(c(y, 40), "t", c(0, 0, 8, 0.05)),
    list(c(rep(0.1, 6), y), "normal", c(1, 0, Inf, 0)),
    list(c(rep(0.1, 6), y), "t", c(0, 0, 4, 0))
  )
  for (case in cases) {
    model <- shaped(flexible_mixture("free", case[[2]]), case[[1]], case[[3]])
    # Draws from so wide a prior would seldom come near the data.
    model$prior$between <- model$prior$between / 100
    truth <- vapply(1:2, flexible_prior_evidence, numeric(2), model = model, count = 2e5)
    expect_lt(max(truth["error", ]), 0.05)
    expect_rows(select_components(case[[1]], 1:2, model), truth["logml", ], truth["error", ])
  }
  expect_evidence(thames(sample_mixture(case[[1]], 2, model)), truth[[1, 2]], truth[[2, 2]])
})

test_that("the evidence is that of the prior over all the shapes", {
  skip_on_cran()
  set.seed(1)
  y <- c(0.21, 0.35, 0.52, 0.74, 0.93, 1.2, 3.1, 4.4, 7.9, 19)
  for (tails in c("normal", "t")) {
    model <- bind_model(with_data(flexible_mixture("free", tails), y), 2)
    # Draws from so wide a prior would seldom come near the data.
    model$prior$factors[1] <- 1
    truth <- vapply(1:2, flexible_shape_evidence, numeric(2), model = model)
    expect_lt(max(truth["error", ]), 0.1)
    plan <- list(model = model, sizes = 1:2, starts = list())
    found <- compare_plans(list(plan), check_effort(NULL, NULL, 1, 1, 0.03), every_size = TRUE)
    expect_rows(tabulate_candidates(found), truth["logml", ], truth["error", ])
  }
})

test_that("draws under the likeliest shape give the evidence over all the shapes", {
  set.seed(1)
  model <- flexible_mixture("free", "t")
  table <- select_components(rivers, 1:2, model)
  run <- sample_mixture(rivers, 2, model)
  expect_gt(run$model$prior$settings_error, 0)
  expect_evidence(thames(run), table$logml[2], table$mcse_logml[2])
  run$model$prior$settings_error <- NA
  expect_named(with_shape_error(thames(run), run$model)$warnings, "rough_shape")
})

test_that("a row's evidence does not depend on which shape a seed finds first", {
  skip_on_cran()
  row <- function(seed) {
    set.seed(seed)
    select_components(MASS::galaxies, 2, flexible_mixture("free", "t"))
  }
  rows <- do.call(rbind, lapply(1:4, function(seed) as.data.frame(row(seed))))
  expect_true(all(rows$reliable))
  expect_lt(max(abs(rows$logml - mean(rows$logml)) / rows$mcse_logml), 4)
})

test_that("a threshold gains nothing without limit from the value at the end of the bulk", {
  y <- c(-40, qnorm(ppoints(30)))
  at <- function(curvature) {
    model <- shaped(flexible_mixture("free", "t"), y, c(curvature, 0.5, 5, 0.03))
    point <- list(mu = array(0, rep(1, 3)), Sigma = array(1, rep(1, 4)), weight = matrix(1))
    model_logpost(model, point)
  }
  # The slope at that value is e^10 times as large at the one as at the other.
  expect_lt(abs(at(20) - at(10)), 0.1)
})

test_that("rows with missing and censored values have the density of numerical integration", {
  set.seed(1)
  y <- pmax(matrix(rnorm(200), 100), -0.5)
  rows <- rbind(c(0.3, 1.2), c(-0.5, 0.4), c(NA, 0.7), c(-0.5, NA), c(-0.5, -0.5))
  point <- list(
    mu = array(c(0.2, -0.1), c(1, 1, 2)),
    Sigma = array(c(1, 0.6, 0.6, 1.5), c(1, 1, 2, 2)),
    weight = matrix(1)
  )
  for (freedom in c(Inf, 4)) {
    model <- shaped(flexible_mixture("free"), y, c(1, 0, -0.5, 0.5, freedom, 0))
    # The prior cancels in a difference from the first row.
    logs <- vapply(1:5, function(i) model_logpost(newdata_model(model, rbind(rows[i, ])), point), 0)
    plain <- log(apply(rows, 1, plain_pair_density, c(point$mu), point$Sigma[1, 1, , ], model))
    gaps <- abs(logs - logs[1] - (plain - plain[1]))
    expect_lt(max(gaps[2:4]), 1e-3)
    # Two censored values are approximated, to the accuracy that the help page states.
    expect_lt(gaps[5], if (is.finite(freedom)) 0.04 else 0.01)
  }
})

test_that("the sampler is calibrated with floors and gaps, and with a background", {
  skip_on_cran()
  set.seed(1)
  cases <- list(
    free = list(floor = -1, freedom = 4, outliers = 0),
    shared = list(floor = -1, freedom = Inf, outliers = 0),
    diagonal = list(floor = -Inf, freedom = 6, outliers = 0.2)
  )
  for (form in names(cases)) {
    case <- cases[[form]]
    settings <- c(0.5, 0, 0, 0, case$freedom, case$outliers)
    model <- shaped(flexible_mixture(form, concentration = 1), matrix(rnorm(20), 10), settings)
    column <- list(bulk = c(-4, 0, 4), range = 1e6, limits = c(case$floor, Inf), piles = c(0, 0))
    model$prior[c("mean", "between", "within", "df", "columns")] <-
      list(c(0, 0), diag(c(4, 9)), diag(c(1, 2)), 6, list(column, column))
    unbent <- function(place) {
      gap <- function(x) plain_scale(x, column$bulk, 0.5, 0)$place - place
      uniroot(gap, c(-5, 5), extendInt = "upX")$root
    }
    observe <- function(mean, covariance) {
      if (runif(1) < case$outliers) {
        return(if (runif(1) < 0.5) runif(2, -5e5, 5e5) else rcauchy(2, 0, 4))
      }
      scale <- if (is.finite(case$freedom)) rchisq(1, case$freedom) / case$freedom else 1
      place <- mean + drop(rnorm(2) %*% chol(covariance)) / sqrt(scale)
      c(unbent(place[1]), place[2])
    }
    prior <- function() normal_truth(form, observe)
    summaries <- function(p) {
      cbind(extremes(p$mu[, , 1], p$mu[, , 2], p$weight), spread_summaries(p, form))
    }
    expect_calibrated(model, prior, summaries, 200)
  }
})

test_that("the prior on each part of a shape sums to one", {
  parts <- list(curvature_part(), power_part(), freedom_part(30, 3), background_part())
  expect_equal(vapply(parts, function(part) sum(part$mass), 0), rep(1, 4))
})

test_that("bad arguments are refused", {
  expect_refusal(flexible_mixture(tails = "heavy"), "`tails` must be")
  expect_refusal(flexible_mixture(covariance = character()), "`covariance` must be")
  expect_refusal(flexible_mixture(transform = NA), "`transform` must be")
  expect_refusal(flexible_mixture(concentration = 0), "`concentration`")
  fitted <- shaped(flexible_mixture("free"), precip, c(0, 0, Inf, 0))
  expect_refusal(fit_mixture(cars, 1, fitted), "fitted to 1 column")
  models <- list(flexible_mixture(), gaussian_mixture())
  expect_refusal(fit_mixture(pmax(precip, 30), 1, models), "censored")
})

test_that("a fit says beforehand that rows with many censored values will make it slow", {
  floored <- seeded(pmax(matrix(rnorm(60 * 12), 60) + rnorm(60, 0, 2), 0))
  first_message <- function(y, model) {
    tryCatch(fit_mixture(y, 1, model), mixthames_message = conditionMessage)
  }
  rows <- sum(rowSums(floored == 0) >= 10)
  expect_match(first_message(floored, flexible_mixture()), paste(rows, "rows have 10 or more"))
  few <- seeded(first_message(floored[, 1:3], flexible_mixture("diagonal", "normal")))
  expect_s3_class(few, "mixthames_mixture")
})
