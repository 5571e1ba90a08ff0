# The call of a constructor that describes the same data as a model that has them.

constructors <- c(
  measurements = "flexible_mixture",
  counts = "poisson_mixture",
  categories = "latent_class",
  mixed = "mixed_mixture",
  response = "regression_mixture"
)

# It has those of the `switches` that the constructor takes, and that are not NULL.
model_call <- function(model, switches) {
  name <- constructors[[model_kind(model)]]
  arguments <- c(
    list(formula = whole_formula(model), family = model$prior$response, exposure = model$exposure),
    model$declared,
    switches
  )
  arguments <- arguments[names(arguments) %in% names(formals(name)) & lengths(arguments) > 0]
  names(arguments)[names(arguments) == "formula"] <- ""
  as.call(c(as.name(name), arguments))
}

# A regression's formula, with any random effects.
whole_formula <- function(model) {
  formula <- model$formula
  if (!is.null(model$random)) {
    effects <- call("(", call("|", model$random[[2]], as.name(model$subject)))
    formula[[3]] <- call("+", formula[[3]], effects)
  }
  formula
}

# A vector of exposures is too long to show.
call_text <- function(call) {
  if (is.numeric(call$exposure)) {
    call$exposure <- quote(exposure)
  }
  gsub("\\s+", " ", deparse1(call))
}

# The call that names the form which the automatic choice took.
chosen_call <- function(model) {
  prior <- model$prior
  switches <- list(
    covariance = prior$covariance,
    tails = prior$tails,
    transform = if (!is.null(prior$tails)) prior$transform,
    overdispersed = if (!is.null(chosen_shape(model)$size)) TRUE,
    traits = if (isTRUE(prior$traits > 0)) as.double(prior$traits),
    ordinal = model[["ordinal"]],
    concentration = prior$concentration,
    factors = prior$shared_factors
  )
  call_text(model_call(model, switches))
}

# The call of the model that also allows for skew, long tails and overdispersion. NULL if the model
# has a shape already, or if its kind has none to offer.
wider_call <- function(model) {
  kinds <- vapply(model_columns(model), `[[`, "", "kind")
  switches <- c(
    if ("measurements" %in% kinds) list(tails = c("normal", "t"), transform = TRUE),
    if ("counts" %in% kinds && !is_binomial(model)) list(overdispersed = TRUE)
  )
  is_narrow <- length(shape_parts(model)) == 0 && !is_markov(model)
  if (is_narrow && length(switches) > 0) model_call(model, switches)
}
