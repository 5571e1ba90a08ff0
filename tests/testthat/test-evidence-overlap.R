test_that("the closed form agrees with a quadratic program", {
  skip_if_not_installed("quadprog")
  set.seed(1)
  for (case in 1:10) {
    values <- matrix(rnorm(500 * 8), 500) %*%
      matrix(rnorm(64, sd = 0.5), 8) +
      rep(rnorm(8, sd = 3), each = 500)
    draws <- mixture_draws(
      list(xi = array(values, c(500, 4, 2))),
      "xi",
      support = list(xi = "real")
    )
    graph <- overlap_graph(draws, align = FALSE)
    precision <- solve(cov(values))
    least <- function(g, h) {
      equal <- diag(8)[, g + c(0, 4)] - diag(8)[, h + c(0, 4)]
      gap <- quadprog::solve.QP(
        precision,
        precision %*% colMeans(values),
        equal,
        meq = 2
      )$solution -
        colMeans(values)
      drop(gap %*% precision %*% gap)
    }
    pairs <- t(combn(4, 2))
    expected <- mapply(least, pairs[, 1], pairs[, 2])
    expect_equal(graph$distance[pairs]^2, expected)
    expect_identical(graph$adjacency[pairs], as.integer(expected <= 9))
    expect_true(all(graph$adjacency[graph$distinct, graph$distinct] == 0))
  }
})

test_that("overlap is found whatever the labels, and keeps the labels that are given", {
  set.seed(1)
  sample <- toy_sample(centres = c(40, 0, 20, 0))
  graph <- overlap_graph(sample)
  expect_snapshot(graph)
  expect_identical(overlap_graph(shuffle(array(sample, c(2000, 4, 1))))$co, 2L)
  expect_identical(overlap_graph(sample, radius = 100)$co, -2L)
  expect_identical(overlap_graph(sample[, 1, drop = FALSE])$co, 1L)

  skip_if_not_installed("igraph")
  converted <- igraph::as.igraph(graph)
  expect_equal(igraph::as_edgelist(converted), cbind(2, 4))
  expect_identical(which(igraph::V(converted)$distinct), graph$distinct)
})

test_that("a fit has the graph of its sample", {
  run <- seeded(sample_mixture(galaxy(), 5))
  graph <- overlap_graph(run)
  expect_identical(seeded(thames(run$logpost, run$sample))$overlap$adjacency, graph$adjacency)
  expect_length(graph$distinct, 3)
})
