# Floors and ceilings in values that depend on each other, where no model here can censor them
# fully.

# From these shares of the values on, simulated piles made a second class out of one population.
most_piled <- c(growth = 0.01, series = 0.05)

uncensored_texts <- c(
  growth = "A model with random effects cannot censor those",
  series = "Autoregression cannot remember how far past it those lie"
)

doubt_uncensored <- function(sheet) {
  at <- in_role(sheet, "modelled")
  kind <- unlist(lapply(sheet$models, dependence_kind))[1]
  if (is.null(kind) || length(at) != 1 || !is.numeric(sheet$columns[[at]])) {
    return(sheet)
  }
  runs <- value_runs(as.vector(sheet$columns[[at]]))
  piles <- if (length(runs$values) > 1) describe_measurements(runs)$piles else 0
  if (max(piles) <= most_piled[[kind]]) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The column %s has %.0f%% of its values at a %s. %s, so further classes may only stand for the
     pile. Look at `fit$groups`, and at whether a class lies along that limit.",
    column_list(sheet, at),
    100 * max(piles),
    c("floor", "ceiling")[which.max(piles)],
    uncensored_texts[[kind]]
  )
}

# A plain growth model has the doubt of any normal regression.
dependence_kind <- function(model) {
  if (is_autoregressive(model) || !is.null(model$autoregression_forms)) {
    "series"
  } else if (!is.null(model$random) && (is_bare(model) || !is.null(model$prior$tails))) {
    "growth"
  }
}
