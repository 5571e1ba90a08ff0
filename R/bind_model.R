# A bound model is a built-in model with its data, its G and its whole prior: all that Rust needs to
# evaluate or sample it. Saved draws hold one.

check_model <- function(model, y) {
  model <- model %||% if (attr(y, "vector")) hierarchical_gaussian() else conjugate_gaussian()
  if (!inherits(model, "mixthames_model")) {
    fail(
      "{.arg model} must be a built-in model, such as {.code hierarchical_gaussian()}.",
      x = "It is {describe(model)}.",
      i = if (is.function(model)) "Call it, with parentheses."
    )
  }
  if (families[[model$family]]$univariate && ncol(y) > 1) {
    fail(
      "The {families[[model$family]]$title} model is univariate, and {.arg y} has
       {ncol(y)} columns.",
      i = "Use {.fn conjugate_gaussian}, or choose one column."
    )
  }
  # Spread matters only to a prior that is taken from it.
  if (
    any(vapply(
      model$prior[intersect(names(model$prior), c("sd", "hyper_rate", "within"))],
      is.null,
      NA
    ))
  ) {
    check_spread(y)
  }
  model
}

needs_within <- function(model) {
  "within" %in% names(model$prior) && is.null(model$prior$within)
}

# `clustering` is mclust's fit. It is evaluated only if the prior needs it.
bind_model <- function(model, y, G, clustering = mclust_fit(y, G)) {
  if (needs_within(model)) {
    model$prior$within <- within_covariance(clustering, y, G)
  }
  model$prior <- families[[model$family]]$complete(model$prior, y)
  attr(y, "vector") <- NULL
  model$y <- y
  model$G <- G
  model
}

# The dimensions of each variable, the draw aside.
model_shapes <- function(model) {
  shapes <- lapply(families[[model$family]]$variables(ncol(model$y)), function(shape) {
    c(model$G, shape)
  })
  c(shapes, if (is.finite(model$prior$concentration)) list(weight = model$G))
}

# What must be equal for Nobile's identity to link two fits.
prior_signature <- function(model) {
  list(
    hash = rlang::hash(list(model$family, model$prior, unname(model$y))),
    n = nrow(model$y),
    concentration = model$prior$concentration
  )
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
  count <- nrow(arrays[[1]])
  if (count == 0) {
    return(numeric())
  }
  run_job(start_logpost(model, list(arrays = arrays, draws = count), check_threads(NULL)))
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
  cat(
    "<log posterior of a ",
    attr(x, "title") %||% families[[attr(x, "model")$family]]$title,
    " model>\n",
    sep = ""
  )
  invisible(x)
}

sampler_findings <- function(sample) {
  floor <- attr(sample, "model")$prior$floor
  c(
    collapsed = finding(
      !is.null(floor) && min(sample$sigma2) < 1e4 * floor,
      "A variance collapsed onto tied values, so the evidence is infinite. %s",
      "Use conjugate_gaussian(), whose prior keeps variances away from zero."
    )
  )
}
