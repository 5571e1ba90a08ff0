# Counts that vary more within a class than Poisson counts do. Only `fit_mixture()`'s automatic
# choice uses this model. Its one shape is the size, which all components share.

negative_binomial_mixture <- function(concentration) {
  model <- poisson_mixture(concentration = concentration)
  model$family <- "negative_binomial"
  model
}

negative_binomial_block <- function() {
  vary_block(
    poisson_block(),
    title = function(model) "negative binomial",
    coef = function(means, model) c(poisson_block()$coef(means, model), chosen_shape(model)),
    simulate = function(draws, sources, given, model) {
      size <- chosen_shape(model)$size
      simulate_counts(draws, sources, given, model, stats::rgamma(nrow(given), size, size))
    },
    remedy = "If the values are ratings or scores, they are no counts: try flexible_mixture().",
    conjugate = FALSE,
    shape_parts = negative_binomial_shape_parts,
    shape = function(model) list(size = model$prior$settings),
    shape_text = function(model) {
      sprintf(
        "Counts vary more than Poisson counts: at mean m, the variance is m + m^2 / %.3g.",
        chosen_shape(model)$size
      )
    }
  )
}
