# Starting a built-in model's Gibbs chains in Rust, and collecting their draws.

# With many observations the moves succeed a few times a run, too rarely to weigh the modes.
splits_and_merges <- function(model, wanted) {
  is_possible <- is_conjugate(model) && is_nested(model)
  is_possible && (wanted %||% (count_copies(model) <= few_observations))
}

check_run_size <- function(model, schedule) {
  width <- sum(vapply(model_shapes(model), prod, 0)) + schedule$allocations * nrow(model$y) / 2
  check_memory(
    width * schedule$draws * schedule$chains,
    "The draws",
    "Lower {.arg draws} or {.arg chains}, or set {.code allocations = FALSE}."
  )
}

# The share of the evidence in a mode that the sampler may pass over.
passed_over <- function(model, schedule) {
  if (model$G > 1) 0.2 * schedule$error else 0
}

# The chains run from `starts` if there are any, and otherwise in the modes that a search finds. It
# tries `hints` beside its own starts.
start_chains <- function(model, schedule, seed, starts = NULL, hints = NULL) {
  schedule$split_merge <- splits_and_merges(model, schedule$split_merge)
  schedule$least_share <- passed_over(model, schedule)
  check_run_size(model, schedule)
  start_sampler(
    model,
    c(
      schedule,
      list(starts = lapply(starts, as.double), hints = hints),
      list(widths = vapply(model_shapes(model), prod, 0), seed = seed)
    ),
    c(default_settings(schedule$threads, seed + 2), max_orderings = least_ordering_limit),
    schedule$threads
  )
}

# The run that such a `job` gives. It is `scattered` if its chains had different starts.
collect_run <- function(job, model, schedule, scattered = FALSE) {
  force(job)
  count <- as.double(schedule$chains) * schedule$draws
  result <- with_progress("Sampling", count, function(progress) {
    # Further modes take draws that cannot be foreseen.
    run_job(job, progress = function(done) progress(min(done, count)))
  })

  sample <- model_draws(model, result$variables, rep(schedule$draws, schedule$chains))
  sample <- with_transposed_transitions(sample, model)
  if (scattered) {
    attr(sample, "scattered") <- TRUE
  }
  if (is.finite(result$unvisited)) {
    attr(sample, "unvisited") <- c(logml = result$unvisited, mcse = 0)
  }
  allocations <- result$allocations
  if (!is.null(allocations) && working_rows(model) < nrow(model$y)) {
    allocations <- allocations[, rust_rows(model), drop = FALSE]
  }
  new_run(with_weighing(sample, result$weighing), model, allocations, result$occupied)
}
