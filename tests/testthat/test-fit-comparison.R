# Stouffer and Toby's (1951) four dilemmas, as Goodman (1974) tabulates them.
dilemmas <- cbind(
  expand.grid(D = 2:1, C = 2:1, B = 2:1, A = 2:1),
  Freq = c(42, 23, 6, 25, 6, 24, 7, 38, 1, 4, 1, 6, 2, 9, 2, 20)
)

test_that("the table has every G, with poLCA's likelihood, parameters and BIC", {
  fit <- seeded(fit_mixture(dilemmas, 1:4, latent_class(), stop_early = FALSE))
  table <- summary(fit)$comparison
  criteria <- c("loglik", "df", "bic", "aic", "sabic")
  expect_named(table, c("G", "logml", "probability", criteria, "entropy", "smallest"))
  expect_identical(table$logml, fit$evidence$logml)
  expect_equal(table$probability, fit$evidence$probability)
  # From poLCA 1.6.0.1, on its copy of these data.
  expect_equal(table$loglik[1:3], c(-543.6498, -504.4677, -503.3011), tolerance = 1e-6)
  expect_equal(table$bic[1:3], c(1108.801, 1057.313, 1081.856), tolerance = 1e-6)
  expect_identical(table$df, c(4, 9, 14, 19))
})

test_that("entropy, the smallest class and the mean probabilities are those of predict()", {
  fit <- seeded(fit_mixture(dilemmas, 1:2, latent_class()))
  tables <- summary(fit)
  chances <- predict(fit)[rep(1:16, dilemmas$Freq), ]
  classes <- max.col(chances)
  row <- tables$comparison[2, ]
  expect_equal(row$entropy, 1 - mean(rowSums(-chances * log(chances, 2))))
  expect_equal(row$smallest, min(table(classes)) / 216)
  expect_equal(
    tables$classification,
    rowsum(chances, classes) / c(table(classes)),
    ignore_attr = TRUE
  )
  expect_identical(tables$comparison$entropy[1], NA_real_)
})

test_that("each G shows its best model, and nothing that cannot be reported", {
  fit <- seeded(fit_mixture(faithful, 2:3, gaussian_mixture(c("free", "shared")), error = 0.5))
  fit$evidence$logml <- -1100 - (fit$evidence$model != c("free", "shared")[fit$evidence$G - 1])
  fit <- update(fit, G = 2)
  fit$evidence$reliable <- fit$evidence$G == 2
  table <- comparison_table(fit)
  expect_identical(table$model, c("free", "shared"))
  expect_identical(table$logml, c(-1100, NA))
  bic <- mclust::mclustBIC(faithful, 2:3, control = mclust::emControl(tol = 1e-10), verbose = FALSE)
  expect_equal(table$bic, -c(bic["2", "VVV"], bic["3", "EEE"]), tolerance = 1e-6)

  fit$run$model$concerns <- c(doubt = "The rows repeat.")
  expect_identical(comparison_table(fit)$probability, c(NA_real_, NA_real_))
  lone <- seeded(fit_mixture(faithful, 2, gaussian_mixture("free")))
  expect_identical(summary(lone)$comparison$probability, NA_real_)
  expect_refusal(fit_mixture(faithful, stop_early = NA), "stop_early")
})

test_that("the parameters are one table by class, which never wraps", {
  y <- seeded(data.frame(rnorm(600, 20 * 1:12), 1e9 * rnorm(600), 1e-9 * rnorm(600)))
  names(y) <- c("short", strrep("a long name ", 8), "\u5e74\u9f62")
  for (G in c(1, 3, 5, 12)) {
    tables <- summary(seeded(fit_mixture(y, G, gaussian_mixture("diagonal"), error = 5)))
    lines <- parameter_section(tables)$lines
    expect_lte(max(nchar(lines, "width")), 80)
    rows <- sub("^mu.short.", "", grep("^mu.short", lines, value = TRUE))
    shown <- scan(text = gsub("\\(.*?\\)", "", rows), quiet = TRUE)
    expect_equal(shown, unname(coef(tables)$means[, 1]), tolerance = 0.01)
    expect_equal(unlist(tables$classes[3, -1]), coef(tables)$means[, 1], ignore_attr = TRUE)
  }
})
