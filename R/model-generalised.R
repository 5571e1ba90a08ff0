# Poisson, negative binomial and binomial regressions. Any count but the last has one trial.

# The name of a family that is given as it would be to `glm()`.
check_response_family <- function(family) {
  links <- c(gaussian = "identity", poisson = "log", binomial = "logit")
  if (rlang::is_string(family, names(links))) {
    return(family)
  }
  given <- if (is.function(family)) tryCatch(family(), error = function(error) NULL) else family
  if (!inherits(given, "family") || !identical(unname(links[given$family]), given$link)) {
    is_family <- inherits(given, "family")
    fail(
      "{.arg family} must be {.fn gaussian}, {.fn poisson} or {.fn binomial}, with its usual link.",
      x = if (is_family) "It is {given$family} with the link {given$link}.",
      x = if (!is_family) "It is {describe(family)}."
    )
  }
  given$family
}

is_binomial <- function(model) {
  identical(model$prior$response, "binomial")
}

generalised_block <- function() {
  vary_block(
    regression_block(),
    kind = "counts",
    title = function(model) {
      paste(if (is_binomial(model)) "binomial" else "Poisson", regression_block()$title(model))
    },
    check = function(model) {
      check_design(model)
      check_trials(model)
    },
    complete = complete_generalised,
    variables = coefficient_variables,
    coef = coefficient_means,
    simulate = simulate_generalised,
    remedy = "Try more components, or further terms in the formula, such as poly(x, 2) or an
      offset.",
    conjugate = FALSE
  )
}

overdispersed_regression <- function(model) {
  if (!identical(model$prior$response, "poisson")) {
    fail("{.arg overdispersed} applies only to counts.", i = "Give {.code family = poisson()} too.")
  }
  replace(model, "family", "overdispersed_regression")
}

overdispersed_regression_block <- function() {
  overdispersed_block(
    generalised_block(),
    title = function(model) paste("negative binomial", regression_block()$title(model))
  )
}

inverse_link <- function(predictors, model) {
  if (is_binomial(model)) stats::plogis(predictors) else exp(predictors)
}

count_columns <- function(frame, design, model, arg) {
  response <- stats::model.response(frame) %||% 0
  name <- names(frame)[1]
  answers <- model$coding$answers
  if (is_binomial(model) && is_text(response) && length(answers) == 2) {
    check_known_levels(setdiff(as.character(response), c(answers, NA)), name, answers)
    response <- as.character(response) == answers[2]
  }
  if (NCOL(response) > 1 + is_binomial(model)) {
    fail("The response {.var {name}} has too many columns.", i = "Fit one at a time.")
  }
  counts <- if (is.logical(response)) response + 0 else response
  if (is_binomial(model) && NCOL(counts) == 1 && is.numeric(counts)) {
    counts <- cbind(counts, 1 - counts)
  }
  counts <- as.matrix(counts)
  row <- which(
    if (is.numeric(counts)) {
      rowSums(counts < 0 | counts != round(counts) | counts > 1e12) > 0
    } else {
      TRUE
    }
  )[1]
  if (!is.na(row)) {
    fail(
      "Row {rownames(frame)[row]} of the response {.var {name}} is {as.matrix(response)[row, 1]},
       which a {model$prior$response} regression cannot have.",
      i = if (is_binomial(model)) {
        "Give answers with two values, or {.code cbind(successes, failures)}."
      } else {
        "Give counts. For rates, add {.code offset(log(exposure))} to the formula."
      }
    )
  }
  trials <- if (is_binomial(model)) rowSums(counts) else 1
  values <- cbind(counts[, 1], trials, stats::model.offset(frame) %||% 0, design)
  colnames(values) <- c(name, "trials", "offset", colnames(design))
  check_data(values, arg, missing = TRUE)
}

# A mixture of single trials is a single trial, so only the form of the link could tell its classes.
check_trials <- function(model) {
  trials <- replace(model$y[, 2], is.na(model$y[, 2]), 0)
  most <- max(if (has_units(model)) rowsum(trials, model$units$of_row) else trials)
  if (is_binomial(model) && most < 2 && !is_markov(model)) {
    fail(
      "One yes/no answer for each subject cannot show classes: the mixture is not identified.",
      i = "If subjects have several rows, name their column in {.arg subject}. For totals, use
           {.code cbind(successes, failures)}. For one class, use {.fn glm}."
    )
  }
}

# The first step of `glm()` is finite even where the predictors separate the answers.
complete_generalised <- function(prior, model) {
  copies <- model$copies[seen_rows(model)]
  y <- stats::na.omit(model$y)
  if (prior$response == "binomial") {
    share <- (y[, 1] + 0.5) / (y[, 2] + 1)
    start <- list(link = stats::qlogis(share), weight = y[, 2] * share * (1 - share))
  } else {
    start <- list(link = log(y[, 1] + 0.5), weight = y[, 1] + 0.5)
  }
  pooled <- pooled_regression(prior, start$link - y[, 3], design_of(model, y), copies, start$weight)
  prior$mean <- pooled$mean
  # A row tells as much as a count with a mean of one, or as the toss of a fair coin.
  prior$design <- pooled$design / if (prior$response == "binomial") 4 else 1
  prior
}

simulate_generalised <- function(draws, sources, given, model, stretched = 1) {
  means <- inverse_link(linear_predictors(draws, sources, given, model) + given[, 3], model)
  known <- which(!is.na(means + given[, 2]))
  given[known, 1] <- if (is_binomial(model)) {
    stats::rbinom(length(known), given[known, 2], means[known])
  } else {
    stats::rpois(length(known), pmin((stretched * means)[known], 1e15))
  }
  given[, 1]
}
