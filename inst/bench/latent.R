# Hidden Markov, topic and admixture models, sampled by JAGS. Each case has `sample(draws)`, a plain
# R `logpost` and, where it is small enough, its `exact` evidence by a sum over all allocations.

jags_draws <- function(code, data, variables, draws, start = list()) {
  seed <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = sample(1e6, 1))
  model <- rjags::jags.model(textConnection(code), data, c(seed, start), quiet = TRUE)
  stats::update(model, 1000, progress.bar = "none")
  rjags::coda.samples(model, variables, draws, progress.bar = "none")
}

all_allocations <- function(G, n) {
  as.matrix(expand.grid(rep(list(seq_len(G)), n)))
}

log_total <- function(terms) {
  max(terms) + log(sum(exp(terms - max(terms))))
}

# The evidence of each row of counts under a Dirichlet prior.
dirichlet_evidence <- function(counts, prior) {
  prior <- rep_len(prior, ncol(counts))
  posterior <- sweep(counts, 2, prior, "+")
  rowSums(lgamma(posterior)) - lgamma(rowSums(posterior)) - sum(lgamma(prior)) + lgamma(sum(prior))
}

# For each allocation, how often each of `levels` occurs among the chosen entries of `values`.
count_levels <- function(values, chosen, levels) {
  vapply(levels, function(level) rowSums(values == level & chosen), numeric(nrow(values)))
}

dirichlet_density <- function(x, prior) {
  drop(log(x) %*% (prior - 1)) + lgamma(sum(prior)) - sum(lgamma(prior))
}

# Poisson emissions with Gamma(2, `rate`) rates. A row of P is Dirichlet with `stay` on the diagonal
# and one elsewhere. The `first` state is "uniform", "estimated", "known" to be state one or, with
# two states, "stationary".
hmm_case <- function(y, G, first = "uniform", stay = 1, rate = 0.2) {
  prior <- 1 + diag(stay - 1, G)
  start <- switch(
    first,
    uniform = "z[1] ~ dcat(ones)",
    known = "z[1] ~ dcat(ones * equals(1:G, 1))",
    estimated = "z[1] ~ dcat(delta)  delta ~ ddirch(ones)",
    stationary = "z[1] ~ dcat(c(P[2, 1], P[1, 2]) * ones)"
  )
  code <- paste("model {", start, "
    for (i in 2:length(y)) { z[i] ~ dcat(P[z[i - 1], ]) }
    for (i in 1:length(y)) { y[i] ~ dpois(lambda[z[i]]) }
    for (g in 1:G) { lambda[g] ~ dgamma(2, rate)  P[g, 1:G] ~ ddirch(prior[g, ]) }
  }")
  weights <- if (first == "estimated") "delta"
  logpost <- function(p) {
    total <- rowSums(stats::dgamma(p$lambda, 2, rate, log = TRUE))
    rows <- lapply(seq_len(G), function(g) p$P[, g, ])
    total <- total + Reduce(`+`, Map(dirichlet_density, rows, asplit(prior, 1)))
    state <- switch(
      first,
      uniform = 1 / G,
      known = col(p$lambda) == 1,
      estimated = p$delta * factorial(G - 1),
      stationary = proportions(cbind(p$P[, 2, 1], p$P[, 1, 2]), 1)
    )
    logs <- log(p$lambda)
    for (count in y) {
      state <- state * exp(count * logs - p$lambda - lfactorial(count))
      scale <- rowSums(state)
      total <- total + log(scale)
      state <- Reduce(`+`, lapply(seq_len(G), function(g) state[, g] / scale * rows[[g]]))
    }
    total
  }
  sample <- function(draws) {
    data <- list(y = y, G = G, rate = rate, prior = prior, ones = rep(1, G))
    output <- jags_draws(code, data, c("lambda", "P", weights), draws)
    mixthames::mixture_draws(output, "lambda", weights, transitions = "P")
  }
  list(logpost = logpost, sample = sample, exact = function() hmm_exact(y, prior, first, rate))
}

hmm_exact <- function(y, prior, first, rate) {
  G <- nrow(prior)
  z <- all_allocations(G, length(y))
  moves <- lapply(seq_len(G), function(g) count_levels(z[, -1], z[, -length(y)] == g, seq_len(G)))
  state <- function(g) {
    total <- drop((z == g) %*% y)
    2 * log(rate) + lgamma(2 + total) - (2 + total) * log(rate + rowSums(z == g)) +
      dirichlet_evidence(moves[[g]], prior[g, ])
  }
  start <- switch(
    first,
    stationary = stationary_start(z[, 1], moves, prior),
    known = z[, 1] == 1,
    1 / G
  )
  log_total(Reduce(`+`, lapply(seq_len(G), state)) + log(start)) - sum(lfactorial(y))
}

# For each path, the posterior mean of its first state's stationary probability, by quadrature.
stationary_start <- function(first, moves, prior) {
  grid <- (1:300 - 0.5) / 300
  leaving <- function(g) {
    shapes <- sweep(moves[[g]], 2, prior[g, ], "+")
    proportions(vapply(grid, stats::dbeta, shapes[, 1], shapes[, 3 - g], shapes[, g]), 1)
  }
  in_two <- rowSums((leaving(1) %*% outer(grid, grid, function(a, b) a / (a + b))) * leaving(2))
  ifelse(first == 2, in_two, 1 - in_two)
}

# Latent Dirichlet allocation with uniform priors: theta[document, topic] and phi[topic, word].
topic_case <- function(word, document, G) {
  V <- max(word)
  D <- max(document)
  code <- "model {
    for (i in 1:length(word)) { z[i] ~ dcat(theta[document[i], ])  word[i] ~ dcat(phi[z[i], ]) }
    for (d in 1:D) { theta[d, 1:G] ~ ddirch(rep(1, G)) }
    for (g in 1:G) { phi[g, 1:V] ~ ddirch(rep(1, V)) }
  }"
  counts <- table(document, factor(word, seq_len(V)))
  logpost <- function(p) {
    phi <- lapply(seq_len(G), function(g) p$phi[, g, ])
    in_document <- function(d) {
      used <- counts[d, ] > 0
      chance <- Reduce(`+`, lapply(seq_len(G), function(g) p$theta[, d, g] * phi[[g]][, used]))
      drop(log(as.matrix(chance)) %*% counts[d, used])
    }
    D * lgamma(G) + G * lgamma(V) + Reduce(`+`, lapply(seq_len(D), in_document))
  }
  sample <- function(draws) {
    data <- list(word = word, document = document, D = D, V = V, G = G)
    output <- jags_draws(code, data, c("theta", "phi"), draws)
    mixthames::mixture_draws(output, c("theta", "phi"), index = c(theta = 2))
  }
  exact <- function() {
    z <- all_allocations(G, length(word))
    words <- matrix(word, nrow(z), ncol(z), byrow = TRUE)
    topic <- function(g) dirichlet_evidence(count_levels(words, z == g, seq_len(V)), 1)
    log_total(Reduce(`+`, lapply(seq_len(G), topic)) + shares_evidence(z, document, G))
  }
  list(logpost = logpost, sample = sample, exact = exact)
}

# The prior of each allocation, when each group has uniform shares of the components.
shares_evidence <- function(z, group, G) {
  one <- function(d) dirichlet_evidence(count_levels(z[, group == d], TRUE, seq_len(G)), 1)
  Reduce(`+`, lapply(unique(group), one))
}

# Alleles of 0 or 1, with uniform priors on f[locus, population] and q[person, population].
admixture_case <- function(allele, person, locus, G) {
  code <- "model {
    for (i in 1:length(allele)) {
      z[i] ~ dcat(q[person[i], ])
      allele[i] ~ dbern(f[locus[i], z[i]])
    }
    for (p in 1:max(person)) { q[p, 1:G] ~ ddirch(rep(1, G)) }
    for (l in 1:max(locus)) { for (g in 1:G) { f[l, g] ~ dbeta(1, 1) } }
  }"
  logpost <- function(p) {
    one <- function(i) {
      stats::dbinom(allele[i], 1, rowSums(p$q[, person[i], ] * p$f[, locus[i], ]), log = TRUE)
    }
    max(person) * lgamma(G) + Reduce(`+`, lapply(seq_along(allele), one))
  }
  sample <- function(draws) {
    data <- list(allele = allele, person = person, locus = locus, G = G)
    output <- jags_draws(code, data, c("f", "q"), draws)
    mixthames::mixture_draws(output, c("f", "q"), index = c(f = 2, q = 2))
  }
  exact <- function() {
    z <- all_allocations(G, length(allele))
    alleles <- matrix(allele, nrow(z), ncol(z), byrow = TRUE)
    cell <- function(l, g) {
      dirichlet_evidence(count_levels(alleles[, locus == l], z[, locus == l] == g, 0:1), 1)
    }
    cells <- Map(cell, rep(unique(locus), G), rep(seq_len(G), each = max(locus)))
    log_total(Reduce(`+`, cells) + shares_evidence(z, person, G))
  }
  list(logpost = logpost, sample = sample, exact = exact)
}

latent_cases <- local({
  counts <- c(1, 2, 0, 1, 24, 22, 25, 1, 2, 23, 21, 28, 0, 1)
  close <- c(3, 5, 4, 9, 12, 8, 19, 16, 4, 6)
  word <- c(1, 1, 1, 2, 3, 3, 3, 2, 1, 3, 1, 1)
  allele <- c(1, 1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1)
  list(
    "hidden Markov, G = 2" = hmm_case(counts, 2),
    "hidden Markov, G = 2, stationary start" = hmm_case(close, 2, "stationary"),
    "hidden Markov, G = 3, estimated start" = hmm_case(close, 3, "estimated", stay = 4),
    "hidden Markov, G = 4" = hmm_case(close[1:8], 4),
    "topics, G = 2" = topic_case(word, rep(1:3, each = 4), 2),
    "topics, G = 3" = topic_case(word[1:9], rep(1:3, each = 3), 3),
    "admixture, G = 2" = admixture_case(allele, rep(1:3, each = 4), rep(1:2, 6), 2),
    "admixture, G = 3" = admixture_case(allele[3:11], rep(1:3, each = 3), rep(1:3, 3), 3)
  )
})

# 40 documents of 50 words from 4 topics over 24 words: 212 parameters.
large_topic_case <- function() {
  topics <- proportions(1 + 20 * outer(1:4, 1:24, function(g, v) (v - 1) %/% 6 + 1 == g), 1)
  document <- function(d) sample(24, 50, TRUE, stats::rgamma(4, 0.5) %*% topics)
  topic_case(unlist(lapply(1:40, document)), rep(1:40, each = 50), 4)
}
