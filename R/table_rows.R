# The rows of a table of built-in models, from their plans to the finished table.
#
# A row is a list. Its plan has a bound `model`, the `candidates` for its modes, the `rough`
# evidence of those, the share of starts that `reach` the best, and a `seed`. It then gets a
# `schedule`, and once estimated has its `fit`, its `run`, and its chance of an `empty` component.
# With several models it also has a `label`.

# All that draws on R's generator happens here, so that the workers' results are fixed. `starts` and
# `...` go to `search_modes()`.
plan_rows <- function(model, G, effort, shared_prior = TRUE, starts = list(), ...) {
  check_parameter_limit(model, max(G))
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
    row <- function(model, rough, reach) {
      smaller <- if (is_markov(model)) NA else found$evidence[match(model$G - 1, G[at])]
      list(
        model = model,
        candidates = found$candidates,
        rough = rough,
        reach = reach,
        linked = !is.na(smaller),
        rough_empty = rough_empty(model, smaller - rough),
        seed = new_seed()
      )
    }
    Map(row, models[at], found$evidence, found$reach)
  }
  if (one_prior) plan(seq_along(G)) else unlist(lapply(seq_along(G), plan), recursive = FALSE)
}

check_parameter_limit <- function(model, G) {
  model$G <- G
  if (free_values(model) > most_parameters) {
    fail(
      "With {G} component{?s}, this model has about {commas(free_values(model))} parameters, and
       the limit is {commas(most_parameters)}.",
      i = "Lower {.arg G}, or use fewer columns. For measurements, the shared and diagonal forms of
           {.fn gaussian_mixture} have far fewer."
    )
  }
}

estimate_rows <- function(rows) {
  results <- with_progress("Fitting models", length(rows), function(progress) {
    finished <- 0
    progress(finished)
    done <- function() progress(finished <<- finished + 1)
    if (has_workers()) {
      return(map_futures(rows, estimate_row, done))
    }
    finish <- function(row, job) {
      on.exit(done())
      estimate_row(row, job)
    }
    map_jobs(rows, start_row, finish, rows[[1]]$schedule$threads)
  })
  Map(function(row, result) replace(row, names(result), result), rows, results)
}

# The evaluations that a volume gets for each draw, and those that it gets if it is only a check.
budget_a_draw <- 25
checking_budget_a_draw <- 5
# The most that it gets, times the square of the error that is aimed for.
most_volume_work <- 1500

start_row <- function(row) {
  model <- row$model
  if (row$schedule$tilt > 0) {
    model$prior$concentration <- model$prior$concentration - row$schedule$tilt
  }
  start_chains(model, row$candidates, row$schedule, row$seed)
}

estimate_row <- function(row, job = start_row(row)) {
  threads <- row$schedule$threads
  run <- collect_run(job, row$model, row$schedule)
  if (!row$schedule$weigh) {
    return(identity_row(run, row$schedule))
  }
  empty <- if (row$linked && measures_empty(run)) run_empty_probability(run, threads)
  share <- if (isTRUE(step_error(empty) < precise_step)) checking_budget_a_draw else budget_a_draw
  budget <- min(
    share * max(row_draws(row), usual_shortest),
    max(most_volume_work / row$schedule$error^2, share * usual_shortest),
    volume_budget
  )
  fit <- fit_run(run, schedule_settings(row$schedule, row$seed + 3, budget))
  fit <- with_search_doubts(fit, row)
  if (fit$reliable) {
    fit <- with_error(fit, passed_over(row$model, row$schedule))
  }
  list(fit = fit, empty = empty, run = run)
}

# How far each log evidence is below the best. A row with no estimate could be the best.
distance_behind <- function(logml) {
  finite <- is.finite(logml)
  ifelse(finite, max(logml[finite], -Inf) - logml, 0)
}

# The rows' figures as a data frame, with Nobile's identity where that is the better route.
row_table <- function(rows) {
  table <- do.call(rbind, lapply(rows, function(row) fit_row(row$fit)))
  table$model <- unlist(lapply(rows, `[[`, "label"))
  for (i in order(table$G)) {
    row <- rows[[i]]
    above <- table[row_above(table, i), ]
    if (!is.null(row$empty) && isTRUE(above$reliable)) {
      table[i, ] <- with_identity(table[i, ], above, row$fit, row$empty, identity_terms(row$model))
    }
  }
  table
}

# The place of the row of the same model with one component fewer, if there is one.
row_above <- function(table, i) {
  same_model <- if (is.null(table$model)) TRUE else table$model == table$model[i]
  which(same_model & table$G == table$G[i] - 1)
}

# The finished table. It keeps a few draws of each row, for pictures and predictions.
tabulate_rows <- function(rows, margin = Inf) {
  thinned <- function(row) {
    kept <- evenly(row_draws(row), 500)
    list(sample = lapply(row$run$sample, take_draws, kept), model = row$model)
  }
  table <- row_table(rows)
  fits <- Map(finish_fit, lapply(rows, `[[`, "fit"), table$logml, table$mcse_logml)
  new_evidence_table(
    table,
    fits,
    lapply(rows, function(row) row$fit$prior %||% prior_signature(row$model)),
    lapply(rows, thinned),
    margin
  )
}
