# The user's density and draws in one form, for the checks that R makes itself.

# Points are a named list of arrays with the roles of the sample. An array is the list of itself.
# `points(most)` gives evenly spaced draws among `rows`, with rounded constraints restored.
new_probe <- function(logpost, sample, spec, vectorised, boundary) {
  rows <- setdiff(seq_len(spec$draws), boundary$rows)
  template <- point_template(sample)
  as_list <- function(columns) {
    points <- shape_points(columns, template, nrow(columns))
    if (is.list(points)) points else list(sample = points)
  }
  evaluate <- outside_margins(logpost_evaluator(logpost, sample, spec, vectorised), boundary)
  at_columns <- function(columns) evaluate(columns[, spec$columns, drop = FALSE])
  free <- spec$variables %in% attr(sample, "shared") & spec$scalar
  # An inferred bound holds only for the labelling that the draws are in.
  declared <- spec$variables[free] %in% names(attr(sample, "support"))
  list(
    rows = rows,
    points = function(most) {
      repaired <- run_job(start_repair(spec, rows[evenly(length(rows), most)]))
      as_list(repaired[, order(spec$columns), drop = FALSE])
    },
    density = function(points) at_columns(flatten_points(points)),
    at_columns = at_columns,
    # From a matrix in Rust's order of columns.
    from_core = function(columns) as_list(columns[, order(spec$columns), drop = FALSE]),
    free_shared = data.frame(
      column = spec$columns[free],
      lower = ifelse(declared, spec$bounds[free, 1], -Inf),
      upper = ifelse(declared, spec$bounds[free, 2], Inf)
    )
  )
}

# A row for each point, with the sample's order of columns.
flatten_points <- function(points) {
  matrix(unlist(points, use.names = FALSE), NROW(points[[1]]))
}
