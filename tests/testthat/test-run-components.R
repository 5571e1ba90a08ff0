test_that("summaries and classes recover well separated components", {
  set.seed(1)
  cluster <- rep(1:3, c(30, 60, 90))
  y <- data.frame(a = rnorm(180, 10 * cluster), b = rnorm(180, -5 * cluster, 2))
  run <- sample_mixture(y, 3, conjugate_gaussian("diagonal"), draws = 2000, start = 4 - cluster)
  table <- summary(run)
  means <- table[table$variable == "mu[a]", ]
  expect_equal(means$mean, as.vector(tapply(y$a, cluster, mean)), tolerance = 0.002)
  expect_equal(means$sd, 1 / sqrt(c(30, 60, 90)), tolerance = 0.2)
  expect_equal(table$mean[table$variable == "weight"], c(31, 61, 91) / 183, tolerance = 0.02)
  expect_identical(predict(run, type = "class"), cluster)
  expect_identical(
    predict(run, data.frame(id = "x", b = c(-15, -5), a = c(30, 10)), "class"),
    c(3L, 1L)
  )
  expect_refusal(predict(run, y["a"]), "must have the data's columns")
})

test_that("memberships are the mean over draws of Bayes' rule", {
  run <- seeded(relabel(sample_mixture(galaxy(), 3, draws = 200), "stephens"))
  p <- run$sample
  expected <- function(x) colMeans(proportions(p$weight * dnorm(x, p$mu, sqrt(p$sigma2)), 1))
  expect_equal(predict(run, c(14, 28)), rbind(expected(14), expected(28)))
})

test_that("a covariance matrix is summarised by one triangle", {
  table <- summary(seeded(sample_mixture(faithful, 1, draws = 100)))
  expect_identical(sum(startsWith(table$variable, "Sigma")), 3L)
})

test_that("an empty component is called empty, and comes last", {
  set.seed(1)
  y <- data.frame(a = rnorm(100, c(0, 20)), b = rnorm(100))
  run <- sample_mixture(y, 3, conjugate_gaussian(within = c(1, 1)), draws = 500)
  table <- summary(run)
  expect_identical(table$empty, table$component == 3)
  expect_identical(is.na(table$mean), table$empty & table$variable != "weight")
  expect_identical(predict(run, type = "class"), rep(1:2, 50))
})
