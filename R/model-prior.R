# A model's prior in words.

# What a bound prior holds for the computation alone, and no user sets.
internal_fields <- c(
  c("ties", "least_blurs", "floor", "hyper_df", "from_data", "columns", "has_gaps", "factors"),
  c("kinds", "levels", "design", "response", "effects", "random_terms", "slope_variances"),
  c("constant", "anchors", "background_width", "common_terms", "of_responses"),
  c("predictors", "predictor_means", "predictor_sds", "predictor_reaches")
)

# The settings of a prior as text, by name.
prior_values <- function(model) {
  value <- function(v) {
    if (is.null(v)) {
      "from the data"
    } else if (is.numeric(v) && length(v) <= 8 && !(is.matrix(v) && length(v) > 1)) {
      toString(signif(v, 4))
    } else if (is.character(v)) {
      v
    } else {
      describe(v)
    }
  }
  # Beside `within`, a `scale` only restates that.
  hidden <- c(internal_fields, shape_fields, if ("within" %in% names(model$prior)) "scale")
  values <- vapply(model$prior[setdiff(names(model$prior), hidden)], value, "")
  if (!is.null(model$prior$concentration)) {
    values[["concentration"]] <- concentration_text(model$prior$concentration)
  }
  values
}

# The settings of the components, or those of the mixing.
listed_prior <- function(model, of_mixing = FALSE) {
  values <- prior_values(model)
  values <- values[(names(values) %in% mixing_settings) == of_mixing]
  paste(names(values), "=", values, collapse = "; ")
}

# The one setting that every mixture has, and whose name explains nothing.
concentration_text <- function(concentration) {
  if (concentration == Inf) {
    return("Inf (equal weights)")
  }
  sprintf(
    "%1$.4g (the weights' prior, worth %1$.4g member%2$s in each class)",
    concentration,
    if (concentration == 1) "" else "s"
  )
}
