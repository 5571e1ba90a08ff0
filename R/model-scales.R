# Between the scales that normal components live on and the units of the data.

# For some values of a column: their `place` on its scale, the `slope` there, and the `value` that
# has each as its place. Only a flexible model has other scales than the data's own.
on_scale <- function(model, j, values) {
  if (model$family != "flexible") {
    return(list(place = values, slope = 1, value = values))
  }
  column_scale(model$prior$columns[[j]], flexible_shape(model$prior)$bends[, j], as.double(values))
}

# The density in column `j` of components with these means and variances on its scale.
column_density <- function(model, j, values, means, variances) {
  freedom <- if (model$family == "flexible") flexible_shape(model$prior)$freedom else Inf
  at <- on_scale(model, j, values)
  stats::dt((at$place - means) / sqrt(variances), freedom) * at$slope / sqrt(variances)
}
