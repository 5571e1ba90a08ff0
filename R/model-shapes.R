# Models that have a *shape*: settings that all components share, which the evidence chooses from a
# grid. Rust searches the grid, and a bound model holds the result in its prior.

shape_fields <- c("settings", "settings_log_prior")

# One part of a shape. Each of `branches` has a row for each rung: its prior probability, and then
# its values. The search starts at rung `start`.
new_ladder <- function(branches, start) {
  with_logs <- function(rungs) cbind(log(rungs[, 1]), rungs[, -1, drop = FALSE])
  list(branches = lapply(branches, with_logs), start = start)
}

# Values whose logarithms are equally likely, in steps that n observations can just tell apart.
geometric_ladder <- function(least, most, start, n) {
  values <- exp(seq(log(most), log(least), by = -min(5 / sqrt(n), 0.7)))
  new_ladder(list(cbind(1 / length(values), values)), which.min(abs(log(values / start))))
}

# From a size of 100 on, counts with a median of ten or less are as good as Poisson.
negative_binomial_shape_parts <- function(model) {
  list(geometric_ladder(0.05, 100, 4, count_copies(model)))
}

needs_shape <- function(model) {
  has_shape(model) && is.null(model$prior$settings)
}

# For each of some bound models, its choice at each number of components from one on.
choose_shapes <- function(models, G, threads, every_size) {
  with_ladders <- function(model) c(model, list(ladders = shape_parts(model)))
  request <- list(
    models = lapply(unname(models), with_ladders),
    sizes = G,
    every_size = every_size,
    seed = new_seed()
  )
  with_progress("Choosing shapes", NA, function(progress) {
    progress(0)
    run_job(start_shapes(request, threads), progress = progress)
  })
}

# The choice that serves G components: their own, or else that of the most that have one.
serving_choice <- function(choices, G) {
  found <- which(lengths(choices) > 0 & seq_along(choices) <= G)
  choices[[max(found)]]
}

with_shape <- function(model, choice) {
  model$prior[shape_fields] <- choice[c("settings", "log_prior")]
  complete_shape(model)
}

# A bound model with the shape that suits its own G.
with_best_shape <- function(model, threads) {
  if (!needs_shape(model)) {
    return(model)
  }
  choices <- choose_shapes(list(with_distinct_rows(model)), model$G, threads, TRUE)[[1]]
  with_shape(model, serving_choice(choices, model$G))
}

# One plan for each shape that a plan's sizes have.
split_by_shape <- function(plan, choices) {
  serving <- lapply(plan$sizes, serving_choice, choices = choices)
  first <- first_identical(lapply(serving, `[[`, "settings"))
  part <- function(at) {
    sizes <- plan$sizes[at]
    near <- choices[intersect(outer(sizes, -1:1, `+`), seq_along(choices)[-1])]
    plan$model <- with_shape(replace(plan$model, "G", max(sizes)), serving[[at[1]]])
    plan$sizes <- sizes
    plan$starts <- lapply(near[lengths(near) > 0], function(choice) as.double(choice$labels))
    plan$is_surveyed <- TRUE
    plan
  }
  lapply(unname(split(seq_along(first), first)), part)
}

# The plans, with their shapes. Unless `every_model` is wanted, those that the search for shapes
# left far behind are dropped.
with_shapes <- function(plans, threads, every_size = FALSE, every_model = TRUE) {
  is_open <- vapply(plans, function(plan) needs_shape(plan$model), NA)
  if (!any(is_open)) {
    return(plans)
  }
  models <- lapply(plans[is_open], `[[`, "model")
  choices <- choose_shapes(models, plans[[1]]$sizes, threads, every_size)
  is_near <- function(choices) any(unlist(lapply(choices, `[[`, "is_near")))
  kept <- every_model | vapply(choices, is_near, NA)
  parts <- Map(split_by_shape, plans[is_open][kept], choices[kept])
  c(plans[!is_open], do.call(c, unname(parts)))
}
