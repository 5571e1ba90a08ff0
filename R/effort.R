# How long each row of a table is sampled, and by which route.

# Modes are recognised and weighed by this many draws, or by as few as the second number where the
# error may be larger or the data are many.
usual_shortest <- 2000
least_shortest <- 600
# A first try has that many, and at least this many for each parameter.
draws_a_parameter <- 15
# The most draws of a row at the usual error, and at any.
usual_error <- 0.05
usual_most_draws <- 20000
most_draws <- 1e6
# The estimator spends as much on a draw as this many sweeps cost. Chains that mix slowly therefore
# keep only one in so many.
sweeps_a_draw <- 3
# The identity alone is tried if the search suggests that a component is empty this often, and for
# at most this many sweeps.
often_empty <- 0.05
most_identity_sweeps <- 120000
# A direct estimate with an error of 0.1 costs about as much as this many sweeps.
direct_sweeps <- 20000
# It costs far more past this many observations, where a spare component fits no ellipsoid.
many_observations <- 4000
# Where some component is empty less often than this, the identity's run is tilted towards that.
seldom_empty <- 0.2
# The identity's steps add up along a table, so the error of each counts this many times.
step_weight <- 1.25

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

is_large <- function(row) {
  nrow(row$model$y) > many_observations
}

shortest_run <- function(row, goal) {
  share <- min(0.1 / goal, many_observations / working_rows(row$model), 1)
  max(share * usual_shortest, least_shortest)
}

row_sweeps <- function(row) {
  row_draws(row) * row$schedule$thin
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
  # A mode's doubt measures how much the allocations and the parameters hold each other back.
  is_quick <- weigh && length(best) > 0 && best[[1]]$doubt < 1 && !isTRUE(row$rough_empty > 0.005)
  row$schedule$weigh <- weigh
  row$schedule$thin <- if (is_quick) 1 else sweeps_a_draw
  with_length(row, effort, draws, goal)
}

with_length <- function(row, effort, draws, goal) {
  row$schedule$error <- goal
  row$schedule$shortest <- shortest_run(row, goal)
  # The two halves' volumes then take a third of the variance that is allowed.
  row$schedule$volume_error <- 0.8 * goal
  row$schedule$draws <- as.integer(max(ceiling(draws / row$schedule$chains), 200))
  if (!effort$fixed_burn_in) {
    row$schedule$burn_in <- (row$schedule$draws * row$schedule$thin) %/% 10
  }
  row
}

# The error that a longer run would reduce, by the better of the two routes.
reducible_error <- function(row) {
  modes <- row$fit$modes
  direct <- if (row$fit$reliable) sqrt(sum((modes$share * modes$mcse_logml)^2, passed_over(row)^2))
  min(direct, step_weight * step_error(row$empty), Inf, na.rm = TRUE)
}

# The row with the schedule of its next try, or NULL if it needs none or can have none.
next_try <- function(row, effort, goal, reliable, above_is_final) {
  error <- reducible_error(row)
  # Half as much again as the error calls for, since that is itself an estimate.
  growth <- max(1.5 * (error / min(goal, noisy_step))^2, 2)
  if (!row$schedule$weigh) {
    if (error <= min(goal, noisy_step)) {
      return(if (!reliable && above_is_final) first_try(row, effort, goal, TRUE))
    }
    longer <- longer_identity(row, effort, goal, growth)
    affordable <- if (is_large(row)) Inf else direct_sweeps * max(0.1 / goal, 1)^2
    if (!is.null(longer) && row_sweeps(longer) <= affordable) {
      return(longer)
    }
    return(first_try(replace(row, "fallback", list(longer$schedule)), effort, goal, TRUE))
  }
  if (!reliable && !is.null(row$fallback)) {
    return(replace(row, c("schedule", "fallback"), list(row$fallback, NULL)))
  }
  limit <- min(usual_most_draws * max(usual_error / effort$error, 1)^2, most_draws)
  draws <- min(row_draws(row) * if (reliable) growth else 4, limit * effort$error / goal)
  # Weighing several modes may have taken more draws than were asked for.
  if ((!reliable || error > goal) && draws > max(1.5 * row_draws(row), row$fit$draws)) {
    with_length(row, effort, draws, goal)
  }
}

# The identity's run with `growth` times the sweeps, or NULL if that is too many.
longer_identity <- function(row, effort, goal, growth) {
  sweeps <- row_sweeps(row)
  if (!is.null(attr(row$run$sample, "unvisited"))) {
    return(NULL)
  }
  concentration <- row$model$prior$concentration
  is_seldom <- !isTRUE(row$model$G * row$empty[["mean"]] > seldom_empty)
  if (is_large(row) && is_seldom && row$schedule$tilt == 0 && is.finite(concentration)) {
    row$schedule$tilt <- min(concentration / 2, 0.5)
  }
  # A run that was seldom empty says little of how long the next must be.
  growth <- min(growth, if (is_large(row)) 4)
  if (sweeps * growth > 2 * most_identity_sweeps || sweeps >= most_identity_sweeps) {
    return(NULL)
  }
  sweeps <- min(sweeps * growth, most_identity_sweeps)
  # However far apart they are, there must be enough draws to give half the variance allowed.
  needed <- 2 * stats::var(row$fit$terms) * (step_weight / goal)^2
  needed <- if (is.finite(needed)) needed else Inf
  draws <- max(min(needed, sweeps / sweeps_a_draw, usual_most_draws), row_draws(row))
  row$schedule$thin <- ceiling(sweeps / draws)
  with_length(row, effort, draws, goal)
}

# Samples rows again, from fresh seeds and for longer, until they reach their error or their limit.
refine_rows <- function(rows, effort) {
  while (!effort$fixed_draws) {
    table <- row_table(rows)
    behind <- distance_behind(table$logml)
    # A row with no estimate yet keeps the goal that its rough evidence gave it.
    goal <- ifelse(
      is.na(table$logml),
      vapply(rows, function(row) row$schedule$error, 0),
      error_goal(effort, behind)
    )
    matters <- behind < effort$margin & !table$logml %in% Inf
    again <- integer()
    # Whether a row and all that it could step up from are done with.
    settled <- logical(length(rows))
    lost <- settled
    for (i in order(table$G)) {
      above <- row_above(table, i)
      settled[i] <- all(settled[above])
      # A close rival that is not reliable has put the choice in doubt, whatever larger rows get.
      failed <- settled[i] && any(matters[above] & !table$reliable[above])
      lost[i] <- effort$margin < Inf && (failed || any(lost[above]))
      retry <- if (lost[i]) {
        if (!rows[[i]]$schedule$weigh) first_try(rows[[i]], effort, error_goal(effort, Inf), TRUE)
      } else if (matters[i]) {
        next_try(rows[[i]], effort, goal[i], table$reliable[i], settled[i])
      }
      if (!is.null(retry)) {
        rows[[i]] <- replace(retry, c("seed", "run"), list(retry$seed + 4, NULL))
        again <- c(again, i)
        settled[i] <- FALSE
      }
    }
    if (length(again) == 0) {
      break
    }
    rows[again] <- estimate_rows(rows[again])
  }
  rows
}
