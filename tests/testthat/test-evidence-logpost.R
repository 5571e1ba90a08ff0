test_that("a logpost for one draw gets each variable without its first index", {
  run <- seeded(sample_mixture(faithful, 2, draws = 1000))
  draws <- mixture_draws(c(run$sample, list(k = rep(2.5, 1000))), c("mu", "Sigma"), "weight", "k")
  single <- function(p) {
    stopifnot(
      dim(p$mu) == 2,
      length(dim(p$Sigma)) == 3,
      is.null(dim(p$weight)),
      identical(p$k, 2.5)
    )
    run$logpost(lapply(p[1:3], function(values) array(values, c(1, dim(as.array(values))))))
  }
  fit <- function(...) seeded(suppressMessages(thames(..., sample = draws)))$logml
  expect_equal(fit(single, vectorised = FALSE), fit(function(p) run$logpost(p)))
})

test_that("single draws are spread over a future plan's workers", {
  skip_on_cran()
  skip_if_not(is_installed_copy())
  sample <- seeded(toy_sample())
  folder <- withr::local_tempdir()
  single <- function(x) {
    file.create(file.path(folder, Sys.getpid()))
    log((dnorm(x[1]) * dnorm(x[2], 10) + dnorm(x[2]) * dnorm(x[1], 10)) / 2)
  }
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_equal(
    seeded(thames(single, sample, vectorised = FALSE)),
    seeded(thames(toy_logpost, sample))
  )
  expect_length(setdiff(list.files(folder), Sys.getpid()), 2)
})

test_that("logpost is only ever called on batches", {
  sizes <- NULL
  run <- seeded(sample_mixture(galaxy(), 6, draws = 4000))
  logpost <- function(p) {
    sizes <<- c(sizes, nrow(p$mu))
    run$logpost(p)
  }
  fit <- seeded(thames(logpost, run$sample))
  expect_equal(sum(sizes), fit$evaluations)
  expect_gt(median(sizes), 50)
  expect_lte(fit$mcse_parts[["volume"]], fit$mcse_parts[["draws"]])
})

test_that("NaN at a trial point counts as outside the support", {
  set.seed(1)
  sample <- matrix(rexp(8000) - 1, 4000)
  logpost <- function(x) ifelse(rowSums(x < -1) > 0, NaN, -rowSums(x + 1))
  fit <- thames(logpost, sample)
  expect_evidence(fit, 0)
  expect_gt(fit$undefined, 0)
  expect_output(
    print(summary(fit)),
    paste0("NaN at trial points +", format(fit$undefined, big.mark = ","))
  )
})

test_that("a user's conditions arrive as they were raised", {
  sample <- seeded(toy_sample())
  raise <- function(class, signal) {
    function(x) {
      signal(structure(
        list(message = "100% of %s {x}", call = NULL),
        class = c("mine", class, "condition")
      ))
      toy_logpost(x)
    }
  }
  for (class in c("error", "warning", "interrupt")) {
    caught <- tryCatch(
      thames(raise(class, if (class == "warning") warning else stop), sample),
      mine = identity
    )
    expect_s3_class(caught, class)
    expect_identical(conditionMessage(caught), "100% of %s {x}")
  }
  muffle <- function(w) invokeRestart("muffleWarning")
  expect_evidence(
    seeded(withCallingHandlers(thames(raise("warning", warning), sample), mine = muffle)),
    0
  )
})

test_that("a faulty logpost is refused with its cause", {
  sample <- seeded(toy_sample())
  hide_numbers <- function(lines) gsub("-?[0-9]+\\.[0-9]+", "<number>", lines)
  expect_snapshot(error = TRUE, transform = hide_numbers, {
    thames(function(x) 1, sample)
    thames(function(x) x, sample)
    thames(function(x) x, sample, vectorised = FALSE)
    thames(function(x) "a", sample)
    thames(function(x) replace(toy_logpost(x), c(7, 9), -Inf), sample)
    thames(function(x) toy_logpost(x) + x[, 1], sample)
    thames(function(x) ifelse(x[, 1] < x[, 2], toy_logpost(x), -Inf), sample)
    thames(function(x) toy_logpost(x) + seq_len(nrow(x)), sample)
    thames(function(x) ifelse(x[, 1] %in% sample, toy_logpost(x), Inf), sample)
  })
})
