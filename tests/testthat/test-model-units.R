id <- c(1, 2, 1, 3, 4, 3, 5, 5)
age <- c(30, 62, 45, 51, 38)
with_subjects <- function(case) data.frame(case$y, id, age = age[id])

test_that("subjects and covariates have the evidence of a sum over all allocations", {
  set.seed(1)
  for (family in c("poisson", "latent_class", "regression")) {
    case <- small_family_case(family, TRUE)
    y <- with_subjects(case)
    exact <- function(x) vapply(1:3, subject_evidence, 0, case = case, subject = id, x = x)
    expect_rows(
      select_components(y[names(y) != "age"], 1:3, case$model, subject = "id"),
      exact(NULL)
    )
    table <- select_components(y, 1:3, case$model, membership = ~age, subject = "id")
    expect_rows(table, exact(age), 0.01)
  }
})

test_that("single rows with a covariate have that evidence by Gibbs draws too", {
  set.seed(1)
  case <- small_counts(c(0, 1, 7, 9, 14), rep(1, 5))
  run <- sample_mixture(data.frame(n = case$y, age), 2, case$model, membership = ~age)
  expect_evidence(thames(run), subject_evidence(case, 2, 1:5, age), 0.01)
  expect_named(run$sample, c("lambda", "membership"))
  expect_refusal(empty_probability(run), "does not hold")
})

test_that("repeated rows with covariates have the evidence of single ones", {
  set.seed(1)
  y <- data.frame(x = rbinom(300, 2, 0.5))
  y$k <- rpois(300, 1 + 4 * rbinom(300, 1, 0.2 + 0.3 * y$x))
  single <- thames(sample_mixture(y, 2, poisson_mixture(), 4000, membership = ~x))
  table <- select_components(y, 2, poisson_mixture(), membership = ~x)
  expect_lt(working_rows(table_run(table)$model), 50)
  expect_rows(table, single$logml, single$mcse_logml)
  run <- sample_mixture(y, 2, poisson_mixture(), 4000, allocations = FALSE, membership = ~x)
  expect_evidence(thames(run), single$logml, single$mcse_logml)
})

people <- seeded(data.frame(age = rnorm(400, 50, 10), sex = sample(c("f", "m"), 400, TRUE)))
class <- seeded(rbinom(400, 1, plogis(0.08 * (people$age - 50) + (people$sex == "m"))))
people$score <- seeded(rnorm(800)[401:800] + 20 * class)
fit <- seeded(fit_mixture(people, 1:2, gaussian_mixture("shared"), membership = ~ age + sex))

test_that("classes that are known have the odds ratios and chances of a logistic regression", {
  known <- glm(class ~ age + sex, binomial, people)
  errors <- sqrt(diag(vcov(known)))[-1]
  ratios <- coef(fit)$odds_ratios
  expect_identical(ratios$term, c("age", "sexm"))
  # The Monte Carlo errors are 0.04 and 0.09 standard errors, and the prior moves them by 0.05.
  expect_lt(max(abs(log(ratios$estimate) - coef(known)[-1]) / errors), 0.25)
  expect_lt(
    max(abs(log(cbind(ratios$lower, ratios$upper)) - confint.default(known)[-1, ]) / errors),
    0.45
  )
  expect_equal(coef(fit, reference = 2)$odds_ratios$estimate, 1 / ratios$estimate, tolerance = 1e-4)
  expect_equal(coef(fit)$weights[[2]], mean(class), tolerance = 0.02)
  new <- data.frame(age = c(30, 70), sex = "m", score = NA)
  expect_equal(predict(fit, new)[, 2], predict(known, new, "response"), tolerance = 0.03)
  expect_match(printed(summary(fit)), "membership ~age . sex.*Odds ratios .* against class 1")
  for (column in c("age", "sex")) {
    drawn <- ggplot2::layer_data(plot(fit, "membership", column), if (column == "age") 2 else 1)
    expect_equal(
      as.vector(tapply(drawn$y, round(drawn$x, if (column == "age") 6 else 0), sum))[1],
      1
    )
  }
})

test_that("the evidence says whether covariates matter, and separation is finite", {
  set.seed(1)
  evidence <- function(y, ...) fit_mixture(y, 2, gaussian_mixture("shared"), ...)$evidence$logml
  plain <- evidence(people["score"])
  expect_gt(evidence(people[-2], membership = ~age), plain + 10)
  expect_lt(evidence(data.frame(people[3], noise = rep(0:1, 200)), membership = ~noise), plain)
  separated <- fit_mixture(data.frame(people[3], class), 2, membership = ~class)
  expect_true(all(is.finite(unlist(coef(separated)$odds_ratios[3:5]))))
})

test_that("a subject has one class, under its name", {
  set.seed(1)
  visits <- data.frame(who = sample(rep(c("z", paste0("p", 1:39)), 1:40 %% 4 + 2)), t = runif(140))
  rising <- nchar(visits$who) == 3
  visits$y <- rnorm(140, 10 * rising + visits$t)
  fit <- fit_mixture(visits, 1:3, regression_mixture(y ~ .), subject = "who")
  subjects <- unique(visits$who)
  expect_identical(predict(fit, type = "class"), setNames(1L + (nchar(subjects) == 3), subjects))
  expect_identical(fit$sizes, c(10L, 30L))
  expect_identical(rownames(predict(fit, visits[visits$who == "z", ])), "z")
  expect_match(printed(fit), "140 observations, in 40 subjects")
  run <- sample_mixture(visits[-2], 2, draws = 20, subject = "who")
  expect_true(all(run$allocations == run$allocations[, match(visits$who, visits$who)]))
})

test_that("a row with a missing covariate is left out, and a faulty unit is refused", {
  gaps <- transform(people, age = replace(age, 2, NA))[-2]
  expect_warning(
    fit <- seeded(fit_mixture(gaps, 2, membership = ~age)),
    "covariate in `age`: row 2"
  )
  expect_identical(which(is.na(predict(fit, type = "class"))), c(`2` = 2L))
  expect_refusal(predict(fit, people[3]), "no column `age`")
  refused <- function(pattern, y = people, ...) expect_refusal(fit_mixture(y, 2, ...), pattern)
  refused("names its covariates", membership = score ~ age)
  refused("intercept", membership = ~ 0 + age)
  refused("no column `income`, which `membership`", membership = ~income)
  refused("no column `id`, which `subject`", subject = "id")
  refused("name of a column", subject = 1:400)
  refused("collinear", membership = ~ age + sex + I(2 * age))
  refused("`age` is missing in row", membership = ~age, subject = "sex")
  refused("Row 2 has no `subject`", gaps, subject = "age")
  refused("cannot be combined", people[-1], hidden_markov(gaussian_mixture()), subject = "sex")
  refused("equal weights", people[-2], known_variance_gaussian(), membership = ~age)
})
