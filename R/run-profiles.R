# Each class's mean in each column of the data.

# The places of the G classes' values at one level of a second index.
level_columns <- function(level, G) {
  (level - 1) * G + seq_len(G)
}

# A *profile* is one of `model_columns()`, with a name of its own, its `column` of `y`, and `draws`
# of its mean in each class, in the units of the data. A category has such draws for each of its
# levels, whose means are their probabilities.
class_profiles <- function(components) {
  components <- in_data_units(components)
  model <- components$model
  means <- names(mean_variables(model))
  draws <- do.call(cbind, lapply(means, informed_draws, components = components))
  columns <- model_columns(model)
  names <- make.unique(vapply(columns, `[[`, "", "name"))
  owners <- rep(seq_along(columns), model$G * lengths(lapply(columns, profile_labels)))
  lapply(seq_along(columns), function(j) {
    own <- draws[, owners == j, drop = FALSE]
    c(replace(columns[[j]], "name", names[j]), list(column = j, draws = own))
  })
}

# The name of each of a profile's means.
profile_labels <- function(profile) {
  if (is.null(profile$levels)) profile$name else paste0(profile$name, ": ", profile$levels$labels)
}

# The expected values of a model's rows, which have these `chances` of each class.
expected_values <- function(components, chances, model) {
  is_used <- !components$empty
  if (has_formula(model)) {
    expected <- function(own) rowSums((chances * regression_lines(own))[, is_used, drop = FALSE])
    return(do.call(cbind, lapply(response_components(components), expected)))
  }
  of_column <- function(profile) {
    means <- colMeans(profile$draws, na.rm = TRUE)
    matrix(means, model$G, dimnames = list(NULL, profile_labels(profile)))
  }
  means <- do.call(cbind, lapply(class_profiles(components), of_column))
  chances[, is_used, drop = FALSE] %*% means[is_used, , drop = FALSE] * count_exposures(model)
}

# The mean and the 95% interval of each column of some draws.
draw_intervals <- function(draws) {
  bounds <- apply(draws, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  data.frame(mean = colMeans(draws, na.rm = TRUE), low = bounds[1, ], high = bounds[2, ])
}
