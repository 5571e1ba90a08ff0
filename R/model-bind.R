# A bound model is a built-in model with its data, its G and its whole prior: all that Rust needs to
# evaluate or sample it. Saved draws hold one.

# `model`, or the paper's for data like `y`, with those data.
read_model <- function(model, y, units = NULL) {
  check_given(y, "the data")
  is_vector <- is.atomic(y) && length(dim(y)) < 2
  model <- model %||% if (is_vector) hierarchical_gaussian() else conjugate_gaussian()
  read_data(y, list(check_built_in(model, "model")), units)[[1]]
}

check_built_in <- function(model, arg = deparse(substitute(model))) {
  if (!inherits(model, "mixthames_model")) {
    fail(
      "{.arg {arg}} must be a built-in model, such as {.code gaussian_mixture()}.",
      x = "It is {describe(model)}.",
      i = if (is.function(model)) "Call it, with parentheses.",
      i = if (rlang::is_formula(model)) "Put it in {.fn regression_mixture}."
    )
  }
  model
}

# The model with data that have been looked over, in place of any that it had.
with_data <- function(model, y) {
  model[c(
    "G",
    "y",
    "coding",
    "distinct",
    "listed",
    "times",
    "copies",
    "previous",
    "units",
    "covariates"
  )] <- NULL
  model <- with_own_scopes(model, y)
  frequency <- model$frequency
  if (model_kind(model) == "categories") {
    y <- as_item_table(y)
    frequency <- frequency %||% frequency_column(y)
  }
  parts <- split_side_values(y, frequency, "frequency", "y")
  read <- read_rows(parts$data, model, "y")
  model[names(read)] <- read
  model <- if (is.null(parts$values)) model else with_frequencies(model, parts$values)
  block_of(model)$check(model)
  model
}

# The model with its whole prior. `clustering` is mclust's fit, which is evaluated only if the prior
# needs it.
bind_model <- function(model, G, clustering = mclust_fit(model$y, G)) {
  if (needs_within(model)) {
    model$prior$within <- within_covariance(clustering, model$y, G)
  }
  model$prior <- block_of(model)$complete(model$prior, model)
  model$G <- G
  model
}

# The model's variables in the order of a sample: those of the components, the weights, what
# the components share, and a transition matrix.
model_variables <- function(model) {
  variables <- c(block_of(model)$variables(model), mixing_variables(model))
  variables[order(match(variable_roles(variables), c("components", "weights", "shared")))]
}

variable_roles <- function(variables) {
  vapply(variables, `[[`, "", "role")
}

# The dimensions of each variable, the draw aside.
model_shapes <- function(model) {
  shape <- function(variable) c(if (variable$role != "shared") model$G, lengths(variable$indices))
  lapply(model_variables(model), shape)
}

# The free parameters of the likelihood, any shape aside.
free_values <- function(model) {
  free_share <- function(variable, shape) {
    last <- shape[length(shape)]
    if (identical(variable$support, "covariance")) {
      return((last + 1) / (2 * last))
    }
    sums_to_one <- identical(variable$support, "simplex") ||
      variable$role %in% c("weights", "transitions")
    if (sums_to_one) (last - 1) / last else 1
  }
  shapes <- model_shapes(model)
  count <- sum(vapply(shapes, prod, 0) * mapply(free_share, model_variables(model), shapes))
  redundant <- sum(unlist(lapply(model_variables(model), `[[`, "redundant")))
  # Only the differences between the classes' slopes bear on it.
  round(count) - redundant - length(model$prior$slope_variances)
}

identity_terms <- function(model) {
  list(n = count_copies(model), concentration = model$prior$concentration)
}

# What must be equal for Nobile's identity to link two fits. It links only nested models.
prior_signature <- function(model) {
  if (!is_nested(model)) {
    return(NULL)
  }
  data <- c(list(unname(model$y)), if (!is.null(model$copies)) list(model$copies))
  c(hash = rlang::hash(c(list(model$family, model$prior), data)), identity_terms(model))
}

# Saved functions call `model_logpost()` by name, so it is part of the stored format.
new_logpost <- function(model) {
  force(model)
  structure(
    function(p) model_logpost(model, p),
    class = c("mixthames_logpost", "function"),
    model = model
  )
}

# The model's arrays out of points in either form that `thames()` passes, or NULL if they differ.
model_arrays <- function(model, points) {
  shapes <- model_shapes(model)
  if (is.list(points)) {
    arrays <- unclass(points)[names(shapes)]
  } else if (!all(variable_roles(model_variables(model)) %in% c("components", "weights"))) {
    return(NULL)
  } else {
    arrays <- list(points)
    slices <- sum(vapply(shapes, prod, 0)) / model$G
    shapes <- list(c(model$G, if (slices > 1 || !is.matrix(points)) slices))
  }
  fits <- function(values, shape) {
    is.numeric(values) && identical(as.double(dim(values)), as.double(c(NROW(arrays[[1]]), shape)))
  }
  if (all(mapply(fits, arrays, shapes))) unname(lapply(arrays, as_doubles))
}

model_logpost <- function(model, points) {
  arrays <- model_arrays(model, points)
  if (is.null(arrays)) {
    shapes <- vapply(model_shapes(model), paste, "", collapse = " x ") # nolint
    fail(
      "The points do not fit this built-in {.arg logpost}.",
      i = "It takes a list of arrays: {paste0(names(shapes), ' (points x ', shapes, ')')}.",
      i = "Pass {.code draws$logpost} with the {.code draws$sample} of the same run."
    )
  }
  if (nrow(arrays[[1]]) == 0) {
    return(numeric())
  }
  run_job(start_logpost(model, points_for_rust(model, arrays), check_threads(NULL)))
}

points_for_rust <- function(model, arrays) {
  list(arrays = with_transposed_transitions(arrays, model), draws = nrow(arrays[[1]]))
}

# The model of a built-in `logpost`, if Rust can evaluate it on this sample without going through R.
native_model <- function(logpost, sample) {
  model <- if (inherits(logpost, "mixthames_logpost")) attr(logpost, "model")
  if (is.null(model) || is.null(model_arrays(model, sample))) {
    return(NULL)
  }
  if (!is.list(sample) || identical(names(sample), names(model_shapes(model)))) model
}

#' @export
print.mixthames_logpost <- function(x, ...) {
  warn_of_dots(...)
  cat(
    "<log posterior of a ",
    attr(x, "title") %||% model_title(attr(x, "model")),
    " model>\n",
    sep = ""
  )
  invisible(x)
}
