# Posteriors of several modes that a Gibbs sampler cannot pass between, with their exact evidence.
# The data lie in one lump more than there are components, and each mode joins two neighbours.

wide_gaussian <- utils::modifyList(
  exact_families$gaussian,
  list(
    prior = function(theta) stats::dnorm(theta, 0, 30, log = TRUE),
    draw = function(n, s) stats::rnorm(length(n), s / (n + 1 / 900), sqrt(1 / (n + 1 / 900))),
    marginal = function(n, s) (s^2 / (n + 1 / 900) - log(900 * n + 1)) / 2
  )
)

lump_case <- function(family, centres, spread) {
  lump <- rep(seq_along(centres), each = length(spread))
  family$y <- centres[lump] + spread
  G <- length(centres) - 1
  list(
    family = family,
    G = G,
    starts = lapply(seq_len(G), function(joined) lump - (lump > joined)),
    exact = subset_evidence(family, G)[G]
  )
}

lump_cases <- list(
  "two modes" = function() lump_case(wide_gaussian, c(-8, 0, 8.1), c(-0.6, -0.2, 0.2, 0.6)),
  "three modes" = function() lump_case(wide_gaussian, c(-12, -4, 4.1, 12.2), c(-0.5, 0, 0.5)),
  "four modes" = function() lump_case(wide_gaussian, c(-28, -14, 0.05, 14.2, 28.4), c(-0.3, 0.3)),
  "two modes of counts" = function() lump_case(exact_families$poisson, c(4, 60, 186), c(-1, 0, 1))
)

# For each run, a list with one draws x G x 2 array from each mode.
stuck_chains <- function(case, runs, draws) {
  by_mode <- lapply(case$starts, function(start) {
    exact_samples(case$family, case$G, runs, draws, start = start)
  })
  lapply(seq_len(runs), function(run) lapply(by_mode, `[[`, run))
}

# The chains as named variables, one after another.
stack_chains <- function(chains) {
  slice <- function(k) do.call(rbind, lapply(chains, function(chain) chain[, , k]))
  list(theta = slice(1), weight = slice(2))
}

# The ways in which draws of several modes reach a user: each gives the order of the stacked rows.
row_orders <- list(
  stuck = function(modes, draws) seq_len(modes * draws),
  # Five stretches of uneven length from each mode, in a random order.
  crossing = function(modes, draws) {
    stretch <- function(mode) 5 * mode + sort(sample(5, draws, TRUE, stats::rexp(5)))
    order(sample(5 * (modes + 1))[unlist(lapply(seq_len(modes), stretch))])
  },
  shuffled = function(modes, draws) sample(modes * draws)
)

lump_fit <- function(case, chains, order) {
  rows <- row_orders[[order]](length(chains), nrow(chains[[1]]))
  draws <- mixthames::mixture_draws(
    lapply(stack_chains(chains), function(values) values[rows, ]),
    "theta",
    "weight",
    chains = if (order != "shuffled") length(chains)
  )
  logpost <- exact_logpost(case$family)
  mixthames::thames(function(p) logpost(array(unlist(p), c(dim(p$theta), 2))), draws)
}
