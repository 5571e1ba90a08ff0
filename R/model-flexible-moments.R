# The means and covariances of a flexible model's classes, for the values as they are observed: off
# their scales, and piled up at any floor or ceiling.

# A rule of integration has `nodes` and their `weights`. This is Gauss's for a standard normal, or
# for a standardised gamma with a finite `shape`, by Golub and Welsch's method. It needs few nodes,
# but suits only a smooth function.
gauss_rule <- function(count = 12, shape = Inf) {
  steps <- seq_len(count - 1)
  recurrence <- diag(2 * c(0, steps) / sqrt(shape), count)
  recurrence[cbind(steps + 1, steps)] <- sqrt(steps * (1 + (steps - 1) / shape))
  roots <- eigen(recurrence, symmetric = TRUE)
  list(nodes = roots$values, weights = roots$vectors[1, ]^2)
}

# For a function with a corner or a step: many nodes, with the `widths` of the cells around them.
normal_rule <- function(step = 0.2) {
  nodes <- seq(-8, 8, by = step)
  list(nodes = nodes, widths = 0 * nodes + step, weights = proportions(stats::dnorm(nodes)))
}

# The same for a t distribution, with steps that widen along its tails.
student_rule <- function(freedom, step = 0.12) {
  steps <- step * seq(-75, 75)
  masses <- stats::dt(sinh(steps), freedom) * cosh(steps)
  steps <- steps[masses > 1e-12]
  weights <- proportions(masses[masses > 1e-12])
  list(nodes = sinh(steps), widths = step * cosh(steps), weights = weights)
}

# The orthonormal Hermite polynomials of the degrees from one on, as columns.
hermite_polynomials <- function(x, degrees = 12) {
  values <- cbind(1, x, matrix(0, length(x), degrees - 1))
  for (k in seq(2, degrees)) {
    values[, k + 1] <- (x * values[, k] - sqrt(k - 1) * values[, k - 1]) / sqrt(k)
  }
  unname(values[, -1])
}

# What is observed in column `j` at each node of a rule, with a row for each `centre` and `spread`.
# A cell that a limit runs through is shared between the pile and the values beside it.
observed_at_nodes <- function(model, j, centre, spread, rule) {
  places <- centre + outer(spread, rule$nodes)
  values <- matrix(on_scale(model, j, places)$value, length(centre))
  limits <- model$prior$columns[[j]]$limits
  piles <- range(model$y[, j], na.rm = TRUE)
  for (end in which(is.finite(limits))) {
    outwards <- c(-1, 1)[end]
    distances <- outwards * (places - on_scale(model, j, limits[end])$place)
    share_past <- pmin(pmax(distances / outer(spread, rule$widths) + 0.5, 0), 1)
    values <- values + share_past * (piles[end] - values)
  }
  values
}

# Whether a column's values differ from their places on its scale.
is_altered <- function(j, shape) {
  any(shape$bends[1, j] != 0, is.finite(shape$columns[[j]]$limits))
}

# The rule for a normal class in column `j`.
column_rule <- function(model, j) {
  if (any(is.finite(model$prior$columns[[j]]$limits))) normal_rule() else gauss_rule()
}

# The mean of column `j` in classes with each `centre` and `spread` on its scale. On a log scale a t
# distribution has no mean, unless it stops at the `ends` of the values that are no outliers. Nor
# has the posterior of a small class's mean there, since its variance may be large.
observed_mean <- function(model, j, centre, spread, ends) {
  shape <- chosen_shape(model)
  if (!is_altered(j, shape)) {
    return(centre)
  }
  held <- function(values, ends) pmin(pmax(values, ends[1]), ends[2])
  rule <- if (shape$freedom < Inf) student_rule(shape$freedom) else column_rule(model, j)
  values <- observed_at_nodes(model, j, centre, spread, rule)
  values <- if (shape$freedom < Inf) held(values, ends[, j]) else values
  held(drop(values %*% rule$weights), range(model$y[, j], na.rm = TRUE))
}

# The `mean` and `variance` of column `j` in each class of each draw, and the `series` of its
# coefficients of the Hermite polynomials.
observed_moments <- function(j, sample, model, ends) {
  moments <- normal_moments(sample, model$prior, j)
  centre <- as.vector(moments[[1]])
  spread <- rep_len(sqrt(moments[[2]]), length(centre))
  rule <- column_rule(model, j)
  values <- observed_at_nodes(model, j, centre, spread, rule)
  values <- values - drop(values %*% rule$weights)
  list(
    spread = spread,
    mean = observed_mean(model, j, centre, spread, ends),
    variance = drop(values^2 %*% rule$weights),
    series = values %*% (rule$weights * hermite_polynomials(rule$nodes))
  )
}

# The components with each draw's means and covariances in the units of the data. A covariance is a
# power series in the correlation, by Mehler's formula. That of a t component is the covariance of
# the normal with its centre and scale matrix.
unscaled_components <- function(components) {
  components <- with_class_covariances(components)
  model <- components$model
  sample <- components$sample
  columns <- seq_along(model$prior$columns)
  if (is.null(sample[["mu"]]) || !any(vapply(columns, is_altered, NA, chosen_shape(model)))) {
    return(components)
  }
  ends <- usual_ranges(components)
  parts <- lapply(columns, observed_moments, sample, model, ends)
  covariance <- function(i, j) {
    if (i == j) {
      return(parts[[i]]$variance)
    }
    own <- if (length(dim(sample$Sigma)) == 3) sample$Sigma[, i, j] else sample$Sigma[, , i, j]
    correlation <- as.vector(own) / (parts[[i]]$spread * parts[[j]]$spread)
    powers <- outer(correlation, seq_len(ncol(parts[[i]]$series)), `^`)
    rowSums(parts[[i]]$series * parts[[j]]$series * powers)
  }
  sample$mu[] <- unlist(lapply(parts, `[[`, "mean"))
  if (is.null(sample$Sigma)) {
    sample$sigma2[] <- unlist(lapply(parts, `[[`, "variance"))
  } else {
    # Components that share a matrix on their scales have different ones in the data's units.
    entries <- Map(covariance, columns, rep(columns, each = length(columns)))
    shape <- dim(sample$mu)
    names <- dimnames(sample$mu)
    sample$Sigma <- array(unlist(entries), c(shape, shape[3]), c(names, names[3]))
    attr(sample, "components") <- union(attr(sample, "components"), "Sigma")
    attr(sample, "shared") <- character()
  }
  components$sample <- sample
  components
}

# The range of each column, as a column, over the rows that are no outliers. Only t tails need it.
usual_ranges <- function(components) {
  if (chosen_shape(components$model)$freedom == Inf) {
    return(NULL)
  }
  y <- modelled_values(components$model)
  is_usual <- !seq_len(nrow(y)) %in% outlying_rows(components)
  of_column <- function(values) {
    range(if (all(is.na(values[is_usual]))) values else values[is_usual], na.rm = TRUE)
  }
  apply(y, 2, of_column)
}
