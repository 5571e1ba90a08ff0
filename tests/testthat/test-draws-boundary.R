sparse_counts <- c(0, 1, 2, 2, 3, 9, 11, 12, 14, 25, 28)

# Three Poisson components with Gamma(shape, rate) rates and Dirichlet(a) weights.
sparse_case <- function(a, shape, rate) {
  code <- "model {
    for (i in 1:11) { z[i] ~ dcat(w)  y[i] ~ dpois(lambda[z[i]]) }
    for (g in 1:3) { lambda[g] ~ dgamma(shape, rate) }
    w ~ ddirch(rep(a, 3))
  }"
  data <- list(y = sparse_counts, a = a, shape = shape, rate = rate)
  z <- all_allocations(3, 11)
  component <- function(g) {
    total <- drop((z == g) %*% sparse_counts)
    shape * log(rate) - lgamma(shape) + lgamma(shape + total) -
      (shape + total) * log(rate + rowSums(z == g))
  }
  terms <- Reduce(`+`, lapply(1:3, component)) + dirichlet_evidence(count_levels(z, TRUE, 1:3), a)
  list(
    output = as.matrix(jags_draws(code, data, c("lambda", "w"), 20000)),
    logpost = function(p) {
      likelihood <- plain_likelihood(sparse_counts, p$w, function(y) dpois(y, p$lambda))
      likelihood + plain_dirichlet(p$w, a) + rowSums(dgamma(p$lambda, shape, rate, log = TRUE))
    },
    exact = log_total(terms) - sum(lfactorial(sparse_counts))
  )
}

test_that("zeros from sparse and vague priors, and from a filled-in weight, cost nothing", {
  skip_if_not_installed("rjags")
  set.seed(1)
  for (prior in list(c(0.1, 2, 0.2), c(0.01, 2, 0.2), c(1, 0.001, 0.001))) {
    case <- do.call(sparse_case, as.list(prior))
    for (output in list(case$output[, 1:5], signif(case$output, 6))) {
      fit <- suppressWarnings(thames(case$logpost, mixture_draws(output, "lambda", "w")))
      expect_lt(abs(fit$logml - case$exact), 4 * fit$mcse_logml)
      expect_lt(fit$mcse_logml, 0.2)
    }
  }
})

test_that("draws that are nearly all on the boundary are refused by name", {
  set.seed(1)
  rate <- matrix(rgamma(4000, 2) * (runif(4000) < 0.1), 2000)
  draws <- mixture_draws(list(rate = rate), "rate")
  expect_refusal(thames(function(p) rowSums(p$rate), draws), "`rate` reaches the bound")
})

test_that("the built-in sampler is right down to the least concentration", {
  set.seed(1)
  y <- c(-9.2, -8.1, -7.7, -0.3, 0.4, 1.1, 7.9, 8.3, 9.4)
  for (concentration in c(1e-3, 1e-5, 1.01e-8)) {
    for (model in list(
      known_variance_gaussian(sd = 10, concentration = concentration),
      conjugate_gaussian(within = 1, kappa = 0.1, concentration = concentration)
    )) {
      expect_evidence(thames(sample_mixture(y, 4, model)), exact_evidence(y, 4, model), cap = 0.08)
    }
  }
})
