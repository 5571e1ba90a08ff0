# From built-in models to a table of their evidence.
#
# A *candidate* is one model at one G. It is a list with a bound `model`, its `fit`, a `run` of its
# draws and, among several models, a `label`. Rust decides which candidates to work on, and how
# long. `unreported` has the rough log evidence of any that it left out with one component fewer and
# one more.

# What the user asked of the work. With `draws`, it has a `schedule` for chains of that length.
check_effort <- function(draws, burn_in, chains, threads, error) {
  if (!is.null(burn_in) && is.null(draws)) {
    caution("{.arg burn_in} applies only with {.arg draws}, and was not used.")
  }
  threads <- threads %||% if (!is.null(draws) && has_workers()) 1
  schedule <- check_schedule(draws %||% 1, burn_in %||% 2000, chains, FALSE, NULL, threads)
  list(
    schedule = if (!is.null(draws)) schedule,
    chains = schedule$chains,
    threads = schedule$threads,
    error = check_number(error, 1e-4, 10)
  )
}

# A model with its data, as one plan for each prior that it has over `G`. A plan has the `model` at
# the largest of its `sizes`, and `starts` for the search.
plan_model <- function(model, G, shared_prior = TRUE) {
  check_parameter_limit(model, max(G))
  clusterings <- start_clusterings(model, G)
  if (shared_prior && needs_within(model)) {
    bic <- vapply(clusterings, function(clustering) unname(clustering$bic %||% -Inf), 0)
    best <- if (max(G) > distinct_rows(model$y)) length(G) else which.max(bic)
    model$prior$within <- within_covariance(clusterings[[best]], model$y, G[best])
  }
  model <- with_distinct_rows(model)
  plan <- function(at) {
    bound <- bind_model(model, max(G[at]), clusterings[[max(at)]])
    start <- function(i) start_labels(replace(bound, "G", G[i]), clusterings[[i]])
    list(model = bound, sizes = G[at], starts = usable_starts(lapply(at, start), bound))
  }
  lapply(if (needs_within(model)) seq_along(G) else list(seq_along(G)), plan)
}

count_parameters <- function(model, G) {
  free_values(replace(model, "G", G))
}

check_parameter_limit <- function(model, G) {
  if (count_parameters(model, G) > most_parameters) {
    fail(
      "With {G} component{?s}, this model has {commas(count_parameters(model, G))} parameters, and
       the limit is {commas(most_parameters)}.",
      i = "Lower {.arg G}, or use fewer columns. For measurements, the shared and diagonal forms of
           {.fn gaussian_mixture} have far fewer."
    )
  }
}

# Of several models, those that are not too large at any G. A model that was tried only at its
# smaller G would tilt the comparison towards those.
models_within_limit <- function(models, G) {
  counts <- vapply(models, count_parameters, 0, max(G))
  check_parameter_limit(models[[which.min(counts)]], max(G))
  for (line in too_large_note(names(models)[counts > most_parameters], G)) {
    notify("{line}")
  }
  models[counts <= most_parameters]
}

too_large_note <- function(names, G) {
  finding(
    length(names) > 0,
    "Not tried, for having over %s parameters at G = %d: %s.",
    commas(most_parameters),
    max(G),
    toString(names)
  )
}

# The candidates that matter among some plans, each of which is one model. `every_size` asks for
# them all, and `every_model` for each model's best.
compare_plans <- function(plans, effort, every_size = FALSE, every_model = TRUE) {
  is_open <- vapply(plans, function(plan) needs_shape(plan$model), NA)
  # The data before any shape are encoded only once for plans that follow each other.
  data_of <- function(i) {
    model <- plans[[i]]$model
    rows <- model[c("family", "y", "copies", "distinct", "previous", "units")]
    encoding <- c("columns", "background_width", "ties", "kinds", "levels")
    if (is_open[i]) c(rows, model$prior[encoding])
  }
  for_rust <- function(i) {
    model <- plans[[i]]$model
    c(plans[[i]], list(
      split_merge = splits_and_merges(model, NULL),
      shape_parts = if (is_open[i]) shape_parts(model),
      has_same_data = i > 1 && identical(data_of(i), data_of(i - 1))
    ))
  }
  request <- list(
    plans = lapply(seq_along(plans), for_rust),
    error = effort$error,
    every_size = every_size,
    every_model = every_model,
    search_effort = search_effort(),
    chains = effort$chains,
    seed = new_seed()
  )
  local_activity()
  results <- run_job(start_comparison(request, effort$threads))
  lapply(results, function(result) new_candidate(result, plans[[result$model]]))
}

new_candidate <- function(result, plan) {
  model <- replace(plan$model, "G", result$G)
  if (length(result$settings) > 0) {
    model <- with_shape(model, result$settings, result$shape_factor[1], result$shape_factor[2])
  }
  run <- new_run(draws_of_points(result$points, model), model, occupied = result$occupied)
  list(
    model = model,
    label = plan$label,
    fit = candidate_fit(result, run),
    run = run,
    unreported = result$unreported
  )
}

candidate_findings <- c(
  rough = "It had only a rough look, and may be far too low. For the evidence of every G, use
    select_components().",
  few_effective = "Its chains mix too slowly for an estimate within the limit on work, which a
    smaller `error` raises.",
  many_modes = "The search seldom came back to its best mode, or found too many to sample, so more
    may exist. Raise options(mixthames.search_effort), or lower G."
)

source_notes <- c(
  importance = "It comes from importance sampling around the modes.",
  identity = "Most of it comes from Nobile's identity and the models with fewer components."
)

# A candidate's evidence in the form of a fit from `thames()`, so that the same methods read it.
candidate_fit <- function(result, run) {
  overlap <- if (!is.null(result$overlap)) new_overlap_graph(result$overlap)
  error <- if (is.nan(result$error)) NA_real_ else result$error
  findings <- c(sub("\n +", " ", candidate_findings)[result$finding], sampler_findings(run$sample))
  terms <- length(result$terms)
  structure(
    list(
      logml = result$logml,
      mcse_logml = error,
      reliable = length(findings) == 0,
      warnings = findings,
      G = result$G,
      co = overlap$co %||% NA_integer_,
      overlap = overlap,
      method = result$source,
      draws = result$draws,
      chains = terms,
      parameters = result$parameters,
      mcse_parts = c(draws = error, volume = 0),
      df = result$df,
      diagnostics = list(pareto_k = result$pareto_k),
      terms = result$terms,
      modes = list2DF(list(
        logml = result$logml,
        share = 1,
        chains = result$found,
        mcse_logml = error,
        components = which.max(result$occupancy)
      )),
      occupancy = result$occupancy,
      notes = unname(c(
        source_notes[names(source_notes) == result$source],
        if (result$is_rare) rare_mode_note
      )),
      format = format_version
    ),
    class = c("mixthames_fit", "bridge")
  )
}

# For each element of a list, the position of the first that is identical to it.
first_identical <- function(x) {
  vapply(x, function(element) Position(function(other) identical(other, element), x), 0L)
}

# The draws that a table keeps of the best candidate at each G, and of any other.
kept_draws <- c(best = 500, other = 20)

# The finished table. It keeps a few draws of each candidate, for pictures and predictions.
tabulate_candidates <- function(candidates, margin = Inf) {
  thinned <- function(candidate, most) {
    sample <- candidate$run$sample
    kept <- evenly(NROW(sample[[1]]), most)
    list(sample = lapply(sample, take_draws, kept), model = candidate$model)
  }
  table <- do.call(rbind, lapply(candidates, function(x) x$row %||% fit_row(x$fit)))
  table$model <- unlist(lapply(candidates, `[[`, "label"))
  # Hashing the data is slow, so a prior's signature is made once.
  priors <- lapply(candidates, function(x) list(x$label, x$model$prior))
  first <- first_identical(priors)
  signatures <- lapply(candidates[unique(first)], function(x) prior_signature(x$model))
  signatures <- signatures[match(first, unique(first))]
  with_prior <- function(x, signature) replace(x$fit, "prior", list(signature))
  fits <- Map(with_prior, candidates, signatures)
  rank <- order(-table$logml)
  is_best <- seq_along(rank) %in% rank[!duplicated(table$G[rank])]
  runs <- Map(thinned, candidates, kept_draws[2 - is_best])
  new_evidence_table(table, fits, signatures, runs, margin)
}
