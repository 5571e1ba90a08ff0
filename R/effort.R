# How long each row of a table is first sampled, and by which route.

# Modes are recognised and weighed by this many draws, or by as few as the second number where the
# error may be larger or the observations are more than the third.
usual_shortest <- 2000
least_shortest <- 600
many_observations <- 4000
# A first try has that many, and at least this many for each parameter.
draws_a_parameter <- 15
# The estimator spends as much on a draw as this many sweeps cost. Chains that mix slowly therefore
# keep only one in so many.
sweeps_a_draw <- 3
# A row's overlap graph may cost this many draws times observations, or more if it has many
# parameters. Few observations leave it the least clear, and get the most draws.
survey_work <- 2e5
# The identity alone is tried if the search suggests that a component is empty this often.
often_empty <- 0.05

# How hard to work on the rows. One that is `margin` behind the best does not matter to the user.
check_effort <- function(draws, burn_in, chains, threads, error, margin = Inf) {
  threads <- threads %||% if (has_workers()) 1
  list(
    schedule = check_schedule(draws %||% 1, burn_in %||% 2000, chains, FALSE, NULL, threads),
    fixed_draws = !is.null(draws),
    fixed_burn_in = !is.null(draws %||% burn_in),
    error = check_number(error, 1e-4, 10),
    margin = margin
  )
}

# The error to aim for in a row that is this far behind: up to twice the best row's, or five times
# if such a row does not matter.
error_goal <- function(effort, behind) {
  effort$error * pmin(1 + behind / min(effort$margin, 20), if (effort$margin < Inf) 5 else 2)
}

# About the number of free parameters.
free_values <- function(model) {
  halved <- vapply(model_variables(model), function(x) identical(x$support, "covariance"), NA)
  sum(vapply(model_shapes(model), prod, 0) / (1 + halved))
}

row_draws <- function(row) {
  as.double(row$schedule$draws) * row$schedule$chains
}

shortest_run <- function(row, goal) {
  share <- min(0.1 / goal, many_observations / working_rows(row$model), 1)
  max(share * usual_shortest, least_shortest)
}

# The plans, each with the schedule of its first try.
schedule_rows <- function(rows, effort) {
  behind <- distance_behind(vapply(rows, `[[`, 0, "rough"))
  by_identity <- vapply(rows, function(row) isTRUE(row$rough_empty > often_empty), NA)
  Map(first_try, rows, list(effort), error_goal(effort, behind), !by_identity)
}

# A row that does not `weigh` its modes has no direct estimate, and relies on the identity.
first_try <- function(row, effort, goal, weigh) {
  row$schedule <- effort$schedule
  if (effort$fixed_draws) {
    return(row)
  }
  draws <- max(shortest_run(row, goal), if (weigh) draws_a_parameter * free_values(row$model))
  best <- Filter(function(mode) length(mode$sizes) == row$model$G, row$candidates)
  # A mode's margin measures how much the allocations and the parameters hold each other back.
  is_quick <- weigh && length(best) > 0 && best[[1]]$margin < 1 && !isTRUE(row$rough_empty > 0.005)
  row$schedule$weigh <- weigh
  row$schedule$thin <- if (is_quick) 1 else sweeps_a_draw
  with_length(row, effort, draws, goal)
}

surveyed_draws <- function(model) {
  ceiling(max(survey_work / nrow(model$y), 200 + 4 * free_values(model)))
}

with_length <- function(row, effort, draws, goal) {
  row$schedule$error <- goal
  row$schedule$shortest <- shortest_run(row, goal)
  # Under a sharp edge, the two halves' volumes then take a third of the variance that is allowed.
  row$schedule$volume_error <- 0.8 * goal
  row$schedule$surveyed <- surveyed_draws(row$model)
  row$schedule$draws <- as.integer(max(ceiling(draws / row$schedule$chains), 200))
  if (!effort$fixed_burn_in) {
    row$schedule$burn_in <- (row$schedule$draws * row$schedule$thin) %/% 10
  }
  row
}
