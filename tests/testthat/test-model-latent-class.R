answers <- function(y, ...) unname(with_single_rows(with_data(latent_class(...), y))$y)

test_that("the sampler is calibrated", {
  set.seed(1)
  prior <- function() {
    items <- lapply(c(a = 2, b = 3), function(L) proportions(matrix(rgamma(2 * L, 0.8), 2), 1))
    weight <- dirichlet(1)
    z <- sample(2, 6, TRUE, weight)
    answer <- function(p) {
      factor(apply(p[z, ], 1, sample, x = ncol(p), size = 1, replace = FALSE), seq_len(ncol(p)))
    }
    data <- list2DF(lapply(items, answer))
    data$b[2] <- NA
    c(items, list(weight = weight, data = data))
  }
  summaries <- function(p) extremes(p$a[, , 1], p$b[, , 3], p$weight * p$b[, , 1])
  expect_calibrated(latent_class(0.8), prior, summaries, 300)
})

test_that("every way to write the same answers is read alike", {
  codes <- c(1, 0, NA, 1, 0)
  expected <- cbind(codes + 1)
  text <- c("yes ", "no", "", "yes", " no")
  for (item in list(codes, codes + 1, codes == 1, text, factor(c("no", "yes")[codes + 1]))) {
    expect_equal(answers(data.frame(item)), expected)
  }
  skip_if_not_installed("haven")
  item <- haven::labelled_spss(c(5, 2, 9, 5, 2), c(No = 2, Yes = 5, Refused = 9), na_values = 9)
  expect_equal(answers(data.frame(item)), expected)
  expect_identical(with_data(latent_class(), data.frame(item))$coding$item$labels, c("No", "Yes"))
})

test_that("a frequency table is the data that it counts", {
  listed <- as.data.frame(HairEyeColor)
  expected <- answers(listed[rep(1:32, listed$Freq), 1:3])
  expect_identical(answers(HairEyeColor), expected)
  expect_identical(answers(listed), expected)
  expect_identical(answers(setNames(listed, c("a", "b", "c", "n"))), expected)
  expect_identical(answers(listed[1:3], frequency = listed$Freq), expected)
  expect_refusal(answers(transform(listed, Freq = Freq / 2)), "frequency")

  fit <- seeded(fit_mixture(listed, 2, latent_class()))
  sizes <- tapply(listed$Freq, predict(fit, type = "class"), sum)
  expect_identical(fit$sizes, as.vector(sizes, "integer"))
  expect_equal(predict(fit, listed[c(3, 1, 2)]), predict(fit))
  from_table <- seeded(fit_mixture(HairEyeColor, 2, latent_class()))
  expect_equal(unname(predict(from_table)), unname(predict(fit)))
  # The classes' probabilities average to nearly the share of each answer.
  shares <- drop(coef(fit)$weights %*% coef(fit)$probabilities$Eye)
  expect_equal(shares, c(proportions(margin.table(HairEyeColor, 2))), tolerance = 0.02)
  stranger <- data.frame(Hair = "Green", Eye = "Blue", Sex = NA)
  expect_refusal(predict(fit, stranger), "`Hair`.*Green.*Black, Brown")
})

test_that("distinct patterns give the evidence of single rows", {
  set.seed(1)
  y <- as.data.frame(matrix(rbinom(2000, 1, c(0.2, 0.8)), 500))
  y[seq(1, 500, 9), 2] <- NA
  single <- thames(sample_mixture(y, 2, latent_class(), draws = 4000))
  run <- sample_mixture(y, 2, latent_class(), draws = 4000, allocations = FALSE)
  expect_lte(working_rows(run$model), 24)
  expect_evidence(thames(run), single$logml, single$mcse_logml)
})

test_that("what cannot be an item is refused or noticed, by column", {
  expect_refusal(answers(data.frame(a = 1:2, same = "x")), "`same` has only one level")
  expect_refusal(answers(faithful), "`eruptions` does not hold categories")
  expect_refusal(answers(data.frame(a = 1:2, b = NA)), "`b` is empty")
  concerns <- function(...) looked(data.frame(a = rep(1:2, 15), ...), latent_class())$concerns
  expect_match(concerns(age = 50:21), "`age` has 30 levels")
  expect_match(concerns(b = factor(1:3, 1:4)), "Nobody chose \"4\" in the column `b`")
  run <- sample_mixture(data.frame(weight = 0:1), 2, latent_class(), 5)
  expect_named(run$sample, c("weight.1", "weight"))
})

test_that("numbered items are not taken for components", {
  answers <- seeded(data.frame(item1 = rbinom(60, 1, 0.3), item2 = rbinom(60, 1, 0.6)))
  expect_true(seeded(select_components(answers, 1, latent_class()))$reliable)
})
