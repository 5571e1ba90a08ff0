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
  of_measurements <- c("covariance", "shared_factors", "tails")
  choices <- model$prior[intersect(if (measured > 0) of_measurements, names(model$prior))]
  # A Gaussian model that was saved before format 4 lists only its forms of covariance.
  given <- if (is.character(model$forms)) list(covariance = model$forms) else model$forms
  if (measured == 0) {
    given[of_measurements] <- NULL
  }
  choices[names(given)] <- given
  if (length(choices) == 0) {
    return(stats::setNames(list(model), model_title(model)))
  }
  grid <- form_grid(choices, measured)
  model$forms <- NULL
  form <- function(i) {
    model$prior[names(grid)] <- grid[i, ]
    model$prior[names(grid)[is.na(grid[i, ])]] <- NULL
    model
  }
  forms <- lapply(seq_len(nrow(grid)), form)
  factors <- ifelse(is.na(grid$shared_factors), "", paste0(" ", grid$shared_factors))
  names <- paste0(grid$covariance, factors, ifelse(grid$tails %in% "t", " t", ""))
  stats::setNames(forms, if (is.null(grid$covariance)) vapply(forms, model_title, "") else names)
}

# A row for each combination of some `choices` that is a form of its own, with so many columns
# `measured`. A setting is NA where it has no bearing.
form_grid <- function(choices, measured) {
  if (measured == 1) {
    repeated <- c(
      "diagonal",
      "proportional",
      "factor",
      if ("shared" %in% choices$covariance) "equal"
    )
    own <- setdiff(choices$covariance, repeated)
    choices$covariance <- if (length(own) > 0) own else choices$covariance[1]
  }
  if (is.null(choices$shared_factors)) {
    return(expand.grid(choices, stringsAsFactors = FALSE))
  }
  choices$shared_factors <- telling_factors(choices$shared_factors, measured)
  grid <- expand.grid(choices, stringsAsFactors = FALSE)
  grid$shared_factors[grid$covariance != "factor"] <- NA
  unique(grid)
}
