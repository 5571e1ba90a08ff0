# Simulated data sets whose number of components is known.

# A covariance matrix with random axes, whose standard deviations along them span `elongation`.
random_covariance <- function(d, elongation) {
  axes <- qr.Q(qr(matrix(stats::rnorm(d * d), d)))
  crossprod(elongation^stats::runif(d, -0.5, 0.5) * axes)
}

cluster_covariances <- function(kind, G, d) {
  common <- random_covariance(d, 4)
  one <- function(g) {
    switch(
      kind,
      equal = common,
      similar = matrix(stats::rWishart(1, d + 20, common), d) / (d + 20),
      unequal = random_covariance(d, 4) * 4^stats::runif(1, -1, 1)
    )
  }
  lapply(seq_len(G), one)
}

# Random centres, scaled so that the nearest two are `separation` standard deviations apart. They
# are the most evenly spread of several tries, since the rest would otherwise lie very far off.
cluster_centres <- function(covariances, separation) {
  G <- length(covariances)
  d <- nrow(covariances[[1]])
  if (G == 1) {
    return(matrix(0, 1, d))
  }
  distances <- function(centres) {
    utils::combn(G, 2, function(pair) {
      pooled <- (covariances[[pair[1]]] + covariances[[pair[2]]]) / 2
      sqrt(stats::mahalanobis(centres[pair[1], ], centres[pair[2], ], pooled))
    })
  }
  tries <- lapply(1:10, function(try) matrix(stats::rnorm(G * d), G))
  evenness <- vapply(tries, function(centres) min(distances(centres)) / max(distances(centres)), 0)
  centres <- tries[[which.max(evenness)]]
  centres * separation / min(distances(centres))
}

# 1 to 6 clusters, 1 to 8 columns and 50 to 1,000 rows. In a quarter, one cluster holds 4%.
simulate_clusters <- function() {
  G <- sample(6, 1)
  d <- sample(8, 1)
  n <- round(50 * 20^stats::runif(1))
  kind <- sample(c("equal", "similar", "unequal"), 1)
  small <- G > 1 && stats::runif(1) < 0.25
  weights <- proportions(stats::rgamma(G, 8))
  if (small) {
    weights <- c(0.04, 0.96 * proportions(weights[-1]))
  }
  class <- sample(rep(seq_len(G), pmax(round(n * weights), 3)))
  covariances <- cluster_covariances(kind, G, d)
  centres <- cluster_centres(covariances, stats::runif(1, 2.5, 5.5))
  draw <- function(g) centres[g, ] + drop(stats::rnorm(d) %*% chol(covariances[[g]]))
  y <- matrix(vapply(class, draw, numeric(d)), ncol = d, byrow = TRUE)
  list(y = y, class = class, G = G, covariances = kind, small = small)
}

# Groups that are not normal ----

group_kinds <- c("lognormal", "gamma", "t", "outliers", "floor", "negative binomial")

# G groups of one kind, in 1 to 4 columns. The nearest two are 3.5 to 5.5 standard deviations apart
# before their values are bent, stretched, joined by outliers or cut off.
simulate_groups <- function(kind, G, n) {
  class <- sample(G, n, TRUE, stats::rgamma(G, 8))
  if (kind == "negative binomial") {
    size <- if (G == 1) stats::runif(1, 0.7, 5) else stats::runif(1, 8, 20)
    means <- if (G == 1) stats::runif(1, 2, 9) else c(0.5, 7, 35, 160)[seq_len(G)]
    # The larger a group's counts, the rarer it is, so that the column is read as counts.
    class <- sample(G, n, TRUE, c(8, 4, 2, 1)[seq_len(G)])
    return(list(y = stats::rnbinom(n, size, mu = means[class]), class = class, G = G))
  }
  d <- sample(4, 1)
  covariances <- cluster_covariances(sample(c("equal", "similar"), 1), G, d)
  centres <- cluster_centres(covariances, stats::runif(1, 3.5, 5.5))
  noise <- function(g) drop(stats::rnorm(d) %*% chol(covariances[[g]]))
  within <- matrix(vapply(class, noise, numeric(d)), ncol = d, byrow = TRUE)
  normal <- centres[class, , drop = FALSE] + within
  spreads <- rep(apply(within, 2, stats::sd), each = n)
  y <- switch(
    kind,
    lognormal = exp(stats::runif(1, 0.3, if (G == 1) 1 else 0.5) * normal / spreads),
    gamma = {
      # The groups differ in their scale.
      shape <- stats::runif(1, if (G == 1) 1.5 else 4, 8)
      stats::qgamma(stats::pnorm(within / spreads), shape) *
        exp((normal - within) / spreads * sqrt(trigamma(shape)))
    },
    t = {
      freedom <- stats::runif(1, 3, 8)
      normal - within + within / sqrt(stats::rchisq(n, freedom) / freedom)
    },
    outliers = {
      wild <- seq_len(max(3, round(stats::runif(1, 0.002, 0.02) * n)))
      reach <- rep(apply(abs(normal), 2, max), each = length(wild))
      normal[wild, ] <- 3 * reach * stats::runif(length(reach), -1, 1)
      normal
    },
    floor = {
      share <- stats::runif(1, 0.05, 0.35) / G
      pmax(normal, rep(apply(normal, 2, stats::quantile, share), each = n))
    }
  )
  list(y = y, class = class, G = G)
}

# Two to four classes on 6 to 12 five-point items, each a normal response cut at four places.
simulate_ratings <- function() {
  G <- sample(2:4, 1)
  class <- simulate_classes(G)
  spread <- stats::runif(1, 0.5, 1)
  item <- function(j) {
    response <- stats::rnorm(G, 0, spread)[class] + stats::rnorm(length(class))
    1 + findInterval(response, c(-1.5, -0.5, 0.5, 1.5))
  }
  y <- lapply(seq_len(sample(6:12, 1)), item)
  list(y = list2DF(stats::setNames(y, paste0("item", seq_along(y)))), G = G)
}

# Counts, items, regressions and series ----

# The class of each of 100 to 1,000 rows.
simulate_classes <- function(G) {
  sample(G, round(100 * 10^stats::runif(1)), TRUE, stats::rgamma(G, 8))
}

# Rates whose square roots are 1 to 2.5 apart, which is 2 to 5 standard deviations of a count's
# root.
simulate_rates <- function(G) {
  cumsum(c(stats::runif(1, 0.5, 3), stats::runif(G - 1, 1, 2.5)))^2
}

simulate_counts <- function() {
  G <- sample(4, 1)
  class <- simulate_classes(G)
  list(y = data.frame(y = stats::rpois(length(class), simulate_rates(G)[class])), G = G)
}

# 5 to 10 items of 2 to 4 levels. Each class favours one level of each, by 0.4 to 0.7.
simulate_items <- function() {
  G <- sample(4, 1)
  class <- simulate_classes(G)
  strength <- stats::runif(1, 0.4, 0.7)
  item <- function(levels) {
    favoured <- sample(levels, G, TRUE)[class]
    ifelse(stats::runif(length(class)) < strength, favoured, sample(levels, length(class), TRUE))
  }
  y <- lapply(sample(c(2, 2, 3, 4), sample(5:10, 1), TRUE), item)
  list(y = list2DF(stats::setNames(y, paste0("item", seq_along(y)))), G = G)
}

# 1 to 3 predictors, coefficients with a standard deviation of 1.5 to 3, and errors of about 1.
simulate_regressions <- function() {
  G <- sample(4, 1)
  class <- simulate_classes(G)
  x <- matrix(stats::rnorm(length(class) * sample(3, 1)), length(class))
  beta <- matrix(stats::rnorm(G * (ncol(x) + 1), 0, stats::runif(1, 1.5, 3)), G)
  errors <- stats::rnorm(length(class), 0, 2^stats::runif(G, -0.5, 0.5)[class])
  list(y = data.frame(y = rowSums(cbind(1, x) * beta[class, ]) + errors, x), G = G)
}

# One series of counts, whose states last with a chance of 0.75 to 0.95.
simulate_series <- function() {
  G <- sample(4, 1)
  state <- simulate_classes(G)
  stay <- stats::runif(1, 0.75, 0.95)
  for (t in seq_along(state)[-1]) {
    state[t] <- sample(G, 1, prob = ifelse(seq_len(G) == state[t - 1], stay, (1 - stay) / (G - 1)))
  }
  list(y = data.frame(y = stats::rpois(length(state), (0.75^2 * simulate_rates(G))[state])), G = G)
}

# Data of any size with three groups ----

three_classes <- function(n) {
  sample(3, n, TRUE, c(0.5, 0.3, 0.2))
}

# Neighbours are about five standard deviations apart. No two rows are equal.
three_normals <- function(n, d) {
  class <- three_classes(n)
  matrix(stats::rnorm(n * d), n) * c(1, 1.3, 0.7)[class] + 5 * class / sqrt(d)
}

ten_items <- function(n) {
  chances <- rbind(0.2, rep(c(0.2, 0.8), 5), 0.8)[three_classes(n), ]
  as.data.frame(matrix(stats::runif(10 * n), n) < chances)
}

three_lines <- function(n) {
  x <- stats::rnorm(n)
  class <- three_classes(n)
  data.frame(x, y = c(-2, 0, 3)[class] * x + 3 * class + stats::rnorm(n))
}

three_rates <- function(class) {
  stats::rpois(length(class), c(2, 10, 25)[class])
}

# Many columns ----

# G classes in d columns that share some `factors`, which hold about half of each column's variance.
# Half the columns tell the classes apart, and the nearest two are `separation` standard deviations
# apart. Each class's noise is its own, within a factor of about two.
simulate_columns <- function(n, d, G, factors, separation, weights = rep(1, G)) {
  loadings <- matrix(stats::rnorm(d * factors), d) / sqrt(max(factors, 1))
  noise <- lapply(seq_len(G), function(g) exp(stats::rnorm(d, 0, 0.25) + stats::rnorm(1, 0, 0.15)))
  centres <- matrix(stats::rnorm(G * d) * rep(seq_len(d) %% 2, each = G), G)
  if (G > 1) {
    whitened <- centres %*% solve(chol(tcrossprod(loadings) + diag(d)))
    centres <- centres * separation / min(stats::dist(whitened))
  }
  class <- sample(rep(seq_len(G), round(n * proportions(weights))))
  draw <- function(g) {
    centres[g, ] + drop(loadings %*% stats::rnorm(factors)) + stats::rnorm(d, 0, sqrt(noise[[g]]))
  }
  list(y = t(vapply(class, draw, numeric(d))), class = class, G = G)
}

# A data set with one class's rows further from their mean by a `factor`.
widen_class <- function(case, class, factor) {
  rows <- case$y[case$class == class, ]
  case$y[case$class == class, ] <- t(colMeans(rows) + factor * (t(rows) - colMeans(rows)))
  case
}
