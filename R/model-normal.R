# What the families of normal components share.

normal_family <- function(...) {
  shared <- list(
    read_new = function(newdata, model) {
      allows_missing <- model$family %in% c("gaussian", "flexible")
      list(y = check_newdata(newdata, colnames(model$y), missing = allows_missing))
    },
    widened = "means",
    coef = normal_coefficients,
    moments = normal_moments,
    plot = plot_normal_classes
  )
  do.call(new_family, c(shared, list(...)))
}

# The data of one of the paper's models. Their spread matters only to a prior that is taken from it,
# which is so if one of the settings `from_data` was left out.
read_normal <- function(y, model, univariate = FALSE, from_data = character()) {
  concerns <- container_concern(y)
  y <- check_data(y, arg = "y")
  if (univariate && ncol(y) > 1) {
    fail(
      "The {model_title(model)} model is univariate, and {.arg y} has {ncol(y)} columns.",
      i = "Use {.fn gaussian_mixture} or {.fn conjugate_gaussian}, or choose one column."
    )
  }
  if (any(vapply(model$prior[from_data], is.null, NA))) {
    check_spread(y)
  }
  list(y = y, concerns = c(concerns, measurement_concerns(y)))
}

normal_variables <- function(model, covariance) {
  columns <- list(colnames(model$y))
  spread <- switch(
    covariance,
    diagonal = list(sigma2 = model_variable("positive", columns)),
    shared = list(Sigma = model_variable("covariance", rep(columns, 2), role = "shared")),
    list(Sigma = model_variable("covariance", rep(columns, 2)))
  )
  c(list(mu = model_variable("real", columns)), spread)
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
