# Growth curves whose response has a scale, and whose subjects have t tails or skewed effects. The
# shape is that of a flexible column with no background, and then half the `skew` of each effect.

flexible_growth_block <- function() {
  vary_block(
    growth_block(),
    title = function(model) {
      sprintf("flexible growth (%s, %s tails)", formula_text(model), model$prior$tails)
    },
    complete = function(prior, model) {
      prior$columns <- flexible_columns(model)
      # Rust takes the residual variance from the response on its scale.
      prior$effects <- unit_effects(model)
      complete_flexible_regression(prior, model)
    },
    simulate = function(draws, sources, given, model) {
      as_observed(as.matrix(simulate_growth(draws, sources, given, model)), model)
    },
    shape_parts = growth_shape_parts,
    shape = function(model) {
      chosen <- if (!is.null(model$prior$settings)) {
        c(flexible_shape(model$prior)[c("bends", "freedom")], list(skew = chosen_skew(model$prior)))
      }
      c(chosen, list(columns = flexible_columns(model)))
    },
    shape_text = function(model) c(flexible_shape_text(model), skew_text(model)),
    remedy = "Try more components, or further fixed or random terms in the formula, such as
      poly(t, 2)."
  )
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
    parts[[3]] <- freedom_part(subjects, visits)
  }
  skew <- if (can_be_skewed(model)) skew_part() else shape_part(0)
  c(parts, rep(list(skew), length(model$prior$random_terms)))
}

# What a standard exponential adds to each effect whose `covariance` this is.
skew_loadings <- function(covariance, model) {
  skew <- chosen_shape(model)$skew
  if (all(skew == 0)) {
    return(numeric(nrow(covariance)))
  }
  direction <- skew / sqrt(diag(model$prior$effects))
  slopes <- drop(covariance %*% direction)
  max(abs(skew) / 2)^(1 / 3) * slopes / sqrt(sum(slopes * direction))
}

# For some rows of `y` in class `g`: what that exponential adds to the response, and the variance
# that the rest of the effects do.
effects_in_rows <- function(components, y, g) {
  model <- components$model
  means <- component_means(components)
  covariance <- means$D * (means$D_volume[g] %||% 1)
  terms <- effects_of(model, y)
  loadings <- drop(terms %*% skew_loadings(covariance, model))
  list(loadings = loadings, variances = rowSums(terms %*% covariance * terms) - loadings^2)
}
