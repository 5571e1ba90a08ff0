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
    if (needs_no_matrix(y, model)) check_varying(y) else check_spread(y)
  }
  list(y = y)
}

# Whether the data are too wide to give a covariance matrix, and no form of the model needs one.
needs_no_matrix <- function(y, model) {
  forms <- if (is.list(model$forms)) model$forms$covariance else model$forms
  identical(forms %||% model$prior$covariance, "factor") &&
    nrow(y) >= fewest_telling_values &&
    ncol(y) >= min(nrow(y), many_columns + 1)
}

normal_variables <- function(model, covariance, width) {
  columns <- list(colnames(model$y))
  variances <- list(sigma2 = model_variable("positive", columns))
  matrix <- list(Sigma = model_variable("covariance", rep(columns, 2), role = "shared"))
  spread <- switch(
    covariance,
    diagonal = variances,
    equal = list(sigma2 = model_variable("positive", columns, "shared")),
    factor = c(variances, factor_variables(model)),
    shared = matrix,
    # A factor on all the volumes is as good as one on the matrix.
    proportional = c(list(Sigma_volume = c(model_variable("positive"), redundant = 1)), matrix),
    list(Sigma = model_variable("covariance", rep(columns, 2)))
  )
  c(list(mu = model_variable("real", columns, width = width)), spread)
}

# Each is a draws x G matrix, or is recycled to one.
normal_moments <- function(draws, prior, j) {
  in_column <- function(values) if (length(dim(values)) == 3) values[, , j] else values
  variance <- if (!is.null(draws$loadings)) {
    draws$sigma2[, , j] + rowSums(loading_draws(draws, prior)[, j, , drop = FALSE]^2)
  } else if (identical(prior$covariance, "equal") && is.matrix(draws$sigma2)) {
    draws$sigma2[, j]
  } else if (is.null(draws$Sigma)) {
    in_column(draws$sigma2) %||% prior$variance
  } else if (length(dim(draws$Sigma)) == 3) {
    draws$Sigma[, j, j] * draws$Sigma_volume %||% 1
  } else {
    draws$Sigma[, , j, j]
  }
  list(in_column(draws$mu), variance)
}

# Each row's distance from its mean is `stretched` by this factor.
simulate_normal <- function(draws, sources, given, model, stretched = 1) {
  noise <- matrix(stats::rnorm(length(given)), nrow(given))
  if (is.null(draws$Sigma)) {
    is_shared <- identical(model$prior$covariance, "equal")
    variances <- model$prior$variance %||% at_any_sources(draws$sigma2, sources, model, is_shared)
    noise <- noise * sqrt(variances)
  } else {
    matrices <- matrix(draws$Sigma, ncol = ncol(given)^2)
    # A matrix that is shared has a row for each draw alone.
    for (rows in split(seq_along(sources), as.integer((sources - 1) %% nrow(matrices)))) {
      covariance <- matrix(matrices[(sources[rows[1]] - 1) %% nrow(matrices) + 1, ], ncol(given))
      noise[rows, ] <- noise[rows, , drop = FALSE] %*% chol(covariance)
    }
  }
  if (!is.null(draws$Sigma_volume)) {
    noise <- noise * sqrt(draws$Sigma_volume[sources])
  }
  if (!is.null(draws$loadings)) {
    noise <- noise + simulate_factors(loading_draws(draws, model$prior), sources)
  }
  at_sources(draws$mu, sources, model) + stretched * noise
}

normal_coefficients <- function(means, model) {
  columns <- colnames(model$y)
  d <- length(columns)
  covariance <- function(g) {
    if (is.null(means$Sigma) && !is.null(means[["loading"]])) {
      spreads <- sqrt(means$sigma2[g, ])
      `diag<-`(tcrossprod(spreads * means[["loading"]][g, , ]), spreads^2)
    } else if (is.null(means$Sigma)) {
      diag(matrix(means$sigma2 %||% model$prior$variance, model$G, d)[g, ], d)
    } else if (is.matrix(means$Sigma)) {
      means$Sigma
    } else {
      means$Sigma[g, , ]
    }
  }
  classes <- class_names(model)
  estimates <- list(
    means = matrix(means$mu, model$G, dimnames = list(classes, columns)),
    covariances = array(
      unlist(lapply(seq_len(model$G), covariance)),
      c(d, d, model$G),
      list(columns, columns, classes)
    )
  )
  if (!is.null(means[["loading"]])) {
    estimates$loadings <- aperm(means[["loading"]], c(2, 3, 1))
    dimnames(estimates$loadings)[[3]] <- classes
  }
  estimates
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
