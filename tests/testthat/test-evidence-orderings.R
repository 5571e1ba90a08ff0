test_that("the orderings of random graphs are those of brute force", {
  set.seed(1)
  for (G in rep(1:5, 6)) {
    rank <- sample(G)
    delta <- outer(rank, rank, `<`) & runif(G^2) < runif(1)
    all <- all_permutations(G)
    valid <- apply(all, 1, function(p) !any(delta[p, p, drop = FALSE][lower.tri(delta)]))
    key <- function(rows) sort(apply(rows, 1, toString))
    expect_identical(key(topological_orderings(delta)), key(all[valid, , drop = FALSE]))
  }
})

test_that("impossible requests are refused", {
  expect_snapshot(error = TRUE, {
    topological_orderings(matrix(0, 13, 13))
    topological_orderings(matrix(c(0, 1, 1, 0), 2))
    topological_orderings(diag(2))
    topological_orderings(matrix(0, 2, 3))
    topological_orderings(matrix(NA, 2, 2))
  })
})
