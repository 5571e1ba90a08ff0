# From a checked call to a fit.

# The most products of an ordering and a draw that a fit may take on, and the most orderings: 9!.
max_ordering_work <- 4e9
max_orderings <- 362880
least_ordering_limit <- 50000
# The most evaluations of the density that one half may spend on its volume.
volume_budget <- 1e6
# What a fit keeps of the halves under a soft edge.
soft_columns <- c("half", "logml", "mcse_draws", "mcse_volume", "volume_points")

estimate_evidence <- function(logpost, sample, settings) {
  weighed <- if (is_own_sample(logpost, sample)) weighed_fit(sample)
  usual <- settings$method == "adaptive" && settings$permutations == "auto" &&
    is.null(c(settings$alpha, settings$radius))
  if (!is.null(weighed) && usual) {
    return(weighed)
  }
  # Every other setting describes a set with a sharp edge.
  settings$taper <- usual
  # A Stan model's density is made symmetric only for the sum over permutations.
  if (settings$permutations == "none") {
    logpost <- attr(logpost, "as_written") %||% logpost
  }
  problem <- new_problem(logpost, sample, settings)
  may_differ <- settings$permutations == "none" || isTRUE(settings$any_density)
  G <- problem$spec$components
  action <- if (may_differ && G > 1) problem$symmetry() else list()
  fit <- if (!is.null(action) && is.null(action$advice)) {
    fit_problem(problem, settings)
  } else {
    settings$permutations <- "none"
    estimate <- function(within, sample) {
      fit_problem(new_problem(logpost, sample, settings), settings, within)
    }
    fit_labellings(estimate, problem$probe(), sample, action)
  }
  explain <- attr(logpost, "explain")
  fit$notes <- c(fit$notes, if (!is.null(explain)) explain(problem$probe()$points(12)))
  fit <- with_findings(fit, c(
    sampler_findings(sample),
    if (is.null(problem$model)) numbered_finding(attr(sample, "components"), G),
    if (!is.null(problem$model)) unvisited_finding(sample, fit$logml),
    attr(logpost, "findings"),
    weighed$warnings
  ))
  # The number of draws in each mode was itself estimated.
  if (has_modes(weighed)) with_error(fit, weighed$mcse_logml) else fit
}

# Whether the draws come straight from the built-in model that `logpost` belongs to.
is_own_sample <- function(logpost, sample) {
  model <- native_model(logpost, sample)
  !is.null(model) && identical(model, attr(sample, "model"))
}

# A density and its draws, as Rust and the checks in R need them.
new_problem <- function(logpost, sample, settings) {
  spec <- describe_sample(sample, infer = settings$method == "adaptive")
  check_ordering_work(spec, settings)
  check_enough_draws(spec)
  spec$relabelled <- spec$relabelled || settings$method == "paper"
  own_draws <- is_own_sample(logpost, sample)
  # Our own sampler reaches a boundary only in empty components, which are dropped.
  boundary <- if (!own_draws) find_boundary(spec)
  probe <- function() new_probe(logpost, sample, spec, settings$vectorised, boundary)
  evaluate <- logpost_evaluator(logpost, sample, spec, settings$vectorised)
  list(
    spec = spec,
    model = native_model(logpost, sample),
    own_draws = own_draws,
    boundary = boundary,
    evaluate = outside_margins(evaluate, boundary),
    probe = probe,
    symmetry = function() with(probe(), find_symmetry(density, points(6), spec$components))
  )
}

ordering_limit <- function(spec) {
  max(min(max_orderings, max_ordering_work / spec$draws), least_ordering_limit)
}

check_ordering_work <- function(spec, settings) {
  if (settings$permutations == "all" && factorial(spec$components) > ordering_limit(spec)) {
    fail(
      "{.code permutations = \"all\"} would take too long with {spec$components} components.",
      x = "They have {commas(factorial(spec$components))} permutations, and for this many draws the
           limit is {commas(ordering_limit(spec))}.",
      i = "The default, {.code permutations = \"auto\"}, estimates the same sum."
    )
  }
}

# `within`, if given, says which points the density is cut down to.
fit_problem <- function(problem, settings, within = NULL) {
  spec <- problem$spec
  evaluate <- problem$evaluate
  if (!is.null(within)) {
    from_core <- problem$probe()$from_core
    evaluate <- function(points) ifelse(within(from_core(points)), problem$evaluate(points), -Inf)
  }
  options <- list(
    model = if (is.null(problem$boundary)) problem$model,
    own_draws = problem$own_draws,
    excluded = problem$boundary$rows,
    max_orderings = ordering_limit(spec)
  )
  result <- run_job(
    start_estimate(spec, c(settings, options), settings$threads),
    evaluate = counting_evaluations(evaluate, expected = 2 * spec$draws),
    column_name = spec$column_name,
    advice = function() symmetry_advice(problem$symmetry())
  )
  fit <- new_fit(result, spec, settings$method, problem$model)
  unsymmetrised <- settings$permutations == "none" && result$symmetric
  with_findings(fit, c(
    if (unsymmetrised) unsymmetrised_finding(spec),
    boundary = finding(
      !fit$reliable && !is.null(problem$boundary),
      "%s %s",
      problem$boundary$cause,
      boundary_remedy
    )
  ))
}

default_settings <- function(threads, seed, budget = volume_budget) {
  list(
    method = "adaptive",
    permutations = "auto",
    taper = TRUE,
    vectorised = TRUE,
    threads = threads,
    budget = budget,
    seed = seed
  )
}

# The fit of a built-in model's run. Draws that defeat the estimator give a fit with no
# estimate rather than an error, since the caller may have another route.
fit_run <- function(run, settings) {
  no_estimate <- function(error) {
    reason <- paste(
      "There is no direct estimate.",
      sub("\n.*", "", cli::ansi_strip(conditionMessage(error)))
    )
    list(
      G = run$model$G,
      logml = NA_real_,
      mcse_logml = NA_real_,
      co = NA_integer_,
      reliable = FALSE,
      warnings = c(no_estimate = reason, sampler_findings(run$sample))
    )
  }
  tryCatch(estimate_evidence(run$logpost, run$sample, settings), mixthames_error = no_estimate)
}

new_fit <- function(result, spec, method, model) {
  overlap <- new_overlap_graph(result$overlap)
  total <- sum_modes(result$modes, method)
  best <- result$modes[[1]]
  by_draw <- draw_table(total$kept, spec$draws)
  findings <- c(stuck_finding(result$longest_stay), total$findings)
  fit <- structure(
    list(
      logml = total$logml,
      mcse_logml = sqrt(sum(total$mcse_parts^2)),
      reliable = length(findings) == 0,
      warnings = findings[!duplicated(names(findings))],
      G = spec$components,
      co = overlap$co,
      overlap = overlap,
      method = method,
      draws = spec$draws,
      chains = spec$chains,
      parameters = as.integer(spec$parameters),
      fixed = spec$fixed,
      mcse_parts = total$mcse_parts,
      df = total$df,
      halves = list2DF(best$sharp),
      soft_halves = if (best$is_soft) list2DF(best$halves[soft_columns]),
      diagnostics = c(best$diagnostics, longest_stay = result$longest_stay),
      terms = by_draw$term,
      evaluations = result$evaluations,
      undefined = result$undefined,
      prior = if (!is.null(model)) prior_signature(model),
      modes = total$table,
      draw_modes = by_draw$mode,
      notes = character(),
      format = format_version
    ),
    # bridgesampling takes further results beside its own only if they inherit from its class.
    class = c("mixthames_fit", "bridge")
  )
  with_shape_error(fit, model)
}

# The fit with one more source of error.
with_error <- function(fit, error) {
  fit$mcse_parts[["draws"]] <- sqrt(fit$mcse_parts[["draws"]]^2 + error^2)
  fit$mcse_logml <- sqrt(sum(fit$mcse_parts^2))
  fit
}

with_findings <- function(fit, findings) {
  findings <- c(fit$warnings, findings)
  fit$warnings <- findings[!duplicated(names(findings))]
  fit$reliable <- length(findings) == 0
  fit
}
