# Three classes in two columns, `gap` apart, whose odds depend on `x`.
study <- function(n, gap) {
  x <- rnorm(n, 50, 10)
  class <- draw_categories(exp(outer(x - 50, c(0, 0.08, -0.05))))
  data.frame(
    a = rnorm(n, gap * class),
    b = rnorm(n, gap * (class == 2)),
    x,
    score = rnorm(n, c(0, 0, 1)[class] + x / 5),
    kind = sample(c("p", "q", "r"), n, TRUE),
    class = factor(class)
  )
}

study_fit <- function(data, G = 3, ...) {
  fit_mixture(data[c("a", "b")], G, gaussian_mixture("equal"), ...)
}

test_that("with certain classes, the three-step results are those of lm() and glm()", {
  set.seed(1)
  data <- study(900, 20)
  fit <- study_fit(data)
  result <- summary(class_outcomes(fit, data[c("score", "kind", "x")], adjust = ~x))
  peer <- lm(score ~ 0 + class + scale(x), data)
  expect_equal(result$estimates$estimate[1:3], unname(coef(peer)[1:3]), tolerance = 1e-4)
  expect_equal(result$estimates$se[1:3], unname(sqrt(diag(vcov(peer)))[1:3]), tolerance = 0.08)
  expect_identical(
    result$tests[c("outcome", "df")],
    data.frame(outcome = c("score", "kind"), df = c(2L, 4L))
  )
  tested <- anova(lm(score ~ x, data), peer)
  expect_equal(result$tests$statistic[1], 2 * tested$F[2], tolerance = 0.15)
  against_first <- summary(lm(score ~ class + x, data))$coefficients[2:3, 1:2]
  expect_equal(
    as.matrix(result$differences[1:2, c("estimate", "se")]),
    against_first,
    tolerance = 0.05,
    ignore_attr = TRUE
  )
  plain <- summary(class_outcomes(fit, data["kind"]))$tests
  expect_equal(plain$statistic, chisq.test(data$kind, data$class)$statistic[[1]], tolerance = 0.1)
  expect_output(print(result), "Wald tests")

  two <- data[data$class != 3, ]
  ratios <- class_predictors(study_fit(two, 2), ~ x + kind, two)
  peer <- glm(class == 2 ~ x + kind, binomial, two)
  expect_equal(log(ratios$estimate), unname(coef(peer)[-1]), tolerance = 0.005)
  expect_equal(log(ratios$lower), unname(confint.default(peer)[-1, 1]), tolerance = 0.05)
})

test_that("with uncertain classes, odds ratios and differences are not drawn towards none", {
  set.seed(1)
  data <- study(8000, 1.8)
  fit <- study_fit(data)
  ratios <- class_predictors(fit, ~x, data, level = 0.999)
  expect_true(all(ratios$lower < exp(c(0.08, -0.05)) & exp(c(0.08, -0.05)) < ratios$upper))
  naive <- coef(glm(
    predict(fit, type = "class") == 2 ~ x,
    binomial,
    data,
    subset = predict(fit, type = "class") < 3
  ))
  expect_lt(exp(naive[[2]]), ratios$lower[1])
  gaps <- summary(class_outcomes(fit, data[c("score", "x")], adjust = ~x))$differences
  expect_lt(max(abs(gaps$estimate - c(0, 1, 1)) / gaps$se), 3.5)
})

test_that("two classes that are nearly alike leave the others a usable standard error", {
  set.seed(1)
  data <- study(300, 6)
  result <- suppressWarnings(class_outcomes(study_fit(data, 4), data["score"]))
  expect_lt(sort(result$se)[2], 2 * sd(data$score) / sqrt(min(table(data$class))))
})

test_that("named classes keep their names and their order everywhere", {
  set.seed(1)
  data <- study(200, 6)
  fit <- fit_mixture(data[1:3], 3, gaussian_mixture("equal"), membership = ~x)
  named <- name_classes(fit, c(High = 3, Low = 1, Middle = 2))
  names <- c("High", "Low", "Middle")
  expect_equal(coef(named)$means, `rownames<-`(coef(fit)$means[c(3, 1, 2), ], names))
  expect_identical(
    predict(named, type = "class"),
    factor(predict(fit, type = "class"), c(3, 1, 2), names)
  )
  expect_identical(named$sizes, c(table(predict(named, type = "class"))))
  expect_equal(
    coef(named, reference = "Low")$odds_ratios$estimate,
    rev(coef(fit)$odds_ratios$estimate)
  )
  expect_identical(rownames(confint(named, "weight")), paste0("weight[", names, "]"))
  expect_identical(levels(class_outcomes(named, data["score"])$class), names)
  expect_identical(
    as.character(class_predictors(named, ~x, reference = "Middle")$class),
    names[1:2]
  )
  expect_named(summary(named)$classes, c("variable", names))
  expect_match(printed(summary(named)), "High [0-9]+, Low.*members of High.*against class High")
  expect_match(plot(named)$scales$get_scales("colour")$labels[1], "^High \\(")
  expect_equal(
    coef(name_classes(named, c(a = "Low", b = "Middle", c = "High")))$weights,
    coef(fit)$weights,
    ignore_attr = TRUE
  )
  expect_refusal(name_classes(fit, c(Low = 1, High = 1, Other = 2)), "each of the 3 classes")
  expect_refusal(name_classes(fit, 1:3), "a name of its own")
  expect_refusal(class_predictors(fit, ~height), "no column `height`")
  expect_refusal(class_outcomes(fit, data["x"], adjust = ~x), "no column but")
})

test_that("the states of a series are named, and have their shares at each wave", {
  set.seed(1)
  states <- t(outer(runif(150), c(0.9, 0.6, 0.3), `>`))
  data <- data.frame(id = rep(1:150, each = 3), y = rnorm(450, 10 * states))
  model <- hidden_markov(gaussian_mixture("equal"), sequence = "id", initial = "learnt")
  fit <- name_classes(fit_mixture(data, 2, model), c(ill = 2, well = 1))
  expect_equal(summary(fit)$waves$ill, rowMeans(states), tolerance = 1e-3)
  expect_gt(coef(fit)$transitions["ill", "ill"], 0.95)
  expect_equal(mean(confint(fit, "P[well,ill]")), 0.4, tolerance = 0.25)
  expect_match(plot(fit, columns = 1)$scales$get_scales("colour")$name, "long-run")
})

test_that("another G comes from the fit's own draws, or else is estimated", {
  set.seed(1)
  data <- study(300, 5)
  fit <- study_fit(data, 1:7)
  more <- update(fit, G = 4)
  expect_identical(more$evidence, fit$evidence)
  expect_identical(c(fit$G, more$G, ncol(predict(more))), c(3L, 4L, 4L))
  expect_match(printed(more), "Most probable: G = 3.*Shown: G = 4")
  expect_identical(update(more, G = 3)$sizes, fit$sizes)
  for (G in c(2, 7)) {
    other <- update(fit, G = G)
    own <- other$evidence[other$evidence$G == G, ]
    alone <- select_components(data[1:2], G, gaussian_mixture("equal"))
    expect_rows(own, alone$logml, alone$mcse_logml, cap = 0.35)
  }
  expect_refusal(update(fit, G = 8), "considered only")
  expect_refusal(update(fit, data = data), "data")
})

test_that("a saved fit is small, and gives back the draws that it had", {
  set.seed(1)
  fit <- suppressWarnings(fit_mixture(MASS::crabs[4:8], 3:5, gaussian_mixture("similar")))
  named <- name_classes(fit, setNames(rev(seq_len(fit$G)), letters[seq_len(fit$G)]))
  file <- withr::local_tempfile()
  saveRDS(named, file)
  expect_lt(file.size(file), 1.5e6)
  expect_identical(readRDS(file)$components$sample$mu, fit$components$sample$mu[, fit$G:1, ])
  expect_identical(fit$components$sample, find_components(fit$run, fit_draws)$sample)
})

test_that("chains from a few kept draws have the posterior", {
  set.seed(1)
  y <- c(rpois(40, 2), rpois(60, 40))
  model <- bind_model(with_data(poisson_mixture(2, 0.1), y), 2)
  kept <- list(sample = thin_points(sample_mixture(y, 2, model)$sample, 50), model = model)
  rates <- apply(replenished_draws(c(kept, had = 2000))$lambda, 1, max)
  expect_length(unique(rates), 2000)
  expect_gt(ks.test(rates, "pgamma", 2 + sum(y[41:100]), 60.1)$p.value, 0.001)
})

test_that("equal variances are mclust's EEI, and the criteria follow from its likelihood", {
  set.seed(1)
  data <- study(300, 4)
  fit <- study_fit(data, 2:3)
  peer <- mclust::meEEI(
    data[1:2],
    mclust::unmap(data$class),
    control = mclust::emControl(tol = 1e-10)
  )
  row <- summary(fit)$comparison[2, ]
  expect_equal(
    c(row$loglik, row$df),
    c(peer$loglik, mclust::nMclustParams("EEI", 2, 3)),
    tolerance = 1e-6
  )
  expect_equal(c(row$aic, row$sabic), -2 * peer$loglik + 10 * c(2, log(302 / 24)), tolerance = 1e-6)
  expect_equal(coef(fit)$covariances[, , 2], peer$parameters$variance$Sigma, tolerance = 0.05)
  expect_setequal(ggplot2::layer_data(plot(fit, "criteria"), 3)$x, 3)
  expect_identical(nrow(summary(fit)$dependence), 0L)
})
