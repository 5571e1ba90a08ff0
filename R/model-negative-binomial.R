# Counts that vary more within a class than Poisson counts do. The shape is a negative binomial size
# for each column, which all components share.

negative_binomial_block <- function() {
  overdispersed_block(
    poisson_block(),
    title = function(model) "negative binomial",
    remedy = "If the values are ratings or scores, they are no counts: try flexible_mixture()."
  )
}

# A block of Poisson counts, with a gamma factor on each mean. Its `simulate()` must take the factor
# by which those are `stretched`.
overdispersed_block <- function(block, ...) {
  vary_block(
    block,
    coef = function(means, model) c(block$coef(means, model), chosen_shape(model)),
    simulate = function(draws, sources, given, model) {
      size <- rep(chosen_shape(model)$size, each = nrow(given))
      block$simulate(draws, sources, given, model, stats::rgamma(length(size), size, size))
    },
    conjugate = FALSE,
    shape_parts = function(model) {
      lapply(asplit(modelled_values(model), 2), size_part, row_copies(model))
    },
    shape = function(model) {
      names <- colnames(model_outcome(model))
      size <- utils::tail(model$prior$settings, length(names))
      list(size = if (is_part(model) && !is.null(size)) stats::setNames(size, names) else size)
    },
    shape_text = function(model) {
      sprintf(
        "%s vary more than Poisson counts: at mean m, the variance is m + m^2 / %.3g.",
        if (is_part(model)) paste("The counts of", colnames(model$y)) else "Counts",
        chosen_shape(model)$size
      )
    },
    ...
  )
}

# Counts whose size is ten times their mean are as good as Poisson.
size_part <- function(counts, copies) {
  largest <- max(100, 10 * stats::weighted.mean(counts, copies, na.rm = TRUE))
  log_uniform_part(c(0.05, largest), start = 4, power = -2, unit = 1)
}
