# Small mixtures whose evidence is known exactly, with samplers in plain R. Nothing here calls the
# package. A component has one parameter, and the weights are Dirichlet(1).

# For each family: the data, the log density, the log prior, and given a group's size `n` and total
# `s`, a draw from the posterior and the log evidence less the terms in `base`.
exact_families <- list(
  gaussian = list(
    y = c(-3.1, -2.2, -1.9, -0.2, 0.3, 0.9, 2.6, 3.0, 3.3, 4.4),
    density = function(x, theta) stats::dnorm(x, theta),
    prior = function(theta) stats::dnorm(theta, 0, 3, log = TRUE),
    draw = function(n, s) stats::rnorm(length(n), s / (n + 1 / 9), sqrt(1 / (n + 1 / 9))),
    marginal = function(n, s) (s^2 / (n + 1 / 9) - log(9 * n + 1)) / 2,
    base = function(y) stats::dnorm(y, log = TRUE)
  ),
  poisson = list(
    y = c(0, 1, 1, 2, 3, 7, 9, 10, 12, 21, 24),
    density = function(x, theta) stats::dpois(x, theta),
    prior = function(theta) stats::dgamma(theta, 1.5, 0.2, log = TRUE),
    draw = function(n, s) stats::rgamma(length(n), 1.5 + s, 0.2 + n),
    marginal = function(n, s) {
      1.5 * log(0.2) - lgamma(1.5) + lgamma(1.5 + s) - (1.5 + s) * log(0.2 + n)
    },
    base = function(y) -lfactorial(y)
  ),
  binomial = list(
    y = c(1, 2, 2, 3, 9, 10, 11, 17, 18, 18, 19, 20),
    density = function(x, theta) stats::dbinom(x, 20, theta),
    prior = function(theta) stats::dbeta(theta, 1, 1, log = TRUE),
    draw = function(n, s) stats::rbeta(length(n), 1 + s, 1 + 20 * n - s),
    marginal = function(n, s) lbeta(1 + s, 1 + 20 * n - s),
    base = function(y) lchoose(20, y)
  )
)

# Three clusters for two components: the middle one joins either neighbour, which makes two modes.
two_modes <- utils::modifyList(
  exact_families$gaussian,
  list(y = c(-3.3, -3.1, -2.9, -2.8, -0.1, 0, 0.1, 0.2, 2.9, 3.0, 3.2, 3.3))
)

# The evidence for 1 to `most` components. Each subset of the data has the value m(y_S) |S|!, and
# the evidence is a G-fold convolution of those values over disjoint subsets.
subset_evidence <- function(family, most) {
  n <- length(family$y)
  members <- outer(seq_len(2^n) - 1, seq_len(n) - 1, function(set, i) set %/% 2^i %% 2)
  size <- rowSums(members)
  value <- exp(
    family$marginal(size, drop(members %*% family$y)) +
      members %*% family$base(family$y) +
      lfactorial(size)
  )
  first <- second <- 0
  for (bit in 2^(seq_len(n) - 1)) {
    first <- c(first, first + bit, first)
    second <- c(second, second, second + bit)
  }
  convolve <- function(total, g) drop(rowsum(total[first + 1] * value[second + 1], first + second))
  totals <- Reduce(convolve, seq_len(most), drop(value), accumulate = TRUE)
  vapply(seq_len(most), function(G) log(totals[[G]][[2^n]]) + lgamma(G) - lgamma(G + n), 0)
}

# For a points x G x 2 array of parameters and weights.
exact_logpost <- function(family) {
  function(sims) {
    theta <- matrix(sims[, , 1], nrow(sims))
    weight <- matrix(sims[, , 2], nrow(sims))
    total <- rowSums(family$prior(theta)) + lgamma(ncol(sims))
    for (x in family$y) {
      total <- total + log(rowSums(weight * family$density(x, theta)))
    }
    total
  }
}

# A list of `runs` Gibbs samples, run side by side. With `lazy`, a chain keeps its draw with that
# probability, which adds autocorrelation and leaves the posterior as it is. `start` is an
# allocation.
exact_samples <- function(family, G, runs = 1, draws = 10000, lazy = 0, start = NULL) {
  y <- rep(family$y, each = runs)
  run <- rep(seq_len(runs), length(family$y))
  by_run <- outer(seq_len(runs), run, `==`) + 0
  cumulate <- outer(seq_len(G), seq_len(G), `<=`) + 0
  labels <- if (is.null(start)) sample(G, length(y), replace = TRUE) else rep(start, each = runs)
  kept <- array(0, c(runs, G, 2, draws + 200))
  for (sweep in seq_len(draws + 200)) {
    member <- diag(G)[labels, , drop = FALSE]
    size <- by_run %*% member
    theta <- matrix(family$draw(size, by_run %*% (member * y)), runs)
    weight <- matrix(stats::rgamma(runs * G, 1 + size), runs)
    weight <- weight / rowSums(weight)
    sums <- (weight[run, , drop = FALSE] * family$density(y, theta[run, , drop = FALSE])) %*%
      cumulate
    labels <- 1 + rowSums(sums < stats::runif(length(y)) * sums[, G])
    kept[, , , sweep] <- c(theta, weight)
  }
  lapply(seq_len(runs), function(i) {
    sweeps <- 200 + cumsum(c(1, stats::runif(draws - 1) >= lazy))
    aperm(array(kept[i, , , sweeps], c(G, 2, draws)), c(3, 1, 2))
  })
}
