# The built-in models' log posteriors in vectorised plain R, from standard densities. The tests
# check Rust against them, and the benchmarks use them as a user's `logpost`.

# The log likelihood of each point. `density(x)` is a points x G matrix for the observation `x`.
plain_likelihood <- function(observations, weight, density) {
  total <- 0
  for (x in observations) {
    total <- total + log(rowSums(weight * density(x)))
  }
  total
}

plain_dirichlet <- function(weight, concentration = 1) {
  G <- ncol(weight)
  lgamma(G * concentration) - G * lgamma(concentration) + (concentration - 1) * rowSums(log(weight))
}

# For a points x G x 3 array of means, variances and weights.
plain_hierarchical <- function(y) {
  span <- diff(range(y))
  function(sims) {
    G <- dim(sims)[2]
    slice <- function(k) matrix(sims[, , k], ncol = G)
    inside <- rowSums(slice(2) <= 0 | slice(3) <= 0) == 0
    mu <- slice(1)
    variance <- abs(slice(2))
    weight <- abs(slice(3))
    sd <- sqrt(variance)
    # The inverse gamma densities of shape 2, integrated over their gamma-distributed scale.
    variances <- lgamma(2 * G + 0.2) -
      lgamma(0.2) +
      0.2 * log(10 / span^2) -
      3 * rowSums(log(variance)) -
      (2 * G + 0.2) * log(10 / span^2 + rowSums(1 / variance))
    value <- plain_likelihood(y, weight, function(x) stats::dnorm(x, mu, sd)) +
      lgamma(G) +
      variances +
      rowSums(stats::dnorm(mu, mean(range(y)), span, log = TRUE))
    ifelse(inside, value, -Inf)
  }
}

plain_diagonal <- function(y, prior) {
  y <- as.matrix(y)
  function(p) {
    slice <- function(values, j) matrix(values[, , j], nrow(values))
    mu <- lapply(seq_len(ncol(y)), slice, values = p$mu)
    sd <- lapply(seq_len(ncol(y)), function(j) sqrt(slice(p$sigma2, j)))
    column_prior <- function(j) {
      precision <- stats::dgamma(
        sd[[j]]^-2,
        prior$shape,
        prior$shape * prior$within[j, j],
        log = TRUE
      )
      mean <- stats::dnorm(mu[[j]], prior$mean[j], sd[[j]] / sqrt(prior$kappa), log = TRUE)
      rowSums(mean + precision - 4 * log(sd[[j]]))
    }
    density <- function(x) Reduce(`*`, Map(stats::dnorm, x, mu, sd))
    plain_likelihood(asplit(y, 1), p$weight, density) +
      plain_dirichlet(p$weight, prior$concentration) +
      Reduce(`+`, lapply(seq_len(ncol(y)), column_prior))
  }
}

# Vectorised over observations, since each point needs its own Cholesky factors.
plain_full <- function(y, prior) {
  d <- ncol(y)
  scale <- (1 + prior$df + d) * prior$within
  log_normal <- function(x, mean, root) {
    -colSums(backsolve(root, x - mean, transpose = TRUE)^2) /
      2 -
      sum(log(diag(root))) -
      d * log(2 * pi) / 2
  }
  constant <- prior$df *
    (log(det(scale)) - d * log(2)) /
    2 -
    d * (d - 1) * log(pi) / 4 -
    sum(lgamma((prior$df + 1 - seq_len(d)) / 2))
  y <- t(y)
  one <- function(i, p) {
    total <- 0
    density <- 0
    for (g in seq_len(ncol(p$weight))) {
      root <- chol(matrix(p$Sigma[i, g, , ], d))
      total <- total +
        constant -
        (prior$df + d + 1) * sum(log(diag(root))) -
        sum(scale * chol2inv(root)) / 2 +
        log_normal(matrix(p$mu[i, g, ]), prior$mean, root / sqrt(prior$kappa))
      density <- density + p$weight[i, g] * exp(log_normal(y, p$mu[i, g, ], root))
    }
    total + sum(log(density))
  }
  function(p) {
    vapply(seq_len(nrow(p$weight)), one, 0, p) + plain_dirichlet(p$weight, prior$concentration)
  }
}

# Richardson and Green's model for JAGS, compiled and adapted.
jags_hierarchical <- function(y, G, chains = 1) {
  code <- "model {
    for (i in 1:n) {
      z[i] ~ dcat(w[])
      y[i] ~ dnorm(mu[z[i]], precision[z[i]])
    }
    for (g in 1:G) {
      mu[g] ~ dnorm(centre, 1 / span^2)
      precision[g] ~ dgamma(2, zeta)
      sigma2[g] <- 1 / precision[g]
    }
    zeta ~ dgamma(0.2, 10 / span^2)
    w ~ ddirch(ones[])
  }"
  data <- list(
    y = y,
    n = length(y),
    G = G,
    centre = mean(range(y)),
    span = diff(range(y)),
    ones = rep(1, G)
  )
  start <- function(chain) {
    list(
      mu = unname(stats::quantile(y, seq(0.05, 0.95, length.out = G))),
      precision = rep(G / stats::var(y), G),
      .RNG.name = "base::Mersenne-Twister",
      .RNG.seed = sample(1e6, 1)
    )
  }
  connection <- textConnection(code)
  on.exit(close(connection))
  rjags::jags.model(
    connection,
    data,
    lapply(seq_len(chains), start),
    n.chains = chains,
    quiet = TRUE
  )
}
