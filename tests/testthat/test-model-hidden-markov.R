# The log probability of the counts together with each path in the rows of `z`, for one series.
log_paths <- function(z, y, lambda, P) {
  emitted <- matrix(dpois(rep(y, each = nrow(z)), lambda[z], log = TRUE), nrow(z))
  moves <- matrix(log(P[cbind(c(z[, -ncol(z)]), c(z[, -1]))]), nrow(z))
  rowSums(emitted, na.rm = TRUE) + rowSums(moves) - log(nrow(P))
}

test_that("the density, smoothed probabilities and decoded path are those of all paths", {
  y <- c(1, 0, 9, NA, 7, 3, 2)
  run <- seeded(relabel(sample_mixture(y, 3, hidden_markov(poisson_mixture(2, 0.5), 3, 0.7), 30)))
  p <- run$sample
  z <- as.matrix(expand.grid(rep(list(1:3), 7)))
  paths <- vapply(1:30, function(t) log_paths(z, y, p$lambda[t, ], p$P[t, , ]), numeric(nrow(z)))
  counts <- 0.7 + diag(2.3, 3)
  prior <- function(t) {
    sum(dgamma(p$lambda[t, ], 2, 0.5, log = TRUE)) +
      sum((counts - 1) * log(p$P[t, , ]), -lgamma(counts)) +
      3 * lgamma(4.4)
  }
  expect_equal(run$logpost(p), apply(paths, 2, log_sum_exp) + vapply(1:30, prior, 0))
  chances <- rowMeans(proportions(exp(paths), 2))
  expect_equal(predict(run), vapply(1:3, function(g) unname(colSums(chances * (z == g))), y))
  best <- which.max(log_paths(z, y, colMeans(p$lambda), colMeans(p$P)))
  expect_identical(predict(run, type = "class"), unname(z[best, ]))
})

test_that("the sampler is calibrated, on two series with a gap", {
  set.seed(1)
  prior <- function() {
    lambda <- rgamma(2, 1.5, 0.3)
    P <- proportions(matrix(rgamma(4, c(3, 1, 1, 3)), 2), 1)
    series <- function(n) {
      Reduce(function(g, t) sample(2, 1, prob = P[g, ]), 2:n, sample(2, 1), accumulate = TRUE)
    }
    list(lambda = lambda, P = P, data = replace(rpois(6, lambda[c(series(4), series(2))]), 2, NA))
  }
  summaries <- function(p) {
    stays <- cbind(p$P[, 1, 1], p$P[, 2, 2])
    extremes(p$lambda, stays, stays * p$lambda)
  }
  model <- hidden_markov(poisson_mixture(1.5, 0.3), 3, 1, rep(1:2, c(4, 2)))
  expect_calibrated(model, prior, summaries, 300)
})

test_that("100,000 steps do not underflow", {
  y <- seeded(rpois(1e5, 4))
  model <- bind_model(with_data(hidden_markov(poisson_mixture(1, 1), 1, 1), y), 2)
  # With equal rows in the matrix, the steps after the first are an ordinary mixture.
  point <- list(lambda = rbind(c(2, 6)), P = array(c(0.3, 0.3, 0.7, 0.7), c(1, 2, 2)))
  low <- c(0.5, rep(0.3, 1e5 - 1))
  expected <- sum(log(low * dpois(y, 2) + (1 - low) * dpois(y, 6))) - 8
  expect_equal(model_logpost(model, point), expected)
})

test_that("a cycle of Gaussian states is found, with its direction", {
  set.seed(1)
  state <- cumsum(rbinom(400, 1, 0.2)) %% 3 + 1
  data <- data.frame(id = rep(c("a", "b"), c(150, 250)), level = rnorm(400, 8 * state))
  fit <- fit_mixture(data, 2:3, hidden_markov(gaussian_mixture("shared"), sequence = "id"))
  expect_equal(unname(predict(fit, type = "class")), state)
  moves <- table(head(state, -1)[-150], state[-1][-150]) + 1 + diag(3, 3)
  expect_equal(c(coef(fit)$transitions), c(proportions(moves, 1)), tolerance = 0.02)
  expect_equal(drop(coef(fit)$weights %*% coef(fit)$transitions), coef(fit)$weights)
  interleaved <- order(sequence(c(150, 250)))
  expect_equal(predict(fit, data[interleaved, ]), predict(fit)[interleaved, ])
  expect_refusal(empty_probability(fit$run), "identity does not hold")
})

test_that("a faulty series is refused", {
  counts <- poisson_mixture()
  expect_refusal(hidden_markov(poisson_mixture), "emission.*parentheses")
  expect_refusal(hidden_markov(hidden_markov(counts)), "already")
  expect_refusal(hidden_markov(counts, stay = 0), "stay")
  expect_refusal(hidden_markov(counts, initial = "stationary"), "`initial` must be one of")
  expect_refusal(fit_mixture(1:3, 1, hidden_markov(counts, sequence = c(1, NA, 2))), "Row 2")
  expect_refusal(fit_mixture(1:3, 1, hidden_markov(counts, sequence = "id")), "no column `id`")
  expect_refusal(fit_mixture(Titanic, 1, hidden_markov(latent_class())), "frequency table")
  expect_refusal(exact_evidence(1:13, 2, hidden_markov(counts)), "is 12")
})

test_that("a state for every observation gives evidence that is near the exact, or flagged", {
  skip_on_cran()
  set.seed(10)
  case <- small_family_case("latent_class", TRUE)
  model <- hidden_markov(case$model)
  exact <- exact_evidence(case$y, 1:8, model)
  for (run in 1:3) {
    table <- suppressWarnings(select_components(case$y, 1:8, model))
    expect_gte(sum(table$reliable), 7)
    expect_lt(max(abs(table$logml - exact)[table$reliable]), 0.3)
  }
})

test_that("a learnt start has the evidence of a sum over all paths, by every route", {
  set.seed(1)
  case <- small_family_case("poisson", TRUE)
  series <- c(1, 2, 3, 1, 2, 3, 4, 4)
  model <- hidden_markov(case$model, sequence = series, initial = "learnt")
  truth <- vapply(1:3, allocation_evidence, 0, case = case, sequence = series, initial = "learnt")
  expect_equal(exact_evidence(case$y, 1:3, model), truth)
  expect_rows(select_components(case$y, 1:3, model), truth)
  run <- sample_mixture(case$y, 2, model)
  expect_evidence(thames(run$logpost, run$sample), truth[2])
})

test_that("many series that start alike need no spare states", {
  set.seed(1)
  states <- replicate(200, 1 + cumsum(c(0, rbinom(3, 1, 0.3))) %% 2)
  counts <- rpois(800, c(1, 4)[states])
  model <- hidden_markov(poisson_mixture(), sequence = rep(1:200, each = 4))
  fit <- fit_mixture(counts, 1:3, model)
  expect_identical(list(fit$G, fit$model), list(2L, "hidden Markov Poisson, learnt start"))
  expect_gt(coef(fit)$initial[[1]], 0.9)
  # A count of 3 is likelier in the second state, but a series hardly starts there.
  expect_identical(unname(predict(fit, 3, "class")), 1L)
  expect_named(sample_mixture(counts, 2, model, draws = 10)$sample, c("lambda", "P"))
  one_series <- fit_mixture(counts[1:40], 1:2, hidden_markov(poisson_mixture()))
  expect_identical(one_series$considered$models, "hidden Markov Poisson")
})
