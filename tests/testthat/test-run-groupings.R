# Two levels among the men and two among the women, which can be paired in either way.
crossed <- seeded(data.frame(woman = rep(0:1, 100), high = rep(0:1, each = 100), e = rnorm(200)))
crossed$y <- with(crossed, 10 * high + 2 * woman + e)
paired <- regression_mixture(y ~ woman, kappa = 1e-4)

test_that("groupings that give every row the same density each count in the evidence", {
  pairings <- with(crossed, list(1 + high, 1 + (high == woman)))
  exact <- vapply(pairings, function(class) exact_evidence(crossed, 2, paired, class), 0)
  expect_rows(seeded(select_components(crossed, 2, paired)), log_sum_exp(exact))
  fit <- seeded(thames(sample_mixture(crossed, 2, paired)))
  expect_evidence(fit, log_sum_exp(exact))
  expect_lt(abs(fit$modes$share[1] - plogis(exact[1] - exact[2])), 4 * fit$mcse_logml / 2)
})

test_that("rival groupings are not averaged, and every seed shows the same one", {
  fits <- lapply(1:4, function(seed) {
    withr::with_seed(seed, fit_mixture(crossed, 2, paired))
  })
  cells <- with(crossed, tapply(y, list(high, woman), mean))
  for (fit in fits) {
    lines <- predict(fit, data.frame(woman = 0:1), "response")
    # Each class has one cell's mean among the men, and one among the women, to 0.14.
    expect_lt(max(abs(t(lines) - cells)), 0.1)
    expect_lt(max(abs(coef(fit)$coefficients - coef(fits[[1]])$coefficients)), 0.1)
    expect_lt(max(confint(fit, "beta") %*% c(-1, 1)), 1.2)
    expect_gt(min(apply(predict(fit), 1, max)), 0.99)
    expect_null(fit$components$blend)
    expect_gt(fit$components$rivalry$rivals, 0.2)
  }
  pooled <- relabelled_components(fit$run$sample, fit$run$model)
  expect_match(blend_line(pooled), "may blend several groupings")
})

test_that("a rival gets its exact probability, and a density covers both groupings", {
  y <- c(-8, 0, 8.1)[rep(1:3, each = 4)] + c(-0.6, -0.2, 0.2, 0.6)
  model <- known_variance_gaussian(sd = 30, concentration = 1)
  fit <- seeded(fit_mixture(y, 2, model, error = 0.02))
  evidence <- function(class) {
    sum(wide_gaussian$marginal(tabulate(class), rowsum(y, class)), lfactorial(tabulate(class)))
  }
  classes <- list(1 + (y > 4), 1 + (y > -4))
  exact <- plogis(evidence(classes[[1]]) - evidence(classes[[2]]))
  expect_equal(predict(fit, type = "class"), classes[[1]])
  rivalry <- fit$components$rivalry
  # The modes' weights have an error of 0.02, and 1,000 draws add 0.013.
  expect_lt(abs(rivalry$probability - exact), 0.1)
  expect_match(printed(fit), "one grouping.*rival grouping.*puts 4 members in another class")
  expect_match(printed(seeded(select_components(y, 2, model))), "rival grouping")
  # Only the rival has a class at 4.05, with 9 parts in 14 of the weight.
  density <- (1 - exact) * 9 / 14 * dnorm(0, 0, sqrt(1 + 1 / 8))
  expect_equal(exp(predict(fit, 4.05, "density")), density, tolerance = 0.4)
})

test_that("one grouping is never parted", {
  for (seed in 1:3) {
    fit <- withr::with_seed(seed, fit_mixture(iris[1:4], 3, gaussian_mixture("free")))
    expect_null(fit$components$rivalry)
    expect_identical(draw_count(fit$components), 1000L)
  }
})

test_that("a state that is sometimes empty does not move the decoded path", {
  series <- rep(c(1, 2, 3, 14, 15, 16), c(7, 7, 6, 7, 7, 6))
  fit <- seeded(fit_mixture(series, 2, hidden_markov(poisson_mixture())))
  components <- fit$components
  components$sample$lambda[1:100, 2] <- 1e4
  components$occupied[1:100, 2] <- FALSE
  expect_identical(decoded_path(components, components$model), rep(1:2, each = 20))
})

test_that("a transition matrix reads from its rows to its columns, everywhere", {
  # The states go round: from 1 to 2, from 2 to 3 and from 3 to 1.
  series <- rep(c(1, 30, 100), 30)
  fit <- seeded(fit_mixture(I(series), 3, hidden_markov(poisson_mixture())))
  transitions <- coef(fit)$transitions
  expect_identical(unname(max.col(transitions)), c(2L, 3L, 1L))
  tables <- summary(fit)
  expect_equal(as.matrix(tail(tables$classes, 3)[-1]), transitions, ignore_attr = TRUE)
  expect_match(printed(tables), "P, from 1 to 0.1.* 0.8.* 0.0.* P, from 2 to")
  moves <- subset(tables$parameters, !is.na(from))
  expect_equal(moves$mean, transitions[cbind(moves$from, moves$to)])
  expect_gt(confint(fit, "P[1,2]")[1], 0.6)
  expect_identical(subset(summary(fit$run), from == 3 & mean > 0.5)$to, 1L)
  skip_if_not_installed("generics")
  expect_identical(subset(generics::tidy(fit), from == 2 & estimate > 0.5)$to, 3L)
})
