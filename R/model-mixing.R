# How rows come by their classes: by weights, by a Markov chain, or in units that may have
# covariates. Any block goes with any of these.

mixing_settings <- c("concentration", "stay", "leave", "initial")

# Whether a model's rows are independent and alike, as Nobile's identity needs.
is_nested <- function(model) {
  !is_markov(model) && !has_units(model)
}

# The fields of a model for its own data, whose `arg` is "y", or for "newdata".
read_rows <- function(data, model, arg) {
  read <- if (is_markov(model)) {
    read_series
  } else if (has_units(model)) {
    read_units
  } else {
    block_of(model)$read
  }
  read(data, model, arg)
}

mixing_variables <- function(model) {
  weights <- model_variable(NULL, role = "weights")
  if (is_markov(model)) {
    transitions <- model_variable(NULL, list(as.character(seq_len(model$G))), "transitions")
    c(if (learns_start(model)) list(initial = weights), list(P = transitions))
  } else if (!is.null(model$membership)) {
    list(membership = model_variable("real", list(colnames(model$units$design))))
  } else if (is.finite(model$prior$concentration)) {
    list(weight = weights)
  }
}

# The share of each class in the long run, or over all units.
class_weights <- function(components) {
  if (is_markov(components$model)) {
    return(stationary_distribution(component_means(components)$P))
  }
  G <- components$model$G
  colMeans(with_mean_chances(components)$sample$weight %||% matrix(1 / G, 1, G))
}
