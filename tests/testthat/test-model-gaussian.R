test_that("each form has the evidence of its prior, with ties and missing values", {
  set.seed(1)
  for (form in names(small_gaussian$df)) {
    case <- small_gaussian_case(form, 2, count = 1e5)
    fit <- thames(sample_mixture(small_gaussian$y, 2, case$model))
    expect_evidence(fit, case$truth[["logml"]], case$truth[["error"]])
  }
})

test_that("a spare component that takes single outliers has its right weight", {
  set.seed(1)
  y <- cbind(c(-0.3, 0.2, 0.5, -0.1, 2.9), c(0.1, -0.4, 0.3, 0.6, -2.6))
  truth <- function(G) gaussian_prior_evidence(y, G, "shared", c(4, 4), c(0.3, 0.3), 8, count = 3e5)
  truths <- vapply(2:3, truth, numeric(2))
  run <- sample_mixture(y, 3, gaussian_mixture("shared", 0, c(4, 4), c(0.3, 0.3), 8), draws = 20000)
  empty <- run_empty_probability(run, 2)
  error <- sqrt(sum(truths[2, ]^2, step_error(empty)^2))
  expect_lt(abs(nobile_step(truths[1, 1], empty[[1]], 3, 5) - truths[1, 2]), 4 * error)
})

test_that("the sampler of each form is calibrated, with a missing value", {
  skip_on_cran()
  set.seed(1)
  for (form in c("free", "shared", "diagonal")) {
    observe <- function(mean, covariance) mean + drop(rnorm(2) %*% chol(covariance))
    prior <- function() normal_truth(form, observe)
    summaries <- function(p) {
      cbind(spread_summaries(p, form), extremes(p$mu[, , 2], p$weight * p$mu[, , 1]))
    }
    expect_calibrated(gaussian_mixture(form, 0, c(4, 9), c(1, 2), 6), prior, summaries, 300)
  }
})

test_that("units change the evidence by their Jacobian alone, and the container not at all", {
  table <- function(y) seeded(select_components(y, 1:2, gaussian_mixture(), draws = 2000))
  plain <- table(faithful)
  scaled <- table(transform(faithful, eruptions = 6e7 * eruptions, waiting = 40 - waiting / 1e4))
  expect_rows(scaled, plain$logml - 272 * log(6e3), plain$mcse_logml)
  expect_identical(table(precip)$logml, table(data.frame(precip))$logml)
})

test_that("a tied value stands for the interval to its nearest neighbours", {
  values <- seeded(sort(c(round(rnorm(80), 1), rep(0.25, 30))))
  ties <- column_ties(value_runs(values), 1)
  variances <- least_rounding(value_runs(values)) +
    c(ties$blurs, 0)[match(values, ties$values, length(ties$values) + 1)]
  expect_equal(variances, plain_rounding(values))
  table <- seeded(select_components(as.vector(discoveries), 1:3, gaussian_mixture()))
  expect_true(all(table$reliable))
  # A density that is averaged over unit intervals cannot beat the frequencies themselves.
  expect_lt(max(table$logml), sum(log(proportions(table(discoveries))[factor(discoveries)])))
})

test_that("the moments of data with gaps are those of maximum likelihood", {
  # With gaps in one column only, they follow from its regression on the other.
  y <- as.matrix(transform(faithful, waiting = replace(waiting, eruptions > 4.3, NA)))
  line <- lm(waiting ~ eruptions, as.data.frame(y))
  moments <- data_moments(y)
  expect_equal(moments$mean[2], sum(coef(line) * c(1, mean(y[, 1]))), tolerance = 1e-4)
  slope <- moments$covariance[1, 2] / moments$covariance[1, 1]
  expect_equal(slope, coef(line)[[2]], tolerance = 1e-3)
})

test_that("a faulty prior is refused by name", {
  expect_refusal(gaussian_mixture("spherical"), "covariance")
  expect_refusal(gaussian_mixture(character()), "covariance")
  expect_refusal(gaussian_mixture(between = -1), "between")
  expect_refusal(sample_mixture(faithful, 2, gaussian_mixture(within = 1)), "match the 2 columns")
  expect_refusal(sample_mixture(faithful, 2, gaussian_mixture(df = 0.5)), "df")
})
