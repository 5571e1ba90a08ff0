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
  is_normal <- name == "flexible_mixture" && is.null(switches$tails)
  name <- if (is_normal) "gaussian_mixture" else name
  arguments <- c(
    list(formula = whole_formula(model), family = model$prior$response, exposure = model$exposure),
    model$declared,
    if (!is.null(model$common)) list(common = stats::reformulate(model$common)),
    model$prior[intersect(c("spread", "residual"), names(model$prior))],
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

# A vector of exposures, or of series, is too long to show.
call_text <- function(call) {
  shortened <- function(call) {
    for (name in intersect(side_arguments, names(call))) {
      call[[name]] <- if (rlang::is_string(call[[name]])) call[[name]] else as.name(name)
    }
    if (rlang::is_call(call, "hidden_markov")) {
      call[[2]] <- shortened(call[[2]])
    }
    call
  }
  gsub("\\s+", " ", deparse1(shortened(call)))
}

# The call that names the form which the automatic choice took, as text.
chosen_call <- function(model) {
  call_text(chosen_model_call(model))
}

chosen_model_call <- function(model) {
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
  model_call(model, switches)
}

# The calls of models that also allow for skew, long tails, overdispersion, autoregression or
# traits, the widest first. There are none if the model has all that its kind can offer.
wider_calls <- function(model) {
  kinds <- vapply(model_columns(model), `[[`, "", "kind")
  switches <- c(
    if ("measurements" %in% kinds) list(tails = c("normal", "t"), transform = TRUE),
    if ("counts" %in% kinds && !is_binomial(model)) list(overdispersed = TRUE)
  )
  if (model_kind(model) == "categories" && !is_markov(model)) {
    return(trait_calls(model))
  }
  if (!is.null(model$responses)) {
    return(NULL)
  }
  is_narrow <- length(shape_parts(model)) == 0
  widest <- if (length(switches) > 0) model_call(model, switches)
  if (!is_markov(model)) {
    return(if (is_narrow) c(widest))
  }
  if (!identical(kinds, "measurements") || model_kind(model) == "mixed") {
    return(if (is_narrow) lapply(c(widest), series_call, model))
  }
  # Only a normal emission can be compared with another where the values have a floor or a ceiling.
  lapply(
    c(widest, if (is_narrow) model_call(model, NULL)),
    series_call,
    model,
    autoregression = TRUE
  )
}

# The call of a series with another `emission`, and with the model's own settings where those are
# not the default.
series_call <- function(emission, model, ...) {
  defaults <- formals(hidden_markov)
  own <- c(model$prior[c("stay", "leave")], list(sequence = model$sequence))
  own <- own[!mapply(identical, own, defaults[names(own)])]
  as.call(c(quote(hidden_markov), emission, own, list(...)))
}
