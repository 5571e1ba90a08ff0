# What the blocks of normal components share.

normal_block <- function(...) {
  new_block(
    kind = "measurements",
    coef = normal_coefficients,
    simulate = simulate_normal,
    remedy = "Try more components, or flexible_mixture(), which allows for skew, long tails and
      floors.",
    ...
  )
}

# The spread of the data matters only to a prior that is taken from it, which is so if one of the
# settings `from_data` was left out.
read_normal <- function(data, model, arg, from_data = character(), univariate = FALSE) {
  y <- check_data(own_columns(data, model, arg), arg, missing = !is_from_paper(model))
  if (univariate && ncol(y) > 1) {
    fail(
      "The {model_title(model)} model is univariate, and {.arg y} has {ncol(y)} columns.",
      i = "Use {.fn gaussian_mixture} or {.fn conjugate_gaussian}, or choose one column."
    )
  }
  if (arg == "y" && any(vapply(model$prior[from_data], is.null, NA))) {
    check_spread(y)
  }
  list(y = y)
}

normal_variables <- function(model, covariance, width) {
  columns <- list(colnames(model$y))
  spread <- switch(
    covariance,
    diagonal = list(sigma2 = model_variable("positive", columns)),
    shared = list(Sigma = model_variable("covariance", rep(columns, 2), role = "shared")),
    list(Sigma = model_variable("covariance", rep(columns, 2)))
  )
  c(list(mu = model_variable("real", columns, width = width)), spread)
}

# Each is a draws x G matrix, or is recycled to one.
normal_moments <- function(draws, prior, j) {
  in_column <- function(values) if (length(dim(values)) == 3) values[, , j] else values
  variance <- if (is.null(draws$Sigma)) {
    in_column(draws$sigma2) %||% prior$variance
  } else if (length(dim(draws$Sigma)) == 3) {
    draws$Sigma[, j, j]
  } else {
    draws$Sigma[, , j, j]
  }
  list(in_column(draws$mu), variance)
}

# Each row's distance from its mean is `stretched` by this factor.
simulate_normal <- function(draws, sources, given, model, stretched = 1) {
  noise <- matrix(stats::rnorm(length(given)), nrow(given))
  if (is.null(draws$Sigma)) {
    variances <- model$prior$variance %||% at_sources(draws$sigma2, sources, model)
    noise <- noise * sqrt(variances)
  } else {
    matrices <- matrix(draws$Sigma, ncol = ncol(given)^2)
    # A matrix that is shared has a row for each draw alone.
    for (rows in split(seq_along(sources), as.integer((sources - 1) %% nrow(matrices)))) {
      covariance <- matrix(matrices[(sources[rows[1]] - 1) %% nrow(matrices) + 1, ], ncol(given))
      noise[rows, ] <- noise[rows, , drop = FALSE] %*% chol(covariance)
    }
  }
  at_sources(draws$mu, sources, model) + stretched * noise
}

normal_coefficients <- function(means, model) {
  columns <- colnames(model$y)
  d <- length(columns)
  covariance <- function(g) {
    if (is.null(means$Sigma)) {
      diag(matrix(means$sigma2 %||% model$prior$variance, model$G, d)[g, ], d)
    } else if (is.matrix(means$Sigma)) {
      means$Sigma
    } else {
      means$Sigma[g, , ]
    }
  }
  classes <- seq_len(model$G)
  list(
    means = matrix(means$mu, model$G, dimnames = list(classes, columns)),
    covariances = array(
      unlist(lapply(classes, covariance)),
      c(d, d, model$G),
      list(columns, columns, classes)
    )
  )
}

check_covariance <- function(x, arg = deparse(substitute(x))) {
  values <- check_number(x, several = TRUE, arg = arg)
  square <- if (is.matrix(x)) {
    matrix(values, nrow(x))
  } else if (length(values) < 1e3) {
    diag(values, length(values))
  }
  if (is.null(square) || !is_definite(square)) {
    fail(
      "{.arg {arg}} must be a symmetric positive-definite matrix, or a vector of variances.",
      x = "It is {describe(x)} that is neither."
    )
  }
  square
}

is_definite <- function(x) {
  isSymmetric(unname(x), tol = 1e-6) && has_cholesky(x)
}
