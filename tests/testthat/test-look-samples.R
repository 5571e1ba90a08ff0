findings_of <- function(y, model = NULL, membership = NULL, subject = NULL, frequency = NULL) {
  units <- check_units(membership, subject, frequency)
  look_over(y, if (!is.null(model)) list(model), units)$findings
}

test_that("a table of counts is doubted, and a count that was measured is not", {
  tally <- data.frame(k = 0:9, Freq = c(162, 267, 271, 185, 111, 61, 27, 8, 3, 1))
  expect_doubted(tally, 'frequency = "Freq"')
  expect_doubted(setNames(tally, c("k", "n")), 'frequency = "n"', gaussian_mixture())
  expect_doubted(data.frame(deaths = 0:4, corps = c(109, 65, 22, 3, 1)), 'frequency = "corps"')
  expect_false(is_in_doubt(looked(data.frame(day = 0:19, cases = discoveries[1:20]))))
  expect_doubted(as.data.frame(table(faithful$waiting)), "as.numeric.*frequency")
  admissions <- as.data.frame(UCBAdmissions)
  expect_doubted(admissions, "table of counts", regression_mixture(Admit ~ Dept, family = binomial))
  expect_null(findings_of(tally, frequency = "Freq"))
  expect_null(findings_of(admissions))
  expect_null(findings_of(admissions, regression_mixture(Freq ~ Dept, family = poisson)))
  expect_null(findings_of(InsectSprays))
  expect_null(findings_of(data.frame(temp = airquality$Temp, count = airquality$Solar.R)))
})

test_that("survey weights are doubted, and tables are not", {
  set.seed(1)
  weights <- round(runif(300, 30, 300))
  items <- function(count) data.frame(matrix(rbinom(300 * count, 1, c(0.8, 0.2)), 300))
  for (y in list(items(6), items(25), data.frame(x = rnorm(300)))) {
    expect_match(findings_of(y, frequency = weights), "survey weights")
    expect_match(findings_of(cbind(y, wt = weights), frequency = "wt"), "survey weights")
  }
  expect_null(findings_of(items(6), frequency = rep(1, 300)))
  expect_null(findings_of(as.data.frame(Titanic)))
  expect_null(findings_of(as.data.frame(HairEyeColor)[-3]))
  many <- aggregate(list(n = rep(1, 300)), items(9), sum)
  expect_null(findings_of(many))
  expect_null(findings_of(60:140, frequency = round(1e5 * dnorm(60:140, 100, 15))))
})

test_that("stacked imputations are doubted, whatever their column is called", {
  set.seed(1)
  complete <- function(m) {
    cbind(m, transform(faithful, waiting = waiting + c(rnorm(40, sd = 5), numeric(232))))
  }
  stacked <- do.call(rbind, lapply(1:5, complete))
  expect_doubted(stacked, "`m` seems to number 5 imputations")
  shuffled <- setNames(stacked[sample(1360), ], c("Imputation_", "x", "y"))
  expect_length(findings_of(shuffled, regression_mixture(y ~ x)), 1)
  expect_doubted(shuffled, "5 imputations", regression_mixture(y ~ x))
  expect_null(findings_of(transform(stacked, eruptions = rnorm(1360), waiting = rnorm(1360))))
})

test_that("shares of a whole are doubted, also beside other columns", {
  set.seed(1)
  parts <- proportions(matrix(rgamma(1200, rbind(c(12, 4, 3, 2), c(4, 12, 3, 2))[1:2, ]), 300), 1)
  expect_doubted(round(100 * parts, 1), "sum to 100 .* log ratios")
  expect_doubted(round(100 * parts), "sum to 100")
  expect_doubted(data.frame(parts, age = runif(300), small = runif(300) / 1e4), "`X4` sum to 1 ")
  expect_null(findings_of(parts[, -1]))
})

test_that("rows that repeat by their nature are no copies", {
  set.seed(1)
  class <- rep(sample(2, 100, TRUE), each = 4)
  visits <- data.frame(id = rep(1:100, each = 4), age = rep(round(rnorm(100, 40, 10), 1), each = 4))
  with_subjects <- function(values, model) findings_of(cbind(visits, values), model, ~age, "id")
  expect_null(with_subjects(rpois(400, c(1, 6)[class]), poisson_mixture()))
  expect_null(with_subjects(class == 1, latent_class()))
  expect_match(with_subjects(rep(rnorm(200), each = 2), gaussian_mixture()), "200 repeat")
  for (trials in c(5, 60)) {
    s <- rbinom(400, trials, c(0.2, 0.7)[class])
    model <- regression_mixture(cbind(s, f) ~ x, family = binomial)
    expect_null(findings_of(data.frame(s, f = trials - s, x = 0:1), model))
  }
  towns <- data.frame(town = gl(20, 20), answer = rbinom(400, 2, 0.5))
  expect_null(findings_of(cbind(towns, size = rlnorm(20)[towns$town])))
  kinds <- matrix(runif(30 * 16) < 0.5, 30)
  expect_null(findings_of(as.data.frame(kinds[sample(30, 100, TRUE), ])))
})

test_that("a name is no total, and answers that are both common stay apart", {
  set.seed(1)
  firms <- data.frame(name = paste("Firm", 1:40), sales = rlnorm(40, 4), assets = rlnorm(40, 6))
  line <- regression_mixture(sales ~ assets)
  for (row in c(1, 20, 40)) {
    for (word in c("Total", "SD")) {
      named <- firms
      named$name[row] <- word
      expect_null(findings_of(named, line))
    }
  }
  subtotal <- data.frame(name = "Subtotal", t(colSums(firms[1:20, -1])))
  expect_mended(rbind(firms[1:20, ], subtotal, firms[21:40, ]), firms, "row 21", line)

  vowels <- data.frame(x = rnorm(60), word = c("hid", "hId", "hEd"))
  model <- looked(vowels)
  expect_null(model$concerns)
  expect_identical(item_sizes(model$coding$items), 3L)
  expect_identical(newdata_model(model, vowels[c(1, 2, 4), ])$y, model$y[c(1, 2, 4), ])
  states <- looked(transform(vowels, word = c("CO", "Co", "NY")))
  expect_match(states$concerns[["warning"]], "kept apart")
  expect_identical(item_sizes(states$coding$items), 3L)
  expect_identical(looked(transform(vowels, word = c("Yes", "yes", "No")))$prior$levels, 2L)
})
