# Regressions whose response has the shape of a flexible model's column. Half the skewness of the
# errors is one more part of it.

flexible_regression <- function(model, tails, transform) {
  if (!is.null(model$responses)) {
    fail(
      "{.arg tails} and {.arg transform} apply only to one response at a time.",
      i = "Give each a scale in the formula, as in {.code cbind(log(y1), y2) ~ t}."
    )
  }
  if (!model$family %in% c("regression", "growth")) {
    fail(
      "{.arg tails} and {.arg transform} apply only to a normal response.",
      i = "For counts, use {.code overdispersed = TRUE}."
    )
  }
  if (!is.null(model$prior$mean) || !is.null(model$prior$scale)) {
    fail(
      "With {.arg tails} or {.arg transform}, the prior's {.arg mean} and {.arg scale} come from the
       response on its scale.",
      i = "Leave those two out."
    )
  }
  widened(replace(model, "family", paste0("flexible_", model$family)), tails, transform)
}

flexible_regression_block <- function() {
  block <- widened_block(
    regression_block(),
    title = function(model) {
      sprintf("flexible regression (%s, %s tails)", formula_text(model), model$prior$tails)
    },
    complete = complete_flexible_regression,
    remedy = "Try more components, or further terms in the formula, such as poly(x, 2)."
  )
  vary_block(
    block,
    shape_parts = function(model) {
      is_censored <- any(is.finite(flexible_columns(model)[[1]]$limits))
      skew <- if (can_be_skewed(model) && !is_censored) skew_part() else shape_part(0)
      c(block$shape_parts(model), list(skew))
    },
    shape = function(model) c(block$shape(model), list(skew = chosen_skew(model$prior))),
    shape_text = function(model) c(block$shape_text(model), skew_text(model))
  )
}

complete_flexible_regression <- function(prior, model) {
  prior <- complete_regression(prior, model)
  own <- design_of(model, stats::na.omit(model$y))[, seq_along(own_terms(model)), drop = FALSE]
  constant <- constant_coefficients(own)
  prior$constant <- if (!is.null(constant)) c(constant, numeric(length(prior$common_terms)))
  # A scale moves the origin of the response, which only an intercept can follow.
  prior$transform <- prior$transform && !is.null(prior$constant)
  prior
}

# The coefficients with which a design predicts one for every row. NULL if there are none.
constant_coefficients <- function(design) {
  line <- stats::lm.fit(design, rep(1, nrow(design)))
  if (max(abs(line$residuals)) < 1e-6) unname(line$coefficients)
}

# The mean response as it is observed, over the errors and any random effects. The linear
# `predictors` are those of class `g`, with a row for each of `y`.
observed_responses <- function(predictors, y, g, components, ends) {
  model <- components$model
  variances <- informed_draws(stationary_components(components), "sigma2")
  variance <- mean(variances[, min(g, ncol(variances))], na.rm = TRUE)
  effects <- if (is.null(model$random)) {
    loadings <- rep(error_skew(model)$share * sqrt(variance), nrow(y))
    list(loadings = loadings, variances = -loadings^2)
  } else {
    effects_in_rows(components, y, g)
  }
  rule <- gauss_rule(if (all(effects$loadings == 0)) 1 else 4, error_skew(model)$shape)
  spreads <- sqrt(variance + effects$variances)
  means <- predictors * NA
  # Rows whose spreads are within half a percent are worked on together.
  for (rows in split(seq_along(spreads), round(2 * log(spreads), 2))) {
    centres <- c(predictors[rows, ]) +
      outer(rep(effects$loadings[rows], ncol(predictors)), rule$nodes)
    at_nodes <- smooth_observed_mean(model, c(centres), mean(spreads[rows]), ends)
    means[rows, ] <- matrix(at_nodes, nrow(centres)) %*% rule$weights
  }
  means
}

# That of values with one `spread` around some `centres` on the scale. It is a smooth function of
# those, so many are interpolated.
smooth_observed_mean <- function(model, centres, spread, ends) {
  known <- unique(centres[!is.na(centres)])
  if (length(known) == 0) {
    return(centres)
  }
  knots <- unique(stats::quantile(known, seq(0, 1, length.out = 100), names = FALSE))
  knots <- if (length(known) <= 200) known else unique(c(knots, pretty(known, 100)))
  means <- observed_mean(model, 1, knots, rep(spread, length(knots)), ends)
  if (length(known) <= 200) {
    return(means[match(centres, knots)])
  }
  stats::approx(knots, means, centres, ties = mean)$y
}
