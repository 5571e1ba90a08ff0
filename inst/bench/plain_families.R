# The built-in families in plain R, from their help pages: answers that owe nothing to the Rust
# core.

# `count` draws of a 2 x 2 Wishart matrix with scale `s`. A matrix is the list of its entries.
wishart_pairs <- function(count, df, s) {
  a <- sqrt(stats::rchisq(count, df))
  root <- list(xx = sqrt(s$xx), yx = s$xy / sqrt(s$xx), yy = sqrt(s$yy - s$xy^2 / s$xx))
  first <- root$xx * a
  second <- root$yx * a + root$yy * stats::rnorm(count)
  list(xx = first^2, xy = first * second, yy = second^2 + root$yy^2 * stats::rchisq(count, df - 1))
}

invert_pairs <- function(m) {
  determinant <- m$xx * m$yy - m$xy^2
  list(xx = m$yy / determinant, xy = -m$xy / determinant, yy = m$xx / determinant)
}

# Draws from the prior of `gaussian_mixture(form, 0, diag(between), diag(within), df)` in two
# columns: for each component, its means `x` and `y` and its covariance.
gaussian_prior_draws <- function(count, G, form, between, within, df) {
  covariance <- if (form %in% c("diagonal", "equal")) {
    scales <- lapply(within, function(w) stats::rgamma(count, 1, 1 / (df * w)))
    function() {
      variances <- lapply(scales, function(scale) scale / stats::rchisq(count, df))
      list(xx = variances[[1]], xy = numeric(count), yy = variances[[2]])
    }
  } else {
    scale <- wishart_pairs(count, 3, list(xx = df * within[1] / 3, xy = 0, yy = df * within[2] / 3))
    function() invert_pairs(wishart_pairs(count, df, invert_pairs(scale)))
  }
  shared <- if (form %in% c("shared", "equal")) covariance()
  lapply(seq_len(G), function(g) {
    means <- lapply(c(x = 1, y = 2), function(j) stats::rnorm(count, 0, sqrt(between[j])))
    c(means, if (is.null(shared)) covariance() else shared)
  })
}

# The variance of the interval that each value of a column stands for.
plain_rounding <- function(column) {
  known <- column[!is.na(column)]
  of_value <- function(value) {
    ties <- sum(known == value)
    others <- sort(abs(known[known != value] - value))
    if (isTRUE(ties > 1)) others[min(ties, length(others))]^2 / 12 else 0
  }
  vapply(column, of_value, 0) + (stats::median(diff(sort(unique(known)))) / 10)^2 / 12
}

# The log evidence of such a model with uniform weights, as the mean likelihood under its prior.
gaussian_prior_evidence <- function(y, G, ..., count = 4e5) {
  components <- gaussian_prior_draws(count, G, ...)
  weights <- proportions(matrix(stats::rexp(count * G), count), 1)
  rounding <- apply(y, 2, plain_rounding)
  density <- function(p, i) {
    precision <- invert_pairs(p)
    first <- if (is.na(y[i, 1])) 1 else stats::dnorm(y[i, 1], p$x, sqrt(p$xx))
    second <- if (is.na(y[i, 2])) {
      1
    } else if (is.na(y[i, 1])) {
      stats::dnorm(y[i, 2], p$y, sqrt(p$yy))
    } else {
      stats::dnorm(y[i, 2], p$y + p$xy / p$xx * (y[i, 1] - p$x), 1 / sqrt(precision$yy))
    }
    first * second * exp(-(rounding[i, 1] * precision$xx + rounding[i, 2] * precision$yy) / 2)
  }
  likelihood <- 1
  for (i in seq_len(nrow(y))) {
    likelihood <- likelihood * rowSums(weights * vapply(components, density, numeric(count), i))
  }
  c(logml = log(mean(likelihood)), error = stats::sd(likelihood) / mean(likelihood) / sqrt(count))
}

small_gaussian <- list(
  y = cbind(c(-1.3, -0.8, 0.4, 0.4, 1.5, NA), c(-0.9, NA, 0.1, 1.1, 1.6, -1.2)),
  between = c(1.5, 2),
  within = c(0.5, 0.8),
  df = c(free = 5, similar = 32, shared = 5, diagonal = 8, equal = 8)
)

# The model of that case in one form, and its evidence.
small_gaussian_case <- function(form, G, ...) {
  case <- small_gaussian
  df <- case$df[[form]]
  list(
    model = gaussian_mixture(form, 0, case$between, case$within, df),
    truth = gaussian_prior_evidence(case$y, G, form, case$between, case$within, df, ...)
  )
}

# Small data for each conjugate family, with or without missing values: the `y`, its `model`, and
# the log `marginal` of one component for a set of rows.
small_family_case <- function(family, missing) {
  gap <- function(x, at) replace(x, at[missing], NA)
  switch(
    family,
    poisson = small_counts(gap(c(0, 1, 0, 7, 9, 3, 14, 2), 3), c(1, 2, 0.5, 1, 1.5, 1, 2, 3)),
    latent_class = small_items(data.frame(
      a = gap(c(1, 1, 1, 0, 0, 0, 1, 0), 2),
      b = gap(c("x", "x", "y", "z", "z", "y", "x", "z"), 5),
      c = c(TRUE, TRUE, TRUE, FALSE, FALSE, TRUE, TRUE, FALSE)
    )),
    regression = small_lines(data.frame(
      x = gap(c(0.5, 1, 2, 3, 3.5, 4, 5, 6), 4),
      y = gap(c(1.1, 4.2, 2.3, 2.4, 3.2, 0.8, 5.4, -0.3), 7)
    ))
  )
}

small_counts <- function(y, exposure) {
  # A negative binomial total, shared out multinomially.
  marginal <- function(rows) {
    rows <- rows[!is.na(y[rows])]
    if (length(rows) == 0) {
      return(0)
    }
    stats::dnbinom(sum(y[rows]), 1.5, 0.4 / (0.4 + sum(exposure[rows])), log = TRUE) +
      stats::dmultinom(y[rows], prob = exposure[rows], log = TRUE)
  }
  list(y = y, model = poisson_mixture(1.5, 0.4, exposure = exposure), marginal = marginal)
}

small_items <- function(y) {
  # Pólya's urn, one answer at a time.
  of_item <- function(item, rows) {
    answers <- stats::na.omit(item[rows])
    before <- vapply(seq_along(answers), function(i) sum(answers[seq_len(i - 1)] == answers[i]), 0)
    sum(log((0.8 + before) / (0.8 * length(table(item)) + seq_along(answers) - 1)))
  }
  list(y = y, model = latent_class(0.8), marginal = function(rows) sum(vapply(y, of_item, 0, rows)))
}

small_lines <- function(y) {
  known <- stats::complete.cases(y)
  design <- cbind(1, y$x)
  spread <- solve(0.2 * crossprod(design[known, ]) / sum(known))
  residuals <- y$y - design %*% stats::coef(stats::lm(y ~ x, y))
  # A multivariate t distribution, with 4 degrees of freedom.
  marginal <- function(rows) {
    rows <- rows[known[rows]]
    n <- length(rows)
    if (n == 0) {
      return(0)
    }
    x <- design[rows, , drop = FALSE]
    scale <- 1.5 / 2 * (diag(n) + x %*% spread %*% t(x))
    lgamma(2 + n / 2) -
      lgamma(2) -
      n / 2 * log(4 * pi) -
      log(det(scale)) / 2 -
      (2 + n / 2) * log1p(stats::mahalanobis(residuals[rows], 0, scale) / 4)
  }
  model <- regression_mixture(y ~ x, kappa = 0.2, shape = 2, scale = 1.5)
  list(y = y, model = model, marginal = marginal)
}

# Small data for a Poisson or a binomial regression. A marginal is a sum over a grid of both
# coefficients, in steps of a twentieth of the prior's standard deviation. With a finite `size`,
# counts are negative binomial.
small_generalised <- function(family, size = Inf) {
  y <- data.frame(
    x = c(-1, 0, 0.5, 1, NA, 2, 1.5),
    k = c(0, 1, 6, 9, 2, 1, 8),
    n = c(4, 9, 7, 10, 5, 9, 8)
  )
  weight <- if (family == "poisson") 0.5 else 0.5 / 4
  root <- chol(solve(weight * crossprod(cbind(1, stats::na.omit(y$x))) / 6))
  grid <- as.matrix(expand.grid(seq(-6, 6, 0.05), seq(-6, 6, 0.05)))
  beta <- grid %*% root + rep(c(-0.5, 0.2), each = nrow(grid))
  log_prior <- rowSums(stats::dnorm(grid, log = TRUE)) + 2 * log(0.05)
  of_row <- function(i) {
    line <- beta[, 1] + beta[, 2] * y$x[i]
    if (is.na(y$x[i])) {
      0
    } else if (family == "poisson") {
      stats::dnbinom(y$k[i], size, mu = y$n[i] * exp(line), log = TRUE)
    } else {
      stats::dbinom(y$k[i], y$n[i], stats::plogis(line), log = TRUE)
    }
  }
  logs <- lapply(seq_len(nrow(y)), of_row)
  formula <- if (family == "poisson") k ~ x + offset(log(n)) else cbind(k, n - k) ~ x
  model <- regression_mixture(
    formula,
    concentration = 1,
    mean = c(-0.5, 0.2),
    kappa = 0.5,
    family = family,
    overdispersed = size < Inf
  )
  list(
    y = y,
    model = model,
    marginal = function(rows) log(sum(exp(Reduce(`+`, logs[rows], log_prior))))
  )
}

# The log evidence of subjects with a random intercept and slope in `t`, under the default prior.
# The coefficients are integrated out of each allocation, and the variances by draws from their
# priors at several `widths`.
growth_evidence <- function(visits, G, draws = 2000) {
  design <- cbind(1, visits$t)
  pooled <- stats::lm(y ~ t, visits)
  unit <- stats::sigma(pooled)^2 * solve(crossprod(design) / nrow(design))
  z <- as.matrix(expand.grid(rep(list(seq_len(G)), max(visits$id))))
  log_priors <- lgamma(G) -
    lgamma(G + ncol(z)) +
    apply(z, 1, function(x) sum(lfactorial(tabulate(x))))
  # Allocations that differ only in their labels have one likelihood.
  partitions <- apply(z, 1, function(x) toString(match(x, x)))
  priors <- tapply(exp(log_priors), partitions, sum)
  between <- lapply(match(names(priors), partitions), function(row) {
    outer(z[row, visits$id], z[row, visits$id], `==`) * (design %*% (unit / 0.1) %*% t(design))
  })
  widths <- c(1, 4, 16)
  likelihood <- function(draw) {
    precision <- stats::rWishart(1, 3, solve(unit / 10) / sample(widths, 1))[, , 1]
    scale <- stats::sigma(pooled)^2 / 100
    variance <- sample(widths, 1) * scale / stats::rgamma(1, 1)
    weight <- 1 /
      mean(widths^3 * exp((1 - widths) * sum(unit / 10 * precision) / 2)) /
      mean(widths * exp((1 - widths) * scale / variance))
    within <- outer(visits$id, visits$id, `==`) *
      (design %*% solve(precision, t(design))) +
      diag(variance, nrow(visits))
    density <- function(between) {
      root <- chol(between + within)
      exp(-sum(backsolve(root, stats::residuals(pooled), transpose = TRUE)^2) / 2) /
        prod(diag(root))
    }
    weight * sum(priors * vapply(between, density, 0))
  }
  terms <- vapply(seq_len(draws), likelihood, 0)
  c(
    logml = log(mean(terms)) - nrow(visits) * log(2 * pi) / 2,
    error = stats::sd(terms) / mean(terms) / sqrt(draws)
  )
}

small_visits <- function() {
  data.frame(
    id = c(1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 4),
    t = c(0, 1, 2, 0, 1.5, 3, 0, 2, 0, 1, 2, 3),
    y = c(0.2, 1.9, 1.6, 1.4, 1.2, 3.5, 4.1, 3.2, 2.6, 4.5, 3.1, 4.4)
  )
}

# A measurement, a count and a category, each with a gap, and their log evidence under the default
# prior. Variances are independent given their common scale, and both are summed over grids.
small_mixed <- function() {
  data.frame(
    size = c(1.1, 0.3, NA, 5.2, 4.4, 6.3),
    k = c(0, 2, 1, NA, 7, 4),
    kind = c("a", NA, "a", "b", "c", "b")
  )
}

mixed_evidence <- function(y, G, prior) {
  variances <- exp(seq(-8, 10, 0.1))
  at_scale <- function(scale) {
    chances <- 0.1 * stats::dgamma(1 / variances, prior$df / 2, scale / 2) / variances
    marginal <- function(rows) {
      size <- stats::na.omit(y$size[rows])
      k <- stats::na.omit(y$k[rows])
      kinds <- table(factor(y$kind)[rows])
      spread <- c(prior$between) + variances / length(size)
      normal <- if (length(size) == 0) {
        1
      } else {
        (2 * pi * variances)^((1 - length(size)) / 2) /
          sqrt(length(size)) *
          exp(-sum((size - mean(size))^2) / (2 * variances)) *
          stats::dnorm(mean(size), prior$mean, sqrt(spread))
      }
      rate <- 1 / (10 * max(y$k, na.rm = TRUE))
      log(sum(chances * normal)) +
        log(rate) +
        lfactorial(sum(k)) -
        (sum(k) + 1) * log(rate + length(k)) -
        sum(lfactorial(k)) +
        lgamma(3) -
        lgamma(3 + sum(kinds)) +
        sum(lfactorial(kinds))
    }
    allocation_evidence(list(y = y, marginal = marginal), G, concentration = 4)
  }
  mean_scale <- prior$df * c(prior$within)
  scales <- mean_scale * exp(seq(-7, 3, 0.4))
  log(sum(0.4 * scales * stats::dexp(scales, 1 / mean_scale) * exp(vapply(scales, at_scale, 0))))
}

# The log evidence of such a case as a sum over all allocations. With a `sequence`, it is that of
# `hidden_markov(case$model, stay, leave, sequence, initial)`.
allocation_evidence <- function(
  case,
  G,
  sequence = NULL,
  stay = 4,
  leave = 1,
  initial = "uniform",
  concentration = 1
) {
  n <- NROW(case$y)
  bits <- 2^(seq_len(n) - 1)
  marginal <- function(set) case$marginal(which(set %/% bits %% 2 == 1))
  sets <- c(0, vapply(seq_len(2^n - 1), marginal, 0))
  z <- as.matrix(expand.grid(rep(list(seq_len(G)), n)))
  terms <- 0
  for (g in seq_len(G)) {
    terms <- terms +
      sets[(z == g) %*% bits + 1] +
      if (is.null(sequence)) lgamma(concentration + rowSums(z == g)) - lgamma(concentration) else 0
  }
  terms <- terms +
    if (is.null(sequence)) {
      lgamma(G * concentration) - lgamma(G * concentration + n)
    } else {
      log_path_prior(z, sequence, stay, leave, initial)
    }
  max(terms) + log(sum(exp(terms - max(terms))))
}

# The same where the rows of a `subject` share a class. With a covariate `x`, which has a value for
# each subject, the prior of an allocation is a mean over 40,000 draws of the slopes.
subject_evidence <- function(case, G, subject, x = NULL) {
  z <- as.matrix(expand.grid(rep(list(seq_len(G)), max(subject))))
  if (!is.null(x)) {
    draws <- function(variance) matrix(stats::rnorm(4e4 * G, 0, sqrt(variance)), ncol = G)
    intercepts <- draws(pi^2 / 6)
    slopes <- draws(1)
    chances <- lapply(scale(x), function(x) proportions(exp(intercepts + x * slopes), 1))
  }
  term <- function(classes) {
    groups <- split(seq_along(subject), classes[subject])
    sum(vapply(groups, case$marginal, 0)) +
      if (is.null(x)) {
        lgamma(G) - lgamma(G + length(classes)) + sum(lfactorial(tabulate(classes)))
      } else {
        log(mean(Reduce(`*`, Map(function(chance, g) chance[, g], chances, classes))))
      }
  }
  terms <- apply(z, 1, term)
  max(terms) + log(sum(exp(terms - max(terms))))
}

# The log prior of each row of `z` as the states of some series.
log_path_prior <- function(z, sequence, stay, leave, initial) {
  G <- max(z)
  series <- split(seq_along(sequence), sequence)
  from <- z[, unlist(lapply(series, utils::head, -1)), drop = FALSE]
  to <- z[, unlist(lapply(series, utils::tail, -1)), drop = FALSE]
  total <- -length(series) * log(G)
  if (initial == "learnt") {
    first <- z[, vapply(series, min, 0), drop = FALSE]
    starts <- vapply(seq_len(G), function(g) rowSums(first == g), numeric(nrow(z)))
    total <- lgamma(G) - lgamma(G + length(series)) + rowSums(matrix(lfactorial(starts), nrow(z)))
  }
  for (g in seq_len(G)) {
    prior <- ifelse(seq_len(G) == g, stay, leave)
    total <- total + lgamma(sum(prior)) - lgamma(sum(prior) + rowSums(from == g))
    for (h in seq_len(G)) {
      total <- total + lgamma(prior[h] + rowSums(from == g & to == h)) - lgamma(prior[h])
    }
  }
  total
}

# The log evidence of published data from G = 1 on.
# It is by a data-tempered SMC sampler, with standard errors of 0.01 to 0.04.
family_reference <- list(
  carcinoma = list(
    model = latent_class(prior = 1),
    logml = c(-540.07, -357.31, -350.98, -352.89, -354.92, -356.99)
  ),
  alzheimer = list(
    model = latent_class(prior = 1),
    logml = c(-789.21, -776.51, -777.29, -778.34, -779.49)
  ),
  eyetracking = list(
    model = poisson_mixture(shape = 0.5, rate = 0.15),
    logml = c(-471.62, -252.51, -236.86, -233.08, -231.64, -230.57, -229.79)
  ),
  earthquakes = list(
    model = hidden_markov(poisson_mixture(shape = 2, rate = 0.1), stay = 4, leave = 1),
    logml = c(-395.45, -349.69, -342.32, -342.84, -343.96, -345.22)
  )
)
