source(system.file("bench", "simulate.R", package = "mixthames"), local = TRUE)

automatic_names <- function(n, d) {
  y <- seeded(matrix(rnorm(n * d), n))
  names(suppressMessages(candidate_models(NULL, y, check_units(NULL, NULL, NULL))))
}

test_that("the automatic forms follow the numbers of rows and columns", {
  with_tails <- function(forms) c(forms, paste(forms, "t"))
  whole <- c("free", "similar", "shared")
  newer <- c("proportional", paste("factor", 0:4))
  expect_setequal(automatic_names(100, 1), with_tails(whole))
  expect_setequal(automatic_names(100, 3), with_tails(c(whole, "diagonal", "proportional")))
  expect_setequal(automatic_names(200, 10), with_tails(c(whole, newer)))
  expect_setequal(automatic_names(30, 10), c(whole, with_tails(newer)))
  expect_setequal(automatic_names(30, 200), with_tails(newer[-1]))
  expect_refusal(automatic_names(5, 30), "t\\(y\\)")
})

test_that("the default takes more columns than rows, and says what it left out", {
  set.seed(1)
  case <- simulate_columns(30, 45, 2, 1, 12)
  case$y[1:3, 1] <- NA
  messages <- capture_messages(fit <- fit_mixture(case$y, 1:2, error = 1))
  expect_match(toString(messages), "45 measurements of only 30 rows.*its own scale")
  expect_equal(mclust::adjustedRandIndex(predict(fit, type = "class"), case$class), 1)
  expect_match(fit$chosen, "\"factor\".*transform = FALSE.*factors = 1")
  variances <- summary(fit)$parameters
  variances <- variances$mean[startsWith(variances$variable, "sigma2")]
  expect_equal(c(apply(coef(fit)$covariances, 3, diag)), variances)
})

test_that("a small, wide class among many columns is not taken for outliers", {
  set.seed(1)
  case <- simulate_columns(45, 14, 2, 1, 10, c(6, 1))
  fit <- fit_mixture(widen_class(case, 2, 1.5)$y, 1:2, error = 0.5)
  expect_identical(sort(fit$sizes), c(6L, 39L))
})
