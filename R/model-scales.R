# Between the scales that normal components live on and the units of the data.

# For some values of a column: their `place` on its scale, the `slope` there, and the `value` that
# has each as its place.
on_scale <- function(model, j, values) {
  shape <- chosen_shape(model)
  if (is.null(shape$bends)) {
    return(list(place = values, slope = 1, value = values))
  }
  column_scale(shape$columns[[j]], shape$bends[, j], as.double(values))
}

# The density in column `j` of components with these means and variances on its scale.
column_density <- function(model, j, values, means, variances) {
  freedom <- chosen_shape(model)$freedom %||% Inf
  at <- on_scale(model, j, values)
  stats::dt((at$place - means) / sqrt(variances), freedom) * at$slope / sqrt(variances)
}
