# What the count, latent class and regression families, and their hidden Markov models, have in
# common.

conjugate_families <- c("poisson", "latent_class", "regression")
two_series <- c(1, 1, 2, 1, 2, 2, 1, 1)

test_that("exact evidence equals a sum over all allocations or paths", {
  for (family in conjugate_families) {
    for (missing in c(FALSE, TRUE)) {
      case <- small_family_case(family, missing)
      expect_equal(exact_evidence(case$y, 3, case$model), allocation_evidence(case, 3))
      expect_equal(
        exact_evidence(case$y, 3, hidden_markov(case$model, 3, 0.7, two_series)),
        allocation_evidence(case, 3, two_series, 3, 0.7)
      )
    }
  }
})

test_that("every row is within its error of the exact evidence", {
  set.seed(1)
  for (family in conjugate_families) {
    case <- small_family_case(family, missing = TRUE)
    expect_rows(select_components(case$y, 1:5, case$model), exact_evidence(case$y, 1:5, case$model))
    series <- hidden_markov(case$model, sequence = two_series)
    table <- select_components(case$y, 1:3, series)
    expect_rows(table, exact_evidence(case$y, 1:3, series))
    expect_false("identity" %in% table$source)
  }
})

test_that("runs can be relabelled, graphed and estimated through their logpost in R", {
  set.seed(1)
  for (family in conjugate_families) {
    case <- small_family_case(family, missing = TRUE)
    for (model in list(case$model, hidden_markov(case$model))) {
      run <- sample_mixture(case$y, 3, model, draws = 3000)
      for (method in c("ecr", "stephens", "parameters")) {
        relabelled <- relabel(run, method, engine = "rust")
        expect_equal(run$logpost(relabelled$sample), run$logpost(run$sample))
      }
      expect_identical(dim(overlap_graph(run)$adjacency), c(3L, 3L))
      in_r <- function(p) run$logpost(p)
      expect_evidence(thames(in_r, run$sample), exact_evidence(case$y, 3, model))
    }
  }
})
