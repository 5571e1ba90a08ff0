# What the classes of a regression share: `common` coefficients, the `residual` variance, and the
# `spread` of random effects. The common terms come last in the design.

# The labels of the terms in `common`.
check_common <- function(common) {
  if (is.null(common)) {
    return(NULL)
  }
  is_plain <- rlang::is_formula(common, lhs = FALSE) && !any(c(".", "|") %in% all.names(common))
  terms <- if (is_plain) stats::terms(common)
  if (length(attr(terms, "term.labels")) == 0 || !is.null(attr(terms, "offset"))) {
    fail(
      "{.arg common} must be a formula that names some terms, such as {.code ~ age + sex}.",
      x = "It is {if (is.language(common)) deparse1(common) else describe(common)}.",
      i = "Offsets and random effects go in {.arg formula}. To share the intercept, add a column
           {.code one = 1}, and write {.code y ~ 0 + x, common = ~one}."
    )
  }
  attr(terms, "term.labels")
}

# The order of the variables in an interaction does not matter.
term_keys <- function(labels) {
  vapply(strsplit(labels, ":", fixed = TRUE), function(parts) toString(sort(parts)), "")
}

# A regression with those settings. Its formula gains any common terms that it lacked.
with_sharing <- function(model, common, spread, residual) {
  model$common <- check_common(common)
  known <- attr(stats::terms(model$formula, allowDotAsName = TRUE), "term.labels")
  for (label in model$common[!term_keys(as.character(model$common)) %in% term_keys(known)]) {
    model$formula[[3]] <- call("+", model$formula[[3]], str2lang(label))
  }
  spread <- check_forms(spread, c("shared", "class"))
  if (!identical(spread, "shared")) {
    check_applies(spread, !is.null(model$random), "with random effects, such as `(1 | id)`")
    model <- with_forms(model, "spread", spread)
  }
  if (!is.null(residual)) {
    check_applies(residual, model$family != "generalised", "to a normal response")
    model <- with_forms(model, "residual", check_forms(residual, c("shared", "class")))
  }
  model
}

has_shared_residual <- function(model) {
  (model$prior$residual %||% if (is.null(model$random)) "class" else "shared") == "shared"
}

has_class_spread <- function(model) {
  identical(model$prior$spread, "class")
}

# What a title says of them.
sharing_text <- function(model) {
  paste0(
    "",
    if (!is.null(model$common)) paste(", common", paste(model$common, collapse = " + ")),
    if (has_class_spread(model)) ", spread by class",
    switch(
      model$prior$residual %||% "",
      shared = ", shared residual",
      class = ", residual by class"
    )
  )
}

# The names of those columns of a `design` that are common, where it was made from these `terms`.
common_columns <- function(design, terms, model) {
  if (is.null(model$common)) {
    return(NULL)
  }
  is_common <- term_keys(attr(terms, "term.labels")) %in% term_keys(model$common)
  names <- colnames(design)[attr(design, "assign") %in% which(is_common)]
  if (length(names) == ncol(design)) {
    fail(
      "Every coefficient is {.arg common}, so the classes could not be told apart by their means.",
      i = "Keep the intercept of {.arg formula}, or take a term out of {.arg common}."
    )
  }
  names
}

with_common_last <- function(design, model) {
  design[, order(colnames(design) %in% model$prior$common_terms), drop = FALSE]
}

own_terms <- function(model) {
  names <- colnames(design_of(model))
  utils::head(names, length(names) - length(model$prior$common_terms))
}

coefficient_variables <- function(model) {
  common <- model$prior$common_terms
  c(
    list(beta = model_variable("real", list(own_terms(model)), width = c(kappa = -2))),
    if (!is.null(common)) list(common = model_variable("real", list(common), "shared"))
  )
}

residual_variable <- function(model) {
  if (has_shared_residual(model)) {
    model_variable("positive", list(colnames(model$y)[1]), "shared")
  } else {
    model_variable("positive")
  }
}

# Each class's coefficients of all the terms, and those that are common once more.
coefficient_means <- function(means, model) {
  common <- c(means$common)
  all <- cbind(means$beta, matrix(as.double(common), model$G, length(common), byrow = TRUE))
  colnames(all) <- colnames(design_of(model))
  c(list(coefficients = by_classes(all, model)), if (!is.null(common)) list(common = common))
}

# The draws of all the coefficients of class `g`, as a matrix.
coefficient_draws <- function(components, g) {
  own <- informed_draws(components, "beta")
  cbind(own[, seq(g, ncol(own), by = components$model$G), drop = FALSE], components$sample$common)
}

linear_predictors <- function(draws, sources, given, model) {
  common <- if (!is.null(draws$common)) at_any_sources(draws$common, sources, model, TRUE)
  rowSums(cbind(at_sources(draws$beta, sources, model), common) * design_of(model, given))
}

simulate_errors <- function(draws, sources, model) {
  variances <- at_any_sources(draws$sigma2, sources, model, has_shared_residual(model))
  standardised_errors(length(sources), model) * sqrt(c(variances))
}
