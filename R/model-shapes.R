# Models that have a *shape*: settings that all components share, and that the evidence integrates
# over. Draws are conditional on the likeliest shape, which a bound model then holds in its prior as
# `settings`. `settings_log_prior` turns the evidence under that shape into the whole evidence, and
# has the error `settings_error`. That is NA if the figure is only rough.

shape_fields <- c("settings", "settings_log_prior", "settings_error")

# The prior of one part of a shape, in a coordinate of which the setting is a `power`. It has a
# `mass` on each interval from `low` to `high`, or on a single value. Along an interval the log
# density of the coordinate, or of its logarithm, has this `fall`. The search begins at `start`, and
# `unit` is about the posterior standard deviation times the root of n. Slopes are measured over a
# `step` of so many of those standard deviations. A part `qualifies` the one before it if it takes
# single values, and has no effect where that one is zero.
shape_part <- function(
  low,
  high = low,
  mass = 1,
  fall = 0 * mass,
  is_logarithmic = FALSE,
  start = low[1],
  unit = 1,
  step = 0.01,
  qualifies = FALSE,
  power = 1
) {
  mget(names(formals(shape_part)))
}

# A setting whose logarithm is uniform between two `ends`. The log likelihood must be nearly
# quadratic in its root of this `power`.
log_uniform_part <- function(ends, start, power, unit) {
  ends <- sort(ends^(1 / power))
  start <- start^(1 / power)
  shape_part(ends[1], ends[2], is_logarithmic = TRUE, start = start, unit = unit, power = power)
}

# The parts of the shape of one flexible column, whose last is the share of its background.
without_background_part <- function(parts) {
  replace(parts, length(parts), list(shape_part(0)))
}

needs_shape <- function(model) {
  is.null(model$prior$settings) && length(shape_parts(model)) > 0
}

with_shape <- function(model, settings, log_prior, error = 0) {
  model$prior[shape_fields] <- list(settings, log_prior, if (is.nan(error)) NA_real_ else error)
  complete_shape(model)
}

# A bound model with the likeliest shape for its own G.
with_best_shape <- function(model, schedule) {
  if (anyNA(model$prior$settings_error)) {
    model$prior[shape_fields] <- NULL
  }
  if (!needs_shape(model)) {
    return(model)
  }
  plan <- list(model = with_distinct_rows(model), sizes = model$G, starts = list())
  effort <- list(error = max(schedule$error, 0.05), chains = 2, threads = schedule$threads)
  replace(model, "prior", compare_plans(list(plan), effort, every_size = TRUE)[[1]]$model["prior"])
}

# The fit of some draws, with the error that their model's shape adds.
with_shape_error <- function(fit, model) {
  error <- model$prior$settings_error %||% 0
  with_findings(with_error(fit, if (is.na(error)) 0 else error), c(rough_shape = finding(
    is.na(error),
    "The sum over this model's shapes is known only roughly. Use select_components()."
  )))
}
