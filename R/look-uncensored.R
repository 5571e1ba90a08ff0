# A floor or a ceiling in a series with autoregression, which cannot remember a censored value.

# From this share of the values on, simulated piles made a second state out of one population.
most_piled <- 0.05

doubt_uncensored <- function(sheet) {
  at <- in_role(sheet, "modelled")
  remembers <- function(model) is_autoregressive(model) || !is.null(model$autoregression_forms)
  is_series <- any(vapply(sheet$models, remembers, NA))
  if (!is_series || length(at) != 1 || !is.numeric(sheet$columns[[at]])) {
    return(sheet)
  }
  runs <- value_runs(as.vector(sheet$columns[[at]]))
  piles <- if (length(runs$values) > 1) describe_measurements(runs)$piles else 0
  if (max(piles) <= most_piled) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The column %s has %.0f%% of its values at a %s. Autoregression cannot remember how far past it
     those lie, so further classes may only stand for the pile. Look at `fit$groups`, and at whether
     a class lies along that limit.",
    column_list(sheet, at),
    100 * max(piles),
    c("floor", "ceiling")[which.max(piles)]
  )
}
