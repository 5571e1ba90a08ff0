test_that("Poisson and binomial regressions have the evidence of a sum over a grid", {
  set.seed(1)
  for (family in c("poisson", "binomial")) {
    case <- small_generalised(family)
    truth <- vapply(1:3, allocation_evidence, 0, case = case)
    expect_rows(select_components(case$y, 1:3, case$model), truth)
    expect_evidence(thames(sample_mixture(case$y, 2, case$model)), truth[2])
  }
  id <- c(1, 1, 2, 3, 3, 4, 2)
  table <- select_components(cbind(case$y, id), 1:2, case$model, subject = "id")
  expect_rows(table, vapply(1:2, subject_evidence, 0, case = case, subject = id))
})

test_that("a negative binomial regression has the evidence of a sum over a grid and its sizes", {
  set.seed(1)
  # The midpoints of twelve equal parts of the size's log-uniform prior.
  sizes <- 0.05 * (100 / 0.05)^((1:12 - 0.5) / 12)
  at_size <- function(size) allocation_evidence(small_generalised("poisson", size), 2)
  truth <- log(mean(exp(vapply(sizes, at_size, 0))))
  case <- small_generalised("poisson", 1)
  expect_rows(select_components(case$y, 2, case$model), truth, 0.01)
  expect_evidence(thames(sample_mixture(case$y, 2, case$model)), truth, 0.01)
})

test_that("one overdispersed class is the fit of glm.nb()", {
  skip_if_not_installed("MASS")
  model <- regression_mixture(Days ~ Eth + Age, family = poisson, overdispersed = TRUE)
  fit <- seeded(fit_mixture(MASS::quine, 1, model))
  line <- MASS::glm.nb(Days ~ Eth + Age, MASS::quine)
  expect_lt(max(abs(coef(fit)$coefficients[1, ] - coef(line)) / sqrt(diag(vcov(line)))), 0.3)
  expect_lt(abs(coef(fit)$size - line$theta), line$SE.theta)
  at_size <- glm(Days ~ Eth + Age, MASS::negative.binomial(coef(fit)$size), MASS::quine)
  expect_equal(c(logLik(fit)), c(logLik(at_size)), tolerance = 1e-6)
  expect_equal(attr(logLik(fit), "df"), attr(logLik(line), "df"))
})

test_that("one class is the fit of glm(), on the data and on new data", {
  skip_if_not_installed("MASS")
  formula <- Claims ~ District + Age + offset(log(Holders))
  fit <- seeded(fit_mixture(MASS::Insurance, 1, regression_mixture(formula, family = poisson)))
  line <- glm(formula, poisson, MASS::Insurance)
  expect_lt(max(abs(coef(fit)$coefficients[1, ] - coef(line)) / sqrt(diag(vcov(line)))), 0.2)
  new <- MASS::Insurance[c(9, 2), -5]
  expect_equal(predict(fit, new, "response")[, 1], predict(line, new, "response"), tolerance = 0.01)
  expect_equal(logLik(fit), logLik(line), tolerance = 1e-6)
})

test_that("a subject's answers may be written in any way, and find its class", {
  set.seed(1)
  answers <- data.frame(id = rep(1:30, each = 20), x = rnorm(600))
  answers$y <- rbinom(600, 1, plogis(answers$x + c(-3, 3)[answers$id %% 2 + 1]))
  model <- regression_mixture(y ~ x, family = binomial())
  read <- function(y) {
    read_data(replace(answers, "y", list(y)), list(model), list(subject = "id"))[[1]]$y
  }
  expect_identical(read(answers$y == 1), read(answers$y))
  expect_identical(read(c("no", "yes")[answers$y + 1]), read(answers$y))
  fit <- fit_mixture(answers, 1:2, model, subject = "id")
  expect_identical(unname(predict(fit, type = "class")), rep(2:1, 15))
  lines <- ggplot2::layer_data(plot(fit), 3)
  expect_true(all(lines$y > 0 & lines$y < 1))
})

test_that("what is not identified, or not a count, is refused", {
  fit <- function(formula, family) {
    fit_mixture(mtcars, 2, regression_mixture(formula, family = family))
  }
  expect_refusal(fit(am ~ wt, binomial), "not identified")
  expect_refusal(fit(gear ~ wt, binomial), "is 4.*cbind")
  expect_refusal(fit(mpg ~ wt, poisson), "is 22.8.*offset")
  expect_refusal(fit(cbind(gear, carb) ~ wt, poisson), "too many columns")
  expect_refusal(fit(gear ~ wt, binomial("probit")), "link probit")
  expect_refusal(fit(gear ~ wt, Gamma), "`family` must be")
  expect_refusal(fit(gear ~ wt + (1 | cyl), poisson), "no random effects")
})

test_that("the pairings of two factors' levels are found, or the evidence is flagged", {
  skip_if_not_installed("MASS")
  model <- regression_mixture(Days ~ Eth + Age, family = poisson)
  table <- function(seed) {
    withr::with_seed(seed, suppressWarnings(select_components(MASS::quine, 2:3, model)))
  }
  tables <- lapply(1:3, table)
  column <- function(name) vapply(tables, `[[`, tables[[1]][[name]], name)
  # Two classes have about fifteen modes, and three have hundreds.
  expect_identical(column("reliable"), matrix(c(TRUE, FALSE), 2, 3))
  expect_lt(diff(range(column("logml")[1, ])), 5 * max(column("mcse_logml")[1, ]))
})
