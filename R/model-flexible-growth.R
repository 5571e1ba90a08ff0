# Growth curves whose response has a scale, and whose subjects have t tails or a skewed first
# effect. The shape is that of a flexible column with no background and no limits, and then half the
# skewness.

flexible_growth_block <- function() {
  vary_block(
    growth_block(),
    title = function(model) {
      sprintf("flexible growth (%s, %s tails)", growth_formula_text(model), model$prior$tails)
    },
    complete = function(prior, model) {
      prior$columns <- unlimited_columns(model)
      # Rust takes the residual variance from the response on its scale.
      prior$effects <- unit_effects(model)
      complete_flexible_regression(prior, model)
    },
    simulate = function(draws, sources, given, model) {
      as_observed(as.matrix(simulate_growth(draws, sources, given, model)), model)
    },
    shape_parts = growth_shape_parts,
    shape = function(model) {
      settings <- model$prior$settings
      chosen <- if (!is.null(settings)) {
        c(flexible_shape(model$prior)[c("bends", "freedom")], skew = 2 * settings[5])
      }
      c(chosen, list(columns = unlimited_columns(model)))
    },
    shape_text = function(model) {
      skew <- chosen_shape(model)$skew
      text <- "The random effect %s has a skewness of %.2g."
      c(flexible_shape_text(model), finding(skew != 0, text, model$prior$random_terms[1], skew))
    },
    remedy = "Try more components, or further fixed or random terms in the formula, such as
      poly(t, 2)."
  )
}

# The chance that several of a subject's values lie past a limit has no closed form, so none is
# censored.
unlimited_columns <- function(model) {
  none <- list(limits = c(-Inf, Inf), piles = c(0, 0))
  lapply(flexible_columns(model), utils::modifyList, none)
}

# The observations are subjects, and each of their visits tells of the scale and the tails.
growth_shape_parts <- function(model) {
  parts <- without_background_part(flexible_shape_parts(model))
  subjects <- max(model$units$of_row)
  visits <- nrow(model$y) / subjects
  for (at in 1:2) {
    parts[[at]]$unit <- parts[[at]]$unit / sqrt(visits)
  }
  if (model$prior$tails == "t") {
    return(c(replace(parts, 3, list(freedom_part(subjects, visits))), list(shape_part(0))))
  }
  c(parts, list(if (model$prior$transform) skew_part() else shape_part(0)))
}

# An exponential has a skewness of 2. At that very end the effect would have no normal part, and its
# variance could not be drawn.
skew_part <- function() {
  shape_part(c(0, -0.97, 0), c(0, 0, 0.97), c(0.5, 0.125, 0.375), unit = 1.5)
}

# What a standard exponential adds to each effect whose `covariance` this is.
skew_loadings <- function(covariance, model) {
  half <- (chosen_shape(model)$skew %||% 0) / 2
  sign(half) * abs(half)^(1 / 3) * covariance[, 1] / sqrt(covariance[1, 1])
}

# For some rows of `y`: what that exponential adds to the response, and the variance that the rest
# of the effects do.
effects_in_rows <- function(components, y) {
  model <- components$model
  covariance <- component_means(components)$D
  terms <- effects_of(model, y)
  loadings <- drop(terms %*% skew_loadings(covariance, model))
  list(loadings = loadings, variances = rowSums(terms %*% covariance * terms) - loadings^2)
}
