# What a model's components say of its own rows, or of new ones.

#' @rdname summary.mixthames_run
#' @export
predict.mixthames_run <- function(
  object,
  newdata = NULL,
  type = c("probabilities", "class", "density"),
  ...
) {
  check_no_dots(...)
  type <- check_prediction_type(type, c("probabilities", "class", "density"))
  model <- newdata_model(object$model, newdata)
  results <- predictions(find_components(object), posterior_sample(object), model, type)
  is_by_row <- is.null(model$subject) && !(is_markov(model) && type == "density")
  if (is_by_row) unname(results) else results
}

# A type may be abbreviated. A caller that passes on a default gives the first few choices.
check_prediction_type <- function(type, choices) {
  at <- if (is.character(type)) pmatch(type, choices)
  is_known <- length(at) > 0 && !anyNA(at) && (length(at) == 1 || all(at == seq_along(at)))
  if (is_known) choices[at[1]] else check_choice(type, choices)
}

# The model with other observations, which are read as its own were.
newdata_model <- function(model, newdata) {
  read <- if (is.null(newdata)) model$listed else read_newdata(newdata, model)
  model[names(read)] <- read
  if (is.null(read)) {
    return(model)
  }
  model[c("copies", "distinct")] <- NULL
  with_distinct_rows(model)
}

# One type of result for a model's rows, as the user gets it. Classes come from the `components` of
# one grouping. A density needs no labels, and so comes from a `sample` of the whole posterior.
predictions <- function(components, sample, model, type) {
  switch(
    type,
    probabilities = for_users(memberships(components, model), model),
    class = for_users(likeliest_classes(components, model), model),
    density = log_densities(list(model = attr(sample, "model"), sample = sample), model)
  )
}

log_densities <- function(components, model) {
  logs <- over_draws(start_predictive, components, without_rounding(model))[rust_rows(model)]
  groups <- if (is_markov(model)) series_steps(model$previous)$series else row_units(model)
  logs[!groups %in% groups[seen_rows(model)]] <- NA
  if (!is_markov(model)) {
    return(for_users(logs, model))
  }
  # The last row of a series has the density of the whole.
  lasts <- which(!duplicated(groups, fromLast = TRUE))
  stats::setNames(logs[lasts[order(groups[lasts])]], model$series_names)
}

# Whether each row says anything. A regression's does only if it has its predictors.
seen_rows <- function(model) {
  if (has_formula(model)) {
    return(telling_rows(model$y, model))
  }
  rowSums(!is.na(model_outcome(model))) > 0
}
