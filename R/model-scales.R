# Between the scales that normal components live on and the units of the data.

# For some values of a column: their `place` on its scale, the `slope` there, and the `value` that
# has each as its place. Only a flexible model has other scales than the data's own.
on_scale <- function(model, j, values) {
  if (model$family != "flexible") {
    return(list(place = values, slope = 1, value = values))
  }
  column_scale(model$prior$columns[[j]], flexible_shape(model$prior)$bends[, j], as.double(values))
}

# The density in column `j` of components with these means and variances on its scale.
column_density <- function(model, j, values, means, variances) {
  freedom <- if (model$family == "flexible") flexible_shape(model$prior)$freedom else Inf
  at <- on_scale(model, j, values)
  stats::dt((at$place - means) / sqrt(variances), freedom) * at$slope / sqrt(variances)
}

# Gauss and Hermite's `nodes` for a standard normal, by Golub and Welsch's method. Column k of
# `terms` has the weights that give a function's coefficient of the normalised polynomial of degree
# k - 1.
hermite_rule <- function(count = 12) {
  recurrence <- diag(0, count)
  recurrence[cbind(2:count, 2:count - 1)] <- sqrt(2:count - 1)
  roots <- eigen(recurrence, symmetric = TRUE)
  list(nodes = roots$values, terms = t(roots$vectors) * roots$vectors[1, ])
}

# The components with each draw's means and covariances in the units of the data. A covariance is a
# power series in the correlation, by Mehler's formula. A t component counts as the normal with its
# centre and scale matrix, since on a log scale it has no moments.
unscaled_components <- function(components) {
  model <- components$model
  sample <- components$sample
  if (all(flexible_shape(model$prior)$bends[1, ] == 0)) {
    return(components)
  }
  rule <- hermite_rule()
  columns <- seq_len(ncol(model$y))
  shape <- dim(sample$mu)
  expand <- function(j) {
    moments <- normal_moments(sample, model$prior, j)
    spread <- rep_len(sqrt(moments[[2]]), prod(shape[1:2]))
    places <- as.vector(moments[[1]]) + outer(spread, rule$nodes)
    series <- matrix(on_scale(model, j, places)$value, length(spread)) %*% rule$terms
    list(spread = spread, mean = series[, 1], series = series[, -1, drop = FALSE])
  }
  parts <- lapply(columns, expand)
  covariance <- function(i, j) {
    own <- if (length(dim(sample$Sigma)) == 3) sample$Sigma[, i, j] else sample$Sigma[, , i, j]
    correlation <- as.vector(own) / (parts[[i]]$spread * parts[[j]]$spread)
    powers <- outer(correlation, seq_len(ncol(parts[[i]]$series)), `^`)
    rowSums(parts[[i]]$series * parts[[j]]$series * powers)
  }
  sample$mu[] <- unlist(lapply(parts, `[[`, "mean"))
  if (is.null(sample$Sigma)) {
    sample$sigma2[] <- unlist(lapply(parts, function(part) rowSums(part$series^2)))
  } else {
    # Components that share a matrix on their scales have different ones in the data's units.
    entries <- Map(covariance, columns, rep(columns, each = length(columns)))
    names <- dimnames(sample$mu)
    sample$Sigma <- array(unlist(entries), c(shape, shape[3]), c(names, names[3]))
    attr(sample, "components") <- c("mu", "Sigma")
    attr(sample, "shared") <- character()
  }
  components$sample <- sample
  components
}
