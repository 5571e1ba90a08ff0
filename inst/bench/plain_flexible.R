# The flexible model in plain R, from its help page. It has no rounding, so its data have no ties.

# A column's place on its scale, and the slope there. The scale leaves the median as it is.
plain_scale <- function(x, bulk, curvature, power) {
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
  median <- root(bulk[2])
  list(place = bulk[2] + (at$value - median$value) / median$slope, slope = at$slope / median$slope)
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

# The log evidence of one column at G components, as the mean likelihood over draws from the prior,
# with its error. The model has its shape, and its components their own variances.
flexible_prior_evidence <- function(model, G, count = 1e6) {
  prior <- model$prior
  column <- prior$columns[[1]]
  shape <- as.list(stats::setNames(prior$settings, c("curvature", "power", "freedom", "outliers")))
  on_scale <- function(x) plain_scale(x, column$bulk, shape$curvature, shape$power)
  draws <- function(values) matrix(values, count, G)
  weight <- proportions(draws(stats::rgamma(count * G, prior$concentration)), 1)
  mu <- draws(stats::rnorm(count * G, prior$mean, sqrt(prior$between)))
  scale <- stats::rgamma(count, 1, scale = prior$df * prior$within)
  sd <- sqrt(scale / draws(stats::rchisq(count * G, prior$df)))
  log_row <- function(x) {
    if (x < column$limits[1]) {
      chances <- stats::pt((on_scale(column$limits[1])$place - mu) / sd, shape$freedom)
      return(log(rowSums(weight * chances)))
    }
    at <- on_scale(x)
    regular <- rowSums(weight * stats::dt((at$place - mu) / sd, shape$freedom) * at$slope / sd)
    log((1 - shape$outliers) * regular + shape$outliers * plain_background(x, prior$columns))
  }
  copies <- table(model$y)
  logs <- Reduce(`+`, Map(function(x, n) n * log_row(x), sort(unique(c(model$y))), copies))
  ratios <- exp(logs - max(logs))
  c(
    logml = max(logs) + log(mean(ratios)) + prior$settings_log_prior,
    error = stats::sd(ratios) / mean(ratios) / sqrt(count)
  )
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
