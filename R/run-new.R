# A run: the draws of a built-in model, with its log posterior.

# A model's `mixture_draws`, from the values of each of its variables.
model_draws <- function(model, values, chains) {
  variables <- model_variables(model)
  shaped <- function(variable, shape, values) {
    dim(values) <- c(sum(chains), shape)
    if (length(variable$indices) > 0) {
      unnamed <- vector("list", 1 + length(shape) - length(variable$indices))
      dimnames(values) <- c(unnamed, variable$indices)
    }
    values
  }
  in_role <- function(role) names(variables)[variable_roles(variables) == role]
  supports <- lapply(variables, `[[`, "support")
  draws <- new_mixture_draws(
    Map(shaped, variables, model_shapes(model), values),
    in_role("components"),
    in_role("weights"),
    in_role("shared"),
    supports[lengths(supports) > 0],
    chains,
    model
  )
  attr(draws, "transitions") <- if (is_markov(model)) in_role("transitions")
  draws
}

# The same from a matrix of points, as Rust holds them.
draws_of_points <- function(points, model) {
  widths <- vapply(model_shapes(model), prod, 0)
  columns <- function(last, width) points[, seq(last - width + 1, last)]
  sample <- model_draws(model, Map(columns, cumsum(widths), widths), nrow(points))
  with_transposed_transitions(sample, model)
}

new_run <- function(sample, model, allocations = NULL, occupied = NULL) {
  structure(
    list(
      sample = sample,
      logpost = new_logpost(model),
      allocations = allocations,
      occupied = occupied,
      model = model,
      format = format_version
    ),
    class = "mixthames_run"
  )
}

#' @export
print.mixthames_run <- function(x, ...) {
  warn_of_dots(...)
  cat(
    "A ",
    model_title(x$model),
    " model of ",
    commas(count_copies(x$model) - sum(row_copies(x$model)[empty_rows(x$model)])),
    " observations\n",
    sep = ""
  )
  writeLines(strwrap(shape_text(x$model), 80, exdent = 2))
  writeLines(as.character(caveat_lines(x$model, NULL)))
  print(x$sample)
  invisible(x)
}

# nolint start: object_name_linter.
#' @exportS3Method posterior::as_draws
as_draws.mixthames_run <- function(x, ...) {
  check_no_dots(...)
  posterior::as_draws(x$sample)
}
# nolint end
