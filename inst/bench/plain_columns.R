# Proportional covariances and shared factors in plain R, from `?gaussian_mixture`. It needs
# plain_families.R.
#
# Draws from a prior are a list with one element for each component. That has its `mean`, as draws
# by columns, and its `covariance`, as draws by columns by columns. The prior means are zero.

plain_means <- function(count, between) {
  matrix(stats::rnorm(count * length(between), 0, rep(sqrt(between), each = count)), count)
}

# For two columns. A component also has its `volume`.
proportional_prior_draws <- function(count, G, between, within, df) {
  shared <- gaussian_prior_draws(count, 1, "shared", between, within, df)[[1]]
  matrix <- array(unlist(shared[c("xx", "xy", "xy", "yy")]), c(count, 2, 2))
  lapply(seq_len(G), function(g) {
    volume <- 3 / stats::rgamma(count, 3)
    list(mean = plain_means(count, between), covariance = volume * matrix, volume = volume)
  })
}

# For two factors, as whole matrices with no regard to their rotation. A component also has its
# `noise`, and the `loadings` on each factor.
factor_prior_draws <- function(count, G, between, within, df) {
  d <- length(within)
  spread <- invert_pairs(wishart_pairs(count, 13, list(xx = 0.1, xy = 0, yy = 0.1)))
  first <- sqrt(spread$xx) * plain_means(count, within)
  second <- spread$xy / spread$xx * first +
    sqrt(spread$yy - spread$xy^2 / spread$xx) * plain_means(count, within)
  products <- function(x) x[, rep(seq_len(d), d)] * x[, rep(seq_len(d), each = d)]
  common <- matrix(products(first) + products(second), count)
  scales <- matrix(stats::rgamma(count * d, 2, 2) * rep(df * within, each = count), count)
  lapply(seq_len(G), function(g) {
    noise <- scales / stats::rchisq(count * d, df)
    diagonal <- seq(1, d^2, d + 1)
    covariance <- common
    covariance[, diagonal] <- covariance[, diagonal] + noise
    list(
      mean = plain_means(count, between),
      covariance = array(covariance, c(count, d, d)),
      noise = noise,
      loadings = list(first, second)
    )
  })
}

# The density of some `values` of the columns in each draw of a component, one column at a time.
# Also the variance of the last that is not missing, given the others.
plain_conditionals <- function(component, values, order = seq_along(values)) {
  mean <- component$mean
  covariance <- component$covariance
  density <- 1
  for (j in order[!is.na(values[order])]) {
    variance <- covariance[, j, j]
    density <- density * stats::dnorm(values[j], mean[, j], sqrt(variance))
    slopes <- covariance[, , j] / variance
    mean <- mean + slopes * (values[j] - mean[, j])
    own <- covariance[, j, ]
    for (k in setdiff(seq_along(values), j)) {
      covariance[, , k] <- covariance[, , k] - slopes * own[, k]
    }
  }
  list(density = density, variance = variance)
}

# The log evidence under uniform weights, as the mean likelihood of the prior's `components`.
drawn_prior_evidence <- function(y, components) {
  count <- nrow(components[[1]]$mean)
  columns <- seq_len(ncol(y))
  rounding <- apply(y, 2, plain_rounding)
  densities <- function(own) {
    given_others <- function(j) plain_conditionals(own, 0 * columns, c(columns[-j], j))$variance
    precisions <- 1 / vapply(columns, given_others, numeric(count))
    of_row <- function(i) plain_conditionals(own, y[i, ])$density
    vapply(seq_len(nrow(y)), of_row, numeric(count)) * exp(-precisions %*% t(rounding) / 2)
  }
  weights <- proportions(matrix(stats::rexp(count * length(components)), count), 1)
  rows <- Reduce(`+`, Map(`*`, lapply(components, densities), split(weights, col(weights))))
  likelihood <- exp(rowSums(log(rows)))
  c(logml = log(mean(likelihood)), error = stats::sd(likelihood) / mean(likelihood) / sqrt(count))
}
