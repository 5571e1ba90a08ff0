frame <- function(G = 3, draws = 40) {
  values <- seeded(cbind(
    toy_sample(draws, seq_len(G)),
    proportions(matrix(rexp(draws * G), draws), 1)
  ))
  stats::setNames(as.data.frame(values), paste0(rep(c("mu", "w"), each = G), "[", seq_len(G), "]"))
}

test_that("every form of real JAGS output gives the same draws and the same answer", {
  skip_if_not_installed("rjags")
  model <- seeded(jags_hierarchical(galaxy(), 3, chains = 2))
  update(model, 1000, progress.bar = "none")
  output <- rjags::coda.samples(
    model,
    c("mu", "sigma2", "w", "z", "zeta"),
    2000,
    progress.bar = "none"
  )
  read <- function(x, ...) mixture_draws(x, c("mu", "sigma2"), "w", ...)
  draws <- read(output)
  table <- as.matrix(output)
  expect_identical(attr(draws, "chains"), c(2000L, 2000L))
  expect_identical(draws$sigma2[, 2], unname(table[, "sigma2[2]"]))

  formats <- list(
    posterior::as_draws_array,
    posterior::as_draws_df,
    posterior::as_draws_matrix,
    posterior::as_draws_list,
    posterior::as_draws_rvars
  )
  for (format in formats) {
    expect_identical(read(format(output)), draws)
  }
  rows <- as.data.frame(posterior::as_draws_df(output))
  expect_identical(read(seeded(rows[sample(4000), sample(ncol(rows))])), draws)
  expect_identical(read(unclass(posterior::as_draws_array(output))), draws)
  expect_identical(read(posterior::as_draws(draws)), draws)
  for (x in list(table, coda::as.mcmc(table), data.frame(table), c(draws), as.array(draws))) {
    expect_identical(read(x, chains = 2), draws)
  }

  logpost <- function(p) plain_hierarchical(galaxy())(array(unlist(p), c(dim(p$mu), 3)))
  fit <- seeded(thames(logpost, draws))
  expect_evidence(fit, reference_logml("galaxy", 3), 0.02)
  file <- withr::local_tempfile()
  write.csv(cbind(signif(table, 6), deviance = 1, lp__ = NA), file)
  rounded <- read.csv(file)
  for (x in list(rounded, rounded[names(rounded) != "w.3."])) {
    expect_equal(seeded(thames(logpost, read(x, chains = 2)))$logml, fit$logml, tolerance = 1e-4)
  }

  arrays <- rjags::jags.samples(model, c("mu", "sigma2", "w"), 50, progress.bar = "none")
  expect_identical(read(arrays)$mu[51:100, 3], as.vector(arrays$mu[3, , 2]))
})

test_that("indices are read in every spelling and order", {
  x <- frame(G = 11)
  expected <- mixture_draws(x, "mu", "w")
  expect_identical(expected$mu[, 10], x[["mu[10]"]])
  expect_identical(mixture_draws(x[order(names(x))], "mu", "w"), expected)
  expect_identical(mixture_draws(data.frame(x), "mu", "w"), expected)
  expect_identical(
    mixture_draws(setNames(x, sub("\\[(.*)\\]", ".\\1", names(x))), "mu", "w"),
    expected
  )

  run <- seeded(sample_mixture(faithful, 2, draws = 30))
  wide <- rev(as.data.frame(posterior::as_draws(run)))
  expect_identical(wide[["Sigma[2,1,2]"]], run$sample$Sigma[, 2, 1, 2])
  for (form in list(
    wide,
    data.frame(wide),
    data.frame(setNames(wide, gsub(",", ", ", names(wide))))
  )) {
    expect_identical(
      mixture_draws(form, c("mu", "Sigma"), "weight")$Sigma,
      unname(run$sample$Sigma)
    )
  }
})

test_that("each chain contributes to both halves", {
  set.seed(1)
  draws <- mixture_draws(
    data.frame(mu = toy_sample(3000), .chain = rep(c("b", "a"), c(1000, 2000))),
    "mu"
  )
  expect_identical(attr(draws, "chains"), c(2000L, 1000L))
  fit <- thames(function(p) toy_logpost(p$mu), draws, method = "paper")
  expect_identical(which(!is.na(fit$terms)), c(1001:2000, 2501:3000))
})

test_that("draws print their shape", {
  expect_snapshot(mixture_draws(cbind(frame(), s = 1:40 / 7), "mu", "w", "s", chains = 2))
})

test_that("mistakes name their cause and remedy", {
  x <- frame()
  with <- function(...) cbind(x, data.frame(..., check.names = FALSE))
  text <- x
  text[["mu[2]"]] <- replace(as.character(text[["mu[2]"]]), 5, "1,5")
  expect_snapshot(error = TRUE, {
    mixture_draws(x, "mean")
    mixture_draws("mu", x)
    mixture_draws(unname(as.matrix(x)), "mu")
    mixture_draws(with(mu.2 = 1:40), "mu")
    mixture_draws(with(mu = 1:40), "mu")
    mixture_draws(data.frame(mu.1.1 = 1:40), c("mu", "mu.1"))
    mixture_draws(x[-2], "mu")
    mixture_draws(with(`s[0,1]` = 1, `s[1,1]` = 1), c("mu", "s"))
    mixture_draws(with(`s[1]` = 1:40 / 7, `s[2]` = 1:40 / 9), c("mu", "s"))
    mixture_draws(with(z = matrix(1:3, 40, 9)), c("mu", "z"))
    mixture_draws(text, "mu")
    mixture_draws(x[1:4], "mu", "w")
    mixture_draws(x * 100, "mu", "w")
    mixture_draws(x, "mu", shared = "mu")
    mixture_draws(x, "mu", chains = 3)
    mixture_draws(x, "mu", support = list(sigma = "positive"))
    mixture_draws(x, "mu", support = list(mu = "negative"))
    mixture_draws(list(mu = matrix(1:8 / 3, 4), s = 1:5 / 3), "mu", shared = "s")
    mixture_draws(with(.log_weight = 0), "mu")
  })
})

test_that("plain columns give the chain and the order of the draws", {
  x <- frame(draws = 48)
  expected <- mixture_draws(x, "mu", "w", chains = 4)
  read <- function(...) mixture_draws(seeded(cbind(x, ...)[sample(48), ]), "mu", "w")
  chain <- rep(1:4, each = 12)
  expect_identical(read(chain = chain, iteration = 1:12), expected)
  expect_identical(read(chain__ = chain - 1, draw = 0:11), expected)
  expect_identical(read(chain = letters[chain], draw = as.character(1:48)), expected)
  expect_identical(mixture_draws(cbind(x, iteration = 1:12), "mu", "w"), expected)
  expect_refusal(read(chain = replace(chain, 3, NA)), "`chain` of `x` must have one value")
})
