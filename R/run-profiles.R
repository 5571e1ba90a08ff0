# Each class's mean in each column of the data.

# The profile of the column with this `name` and `kind`. Its `draws` have a column for each class.
# Those of a category have that for each of its `levels`, whose means are their probabilities.
new_profile <- function(name, kind, draws, levels = NULL) {
  list(name = name, kind = kind, draws = draws, levels = levels)
}

# The profiles of a variable that has one value for each class and each of some columns.
variable_profiles <- function(components, variable, kind, names) {
  draws <- informed_draws(components, variable)
  of_column <- function(j) {
    new_profile(names[j], kind, draws[, level_columns(j, components$model$G), drop = FALSE])
  }
  lapply(seq_along(names), of_column)
}

# The places of the G classes' values at one level of a second index.
level_columns <- function(level, G) {
  (level - 1) * G + seq_len(G)
}

# The profiles in the units of the data, each with its `column` of `y` and a name of its own.
class_profiles <- function(components) {
  family <- family_of(components$model)
  profiles <- family$profiles(in_data_units(components), components$model)
  names <- make.unique(vapply(profiles, `[[`, "", "name"))
  lapply(seq_along(profiles), function(j) {
    replace(profiles[[j]], c("name", "column"), list(names[j], j))
  })
}

# The name of each of a profile's means.
profile_labels <- function(profile) {
  if (is.null(profile$levels)) profile$name else paste0(profile$name, ": ", profile$levels$labels)
}

fitted_profiles <- function(components, chances, model) {
  of_column <- function(profile) {
    means <- colMeans(profile$draws, na.rm = TRUE)
    matrix(means, model$G, dimnames = list(NULL, profile_labels(profile)))
  }
  means <- do.call(cbind, lapply(class_profiles(components), of_column))
  chances[, !components$empty, drop = FALSE] %*% means[!components$empty, , drop = FALSE]
}

# The data as `fitted_profiles()` lays them out, with a column for each level of a category.
observed_profiles <- function(components, model) {
  of_column <- function(profile, j) {
    if (is.null(profile$levels)) {
      return(model$y[, j])
    }
    outer(model$y[, j], seq_along(profile$levels$labels), `==`) + 0
  }
  profiles <- family_of(model)$profiles(components, components$model)
  do.call(cbind, Map(of_column, profiles, seq_along(profiles)))
}

# The mean and the 95% interval of each column of some draws.
draw_intervals <- function(draws) {
  bounds <- apply(draws, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  data.frame(mean = colMeans(draws, na.rm = TRUE), low = bounds[1, ], high = bounds[2, ])
}
