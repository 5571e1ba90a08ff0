# The models that `fit_mixture()` takes for a bare formula. The kind of response is chosen only once
# the data have been looked over, and until then a *bare* regression stands for those models.

bare_regression <- function(formula) {
  model <- regression_mixture(formula)
  model$bare <- formula
  model
}

is_bare <- function(model) {
  !is.null(model[["bare"]])
}

# The models that one stands for, given the data.
chosen_responses <- function(model, y) {
  if (!is_bare(model)) {
    return(list(model))
  }
  formula <- model$bare
  form <- function(...) regression_mixture(formula, concentration = automatic_concentration, ...)
  response <- tryCatch(
    eval(formula[[2]], named_columns(y, all.vars(formula[[2]]), "y"), environment(formula)),
    # The model will say what is wrong.
    error = function(error) NULL
  )
  kind <- if (is.null(model$random)) response_kind(response, formula) else "measurements"
  if (kind != "binomial" && !is.null(model$responses)) {
    notify("Several responses are taken as normal, with no scales, tails or floors.")
    return(list(form()))
  }
  if (kind %in% names(response_readings)) {
    notify(
      "The response {.var {deparse1(formula[[2]])}} is read as {response_readings[[kind]]}.",
      i = "To read it otherwise, give {.fn regression_mixture} its {.arg family}."
    )
  }
  switch(
    kind,
    binomial = list(form(family = "binomial")),
    counts = count_models(regression_mixture, formula, family = "poisson"),
    list(form(tails = c("normal", "t"), transform = TRUE))
  )
}

response_readings <- c(
  binomial = "binomial",
  counts = "counts, Poisson or negative binomial",
  whole = "measurements, though it has whole numbers"
)

# Counts of any size are known by the logarithm of their exposure.
response_kind <- function(response, formula) {
  if (NCOL(response) > 1) {
    return(if (ncol(response) == 2 && holds_counts(response)) "binomial" else "measurements")
  }
  if (is.atomic(response) && length(known_values(response)) == 2) {
    return("binomial")
  }
  if (!is.numeric(response) || !holds_counts(response)) {
    return("measurements")
  }
  has_exposure <- grepl("offset(log(", deparse1(formula[[3]]), fixed = TRUE)
  if (has_exposure || is_small_count(response)) "counts" else "whole"
}
