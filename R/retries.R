# Sampling the rows of a table again, until each reaches its error or its limit.

# The most draws of a row at the usual error, and at any.
usual_error <- 0.05
usual_most_draws <- 20000
most_draws <- 1e6
# The most sweeps of a run for the identity alone.
most_identity_sweeps <- 120000
# A direct estimate with an error of 0.1 costs about as much as this many sweeps. Among many
# observations it costs far more, since a spare component then fits no ellipsoid.
direct_sweeps <- 20000
# There, the identity's run is tilted if some component is empty less often than this.
seldom_empty <- 0.2
# The identity's steps add up along a table, so the error of each counts this many times.
step_weight <- 1.25

refine_rows <- function(rows, effort) {
  while (!effort$fixed_draws) {
    retries <- plan_retries(rows, effort)
    again <- which(lengths(retries) > 0)
    if (length(again) == 0) {
      break
    }
    afresh <- function(row) replace(row, c("seed", "run"), list(row$seed + 4, NULL))
    rows[again] <- estimate_rows(lapply(retries[again], afresh))
  }
  rows
}

# Each row with the schedule of its next try, or NULL if it needs none or can have none.
plan_retries <- function(rows, effort) {
  table <- row_table(rows)
  behind <- distance_behind(table$logml)
  # A row with no estimate yet keeps the goal that its rough evidence gave it.
  goal <- ifelse(
    is.na(table$logml),
    vapply(rows, function(row) row$schedule$error, 0),
    error_goal(effort, behind)
  )
  matters <- behind < effort$margin & !table$logml %in% Inf
  retries <- vector("list", length(rows))
  # Whether a row and all that it could step up from are done with.
  settled <- logical(length(rows))
  # Whether a smaller close rival is not reliable. The choice is then in doubt whatever a row gets.
  lost <- settled
  for (i in order(table$G)) {
    above <- row_above(table, i)
    above_is_final <- all(settled[above])
    failed <- above_is_final && any(matters[above] & !table$reliable[above])
    lost[i] <- effort$margin < Inf && (failed || any(lost[above]))
    retries[i] <- list(if (lost[i]) {
      if (!rows[[i]]$schedule$weigh) first_try(rows[[i]], effort, error_goal(effort, Inf), TRUE)
    } else if (matters[i] && rows[[i]]$schedule$weigh) {
      after_direct(rows[[i]], effort, goal[i], table$reliable[i])
    } else if (matters[i]) {
      after_identity(rows[[i]], effort, goal[i], above_is_final && !table$reliable[i])
    })
    settled[i] <- above_is_final && is.null(retries[[i]])
  }
  retries
}

# The error that a longer run would reduce, by the better of the two routes.
reducible_error <- function(row) {
  modes <- row$fit$modes
  parts <- c(modes$share * modes$mcse_logml, passed_over(row$model, row$schedule))
  direct <- if (row$fit$reliable) sqrt(sum(parts^2))
  min(direct, step_weight * step_error(row$empty), Inf, na.rm = TRUE)
}

# How many times as long a run must be: half as much again as its error calls for, since that is
# itself an estimate. An error that was raised by a `penalty` loses that as the run grows.
needed_growth <- function(row, goal, penalty = 1) {
  excess <- reducible_error(row) / min(goal, noisy_step)
  max(1.5 * max(excess / penalty, penalty, na.rm = TRUE)^2, 2)
}

after_direct <- function(row, effort, goal, reliable) {
  if (!reliable && !is.null(row$fallback)) {
    return(replace(row, c("schedule", "fallback"), list(row$fallback, NULL)))
  }
  limit <- min(usual_most_draws * max(usual_error / effort$error, 1)^2, most_draws)
  growth <- if (reliable) needed_growth(row, goal) else 4
  draws <- min(row_draws(row) * growth, limit * effort$error / goal)
  falls_short <- !reliable || reducible_error(row) > goal
  # Weighing several modes may have taken more draws than were asked for.
  if (falls_short && draws > max(1.5 * row_draws(row), row$fit$draws)) {
    with_length(row, effort, draws, goal)
  }
}

# A precise step is of no use to a row that is `stranded`, with no reliable row to step up from.
after_identity <- function(row, effort, goal, stranded) {
  if (reducible_error(row) <= min(goal, noisy_step)) {
    return(if (stranded) first_try(row, effort, goal, TRUE))
  }
  longer <- longer_identity(row, effort, goal)
  affordable <- if (is_large(row)) Inf else direct_sweeps * max(0.1 / goal, 1)^2
  if (!is.null(longer) && row_sweeps(longer) <= affordable) {
    return(longer)
  }
  first_try(replace(row, "fallback", list(longer$schedule)), effort, goal, TRUE)
}

is_large <- function(row) {
  nrow(row$model$y) > many_observations
}

row_sweeps <- function(row) {
  row_draws(row) * row$schedule$thin
}

# The row with a longer run for the identity, or NULL if that is too long or would miss a mode.
longer_identity <- function(row, effort, goal) {
  # On large data, a short run says little of how long the next must be.
  growth <- needed_growth(row, goal, row$empty[["penalty"]] %||% 1)
  sweeps <- row_sweeps(row) * min(growth, if (is_large(row)) 4)
  is_too_long <- sweeps > 2 * most_identity_sweeps || row_sweeps(row) >= most_identity_sweeps
  if (is_too_long || !is.null(attr(row$run$sample, "unvisited"))) {
    return(NULL)
  }
  sweeps <- min(sweeps, most_identity_sweeps)
  concentration <- row$model$prior$concentration
  is_seldom <- !isTRUE(row$model$G * row$empty[["mean"]] > seldom_empty)
  if (is_large(row) && is_seldom && is.finite(concentration)) {
    row$schedule$tilt <- min(concentration / 2, 0.5)
  }
  # However far apart they are, there must be enough draws to give half the variance allowed.
  needed <- 2 * stats::var(row$fit$terms) * (step_weight / goal)^2
  draws <- max(min(needed, sweeps / sweeps_a_draw, usual_most_draws, na.rm = TRUE), row_draws(row))
  row$schedule$thin <- ceiling(sweeps / draws)
  with_length(row, effort, draws, goal)
}
