test_that("every container of the same numbers gives the same draws", {
  skip_if_not_installed("tibble")
  y <- data.frame(a = as.integer(round(10 * faithful$eruptions)), b = as.integer(faithful$waiting))
  draws <- function(y, ...) unlist(seeded(sample_mixture(y, 2, ..., draws = 5))$sample)
  expect_identical(draws(tibble::as_tibble(y)), draws(y))
  expect_identical(draws(as.matrix(y)), draws(y))
  expect_identical(draws(unname(as.matrix(y)) + 0), draws(y))
  expect_identical(draws(cbind(y$b)), draws(y$b, conjugate_gaussian()))
  expect_identical(draws(y["b"], hierarchical_gaussian()), draws(ts(y$b)))
})

test_that("bad data name the column or the cause", {
  expect_snapshot(error = TRUE, {
    select_components(iris)
    select_components(airquality[1:4])
    select_components(c(1, Inf, 3))
    select_components(cbind(faithful, one = 1))
    select_components(rep(2, 10))
    select_components(cbind(faithful, total = rowSums(faithful)))
    select_components(cbind(faithful, day = as.Date("2020-01-01")))
    select_components(t(faithful))
    select_components(list(1, 2))
    select_components(faithful[0, ])
    select_components(faithful[1, ])
    select_components(c(NA, NA))
    select_components(faithful[1:5, ], 1:8)
  })
})

test_that("SPSS's missing codes are missing values", {
  skip_if_not_installed("haven")
  y <- haven::labelled_spss(c(999, -5, 1.5, 2.5, 4), na_values = 999, na_range = c(-9, -1))
  expect_refusal(select_components(y), "2 missing values.*999, -5")
  expect_identical(as.vector(with_data(gaussian_mixture(), y)$y), c(NA, NA, 1.5, 2.5, 4))
})

test_that("data that do not suit normal components are noticed, by column", {
  concerned <- function(y, pattern) {
    expect_warning(sample_mixture(y, 1, draws = 10), pattern, class = "mixthames_warning_data")
  }
  file <- withr::local_tempfile()
  write.csv(faithful[seq(272, 1, -3), ], file)
  concerned(read.csv(file), "`X` looks like row numbers")
  concerned(cbind(faithful, case = 1:272), "`case` looks like row numbers")
  concerned(mtcars[c("mpg", "vs", "am")], "`vs`, `am` take only two values")
  concerned(table(discoveries), "is a table")
  concerned(dist(trees), "is a dist")
  expect_silent(sample_mixture(cars, 1, draws = 10))
  expect_refusal(fit_mixture(dist(trees)), "is a dist")
  expect_refusal(fit_mixture(table(discoveries)), "rep\\(")
})

test_that("rows are told apart however many columns and values they have", {
  y <- seeded(matrix(sample(1000, 50 * 12, TRUE), 50))[c(1:50, 7, 3), ]
  y[c(3, 52), 5] <- NA
  expect_identical(row_codes(y), c(1:50, 7L, 3L))
})
