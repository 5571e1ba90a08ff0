# Counts that vary more within a class than Poisson counts do. Only `fit_mixture()`'s automatic
# choice uses this model. Its one shape is the size, which all components share.

negative_binomial_mixture <- function(concentration) {
  model <- poisson_mixture(concentration = concentration)
  model$family <- "negative_binomial"
  model
}

negative_binomial_family <- function() {
  poisson <- poisson_family()
  changes <- list(
    title = function(model) "negative binomial",
    conjugate = FALSE,
    internal = shape_fields,
    shape_parts = negative_binomial_shape_parts,
    shape_text = function(model) {
      sprintf(
        "Counts vary more than Poisson counts: at mean m, the variance is m + m^2 / %.3g.",
        model$prior$settings
      )
    },
    simulate = function(draws, sources, given, model) {
      size <- model$prior$settings
      simulate_counts(draws, sources, given, model, stats::rgamma(nrow(given), size, size))
    },
    remedy = function(model) {
      "If the values are ratings or scores, they are no counts: try flexible_mixture()."
    },
    coef = function(means, model) c(poisson$coef(means, model), size = model$prior$settings)
  )
  utils::modifyList(poisson, changes)
}
