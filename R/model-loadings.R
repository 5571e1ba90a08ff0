# The loadings of some columns on factors or traits that the classes share.
#
# Turning or mirroring the factors changes no density, so a sample *holds* the one matrix that is
# lower triangular with a positive diagonal, by columns and without its zeros. That triangle swings
# widely if the first columns have small loadings. So its draws are turned to agree with each other
# before they are averaged or shown.

# The variable that holds the loadings of columns with these `names`. It must be called `loadings`.
loadings_variable <- function(names, factors) {
  labels <- outer(names, seq_len(factors), paste, sep = ",")
  variable <- model_variable("real", list(labels[lower.tri(labels, TRUE)]), "shared")
  c(variable, factors = factors)
}

# Held draws as an array of draws, columns and factors.
whole_loadings <- function(held, factors) {
  count <- (ncol(held) + choose(factors, 2)) / factors
  whole <- matrix(0, nrow(held), count * factors)
  whole[, lower.tri(matrix(0, count, factors), TRUE)] <- held
  array(whole, c(nrow(held), count, factors))
}

# What the factors add to rows with these `sources`, from such an array: see `at_sources()`.
simulate_factors <- function(loadings, sources) {
  draw <- (sources - 1) %% nrow(loadings) + 1
  of_factor <- function(f) loadings[draw, , f] * stats::rnorm(length(draw))
  Reduce(`+`, lapply(seq_len(dim(loadings)[3]), of_factor))
}

# The values that are held for any matrix of loadings.
held_loadings <- function(loadings) {
  turn <- qr.Q(qr(t(loadings), tol = 0))
  triangle <- loadings %*% turn
  triangle <- sweep(triangle, 2, ifelse(diag(triangle) < 0, -1, 1), `*`)
  triangle[lower.tri(triangle, TRUE)]
}

# The same array, with each draw turned to lie nearest to one matrix (by Procrustes). That has the
# covariances that the draws imply on average, in the varimax rotation. Its factors come in order of
# size, and each has loadings that are positive on the whole.
aligned_loadings <- function(held, factors) {
  draws <- whole_loadings(held, factors)
  count <- dim(draws)[2]
  implied <- crossprod(matrix(aperm(draws, c(1, 3, 2)), ncol = count)) / nrow(draws)
  axes <- eigen(implied, symmetric = TRUE)
  first <- seq_len(factors)
  target <- axes$vectors[, first, drop = FALSE] %*% diag(sqrt(abs(axes$values[first])), factors)
  if (factors > 1) {
    target <- unclass(stats::varimax(target, normalize = FALSE)$loadings)
  }
  target <- target[, order(-colSums(target^2)), drop = FALSE]
  target <- sweep(target, 2, ifelse(colSums(target) < 0, -1, 1), `*`)
  for (draw in seq_len(nrow(draws))) {
    own <- matrix(draws[draw, , ], count)
    parts <- svd(crossprod(own, target))
    draws[draw, , ] <- own %*% tcrossprod(parts$u, parts$v)
  }
  draws
}

# Whether a variable of some components holds loadings.
is_held_loadings <- function(name, components) {
  name == "loadings" && !is.null(model_variables(components$model)$loadings$factors)
}

# The held values of the mean of some components' aligned loadings.
mean_loadings <- function(components) {
  factors <- model_variables(components$model)$loadings$factors
  held_loadings(colMeans(aligned_loadings(components$sample$loadings, factors)))
}
