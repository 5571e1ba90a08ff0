two_chains <- function() {
  one <- function() {
    w <- runif(50)
    cbind(`mu[1]` = rnorm(50), `mu[2]` = rnorm(50, 5), `w[1]` = w, `w[2]` = 1 - w)
  }
  seeded(list(chain1 = one(), chain2 = one()))
}

read_mu <- function(x, ...) mixture_draws(x, "mu", "w", ...)
stacked <- do.call(rbind, two_chains())
expected <- read_mu(stacked, chains = 2)

# The layouts are those in the sources of runjags 2.2, jagsUI 1.6, R2jags 0.8 and bayesmix 0.7.
test_that("samplers' results are opened, and their chains kept", {
  skip_if_not_installed("coda")
  chains <- two_chains()
  output <- coda::as.mcmc.list(lapply(chains, coda::mcmc))
  by_chain <- list(sims.array = aperm(simplify2array(chains), c(1, 3, 2)), sims.list = list())
  for (x in list(
    chains,
    lapply(unname(chains), as.data.frame),
    list(samples = chains, summary = list()),
    structure(list(mcmc = output), class = "runjags"),
    structure(list(sims.list = list(), samples = output), class = "jagsUI"),
    structure(list(BUGSoutput = structure(by_chain, class = "bugs")), class = "rjags")
  )) {
    expect_identical(read_mu(x), expected)
  }
  bayesmix <- structure(list(results = coda::mcmc(stacked)), class = "JAGSrun")
  expect_identical(read_mu(bayesmix, chains = 2), expected)
  expect_refusal(read_mu(structure(list(), class = "rjags")), "BUGSoutput\\$sims.array")
})

test_that("indices may count from zero, be names, or be part of the name", {
  for (names in list(
    c("mu[0]", "mu[1]", "w[0]", "w[1]"),
    c("mu__0", "mu__1", "w__0", "w__1"),
    sprintf("('posterior', '%s[%d]', %d)", c("mu", "mu", "w", "w"), 0:1, 0:1),
    c("mu[low]", "mu[high]", "w[low]", "w[high]"),
    c("mu1", "mu2", "w1", "w2")
  )) {
    x <- `colnames<-`(stacked, names)
    expect_identical(read_mu(x, chains = 2), expected)
    expect_identical(read_mu(x[, c(1, 2, 4, 3)], chains = 2), expected)
  }
  named <- lapply(expected, function(x) posterior::rvar(`colnames<-`(x, c("b", "a")), nchains = 2))
  expect_identical(read_mu(named), expected)
})

test_that("numbered columns are never silently one component", {
  set.seed(1)
  x <- data.frame(sigma1 = rnorm(1000), sigma2 = rnorm(1000))
  expect_warning(draws <- mixture_draws(x, names(x)), "components = \"sigma\"")
  logpost <- function(p) dnorm(p$sigma1[, 1], log = TRUE) + dnorm(p$sigma2[, 1], log = TRUE)
  expect_finding(thames(logpost, draws), "numbered_columns")
})

test_that("CmdStan's files lose their comments and warm-up, and approximations are refused", {
  write_chain <- function(chain, method = "sample (Default)", warmup = 3) {
    file <- tempfile(fileext = ".csv")
    rows <- apply(rbind(chain[seq_len(warmup), ] + 1, chain), 1, function(row) {
      paste(sprintf("%.17g", c(-1, row)), collapse = ",")
    })
    settings <- c(paste("method =", method), "num_warmup = 5", "save_warmup = true", "thin = 2")
    lines <- c(paste("#", settings), "lp__,mu.1,mu.2,w.1,w.2", append(rows, "# Adaptation", warmup))
    writeLines(c(lines, "# Elapsed Time", ""), file)
    file
  }
  files <- vapply(two_chains(), write_chain, "")
  expect_identical(read_mu(files), expected)
  expect_refusal(read_mu(write_chain(stacked, "pathfinder")), "approximation \\(pathfinder\\)")
  expect_refusal(read_mu(cbind(stacked, lp_approx__ = 0)), "approximation")
  expect_refusal(read_mu(structure(list(), class = c("CmdStanVB", "CmdStanFit"))), "approximation")
  expect_refusal(read_mu("absent.csv"), "no file")
  cat("-1,0.3\n", file = files[1], append = TRUE)
  expect_refusal(read_mu(files), "cut short")
})

test_that("a scalar from jags.samples() has the shape that it has from coda", {
  skip_if_not_installed("rjags")
  model <- seeded(jags_hierarchical(galaxy(), 2))
  names <- c("mu", "zeta")
  read <- function(x) lapply(mixture_draws(x, "mu", shared = "zeta"), dim)
  expect_identical(
    read(rjags::jags.samples(model, names, 30, progress.bar = "none")),
    read(rjags::coda.samples(model, names, 30, progress.bar = "none"))
  )
})

test_that("a table that was read with the wrong separator is refused for that", {
  for (check_names in c(TRUE, FALSE)) {
    table <- read.csv(text = "mu[1];mu[2];w[1];w[2]\n1;2;0.5;0.5", check.names = check_names)
    expect_refusal(mixture_draws(table, "mu", "w"), "wrong separator")
  }
})
