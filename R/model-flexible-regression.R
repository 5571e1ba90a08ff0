# Normal regressions whose response has the shape of a flexible model's column.

flexible_regression <- function(model, tails, transform) {
  if (model$family != "regression") {
    fail(
      "{.arg tails} and {.arg transform} apply only to a normal response with no random effects.",
      i = "For counts, use {.code overdispersed = TRUE}. With random effects, put the response on
           another scale in the formula, as in {.code log(y) ~ t + (1 | id)}."
    )
  }
  if (!is.null(model$prior$mean) || !is.null(model$prior$scale)) {
    fail(
      "With {.arg tails} or {.arg transform}, the prior's {.arg mean} and {.arg scale} come from the
       response on its scale.",
      i = "Leave those two out."
    )
  }
  widened(replace(model, "family", "flexible_regression"), tails, transform)
}

flexible_regression_block <- function() {
  widened_block(
    regression_block(),
    title = function(model) {
      sprintf("flexible regression (%s, %s tails)", deparse1(model$formula), model$prior$tails)
    },
    complete = function(prior, model) {
      prior <- complete_regression(prior, model)
      prior$constant <- constant_coefficients(design_of(model, stats::na.omit(model$y)))
      # A scale moves the origin of the response, which only an intercept can follow.
      prior$transform <- prior$transform && !is.null(prior$constant)
      prior
    },
    remedy = "Try more components, or further terms in the formula, such as poly(x, 2)."
  )
}

# The coefficients with which a design predicts one for every row. NULL if there are none.
constant_coefficients <- function(design) {
  line <- stats::lm.fit(design, rep(1, nrow(design)))
  if (max(abs(line$residuals)) < 1e-6) unname(line$coefficients)
}

# The mean response as it is observed, at some linear `predictors` of class `g`. It is a smooth
# function of those, so many are interpolated.
observed_responses <- function(predictors, g, components, ends) {
  known <- unique(predictors[!is.na(predictors)])
  if (length(known) == 0) {
    return(predictors)
  }
  knots <- unique(stats::quantile(known, seq(0, 1, length.out = 100), names = FALSE))
  knots <- if (length(known) <= 200) known else unique(c(knots, pretty(known, 100)))
  spread <- sqrt(mean(informed_draws(components, "sigma2")[, g], na.rm = TRUE))
  means <- observed_mean(components$model, 1, knots, rep(spread, length(knots)), ends)
  if (length(known) <= 200) {
    return(means[match(predictors, knots)])
  }
  stats::approx(knots, means, predictors, ties = mean)$y
}
