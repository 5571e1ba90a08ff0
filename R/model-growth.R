# Normal regressions with random effects. Rust sums the cross-products over each subject's rows.

# The `formula` of the fixed effects and, for a term such as `(1 + t | id)`, the formula of the
# `random` ones and the `subject`.
split_random_effects <- function(formula) {
  refuse <- function() {
    fail(
      "{.arg formula} must be a formula with a response, such as {.code y ~ x}, and with no groups
       but one term such as {.code (1 + t | id)}.",
      x = "It is {if (is.language(formula)) deparse1(formula) else describe(formula)}."
    )
  }
  if (!rlang::is_formula(formula, lhs = TRUE)) {
    refuse()
  }
  groups <- group_terms(formula)
  if (length(groups) == 0) {
    return(list(formula = formula))
  }
  group <- groups[[1]]
  fixed <- formula
  fixed[[3]] <- without_summand(formula[[3]], call("(", group)) %||% 1
  random <- rlang::new_formula(NULL, group[[2]], environment(formula))
  is_simple <- rlang::is_call(group, "|") && is.name(group[[3]]) && !"." %in% all.vars(random)
  if (!is_simple || length(c(group_terms(fixed), group_terms(random))) > 0) {
    refuse()
  }
  # An offset has no effect to vary, so it belongs to the mean wherever it stands, as in lme4.
  terms <- stats::terms(random)
  offsets <- term_variables(terms)[attr(terms, "offset")]
  fixed[[3]] <- Reduce(function(sum, offset) call("+", sum, offset), offsets, fixed[[3]])
  random[[2]] <- Reduce(without_summand, offsets, random[[2]]) %||% 1
  list(formula = fixed, random = random, subject = as.character(group[[3]]))
}

# The terms of a formula that have a bar, as calls.
group_terms <- function(formula) {
  terms <- with_formula(stats::terms(formula, allowDotAsName = TRUE), "y")
  Filter(function(x) rlang::is_call(x, c("|", "||")), term_variables(terms))
}

# The side of a formula without a `term` that it adds. NULL if nothing is left.
without_summand <- function(sum, term) {
  if (identical(sum, term)) {
    return(NULL)
  }
  is_added <- rlang::is_call(sum, c("+", "("))
  if (!is_added && !rlang::is_call(sum, "-", n = 2)) {
    return(sum)
  }
  parts <- as.list(sum)[-1]
  added <- if (is_added) seq_along(parts) else 1
  parts[added] <- lapply(parts[added], without_summand, term)
  parts <- Filter(Negate(is.null), parts)
  if (length(parts) == 1 && rlang::is_call(sum, "+")) {
    return(parts[[1]])
  }
  if (length(parts) > 0) as.call(c(sum[[1]], parts))
}

growth_block <- function() {
  vary_block(
    regression_block(),
    title = function(model) sprintf("growth (%s)", formula_text(model)),
    check = function(model) {
      check_design(model)
      check_visits(model)
    },
    complete = complete_growth,
    variables = function(model) {
      terms <- rep(list(model$prior$random_terms), 2)
      # A factor on all the volumes is as good as one on the matrix.
      volumes <- list(D_volume = c(model_variable("positive"), redundant = 1))
      c(
        regression_block()$variables(model),
        list(D = model_variable("covariance", terms, "shared")),
        volumes[has_class_spread(model)]
      )
    },
    coef = function(means, model) {
      c(regression_block()$coef(means, model), list(effects = effect_covariances(means, model)))
    },
    simulate = simulate_growth,
    conjugate = FALSE
  )
}

# The mean of D or, if the spread differs by class, an array with the class last.
effect_covariances <- function(means, model) {
  if (!has_class_spread(model)) {
    return(means$D)
  }
  each <- if (is.null(means$D_volume)) {
    aperm(means$D, c(2, 3, 1))
  } else {
    outer(means$D, means$D_volume)
  }
  `dimnames<-`(each, c(dimnames(each)[1:2], list(class_names(model))))
}

# The components with each class's own D, in place of a shared one and its volumes.
with_class_effects <- function(components) {
  sample <- components$sample
  model <- components$model
  for (name in if (has_class_spread(model)) grep("^D_volume", names(sample), value = TRUE)) {
    matrix <- sub("_volume", "", name)
    shape <- append(dim(sample[[matrix]]), model$G, 1)
    names <- append(dimnames(sample[[matrix]]), list(NULL), 1)
    products <- c(sample[[name]]) * for_each_class(sample[[matrix]], sample)
    sample[[matrix]] <- array(products, shape, names)
    sample[[name]] <- NULL
    attr(sample, "shared") <- setdiff(attr(sample, "shared"), matrix)
    attr(sample, "components") <- c(setdiff(attr(sample, "components"), name), matrix)
  }
  replace(components, "sample", list(sample))
}

random_coding <- function(random, data, rows) {
  coding <- formula_coding(random, data, "formula", rows)
  if (length(coding$names) == 0) {
    fail("The random effects have no terms.", i = "For an intercept, write {.code (1 | id)}.")
  }
  coding
}

check_visits <- function(model) {
  is_known <- stats::complete.cases(model$y)
  effects <- effects_of(model)[is_known, , drop = FALSE]
  check_rank(effects, "formula")
  visits <- max(tabulate(model$units$of_row[is_known]))
  if (visits <= ncol(effects)) {
    fail(
      "No subject has more than {visits} complete row{?s}, so {ncol(effects)} random effect{?s}
       cannot be told from the errors.",
      i = "Use fewer random effects, and give the data one row for each visit."
    )
  }
}

complete_growth <- function(prior, model) {
  y <- stats::na.omit(model$y)
  pooled <- pooled_regression(prior, y[, 1], design_of(model, y))
  prior$mean <- pooled$mean
  prior$design <- pooled$design / pooled$variance
  prior$scale <- prior$scale %||% (pooled$variance / 100)
  prior$effects <- pooled$variance * unit_effects(model)
  prior
}

# The scale matrix of the effects' prior, were the residual variance one.
unit_effects <- function(model) {
  terms <- effects_of(model, stats::na.omit(model$y))
  chol2inv(chol(crossprod(terms) / nrow(terms))) / 10
}

simulate_growth <- function(draws, sources, given, model) {
  of_row <- model$units$of_row
  count <- max(of_row)
  terms <- effects_of(model, given[seq_along(of_row), , drop = FALSE])
  freedom <- chosen_shape(model)$freedom %||% Inf
  of_draw <- function(draw) {
    covariance <- matrix(draws$D[draw, , ], ncol(terms))
    loadings <- skew_loadings(covariance, model)
    effects <- matrix(stats::rnorm(count * ncol(terms)), count) %*%
      chol(covariance - tcrossprod(loadings)) +
      outer(stats::rexp(count) - 1, loadings)
    stretched <- if (freedom < Inf) sqrt(freedom / stats::rchisq(count, freedom))[of_row] else 1
    cbind(rowSums(effects[of_row, , drop = FALSE] * terms), stretched)
  }
  own <- do.call(rbind, lapply(seq_len(nrow(draws$D)), of_draw))
  effects <- own[, 1] * sqrt(draws$D_volume[sources] %||% 1)
  linear_predictors(draws, sources, given, model) +
    own[, 2] * (effects + simulate_errors(draws, sources, model))
}
