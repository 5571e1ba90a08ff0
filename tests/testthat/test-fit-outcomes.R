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

visits <- seeded(data.frame(id = rep(sample(40), 3), e = rnorm(120)))
visits <- transform(visits, v = e + 12 * (id > 20), o = 10 * (id > 20) + id / 100)
visits_fit <- seeded(fit_mixture(visits[c("id", "v")], 2, gaussian_mixture("free"), subject = "id"))

test_that("outcomes find their subjects by ids or by names, in any order", {
  by_id <- aggregate(o ~ id, visits, mean)
  forms <- list(
    by_id,
    visits[120:1, c("o", "id")],
    transform(by_id, id = as.character(id)),
    setNames(by_id, c("patientID", "o")),
    rbind(by_id, c(99, 1000)),
    tapply(visits$o, visits$id, mean),
    c(tapply(visits$o, visits$id, mean)),
    data.frame(o = tapply(visits$o, visits$id, mean)),
    visits[80:41, "o", drop = FALSE],
    visits$o[1:40],
    visits$o
  )
  for (outcomes in forms) {
    expect_equal(expect_silent(class_outcomes(visits_fit, outcomes))$estimate, c(0.105, 10.305))
  }
  expect_warning(found <- class_outcomes(visits_fit, by_id[-(1:10), ]), "nothing for the subject")
  expect_equal(found$estimate, c(0.155, 10.305))
  expect_refusal(class_outcomes(visits_fit, transform(by_id, id = id + 100)), "No subject")
  expect_refusal(class_outcomes(visits_fit, by_id["id"]), "no column but")
  unknown <- setNames(visits$o[1:40], paste("person", 1:40))
  expect_warning(class_outcomes(visits_fit, unknown), "matched by position")
})

test_that("outcomes find their rows by names, or by an identifier that the fit left out", {
  cars <- mtcars[order(mtcars$qsec), ]
  fit <- seeded(fit_mixture(mtcars["disp"], 2, gaussian_mixture("shared")))
  expect_equal(class_outcomes(fit, cars["mpg"]), class_outcomes(fit, mtcars["mpg"]))
  people <- data.frame(id = visits$id[1:40], v = visits$v[1:40])
  fit <- suppressWarnings(seeded(fit_mixture(people, 2)))
  found <- class_outcomes(fit, aggregate(o ~ id, visits, mean))
  expect_equal(found$estimate, c(0.105, 10.305), tolerance = 1e-4)
  expect_warning(class_outcomes(fit, visits[40:1, "o", drop = FALSE]), "matched by position")
  households <- transform(people, id = id %/% 2)
  fit <- suppressWarnings(seeded(fit_mixture(households, 2)))
  expect_refusal(class_outcomes(fit, cbind(households[40:1, ], o = 1)), "not in the order")
})

test_that("a class with few known values gets NA, or the interval of so few", {
  set.seed(1)
  class <- rep(1:2, 200)
  fit <- fit_mixture(rnorm(400, 30 * class), 2, gaussian_mixture("shared"))
  outcome <- rnorm(400, 50, 5)
  with_known <- function(count) replace(outcome, tail(which(class == 1), 200 - count), NA)
  for (count in 0:1) {
    expect_warning(found <- class_outcomes(fit, with_known(count)), "NA, of `outcomes` in class 1")
    expect_true(all(is.na(found[1, 3:5])))
    expect_equal(found$estimate[2], mean(outcome[class == 2]))
  }
  found <- class_outcomes(fit, with_known(4))
  expected <- t.test(with_known(4)[class == 1])$conf.int
  expect_equal(c(found$lower[1], found$upper[1]), c(expected), tolerance = 0.002)
  never <- class_outcomes(fit, with_known(20) > 100)
  expect_equal(never$upper[1], suppressWarnings(prop.test(0, 20, correct = FALSE))$conf.int[2])
})
