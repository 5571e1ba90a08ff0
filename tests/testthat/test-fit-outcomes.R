test_that("classes that are sure have the plain means and proportions", {
  set.seed(1)
  class <- rep(1:2, c(120, 80))
  fit <- fit_mixture(rnorm(200, 30 * class), 2, gaussian_mixture("shared"))
  outcomes <- data.frame(pay = replace(rnorm(200, class), 7, NA), smokes = runif(200) < 0.3 * class)
  outcomes$town <- sample(c("a", "b", "c"), 200, TRUE)
  found <- class_outcomes(fit, outcomes, level = 0.9)
  expect_identical(unique(found$outcome), c("pay", "smokes", paste("town:", c("a", "b", "c"))))
  plain <- with(outcomes, cbind(pay, smokes, outer(town, c("a", "b", "c"), `==`)))
  expect_equal(found$estimate, c(apply(plain, 2, tapply, class, mean, na.rm = TRUE)))
  bounds <- t.test(outcomes$pay[class == 2], conf.level = 0.9)$conf.int
  expect_equal(c(found$lower[2], found$upper[2]), c(bounds), tolerance = 0.005)
})

test_that("classification error is undone, also where a covariate bears on the outcome", {
  set.seed(1)
  x <- rnorm(3000)
  class <- 1 + rbinom(3000, 1, plogis(x))
  data <- data.frame(x, y = rnorm(3000, 2 * class))
  outcome <- rnorm(3000, 3 * class + 2 * x)
  truth <- tapply(outcome, class, mean)
  expect_covers <- function(fit) {
    found <- class_outcomes(fit, outcome, level = 0.999)
    expect_true(all(found$lower < truth & truth < found$upper))
    expect_lt(max(found$upper - found$lower), 1.2)
  }
  fit <- fit_mixture(data["y"], 2, gaussian_mixture("shared"))
  expect_gt(min(abs(tapply(outcome, predict(fit, type = "class"), mean) - truth)), 0.6)
  expect_covers(fit)
  expect_covers(fit_mixture(data, 2, gaussian_mixture("shared"), membership = ~x))
})

test_that("outcomes line up with the rows that were given, or with the subjects", {
  visits <- data.frame(id = rep(c(9, 4, 7, 5), each = 3), n = rep(c(0, 50), each = 6) + 0:2)
  fit <- suppressMessages(seeded(fit_mixture(
    rbind(NA, visits),
    2,
    poisson_mixture(),
    subject = "id"
  )))
  expect_equal(class_outcomes(fit, c(1, 2, 10, 20))$estimate, c(1.5, 15))
  expect_equal(class_outcomes(fit, c(3, visits$id))$estimate, c(6.5, 6))
  expect_refusal(class_outcomes(fit, c(NA, visits$n)), 'varies within the subject "9"')
  expect_refusal(class_outcomes(fit, 1:5), "13 rows of the data, or of the 4 subjects")
  expect_refusal(class_outcomes(fit$run, 1:4), "result of `fit_mixture")
  series <- seeded(fit_mixture(visits$n, 2, hidden_markov(poisson_mixture())))
  expect_refusal(class_outcomes(series, 1:12), "hidden Markov")
})
