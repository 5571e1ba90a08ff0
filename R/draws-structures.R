# Constraints that tie a variable's values together, recognised from the draws. Each function takes
# one of `sample_variables()`.

may_be <- function(variable, structure) {
  is.null(variable$declared) || identical(variable$declared, structure)
}

# Whether the values sum to one along an index, which counts the draw as the first.
sums_along <- function(values, index) {
  last <- function(values) aperm(values, c(seq_along(dim(values))[-index], index))
  dim(values)[index] > 1 && is.na(first_breach(values, function(values) not_simplex(last(values))))
}

# As each document's shares of the topics do. Shares that never change are just known values.
sums_over_components <- function(variable) {
  values <- variable$values
  may_be(variable, "simplex") && sums_along(values, 2) &&
    all(apply(describe_columns(values, nrow(values))[, 1:2], 1, diff) > 0)
}

# The variable with its indices so ordered that any simplex runs over the last.
with_simplex_last <- function(variable) {
  rank <- length(dim(variable$values))
  if (length(variable$shape) < 2 || !may_be(variable, "simplex")) {
    return(variable)
  }
  own <- rank - seq_along(variable$shape) + 1
  index <- Find(function(index) sums_along(variable$values, index), own) %||% rank
  variable <- reorder_indices(variable, c(seq_len(rank)[-index], index))
  variable$shape <- utils::tail(dim(variable$values), length(own))
  variable
}

# The order of values that gives each matrix over the last two indices by rows.
by_rows <- function(shape) {
  size <- utils::tail(shape, 1)
  as.vector(aperm(array(trailing_first(shape, 2), c(size, size, prod(shape) / size^2)), c(2, 1, 3)))
}

transition_blocks <- function(variable, described) {
  order <- by_rows(variable$shape)
  if (length(order) > 1 && any(described[, 1] == described[, 2])) {
    fail(
      "Every entry of the transition matrix {.var {variable$name}} must vary.",
      x = "{sum(described[, 1] == described[, 2])} of them {?is/are} constant.",
      i = "For a model with forbidden moves, name it in {.arg shared}, and call {.fn thames} with
           {.code permutations = \"none\"}."
    )
  }
  blocks(rep("share", length(order)), 0, order = order)
}

# The blocks of correlation matrices or of their Cholesky factors, or NULL for anything else.
correlation_blocks <- function(variable, described) {
  shape <- variable$shape
  size <- utils::tail(shape, 1)
  square <- length(shape) >= 2 && size >= 2 && shape[length(shape) - 1] == size
  if (!square || !may_be(variable, "covariance")) {
    return(NULL)
  }
  at <- diag(size)
  entries <- function(chosen) {
    described[rep(chosen, each = nrow(described) / size^2), , drop = FALSE]
  }
  near <- function(chosen, value, tolerance) all(abs(entries(chosen)[, 1:2] - value) <= tolerance)
  lower <- entries(lower.tri(at))
  holds <- function(broken) {
    all(lower[, 1] < lower[, 2]) && is.na(first_breach(variable$values, broken))
  }
  not_unit <- function(values) abs(rowSums(matrix(values, ncol = size)^2) - 1) > sum_tolerance
  kind <- if (near(at == 1, 1, 1e-5) && holds(not_symmetric) && starts_definite(variable$values)) {
    "correlation"
  } else if (near(upper.tri(at), 0, 0) && all(entries(at == 1)[, 1] >= 0) && holds(not_unit)) {
    "correlation_factor"
  }
  if (!is.null(kind)) blocks(rep(kind, prod(shape) / size^2), size, order = by_rows(shape))
}
