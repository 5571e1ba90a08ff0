test_that("the identity links exact evidences, for any concentration", {
  set.seed(1)
  y <- exact_families$gaussian$y
  for (concentration in c(0.5, 1, 4, Inf)) {
    model <- known_variance_gaussian(sd = 3, concentration = concentration)
    exact <- exact_evidence(y, 4:5, model)
    run <- sample_mixture(y, 5, model, draws = 20000)
    error <- run_empty_probability(run, 2)
    step <- nobile_step(exact[1], empty_probability(run), 5, 10, concentration)
    expect_lt(abs(step - exact[2]), 4 * error[2] / error[1])
  }
})

test_that("the identity is the paper's formula", {
  expect_equal(nobile_step(-909.53, 0.25, 4, 200), -909.53 + log(3 / 203) - log(0.25))
  expect_equal(nobile_step(0, -2000, 2, 9, log = TRUE), 2000 - log(10))
})

test_that("the probability of an empty component is kept in log space", {
  p <- array(c(0.2, 0.5, 0.4, 0.9, 0.8, 0.5, 0.6, 0.1), c(2, 2, 2))
  expect_equal(empty_probability(p), mean(c(0.8 * 0.6, 0.5 * 0.1, 0.2 * 0.4, 0.5 * 0.9)))
  expect_equal(empty_probability(array(0.5, c(3, 5000, 2)), log = TRUE), 5000 * log(0.5))
  expect_identical(empty_probability(array(1, c(3, 4, 1))), 0)
})

test_that("faulty inputs are refused by name", {
  expect_snapshot(error = TRUE, {
    nobile_step(-10, 0, 3, 50)
    nobile_step(-10, 1.5, 3, 50)
    nobile_step(-10, 0.5, 1, 50)
    empty_probability(matrix(0.5, 2, 2))
  })
})
