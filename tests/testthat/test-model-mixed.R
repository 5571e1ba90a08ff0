test_that("mixed columns with gaps have the evidence of a sum over all allocations", {
  set.seed(1)
  y <- small_mixed()
  table <- select_components(y, 1:2, mixed_mixture(counts = "k"))
  truth <- vapply(1:2, mixed_evidence, 0, y = y, prior = table_run(table)$model$prior)
  expect_rows(table, truth, 0.01)
  expect_evidence(thames(sample_mixture(y, 2, mixed_mixture(counts = "k"))), truth[2], 0.01)
})

test_that("columns with a scale, t tails and overdispersion have the evidence of their prior", {
  set.seed(1)
  y <- data.frame(size = c(0.21, 0.52, 0.93, 3.1, 4.4, 7.9), k = c(0, 2, 1, 9, 0, 4))
  model <- mixed_mixture("k", NULL, "free", "t", transform = TRUE, overdispersed = TRUE)
  model <- shaped(model, y, c(2, 0, 5, 0.02, 1.5))
  # Draws from such wide priors would seldom come near the data.
  model$prior[c("between", "rate")] <- list(model$prior$between / 100, 0.3)
  truth <- function(G) {
    rates <- matrix(rexp(2e5 * G, 0.3), 2e5)
    flexible_prior_evidence(model, G, 2e5, function(row) dnbinom(row[2], 1.5, mu = rates))
  }
  truths <- vapply(1:2, truth, numeric(2))
  expect_lt(max(truths["error", ]), 0.05)
  expect_rows(select_components(y, 1:2, model), truths["logml", ], truths["error", ])
})

test_that("the automatic choice keeps one population of skewed and overdispersed columns whole", {
  set.seed(1)
  y <- data.frame(
    income = rlnorm(500, 10, 0.7),
    visits = rnbinom(500, mu = 3, size = 1),
    smoker = rbinom(500, 1, 0.5) == 1
  )
  fit <- suppressMessages(fit_mixture(y, 1:3, error = 0.3))
  expect_identical(fit$G, 1L)
  # The standard errors are 3% and 12%.
  expect_equal(coef(fit)$means[[1, "income"]], mean(y$income), tolerance = 0.1)
  expect_equal(coef(fit)$size, c(visits = 1), tolerance = 0.4)
})

test_that("any kind of column may be absent", {
  set.seed(1)
  y <- small_mixed()
  counts <- exact_evidence(y$k, 1:3, poisson_mixture(concentration = 4))
  expect_rows(select_components(y["k"], 1:3, mixed_mixture("k")), counts)
  items <- exact_evidence(y[2:3], 1:3, latent_class(concentration = 4))
  expect_rows(select_components(y[2:3], 1:3, mixed_mixture(categories = "k")), items)
  normal <- select_components(trees, 1:2, gaussian_mixture(concentration = 4))
  expect_rows(select_components(trees, 1:2, mixed_mixture()), normal$logml, normal$mcse_logml)
})

test_that("a mixed table is read by its columns, and gives each kind's parameters", {
  set.seed(1)
  class <- rep(1:2, 100)
  shared <- rnorm(200)
  y <- data.frame(
    smokes = rbinom(200, 1, c(0.2, 0.7)),
    a = 15 * class + shared + rnorm(200),
    visits = rpois(200, c(1, 8)),
    b = shared + rnorm(200),
    mu = sample(c("x", "y", "z"), 200, TRUE)
  )
  expect_message(
    fit <- fit_mixture(y, 1:2),
    "measurements: a, b.*counts: visits.*categories: smokes, mu"
  )
  expect_match(printed(fit), "Read as counts: visits")
  expect_null(fit$misfit)
  expect_identical(unname(predict(fit, type = "class")), class)
  estimates <- coef(fit)
  expect_equal(estimates$rates[, "visits"], c(tapply(y$visits, class, mean)), tolerance = 0.01)
  expect_equal(
    estimates$probabilities$smokes[, "1"],
    c(tapply(y$smokes, class, mean)),
    tolerance = 0.03
  )
  within <- cor(y$a - ave(y$a, class), y$b)
  expect_equal(cov2cor(estimates$covariances[, , 1])[1, 2], within, tolerance = 0.2)
  expect_equal(predict(fit, y[5:1]), predict(fit))
  expect_identical(unname(predict(fit, transform(y[2, ], a = NA, visits = 12), "class")), 2L)
  expect_length(unique(ggplot2::layer_data(plot(fit))$PANEL), 5)
  expect_refusal(fit_mixture(y, 2, mixed_mixture("a")), "`a` is .* not a count")
  expect_refusal(fit_mixture(y, 2, mixed_mixture(categories = "age")), "no column `age`")
  expect_refusal(mixed_mixture("a", "a"), "both")
  expect_doubted(y, "`smokes` takes only two values", mixed_mixture())
})
