# A constructor may be given several choices of a setting. Its prior holds the first, and
# `fit_mixture()` compares a *form* of the model for each combination.

# One or more of some `choices`.
check_forms <- function(x, choices, arg = deparse(substitute(x))) {
  if (!is.character(x) || length(x) == 0) {
    check_choice(x, choices, arg = arg)
  }
  unique(unname(vapply(x, check_choice, "", choices, arg = arg)))
}

# The model whose prior has the first of some `forms` of a setting, and that lists any others.
with_forms <- function(model, setting, forms) {
  model$prior[[setting]] <- forms[1]
  if (length(forms) > 1) {
    model$forms[setting] <- list(forms)
  }
  model
}

# The forms of a model that has its data, by name.
model_forms <- function(model) {
  if (is_markov(model)) series_forms(model) else component_forms(model)
}

component_forms <- function(model) {
  measured <- sum(vapply(model_columns(model), `[[`, "", "kind") == "measurements")
  choices <- model$prior[intersect(if (measured > 0) c("covariance", "tails"), names(model$prior))]
  # A Gaussian model that was saved before format 4 lists only its forms of covariance.
  given <- if (is.character(model$forms)) list(covariance = model$forms) else model$forms
  if (measured == 0) {
    given[c("covariance", "tails")] <- NULL
  }
  choices[names(given)] <- given
  if (length(choices) == 0) {
    return(stats::setNames(list(model), model_title(model)))
  }
  # With one column, the diagonal form is no form of its own.
  if (measured == 1 && length(choices$covariance) > 1) {
    choices$covariance <- setdiff(choices$covariance, "diagonal")
  }
  grid <- expand.grid(choices, stringsAsFactors = FALSE)
  model$forms <- NULL
  form <- function(i) {
    model$prior[names(grid)] <- grid[i, ]
    model
  }
  forms <- lapply(seq_len(nrow(grid)), form)
  names <- paste0(grid$covariance, ifelse(grid$tails %in% "t", " t", ""))
  stats::setNames(forms, if (is.null(grid$covariance)) vapply(forms, model_title, "") else names)
}
