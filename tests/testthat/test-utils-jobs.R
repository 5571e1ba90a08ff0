test_that("a forked child does not hang after a threaded call", {
  skip_on_cran()
  skip_on_os("windows")
  sample <- seeded(toy_sample())
  fit <- function(...) seeded(thames(toy_logpost, sample))$logml
  expected <- fit()
  expect_identical(parallel::mclapply(1:2, fit, mc.cores = 2), list(expected, expected))
})

test_that("an interrupt stops a long run, and leaves the package usable", {
  skip_on_cran()
  skip_on_os("windows")
  y <- seeded(rnorm(1e4))
  system(paste("(sleep 0.5; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  outcome <- tryCatch(sample_mixture(y, 20, draws = 1, burn_in = 1e8), interrupt = function(i) {
    "stopped"
  })
  expect_identical(outcome, "stopped")
  expect_evidence(seeded(thames(toy_logpost, toy_sample())), 0)
})

test_that("an interrupt stops the rows that were started ahead, too", {
  skip_on_cran()
  skip_on_os("windows")
  # A skip after the signal is on its way would leave it to stop the whole run.
  y <- galaxy()
  system(paste("(sleep 2; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  endless <- function() select_components(y, 2:6, draws = 100, burn_in = 1e8, threads = 2)
  outcome <- tryCatch(suppressMessages(endless()), interrupt = function(i) "stopped")
  expect_identical(outcome, "stopped")
  expect_true(all(seeded(select_components(galaxy(), 1:2))$reliable))
})

test_that("slow work says what it is doing", {
  work <- function() toString(capture_messages(seeded(fit_mixture(galaxy(), 1:6))))
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = TRUE)
  expect_match(
    work(),
    "(Searching for the best|Estimating the evidence for) [0-9] class.* [0-9]+ s"
  )
  expect_null(activity$frame)
})

test_that("a slow logpost shows the time left, and gives the same fit", {
  fit <- function(logpost) seeded(thames(logpost, toy_sample()))
  expected <- fit(toy_logpost)
  withr::local_options(cli.progress_show_after = 0, cli.progress_handlers_only = "logger")
  expect_output(shown <- fit(toy_logpost), "updated")
  expect_identical(shown, expected)
})
