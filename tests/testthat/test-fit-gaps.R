test_that("two normal classes have a gap only where their smoothed density has a valley", {
  share <- function(distance) {
    x <- c(qnorm(ppoints(2000)), qnorm(ppoints(2000), distance))
    valley_share(proportions(cbind(dnorm(x), dnorm(x, distance)), 1), 1)
  }
  # The kernel widens each class, and the log odds are linear in x.
  plain <- function(distance) {
    density <- function(x) sum(dnorm(x, c(0, distance), sqrt(1 + gap_smoothing^2)))
    density(distance / 2) / optimize(density, c(0, distance / 2), maximum = TRUE)$objective
  }
  expect_equal(vapply(2:5, share, 0), vapply(2:5, plain, 0), tolerance = 0.01)
})

test_that("the slices of a curved group are one group, beside another that stands apart", {
  set.seed(1)
  x <- rnorm(500)
  y <- rbind(cbind(x, x^2 / 2 + rnorm(500, 0, 0.5)), matrix(rnorm(200, 20), 100))
  fit <- fit_mixture(y, 4, gaussian_mixture("free"), error = 0.3)
  expect_identical(fit$groups, c(1L, 1L, 1L, 2L))
  expect_identical(unname(predict(fit, type = "group")), rep(1:2, c(500, 100)))
  expect_identical(unname(predict(fit, y[c(600, 1), ], "group")), 2:1)
  expect_match(printed(fit), "These 4 classes are 2 groups: .* between classes 1, 2, and 3")
})

test_that("answers that share a trait are one group, and two real classes are two", {
  set.seed(1)
  fit <- function(chances, G) {
    answers <- as.data.frame(matrix(rbinom(12 * 1000, 1, chances), 1000))
    fit_mixture(answers, G, latent_class(), error = 0.3)
  }
  expect_match(printed(fit(plogis(1.3 * rnorm(1000)), 3)), "These 3 classes are one group")
  classes <- fit(c(0.2, 0.8), 2)
  expect_identical(classes$groups, 1:2)
  expect_no_match(printed(classes), "no gap")
})

test_that("every stored fit has a group for each class that has members", {
  for (fit in all_stored_fits()) {
    expect_identical(is.na(fit_groups(fit)), unname(fit$components$empty))
  }
})
