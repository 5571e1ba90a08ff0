# The evidence of the wider classes at G = 2, beside THAMES on a long chain from JAGS with a density
# in plain R: `make populations`. `traits.R` does the same for items.
#
# A case has the data `y` and our `model`. It also has JAGS' `code` and `data`, the variables that
# belong to the `components` or are `shared`, and the log posterior `density()` of one draw.

source("common.R")
for (file in c("latent.R", "plain_flexible.R")) {
  source(file)
}

rows <- 200
class <- rep(1:2, c(80, 120))

# The model with one shape of its scale, tails and skew.
with_one_shape <- function(model, y, settings) {
  bound <- mixthames:::bind_model(mixthames:::with_data(model, y), 1)
  mixthames:::with_shape(bound, settings, 0)
}

# The log likelihood of rows that have a column of `logs` for each class.
mixed <- function(logs, weight) {
  top <- pmax(logs[, 1], logs[, 2])
  sum(top, log(exp(logs - top) %*% weight))
}

log_inverse_gamma <- function(x, shape, scale) {
  sum(stats::dgamma(1 / x, shape, scale, log = TRUE) - 2 * log(x))
}

# The log density of each row of `x` in a normal distribution.
log_normal <- function(x, mean, precision) {
  squares <- stats::mahalanobis(x, mean, precision, inverted = TRUE)
  (log(det(precision / (2 * pi))) - squares) / 2
}

# JAGS' code for two classes with uniform weights, around that for a row `i` and a class `g`.
mixture_code <- function(row, class, rest = "") {
  paste(
    "model { for (i in 1:n) { z[i] ~ dcat(weight) \n", row, "} \n",
    "for (g in 1:2) {", class, "} \n",
    rest, "\n weight ~ ddirch(c(1, 1)) }"
  )
}

counts_case <- function() {
  x <- stats::rnorm(rows)
  y <- data.frame(x, y = stats::rnbinom(rows, 5, mu = exp(c(0.5, 3)[class] + x / 3)))
  design <- cbind(1, x)
  precision <- crossprod(design) / rows / 4
  ends <- log(c(0.05, max(100, 10 * mean(y$y))))
  list(
    y = y,
    model = regression_mixture(y ~ x, 1, c(2, 0), family = "poisson", overdispersed = TRUE),
    code = mixture_code(
      "y[i] ~ dnegbin(1 / (1 + exp(inprod(X[i, ], beta[z[i], ]) - size)), exp(size))",
      "beta[g, 1:2] ~ dmnorm(c(2, 0), precision)",
      "size ~ dunif(ends[1], ends[2])"
    ),
    data = list(n = rows, y = y$y, X = design, precision = precision, ends = ends),
    components = "beta",
    shared = "size",
    density = function(p) {
      logs <- stats::dnbinom(y$y, exp(p$size), mu = exp(tcrossprod(design, p$beta)), log = TRUE)
      mixed(matrix(logs, rows), p$weight) +
        sum(log_normal(p$beta, c(2, 0), precision)) +
        stats::dunif(p$size, ends[1], ends[2], log = TRUE)
    }
  )
}

# A response on a log scale. Its errors have four degrees of freedom, or else a skewness of one.
# JAGS gets the latter's density from a table, since it would hardly mix over their gamma parts.
lines_case <- function(is_skewed) {
  x <- stats::rnorm(rows)
  errors <- if (is_skewed) stats::rgamma(rows, 4) / 2 else stats::rt(rows, 4)
  y <- data.frame(x, y = exp((6 * class + x + errors) / 10))
  model <- regression_mixture(y ~ x, tails = if (is_skewed) "normal" else "t", transform = TRUE)
  model <- with_one_shape(model, y, if (is_skewed) c(1, 0, Inf, 0, 0.5) else c(1, 0, 4, 0, 0))
  prior <- model$prior
  at <- plain_scale(y$y, prior$columns[[1]]$bulk, 1, 0, prior$columns[[1]]$spacings)
  design <- cbind(1, x)
  precision <- crossprod(design) / rows / 100
  skewed <- plain_skewed(1)
  knots <- seq(-15, 15, by = 0.02)
  lines <- lapply(1:2, function(g) stats::lm(at$place ~ x, subset = class == g))
  list(
    y = y,
    model = model,
    code = mixture_code(
      paste("line[i] <- inprod(X[i, ], beta[z[i], ]) \n", if (is_skewed) {
        "error[i] <- (y[i] - line[i]) * sqrt(tau[z[i]])
         zero[i] ~ dpois(100 - interp.lin(error[i], knots, logs) - log(tau[z[i]]) / 2)"
      } else {
        "y[i] ~ dt(line[i], tau[z[i]], 4)"
      }),
      "tau[g] ~ dgamma(1, scale)  beta[g, 1:2] ~ dmnorm(mean, tau[g] * precision)"
    ),
    data = c(
      list(n = rows, y = at$place, X = design, precision = precision),
      prior[c("mean", "scale")],
      if (is_skewed) list(zero = numeric(rows), knots = knots, logs = skewed(knots))
    ),
    start = list(
      beta = t(vapply(lines, stats::coef, c(0, 0))),
      tau = vapply(lines, stats::sigma, 0)^-2
    ),
    components = c("beta", "tau"),
    density = function(p) {
      roots <- rep(sqrt(p$tau), each = rows)
      errors <- (at$place - tcrossprod(design, p$beta)) * roots
      logs <- if (is_skewed) skewed(errors) else stats::dt(errors, 4, log = TRUE)
      of_class <- function(g) log_normal(p$beta[g, ], prior$mean, p$tau[g] * precision)
      mixed(matrix(logs + log(roots * at$slope), rows), p$weight) +
        sum(of_class(1), of_class(2), stats::dgamma(p$tau, 1, prior$scale, log = TRUE))
    }
  )
}

# The log density of the sum of a normal and an exponential that has a mean of zero, a variance of
# one and this `skewness`.
log_skewed_effect <- function(x, skewness) {
  share <- abs(skewness / 2)^(1 / 3)
  ratio <- sqrt(1 - share^2) / share
  distance <- sign(skewness) * x / share + 1
  ratio^2 / 2 - distance - log(share) + stats::pnorm(distance / ratio - ratio, log.p = TRUE)
}

# Subjects of four visits, whose intercepts have a skewness of one.
growth_case <- function() {
  id <- rep(seq_len(rows), each = 4)
  t <- rep(0:3, rows)
  starts <- stats::rgamma(rows, 4) / 2
  y <- data.frame(id, t, y = starts[id] + c(-1, 1)[class[id]] * t / 2 + stats::rnorm(4 * rows))
  pooled <- stats::lm(y ~ t, y)
  unit <- stats::sigma(pooled)^2
  design <- cbind(1, t)
  precision <- crossprod(design) / nrow(design) / unit / 10
  model <- regression_mixture(y ~ t + (1 | id), transform = TRUE)
  list(
    y = y,
    model = with_one_shape(model, y, c(0, 0, Inf, 0, 0.5)),
    code = mixture_code(
      "e[i] ~ dexp(1)
       b[i] ~ dnorm(beta[z[i], 1] + 0.5^(1 / 3) * (e[i] - 1) / sqrt(between),
         between / (1 - 0.5^(2 / 3)))
       for (j in 1:4) { y[j, i] ~ dnorm(b[i] + beta[z[i], 2] * (j - 1), within) }",
      "beta[g, 1:2] ~ dmnorm(mean, precision)",
      "within ~ dgamma(1, unit / 100)  between ~ dgamma(1, unit / 20)"
    ),
    data = c(mget(c("unit", "precision")), list(
      n = rows,
      y = matrix(y$y, 4),
      mean = unname(stats::coef(pooled))
    )),
    components = "beta",
    shared = c("within", "between"),
    density = function(p) {
      spread <- sqrt(1 / p$between + 1 / (4 * p$within))
      in_class <- function(g) {
        errors <- matrix(y$y - design %*% p$beta[g, ], 4)
        means <- colMeans(errors)
        log_skewed_effect(means / spread, (p$between * spread^2)^-1.5) - log(2 * spread) +
          (3 * log(p$within / (2 * pi)) - p$within * (colSums(errors^2) - 4 * means^2)) / 2
      }
      mixed(cbind(in_class(1), in_class(2)), p$weight) +
        sum(log_normal(p$beta, stats::coef(pooled), precision)) +
        sum(stats::dgamma(c(p$within, p$between), 1, unit / c(100, 20), log = TRUE))
    }
  )
}

series_case <- function() {
  levels <- rep_len(rep(c(0, 6), each = 25), rows)
  y <- c(stats::filter(levels / 2 + stats::rnorm(rows), 0.5, "recursive"))
  emission <- regression_mixture(y ~ 1, mean = 3, kappa = 0.1, shape = 2, scale = 2)
  list(
    y = data.frame(y),
    model = hidden_markov(emission, stay = 4, leave = 1, autoregression = "gradual"),
    code = "model {
      z[1] ~ dcat(c(1, 1))
      y[1] ~ dnorm(mu[z[1]], tau[z[1]] * (1 - phi[z[1]]^2))
      for (i in 2:length(y)) {
        z[i] ~ dcat(P[z[i - 1], ])
        y[i] ~ dnorm(mu[z[i]] + phi[z[i]] * (y[i - 1] - mu[z[i]]), tau[z[i]])
      }
      for (g in 1:2) {
        tau[g] ~ dgamma(2, 2)  mu[g] ~ dnorm(3, tau[g] / 10)  phi[g] ~ dunif(-1, 1)
        P[g, 1:2] ~ ddirch(1 + 3 * equals(1:2, g))
      }
    }",
    data = list(y = y),
    components = c("mu", "tau", "phi"),
    transitions = "P",
    density = function(p) {
      if (any(abs(p$phi) >= 1)) {
        return(-Inf)
      }
      means <- p$mu + p$phi * cbind(0, outer(-p$mu, y[-rows], `+`))
      variances <- cbind(1 / (1 - p$phi^2), matrix(1, 2, rows - 1)) / p$tau
      densities <- matrix(stats::dnorm(rep(y, each = 2), means, sqrt(variances)), 2)
      chances <- c(0.5, 0.5)
      stays <- stats::dbeta(diag(p$P), 4, 1, log = TRUE)
      total <- sum(stats::dgamma(p$tau, 2, 2, log = TRUE), stays)
      for (i in seq_len(rows)) {
        joint <- chances * densities[, i] + .Machine$double.xmin
        total <- total + log(sum(joint))
        chances <- drop(joint %*% p$P) / sum(joint)
      }
      total + sum(stats::dnorm(p$mu, 3, sqrt(10 / p$tau), log = TRUE)) - 2 * log(2)
    }
  )
}

# With its learnt scale integrated out, the shared matrix has a matrix F distribution. JAGS gets
# that as the probability of an observed zero.
proportional_case <- function() {
  y <- matrix(stats::rnorm(2 * rows), rows) %*% rbind(c(1, 0.6), c(0, 0.8)) * c(0.6, 1.4)[class]
  y[, 1] <- y[, 1] + c(-2, 2)[class]
  log_gamma <- function(x) log(pi) / 2 + lgamma(x) + lgamma(x - 0.5)
  list(
    y = y,
    model = gaussian_mixture("proportional", 0, c(9, 9), c(1, 1), df = 6),
    code = mixture_code(
      "y[i, 1] ~ dnorm(mu[z[i], 1], s[1] / volume[z[i]])
       y[i, 2] ~ dnorm(mu[z[i], 2] + slope * (y[i, 1] - mu[z[i], 1]), s[2] / volume[z[i]])",
      "for (j in 1:2) { mu[g, j] ~ dnorm(0, 1 / 9) }
       inverse[g] ~ dgamma(3, 3)  volume[g] <- 1 / inverse[g]",
      "s[1] ~ dunif(0, 100)  s[2] ~ dunif(0, 100)  slope ~ dunif(-10, 10)
       sum <- (s[1] + slope^2 * s[2] + 0.5) * (s[2] + 0.5) - (slope * s[2])^2
       zero ~ dpois(100 - 1.5 * log(s[1]) - 2.5 * log(s[2]) + 4.5 * log(sum))"
    ),
    data = list(n = rows, y = y, zero = 0),
    components = c("mu", "volume"),
    shared = c("s", "slope"),
    density = function(p) {
      precision <- diag(c(p$s[1], 0)) + p$s[2] * tcrossprod(c(-p$slope, 1))
      in_class <- function(g) log_normal(y, p$mu[g, ], precision / p$volume[g])
      of_matrix <- log_gamma(4.5) - log_gamma(3) - log_gamma(1.5) - 3 * log(2) +
        1.5 * log(prod(p$s)) - 4.5 * log(det(precision + diag(0.5, 2))) + log(p$s[2])
      mixed(cbind(in_class(1), in_class(2)), p$weight) +
        sum(stats::dnorm(p$mu, 0, 3, log = TRUE), log_inverse_gamma(p$volume, 3, 3), of_matrix)
    }
  )
}

# The first loading is positive, and so has twice the density.
factor_case <- function() {
  y <- outer(stats::rnorm(rows), c(1, 0.8, -0.8, 0.6)) + stats::rnorm(4 * rows, 0, 0.7)
  y <- y + outer(c(-1, 1)[class], c(0, 1, 1, -1))
  list(
    y = y,
    model = gaussian_mixture("factor", 0, rep(4, 4), rep(1, 4), df = 8, factors = 1),
    code = mixture_code(
      "f[i] ~ dnorm(0, 1)
       for (j in 1:4) { y[i, j] ~ dnorm(mu[z[i], j] + loading[j] * f[i], tau[z[i], j]) }",
      "for (j in 1:4) { mu[g, j] ~ dnorm(0, 1 / 4)  tau[g, j] ~ dgamma(4, 4 * noise[j]) }",
      "for (j in 1:4) { noise[j] ~ dgamma(2, 2) }
       spread ~ dgamma(6, 5)  loading[1] ~ dnorm(0, spread) T(0, )
       for (j in 2:4) { loading[j] ~ dnorm(0, spread) }"
    ),
    data = list(n = rows, y = y),
    start = list(loading = c(1, 0.8, -0.8, 0.6)),
    components = c("mu", "tau"),
    shared = c("noise", "spread", "loading"),
    density = function(p) {
      in_class <- function(g) {
        log_normal(y, p$mu[g, ], solve(tcrossprod(p$loading) + diag(1 / p$tau[g, ])))
      }
      mixed(cbind(in_class(1), in_class(2)), p$weight) + log(2 * (p$loading[1] > 0)) + sum(
        stats::dnorm(p$mu, 0, 2, log = TRUE),
        stats::dgamma(p$tau, 4, rep(4 * p$noise, each = 2), log = TRUE),
        stats::dgamma(c(p$noise, p$spread), c(2, 2, 2, 2, 6), c(2, 2, 2, 2, 5), log = TRUE),
        stats::dnorm(p$loading, 0, 1 / sqrt(p$spread), log = TRUE)
      )
    }
  )
}

cases <- list(
  `negative binomial regression` = counts_case,
  `a scale and t errors` = function() lines_case(FALSE),
  `a scale and skewed errors` = function() lines_case(TRUE),
  `skewed random intercepts` = growth_case,
  autoregression = series_case,
  `proportional covariances` = proportional_case,
  `a shared factor` = factor_case
)

compare <- function(model) {
  case <- cases[[model]]()
  weights <- if (is.null(case$transitions)) "weight"
  variables <- c(case$components, case$shared, case$transitions, weights)
  start <- c(case$start, if (!is.null(weights)) list(z = class))
  chain <- stats::window(jags_draws(case$code, case$data, variables, 8000, start), thin = 2)
  roles <- case[intersect(c("components", "shared", "transitions"), names(case))]
  sample <- do.call(mixture_draws, c(list(chain, weights = weights), roles))
  logpost <- function(p) {
    at <- function(x, i) if (length(dim(x)) == 3) x[i, , ] else as.matrix(x)[i, ]
    vapply(seq_len(NROW(p[[1]])), function(i) case$density(lapply(p, at, i)), 0)
  }
  theirs <- quietly(thames(logpost, sample))
  ours <- quietly(select_components(case$y, 2, case$model, error = 0.03))
  error <- sqrt(ours$mcse_logml^2 + theirs$mcse_logml^2)
  data.frame(model, difference = ours$logml - theirs$logml, error, reliable = theirs$reliable)
}

report(in_parallel(names(cases), compare, 1001), "chains")
