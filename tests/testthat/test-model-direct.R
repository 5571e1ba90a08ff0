test_that("direct effects have the evidence of their prior", {
  set.seed(1)
  truth <- two_class_evidence(direct_densities())
  model <- latent_class(direct = list(b ~ item(a), c ~ age))
  expect_rows(select_components(direct_answers(), 2, model), truth[["logml"]], truth[["error"]])
  run <- sample_mixture(direct_answers(), 2, model, draws = 6000)
  expect_evidence(thames(run), truth[["logml"]], truth[["error"]])
})

two_groups <- function() {
  class <- sample(2, 1000, TRUE)
  group <- rep(0:1, 500)
  odds <- matrix(qlogis(c(0.8, 0.2))[class], 1000, 6) + outer(group, c(1.8, 1.8, 0, 0, 0, 0))
  data.frame(matrix(rbinom(6000, 1, plogis(odds)), 1000), g = factor(group))
}

test_that("one class with a direct effect is a logistic regression", {
  set.seed(1)
  data <- transform(two_groups()[c(1, 3)], age = rnorm(1000, 40, 12))
  data$X1 <- rbinom(1000, 1, plogis((data$age - 40) / 10))
  fit <- fit_mixture(data, 1, latent_class(direct = X1 ~ age))
  peers <- list(glm(X1 ~ age, binomial, data), glm(X3 ~ 1, binomial, data))
  expect_equal(
    c(logLik(fit), attr(logLik(fit), "df")),
    c(sum(vapply(peers, logLik, 0)), 3),
    tolerance = 1e-6
  )
  expect_equal(coef(fit)$direct, c(`X1=1,age` = coef(peers[[1]])[[2]]), tolerance = 0.02)
  expect_equal(coef(fit)$probabilities$X1[, "1"], mean(data$X1), tolerance = 0.01)
  expect_equal(predict(fit, data[1:5, ], "density"), predict(fit, type = "density")[1:5])
  expect_gt(cor(simulate(fit)$sim_1$X1, data$age), 0.3)
})

test_that("an item of six levels can bear on another that it nearly repeats", {
  set.seed(1)
  first <- sample(6, 1500, TRUE, 6:1)
  second <- ifelse(runif(1500) < 0.3, sample(6, 1500, TRUE), first)
  fit <- fit_mixture(data.frame(first, second), 1, latent_class(direct = second ~ item(first)))
  counts <- table(first, second)
  expect_equal(c(logLik(fit)), sum(counts * log(counts / 1500)), tolerance = 1e-6)
  expect_true(fit$evidence$reliable && fit$evidence$logml < logLik(fit))
})

test_that("items that work differently in two groups are found, and the advice mends G", {
  set.seed(1)
  data <- two_groups()
  fit <- fit_mixture(data, 1:5, latent_class(), membership = ~g, error = 0.3)
  expect_gt(fit$G, 2)
  expect_match(printed(fit), "`g` bears directly on `X1`, `X2`")
  worst <- summary(update(fit, G = 2))$dependence
  expect_setequal(paste(worst$first, worst$second)[1:2], c("X1 g", "X2 g"))
  advised <- eval(str2lang(sub(".*`model = (.*)`.", "\\1", fit$dependent)))
  mended <- fit_mixture(data, 1:4, advised, membership = ~g, error = 0.3)
  expect_identical(mended$G, 2L)
  expect_equal(unname(coef(mended)$direct), c(1.8, 1.8), tolerance = 0.2)
  expect_null(c(mended$dependent, mended$misfit))
  expect_identical(nrow(summary(mended)$dependence), 0L)
})

test_that("so are two items that say the same", {
  set.seed(1)
  data <- data.frame(matrix(rbinom(4800, 1, c(0.8, 0.2)), 800))
  data$X7 <- ifelse(runif(800) < 0.9, data$X6, 1 - data$X6)
  fit <- fit_mixture(data, 1:5, latent_class(), error = 0.3)
  expect_match(fit$dependent, "G = 2 .* latent_class\\(direct = X7 ~ X6\\)")
  expect_identical(
    unlist(summary(update(fit, G = 2))$dependence[1, 1:2], use.names = FALSE),
    c("X6", "X7")
  )
  expect_message(mended <- fit_mixture(data, 2, latent_class(direct = X7 ~ X6)), "still modelled")
  expect_equal(
    sort(coef(mended)$probabilities$X7[, 2]),
    c(0.26, 0.74),
    tolerance = 0.1,
    ignore_attr = TRUE
  )
  expect_equal(mean(with(simulate(mended)$sim_1, X6 == X7)), 0.9, tolerance = 0.05)
})

test_that("so are two measurements that go together under equal variances", {
  set.seed(1)
  data <- data.frame(matrix(rnorm(2000, c(0, 3)), 400))
  data$X6 <- rnorm(400)
  data$X7 <- data$X6 + rnorm(400, 0, 0.4)
  fit <- fit_mixture(data, 1:4, gaussian_mixture("equal"), error = 0.3)
  expect_match(fit$dependent, "`X6` and `X7`.*G = 2.*covariance = \"shared\"")
})

test_that("direct effects that cannot be identified are refused", {
  data <- direct_answers()
  fit <- function(direct, ...) {
    suppressMessages(fit_mixture(data, 1, latent_class(direct = direct), ...))
  }
  expect_refusal(fit(a + b + c ~ age), "every item")
  expect_refusal(fit(list(a ~ b, b ~ a, c ~ age)), "in a circle")
  expect_refusal(fit(a ~ a + age), "in a circle")
  expect_refusal(fit(d ~ age), "no column `d`")
  expect_refusal(fit(a ~ log(age)), "a column of its own")
  expect_refusal(fit(~age), "must be a formula")
  expect_refusal(latent_class(traits = 1, direct = a ~ age), "cannot be combined")
  data$age <- 3
  expect_refusal(fit(a ~ age), "does not vary")
})
