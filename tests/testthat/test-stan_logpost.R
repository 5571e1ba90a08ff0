test_that("a program's parameters, orderings and dropped constants are found", {
  program <- read_stan_program(
    "
    data { int G; } // mu ~ nothing
    parameters { /* simplex[G] no; */ ordered[G] mu;
      array[G] vector<lower = -a[1]>[d[2]] s, t; real old[G]; }
    transformed parameters { real derived = 1; }
    model { target += normal_lpdf(mu | 0, 1); }"
  )
  expect_identical(
    program,
    list(parameters = c("mu", "s", "t", "old"), ordered = "mu", drops_constants = FALSE)
  )
  expect_true(
    read_stan_program("parameters { real a; } model { a ~ normal(0, 1); }")$drops_constants
  )
  expect_refusal(stan_logpost(list()), "must be a fit from rstan")
})

# Compiling takes a minute a model, so these run only with MIXTHAMES_TEST_STAN=true, as in `make
# test`.
compile <- function(code) {
  testthat::skip_if_not(
    Sys.getenv("MIXTHAMES_TEST_STAN") == "true",
    "Stan tests were not asked for."
  )
  # Debian keeps Boost's headers outside the BH package.
  boost <- if (!nzchar(system.file("include", "boost", package = "BH"))) "/usr/include"
  rstan::stan_model(model_code = code, boost_lib = boost)
}

sampled <- function(model, data, seed = 1, ...) {
  suppressWarnings(rstan::sampling(model, data, chains = 2, seed = seed, refresh = 0, ...))
}

test_that("an ordered Stan model gives the exact evidence of the unordered one", {
  model <- compile(
    "
    data { int n; int G; vector[n] y; }
    parameters { ordered[G] mu; simplex[G] w; }
    transformed parameters { vector[G] log_w = log(w); }
    model {
      target += normal_lpdf(mu | 0, 3) + dirichlet_lpdf(w | rep_vector(1, G));
      for (i in 1:n) target += log_sum_exp(log_w - 0.5 * square(y[i] - mu)) - 0.5 * log(2 * pi());
    }"
  )
  family <- exact_families$gaussian
  for (G in c(1, 3)) {
    stanfit <- sampled(model, list(n = 10, G = G, y = family$y), iter = 4000, warmup = 1000)
    draws <- mixture_draws(stanfit, "mu", "w")
    fit <- seeded(thames(stan_logpost(stanfit), draws))
    expect_evidence(fit, subset_evidence(family, G)[G])
  }
  plain <- function(p) exact_logpost(family)(array(unlist(p), c(dim(p$mu), 2)))
  expect_equal(seeded(thames(plain, draws))$logml, fit$logml)
  expect_identical(attr(draws, "chains"), c(3000L, 3000L))
  # A draws_array is what cmdstanr's `$draws()` returns.
  expect_identical(mixture_draws(posterior::as_draws_array(as.array(stanfit)), "mu", "w"), draws)
  expect_refusal(thames(stan_logpost(stanfit), mixture_draws(stanfit, "mu")), "parameters block")
  expect_refusal(stan_logpost(unserialize(serialize(stanfit, NULL))), "lost its compiled model")
})

test_that("chains that stick in different modes of Chib's galaxy model are added up", {
  model <- compile(
    "
    data { int n; vector[n] y; }
    parameters { ordered[3] mu; vector<lower=0>[3] sigma2; simplex[3] w; }
    model {
      target += normal_lpdf(mu | 20, 10) + inv_gamma_lpdf(sigma2 | 3, 20)
        + dirichlet_lpdf(w | rep_vector(1, 3));
      for (i in 1:n)
        target += log_sum_exp(log(w)
          - 0.5 * (log(2 * pi() * sigma2) + square(y[i] - mu) ./ sigma2));
    }"
  )
  data <- list(n = 82, y = replace(galaxy(), 78, 26.96))
  evidence <- function(stanfit) {
    seeded(thames(stan_logpost(stanfit), mixture_draws(stanfit, c("mu", "sigma2"), "w")))
  }
  # In the minor modes no component has the fastest galaxies to itself.
  in_minor_mode <- function(stanfit) colMeans(as.array(stanfit)[, , "mu[3]"] < 24)
  # About one pair of random starts in four sticks, so pairs are drawn until one has.
  fits <- list()
  for (seed in 1:40) {
    fits[[seed]] <- sampled(model, data, seed, iter = 1400, warmup = 400)
    shares <- vapply(fits, in_minor_mode, numeric(2))
    apart <- abs(shares[1, ] - shares[2, ]) > 0.5
    if (any(apart) && seed >= 5) break
  }
  expect_gt(sum(apart), 0)
  # The published value for this model is itself a Monte Carlo estimate.
  for (stanfit in fits[apart]) {
    fit <- suppressWarnings(evidence(stanfit))
    expect_lt(abs(fit$logml + 226.791), 4 * sqrt(fit$mcse_logml^2 + 0.09^2))
  }
  expect_lt(
    abs(suppressWarnings(evidence(fits[[which.min(colSums(shares))]]))$logml + 226.791),
    0.25
  )
})
