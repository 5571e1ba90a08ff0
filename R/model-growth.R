# Normal regressions with random effects. Their `y` has the response less any offset, the
# predictors, and then the terms of the effects. Rust sums those over each subject's rows.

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

growth_family <- function() {
  normal <- regression_family()
  changes <- list(
    title = function(model) {
      effects <- sprintf("(%s | %s)", deparse1(model$random[[2]]), model$subject)
      sprintf("growth (%s + %s)", deparse1(model$formula), effects)
    },
    conjugate = FALSE,
    read = function(y, model) {
      fields <- normal$read(y, model)
      model$prior$random_terms <- fields$coding$random$names
      c(fields, list(prior = model$prior))
    },
    columns = function(frame, design, data, model, arg) {
      effects <- formula_design(data, model$coding$random, arg)$design
      cbind(frame_matrix(frame, design, arg), check_data(effects, "effects", missing = TRUE))
    },
    design = function(y, model) growth_columns(y, model$prior)$fixed,
    check_rows = function(model) {
      normal$check_rows(model)
      check_visits(model)
    },
    complete = complete_growth,
    internal = c("design", "effects", "random_terms"),
    variables = function(model) {
      list(
        beta = normal$variables(model)$beta,
        sigma2 = model_variable("positive", list(colnames(model$y)[1]), "shared"),
        D = model_variable("covariance", rep(list(model$prior$random_terms), 2), "shared")
      )
    },
    coef = function(means, model) {
      means$sigma2 <- rep(means$sigma2, model$G)
      c(normal$coef(means, model), list(effects = means$D))
    },
    simulate = simulate_growth
  )
  utils::modifyList(normal, changes)
}

random_coding <- function(random, data, rows) {
  coding <- formula_coding(random, data, "formula", rows)
  if (length(coding$names) == 0) {
    fail("The random effects have no terms.", i = "For an intercept, write {.code (1 | id)}.")
  }
  coding
}

growth_columns <- function(y, prior) {
  is_random <- seq_len(ncol(y)) > ncol(y) - length(prior$random_terms)
  list(fixed = y[, which(!is_random)[-1], drop = FALSE], random = y[, is_random, drop = FALSE])
}

check_visits <- function(model) {
  is_known <- stats::complete.cases(model$y)
  effects <- growth_columns(model$y[is_known, , drop = FALSE], model$prior)$random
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

complete_growth <- function(prior, y, copies) {
  y <- stats::na.omit(y)
  columns <- growth_columns(y, prior)
  pooled <- pooled_regression(prior, y[, 1], columns$fixed)
  prior$mean <- pooled$mean
  prior$design <- pooled$design / pooled$variance
  prior$scale <- prior$scale %||% (pooled$variance / 100)
  prior$effects <- pooled$variance / 10 * chol2inv(chol(crossprod(columns$random) / nrow(y)))
  prior
}

simulate_growth <- function(draws, sources, given, model) {
  columns <- growth_columns(given, model$prior)
  of_row <- model$units$of_row
  effects <- function(draw) {
    noise <- matrix(stats::rnorm(max(of_row) * ncol(columns$random)), max(of_row))
    (noise %*% chol(matrix(draws$D[draw, , ], ncol(noise))))[of_row, , drop = FALSE]
  }
  given[, 1] <- rowSums(at_sources(draws$beta, sources, model) * columns$fixed) +
    rowSums(do.call(rbind, lapply(seq_along(draws$sigma2), effects)) * columns$random) +
    stats::rnorm(nrow(given), 0, rep(sqrt(draws$sigma2), each = length(of_row)))
  given
}
