# The rows of a table of built-in models: planning them, and sampling each as long as it needs.
#
# A row is a list. It starts as a plan, with a bound `model`, the `candidates` for its modes and a
# `seed`. Once estimated it also has its `fit`, its `run`, and its chance of an `empty` component.

# The draws of a first try: enough to recognise modes by, and this many for each parameter.
first_draws <- 2000
draws_a_parameter <- 15
# The most draws of a row at the usual error, and at any.
usual_error <- 0.05
usual_most_draws <- 20000
most_draws <- 1e6
# The evaluations that a volume gets for each draw, and those that it gets if it is only a check.
budget_a_draw <- 25
checking_budget_a_draw <- 5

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

# The error to aim for in a row that is this far behind: up to twice the best row's.
error_goal <- function(effort, behind) {
  effort$error * pmin(1 + behind / min(effort$margin / 2, 20), 2)
}

# All that draws on R's generator happens here, so that the workers' results are fixed. `starts` and
# `...` go to `search_modes()`.
plan_rows <- function(model, G, effort, shared_prior = TRUE, starts = list(), ...) {
  clusterings <- start_clusterings(model, G)
  if (shared_prior && needs_within(model)) {
    bic <- vapply(clusterings, function(clustering) unname(clustering$bic %||% -Inf), 0)
    best <- if (max(G) > distinct_rows(model$y)) length(G) else which.max(bic)
    model$prior$within <- within_covariance(clusterings[[best]], model$y, G[best])
  }
  one_prior <- !needs_within(model)
  model <- with_distinct_rows(model)
  models <- if (one_prior) {
    Map(`[[<-`, list(bind_model(model, G[1])), "G", G)
  } else {
    Map(bind_model, list(model), G, clusterings)
  }
  own_starts <- Map(family_of(model)$start, models, clusterings)
  plan <- function(at) {
    threads <- effort$schedule$threads
    given <- c(own_starts[at], starts)
    found <- search_modes(models[[at[1]]], G[at], given, threads, new_seed(), ...)
    row <- function(model, rough) {
      list(
        model = model,
        candidates = found$candidates,
        rough = rough,
        linked = one_prior && (model$G - 1) %in% G,
        seed = new_seed()
      )
    }
    Map(row, models[at], found$evidence)
  }
  if (one_prior) plan(seq_along(G)) else unlist(lapply(seq_along(G), plan), recursive = FALSE)
}

# About the number of free parameters.
free_values <- function(model) {
  halved <- vapply(model_variables(model), function(x) identical(x$support, "covariance"), NA)
  sum(vapply(model_shapes(model), prod, 0) / (1 + halved))
}

# The plans, each with the schedule of its first try.
schedule_rows <- function(rows, effort) {
  schedule <- function(row, behind) {
    draws <- max(first_draws, draws_a_parameter * free_values(row$model))
    row$schedule <- row_schedule(effort, draws, error_goal(effort, behind))
    row
  }
  Map(schedule, rows, distance_behind(vapply(rows, `[[`, 0, "rough")))
}

# The schedule of a row that is to have this many draws in all, unless the user has fixed it.
row_schedule <- function(effort, draws, error) {
  schedule <- effort$schedule
  if (!effort$fixed_draws) {
    schedule$error <- error
    schedule$thin <- getOption("thin", 1)
    schedule$draws <- as.integer(max(ceiling(draws / schedule$chains), 200))
  }
  if (!effort$fixed_burn_in) {
    schedule$burn_in <- schedule$draws %/% 10L
  }
  schedule
}

row_draws <- function(row) {
  as.double(row$schedule$draws) * row$schedule$chains
}

estimate_rows <- function(rows) {
  results <- with_progress("Fitting models", length(rows), function(progress) {
    finished <- 0
    progress(finished)
    map_futures(rows, estimate_row, function() progress(finished <<- finished + 1))
  })
  Map(function(row, result) replace(row, names(result), result), rows, results)
}

estimate_row <- function(row) {
  threads <- row$schedule$threads
  run <- run_sampler(row$model, row$candidates, row$schedule, row$seed)
  empty <- if (row$linked && measures_empty(run)) run_empty_probability(run, threads)
  share <- if (isTRUE(step_error(empty) < precise_step)) checking_budget_a_draw else budget_a_draw
  budget <- min(share * max(row_draws(row), first_draws), volume_budget)
  fit <- fit_run(run, default_settings(threads, row$seed + 3, budget))
  list(fit = fit, empty = empty, run = run)
}

# The error that more draws would reduce, by the better of the two routes. The identity's steps add
# up along a table, so each counts double. Infinite if there is no reliable estimate.
reducible_error <- function(row, reliable) {
  modes <- row$fit$modes
  direct <- if (row$fit$reliable) sqrt(sum((modes$share * modes$mcse_logml)^2))
  if (reliable) min(direct, 2 * step_error(row$empty), Inf) else Inf
}

# Samples rows again, from fresh seeds and for longer, until they reach their error or their limit.
refine_rows <- function(rows, effort) {
  limit <- min(usual_most_draws * max(usual_error / effort$error, 1)^2, most_draws)
  while (!effort$fixed_draws) {
    table <- row_table(rows)
    behind <- distance_behind(table$logml)
    goal <- error_goal(effort, behind)
    error <- unlist(Map(reducible_error, rows, table$reliable))
    draws <- vapply(rows, row_draws, 0)
    # Half as many again as the error calls for, since that is itself an estimate.
    growth <- ifelse(is.finite(error), pmax(1.5 * (error / goal)^2, 2), 4)
    wanted <- pmin(draws * growth, limit * effort$error / goal)
    matters <- behind < effort$margin & !table$logml %in% Inf
    again <- which(error > goal & wanted > 1.5 * draws & matters)
    if (length(again) == 0) {
      break
    }
    for (i in again) {
      rows[[i]]$schedule <- row_schedule(effort, wanted[i], goal[i])
      rows[[i]]$seed <- rows[[i]]$seed + 4
      rows[[i]]$run <- NULL
    }
    rows[again] <- estimate_rows(rows[again])
  }
  rows
}

# How far each log evidence is below the best. A row with no estimate could be the best.
distance_behind <- function(logml) {
  finite <- is.finite(logml)
  ifelse(finite, max(logml[finite], -Inf) - logml, 0)
}

# The rows' figures as a data frame, with Nobile's identity where that is the better route.
row_table <- function(rows) {
  table <- do.call(rbind, lapply(rows, function(row) fit_row(row$fit)))
  labels <- vapply(rows, function(row) row$label %||% "", "")
  for (i in order(table$G)) {
    row <- rows[[i]]
    above <- table[labels == labels[i] & table$G == table$G[i] - 1, ]
    if (!is.null(row$empty) && isTRUE(above$reliable)) {
      table[i, ] <- with_identity(table[i, ], above, row$fit, row$empty, identity_terms(row$model))
    }
  }
  table$model <- if (any(nzchar(labels))) labels
  table
}

# The finished table. It keeps a few draws of each row, for pictures and predictions.
tabulate_rows <- function(rows, margin = Inf) {
  thinned <- function(row) {
    kept <- evenly(row_draws(row), 500)
    list(sample = lapply(row$run$sample, take_draws, kept), model = row$model)
  }
  new_evidence_table(
    row_table(rows),
    lapply(rows, `[[`, "fit"),
    lapply(rows, function(row) row$fit$prior %||% prior_signature(row$model)),
    lapply(rows, thinned),
    margin
  )
}
