# The flexible model in plain R, from its help page. It has no rounding, so its data have no ties.

# A column's place on its scale, and the slope there. The scale leaves the median as it is.
# `spacings` are the distances from the ends of the bulk to the next values inside.
plain_scale <- function(x, bulk, curvature, power, spacings = c(0, 0)) {
  if (curvature == 0) {
    return(list(place = x, slope = 1 + 0 * x))
  }
  side <- sign(curvature)
  gap <- (bulk[3] - bulk[1]) / expm1(abs(curvature) / (1 - power))
  threshold <- bulk[2 - side] - side * gap
  root <- function(x) {
    distance <- side * (x - threshold)
    inside <- pmax(distance, gap / 20)
    slope <- inside^(power - 1)
    value <- if (power == 0) log(inside) else inside^power / power
    list(value = side * (value + slope * (distance - inside)), slope = slope)
  }
  at <- root(x)
  at$slope[x == bulk[2 - side]] <- max(gap, spacings[1 + (side < 0)] / 10)^(power - 1)
  median <- root(bulk[2])
  list(place = bulk[2] + (at$value - median$value) / median$slope, slope = at$slope / median$slope)
}

# The function that gives the log density of a regression's errors that have this `skewness`. It
# interpolates sums over a grid of the logarithm of their gamma part.
plain_skewed <- function(skewness) {
  share <- sign(skewness) * sqrt(1 - exp(-2.5 * abs(skewness)) / 2)
  shape <- 4 * share^6 / skewness^2
  logs <- log(shape) + seq(-14, 4.5, by = 0.002)
  centres <- share * (exp(logs) - shape) / sqrt(shape)
  weights <- log(0.002) + logs + stats::dgamma(exp(logs), shape, log = TRUE)
  at <- function(x) {
    terms <- weights + stats::dnorm(x, centres, sqrt(1 - share^2), log = TRUE)
    max(terms) + log(sum(exp(terms - max(terms))))
  }
  knots <- sinh(seq(-3.5, 3.5, by = 0.02))
  stats::splinefun(knots, vapply(knots, at, 0), "natural")
}

# The density of the background at one row, with nothing censored.
plain_background <- function(row, columns) {
  halves <- Map(
    function(x, column) {
      c(1 / column$range, stats::dcauchy(x, column$bulk[2], diff(column$bulk[-2]) / 2))
    },
    row[!is.na(row)],
    columns[!is.na(row)]
  )
  mean(Reduce(`*`, halves))
}

# The log evidence of one column, or of a regression's response, at G components, as the mean
# likelihood over draws from the prior, with its error. The model has its shape, and its components
# their own variances. `others(row)` is the likelihood of a row's further columns in each component.
flexible_prior_evidence <- function(model, G, count = 1e6, others = function(row) 1) {
  prior <- model$prior
  column <- prior$columns[[1]]
  shape <- as.list(prior$settings[1:4])
  names(shape) <- c("curvature", "power", "freedom", "outliers")
  on_scale <- function(x) {
    plain_scale(x, column$bulk, shape$curvature, shape$power, column$spacings)
  }
  skewness <- 2 * sum(prior$settings[5], na.rm = TRUE) * !is.null(prior$design)
  skewed <- if (skewness != 0) plain_skewed(skewness)
  error_density <- function(x) if (skewness == 0) stats::dt(x, shape$freedom) else exp(skewed(x))
  weight <- proportions(matrix(stats::rgamma(count * G, prior$concentration), count), 1)
  drawn <- (if (is.null(prior$design)) column_prior_draws else line_prior_draws)(prior, count, G)
  log_row <- function(row) {
    x <- row[1]
    is_censored <- x < column$limits[1]
    at <- on_scale(max(x, column$limits[1]))
    standard <- (at$place - drawn$mean(row)) / drawn$sd
    density <- if (is_censored) {
      stats::pt(standard, shape$freedom)
    } else {
      (1 - shape$outliers) * error_density(standard) * at$slope / drawn$sd +
        shape$outliers * plain_background(x, prior$columns)
    }
    log(rowSums(weight * density * others(row)))
  }
  kinds <- split(seq_len(nrow(model$y)), apply(model$y, 1, toString))
  logs <- Reduce(`+`, lapply(kinds, function(rows) length(rows) * log_row(model$y[rows[1], ])))
  ratios <- exp(logs - max(logs))
  c(
    logml = max(logs) + log(mean(ratios)) + prior$settings_log_prior,
    error = stats::sd(ratios) / mean(ratios) / sqrt(count)
  )
}

# Draws of each component's `sd`, and of its `mean` for a row, as matrices of draws by components.
column_prior_draws <- function(prior, count, G) {
  draws <- function(values) matrix(values, count, G)
  mu <- draws(stats::rnorm(count * G, prior$mean, sqrt(prior$between)))
  scale <- stats::rgamma(count, 1, scale = prior$df * prior$within)
  list(mean = function(row) mu, sd = sqrt(scale / draws(stats::rchisq(count * G, prior$df))))
}

# The same for a regression, whose rows have the response and then the design.
line_prior_draws <- function(prior, count, G) {
  sd <- matrix(sqrt(prior$scale / stats::rgamma(count * G, prior$shape)), count)
  normals <- matrix(stats::rnorm(count * G * length(prior$mean)), count * G)
  deviations <- c(sd) * normals %*% chol(solve(prior$kappa * prior$design))
  mean <- function(row) matrix(sum(prior$mean * row[-1]) + deviations %*% row[-1], count)
  list(mean = mean, sd = sd)
}

# The settings of a shape of one column of n rows, drawn from their prior.
plain_shape <- function(tails, n) {
  size <- stats::qexp(stats::runif(1) * stats::pexp(20, 1 / 2), 1 / 2)
  curvature <- sample(c(0, -size, size), 1, prob = c(4, 1, 3))
  power <- sample(c(0, 1 / 3, 1 / 2), 1, prob = c(3, 1, 1))
  if (tails == "normal") {
    return(c(curvature, power, Inf, 0))
  }
  freedom <- max(30, sqrt(n) / 2)^stats::runif(1)
  c(curvature, power, freedom, stats::rbinom(1, 1, 0.5) * 0.05 * stats::runif(1)^2)
}

# The same as `flexible_prior_evidence()` for a model whose shape is drawn from its prior too.
flexible_shape_evidence <- function(model, G, shapes = 2000, count = 500) {
  column <- model$prior$columns[[1]]
  of_shape <- function() {
    settings <- plain_shape(model$prior$tails, length(model$y))
    place <- function(x) plain_scale(x, column$bulk, settings[1], settings[2])$place
    ends <- place(column$bulk[-2])
    fenced <- pmin(pmax(place(c(model$y)), 2 * ends[1] - ends[2]), 2 * ends[2] - ends[1])
    spreads <- model$prior$factors * stats::var(fenced)
    model$prior[c("settings", "settings_log_prior", "mean", "between", "within")] <-
      list(settings, 0, mean(fenced), spreads[1], spreads[2])
    flexible_prior_evidence(model, G, count)[["logml"]]
  }
  logs <- replicate(shapes, of_shape())
  logs[is.nan(logs)] <- -Inf
  ratios <- exp(logs - max(logs))
  c(logml = max(logs) + log(mean(ratios)), error = stats::sd(ratios) / mean(ratios) / sqrt(shapes))
}

# The density of one row of two columns in a t component, of which either value may be missing or
# below its floor. Whatever is not observed is integrated out numerically.
plain_pair_density <- function(row, mean, covariance, model) {
  prior <- model$prior
  freedom <- prior$settings[5]
  censored <- row < vapply(prior$columns, function(column) column$limits[1], 0)
  side <- function(j) {
    value <- if (isTRUE(censored[j])) prior$columns[[j]]$limits[1] else row[j]
    plain_scale(value, prior$columns[[j]]$bulk, prior$settings[2 * j - 1], prior$settings[2 * j])
  }
  sides <- lapply(1:2, side)
  joint <- function(a, b) {
    squares <- stats::mahalanobis(cbind(a, b), mean, covariance)
    # Half the squared distance has an F distribution.
    stats::df(squares / 2, 2, freedom) / (2 * pi * sqrt(det(covariance)))
  }
  over <- function(j, f) {
    if (isFALSE(censored[j])) {
      return(f(sides[[j]]$place) * sides[[j]]$slope)
    }
    stats::integrate(Vectorize(f), -Inf, if (is.na(row[j])) Inf else sides[[j]]$place)$value
  }
  over(1, function(a) over(2, function(b) joint(a, b)))
}
