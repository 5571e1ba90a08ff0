# Normal regressions whose response has the shape of a flexible model's column.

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
  widened_block(
    regression_block(),
    title = function(model) {
      sprintf("flexible regression (%s, %s tails)", formula_text(model), model$prior$tails)
    },
    complete = complete_flexible_regression,
    remedy = "Try more components, or further terms in the formula, such as poly(x, 2)."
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

# Gauss and Laguerre's rule for a standard exponential, less its mean.
excess_rule <- list(
  nodes = c(0.415774557, 2.294280360, 6.289945083) - 1,
  weights = c(0.711093010, 0.278517734, 0.010389256)
)

# The mean response as it is observed, over the errors and any random effects. The linear
# `predictors` are those of class `g`, with a row for each of `y`.
observed_responses <- function(predictors, y, g, components, ends) {
  model <- components$model
  variances <- informed_draws(stationary_components(components), "sigma2")
  variance <- mean(variances[, min(g, ncol(variances))], na.rm = TRUE)
  if (is.null(model$random)) {
    return(smooth_observed_mean(model, c(predictors), sqrt(variance), ends))
  }
  effects <- effects_in_rows(components, y, g)
  rule <- if (all(chosen_shape(model)$skew == 0)) list(nodes = 0, weights = 1) else excess_rule
  # Rows whose spreads are within half a percent are worked on together.
  logs <- round(log(variance + effects$variances), 2)
  means <- predictors * NA
  for (rows in split(seq_along(logs), logs)) {
    centres <- c(predictors[rows, ]) +
      outer(rep(effects$loadings[rows], ncol(predictors)), rule$nodes)
    at_nodes <- smooth_observed_mean(model, c(centres), exp(logs[rows[1]] / 2), ends)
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
