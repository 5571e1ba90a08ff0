fits <- function(G = 1:3) {
  fit <- function(run) thames(run$logpost, run$sample)
  seeded(lapply(G, function(G) fit(sample_mixture(galaxy(), G, draws = 3000))))
}

test_that("fits are compared alone or in a list, in any order", {
  three <- fits()
  table <- compare_evidence(three[[3]], three[[1]], three[[2]])
  expect_identical(table, compare_evidence(three))
  expect_identical(table$logml, vapply(three, `[[`, 0, "logml"))
  expect_named(
    table,
    c("G", "logml", "mcse_logml", "co", "probability", "reliable", "source", "warnings")
  )
  expect_output(print(table[c("G", "co")]), "co")
})

test_that("the verdict reports ties, doubts and the end of the range", {
  three <- fits()
  for (G in 1:3) {
    three[[G]][c("logml", "mcse_logml")] <- list(c(-20, -10.03, -10)[G], 0.05)
  }
  three[[1]][c("reliable", "warnings")] <- list(FALSE, c(stuck = "The chain is stuck."))
  expect_snapshot(compare_evidence(three))
})

test_that("a row that falls faster than Nobile's identity allows is not reliable", {
  two <- fits(2:3)
  two[[2]]$logml <- two[[1]]$logml + log(2 / 84) - 1
  expect_warning(table <- compare_evidence(two), "G = 3")
  expect_match(table$warnings[2], "bound")
  two[[2]]$prior$hash <- "another prior"
  expect_true(all(compare_evidence(two)$reliable))
  expect_warning(compare_evidence(two, n = 82), "G = 3")
})

test_that("other things are refused", {
  expect_snapshot(error = TRUE, {
    compare_evidence()
    compare_evidence(-226, -225)
    compare_evidence(fits(1:2), G = 2:3)
  })
})

test_that("bridgesampling's own Monte Carlo error is used where it gives one", {
  skip_if_not_installed("bridgesampling")
  bridge <- structure(list(logml = -3, method = "warp3", mcse_logml = 0.02), class = "bridge")
  expect_identical(compare_evidence(bridge, G = 2)$mcse_logml, 0.02)
})
