test_that("a run that cannot empty a component reports the evidence that it missed", {
  set.seed(1)
  # The outlier is too far off to leave its own component, and the prior too vague to pay for one.
  y <- outer(c(-200, -200, -200, -200, 0, 0, 0, 0, 7), rep(1, 4)) + rnorm(36)
  vague <- conjugate_gaussian("diagonal", within = rep(1, 4), kappa = 1e-20, shape = 20)
  run <- sample_mixture(y, 3, vague, start = rep(1:3, c(4, 4, 1)), split_merge = FALSE)
  expect_finding(thames(run$logpost, run$sample), "unvisited")
  unvisited <- attr(run$sample, "unvisited")
  expect_lt(abs(unvisited[["logml"]] - exact_evidence(y, 3, vague)), 4 * unvisited[["mcse"]])
})

test_that("the decomposition by occupied components gives the exact evidence", {
  model <- known_variance_gaussian(sd = 3, concentration = 1)
  y <- c(-2, 0.5, 3)
  exact <- exp(exact_evidence(y, 1:6, model))
  prior <- list(n = 3, concentration = 1)
  full <- exact[1]
  for (G in 2:3) {
    k <- seq_len(G - 1)
    full[G] <- exact[G] - sum(choose(G, k) * beta(3, G) / beta(3, k) * full)
  }
  expect_equal(
    occupancy_sum(cbind(G = 1:3, logml = log(full), mcse = 0), 6, prior)[["logml"]],
    log(exact[6])
  )
})

test_that("a table adds the states that a run missed", {
  skip_on_cran()
  table <- seeded(select_components(bupa[1:5], 3:5, conjugate_gaussian("diagonal")))
  expect_true(all(table$reliable))
  # The three-component fit, in any three of G slots, bounds each later row.
  bound <- table$logml[1] + lchoose(4:5, 3) + cumsum(log(3:4 / (345 + 3:4)))
  expect_true(all(table$logml[-1] > bound - 1e-6))
})
