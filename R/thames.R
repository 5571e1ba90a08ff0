#' Estimate the marginal likelihood of a mixture model
#'
#' Estimates the log marginal likelihood (the evidence, log Z) from posterior draws, with the
#' truncated harmonic mean estimator for mixtures. The draws need not be relabelled.
#'
#' @param logpost A function that returns the log prior plus the log likelihood, **with all
#'   constants**: one value for each point, and `-Inf` outside the support. See below.
#' @param sample Posterior draws: a [mixture_draws()] object, or a draws x G x K array with up to 64
#'   components. The array's last slice holds the weights if it sums to one over the components;
#'   otherwise the weights are known. An unnamed draws x G matrix is the case K = 1.
#' @param ... Must be empty. The remaining arguments are given by name.
#' @param method `"adaptive"`, or `"paper"` for the published recipe. That one takes the labels as
#'   given, so [relabel()] first. It shrinks the ellipsoid when there are many orderings, and is
#'   then far off.
#' @param permutations How to sum over the G! permutations of the labels.
#'   * `"auto"`: orderings where there are few, and otherwise the search.
#'   * `"orderings"`: the paper's topological orderings.
#'   * `"search"`: a pruned search, exact where few permutations count and unbiased elsewhere.
#'   * `"all"`: every permutation, for G up to 9.
#'   * `"none"`: no sum, which is Reichl's estimator. With `alpha = 1` it is the original THAMES.
#' @param alpha The posterior mass of the region of highest density that the sum is restricted to.
#' @param radius The radius c of the ellipsoid. When `NULL`, `alpha` and `radius` are chosen as
#'   `vignette("how-it-works")` describes.
#' @param vectorised `FALSE` if `logpost` takes one point at a time. Its batches are then spread
#'   over the workers of any [future::plan()].
#' @param threads The number of threads; by default the option `mixthames.threads`, or two.
#'
#' @section Writing `logpost`:
#' It receives points in the shape of the sample: an N x G x K array for an array, and for
#' [mixture_draws()] a named list of arrays with the point as first index, so that `p$mu` is N x G.
#' With `vectorised = FALSE` that first index is dropped.
#'
#' It is a density in the parameters as they are given, counting G - 1 free weights and one triangle
#' of a covariance matrix. All G weights are passed. Never add a Jacobian for a transform that the
#' package applies. `NaN` at one of the estimator's own trial points counts as outside the support.
#'
#' It must not change when the labels are permuted, so every component has the same prior. Draws
#' from a model with an ordering constraint are fine: leave the constraint out of `logpost`.
#'
#' @section Several modes:
#' Chains that stay in different modes, or pass between them only a few times, have the wrong number
#' of draws in each. The modes are therefore estimated one by one and added up. This needs neither
#' the chains nor the order of the draws, though both help. It is not done for `method = "paper"` or
#' `permutations = "none"`. A mode that no chain visited is still left out, so run several chains
#' from scattered starts.
#'
#' Where [sample_mixture()] had to weigh several modes, it made the estimate from longer chains than
#' it keeps. With the default settings, that estimate is returned.
#'
#' @returns A list of class `mixthames_fit`, with [print()][summary.mixthames_fit],
#'   [summary()][summary.mixthames_fit], [confint()][summary.mixthames_fit] and
#'   [plot()][mixthames-plots] methods, and methods for [bridgesampling][mixthames-bridgesampling].
#'   \item{logml}{The estimate of log Z. It is `NA` if no draw could be used.}
#'   \item{mcse_logml}{Its Monte Carlo standard error, from all sources.}
#'   \item{reliable, warnings}{Whether all [diagnostics][thames-diagnostics] pass, and if not, why.}
#'   \item{G, co}{The number of components, and the criterion of overlap of [overlap_graph()] in
#'     the largest mode.}
#'   \item{modes}{A data frame with a row for each mode that holds a thousandth of the evidence or
#'     more, the largest first. It has the mode's `logml` and `mcse_logml`, its `share` of the
#'     evidence, the number of `chains` that reached it, and the number of `components` that it was
#'     estimated with, which is less than G if empty ones were dropped. For a built-in model's own
#'     search, `chains` counts the starts that led there.}
#'
#'   Its other elements serve the methods. [summary()][summary.mixthames_fit] shows them.
#' @references Metodiev, Irons, Perrot-Dockès, Latouche and Raftery (2025). Easily computed marginal
#'   likelihoods for multivariate mixture models using the THAMES estimator.
#'   \doi{10.48550/arXiv.2504.21812}
#' @seealso [compare_evidence()] to compare fits, and [stan_logpost()] for a Stan model's density.
#' @examples
#' # Two unit-variance components with equal weights, and a standard normal prior on the means.
#' y <- c(-2.1, -1.4, -0.9, 1.2, 1.9, 2.4, 2.6)
#' logpost <- function(p) {
#'   likelihood <- vapply(y, function(x) log(rowMeans(dnorm(x, p$mu))), numeric(nrow(p$mu)))
#'   rowSums(likelihood) + rowSums(dnorm(p$mu, log = TRUE))
#' }
#' set.seed(1)
#' draws <- sample_mixture(y, G = 2, known_variance_gaussian())
#' thames(logpost, draws$sample)
#' exact_evidence(y, G = 2, known_variance_gaussian())
#' @export
thames <- function(
  logpost,
  sample,
  ...,
  method = c("adaptive", "paper"),
  permutations = c("auto", "orderings", "search", "all", "none"),
  alpha = NULL,
  radius = NULL,
  vectorised = TRUE,
  threads = NULL
) {
  # thamesmix calls its second argument `sims`.
  if (missing(sample) && identical(...names(), "sims")) {
    sample <- ..1
  } else {
    check_no_dots(...)
  }
  check_logpost(logpost, sample)
  sample <- check_sample(sample)
  settings <- list(
    method = check_choice(method, c("adaptive", "paper")),
    permutations = check_choice(permutations, c("auto", "orderings", "search", "all", "none")),
    alpha = check_number(alpha, 0, 1, null = TRUE),
    radius = check_positive(radius, most = 1e6, null = TRUE),
    vectorised = check_flag(vectorised) || inherits(logpost, "mixthames_logpost"),
    threads = check_threads(threads),
    budget = volume_budget,
    seed = new_seed()
  )
  fit <- estimate_evidence(logpost, sample, settings)
  if (length(fit$fixed) > 0) {
    notify("Holding {fit$fixed} fixed: the same in every draw and component.")
  }
  warn_if_unreliable(fit)
  fit
}

# The most products of an ordering and a draw that a fit may take on, and the most orderings: 9!.
max_ordering_work <- 4e9
max_orderings <- 362880
least_ordering_limit <- 50000
# The most evaluations of the density that one half may spend on its volume.
volume_budget <- 1e6

estimate_evidence <- function(logpost, sample, settings) {
  spec <- describe_sample(sample, infer = settings$method == "adaptive")
  settings$max_orderings <- max(min(max_orderings, max_ordering_work / spec$draws), least_ordering_limit)
  if (settings$permutations == "all" && factorial(spec$components) > settings$max_orderings) {
    fail(
      "{.code permutations = \"all\"} would take too long with {spec$components} components.",
      x = "They have {commas(factorial(spec$components))} permutations, and for this many draws the
           limit is {commas(settings$max_orderings)}.",
      i = "The default, {.code permutations = \"auto\"}, estimates the same sum."
    )
  }
  model <- native_model(logpost, sample)
  own_draws <- !is.null(model) && identical(model, attr(sample, "model"))
  weighed <- if (own_draws) weighed_fit(sample)
  usual <- settings$method == "adaptive" && settings$permutations == "auto"
  if (!is.null(weighed) && usual && is.null(c(settings$alpha, settings$radius))) {
    return(weighed)
  }
  check_enough_draws(spec)
  spec$relabelled <- spec$relabelled || settings$method == "paper"
  result <- run_job(
    start_estimate(spec, c(settings, list(model = model, own_draws = own_draws)), settings$threads),
    evaluate = logpost_evaluator(logpost, sample, spec, settings$vectorised),
    column_name = spec$column_name
  )
  fit <- new_fit(
    result,
    spec,
    settings$method,
    model,
    findings = c(
      sampler_findings(sample),
      if (!is.null(model)) unvisited_finding(sample, total_evidence(result$modes)),
      if (settings$permutations == "none" && result$symmetric) unsymmetrised_finding(spec),
      weighed$warnings
    )
  )
  # The number of draws in each mode was itself estimated.
  if (has_modes(weighed)) with_error(fit, weighed$mcse_logml) else fit
}

default_settings <- function(threads, seed, budget = volume_budget) {
  list(
    method = "adaptive",
    permutations = "auto",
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

# `findings` are those that the estimator cannot make itself.
new_fit <- function(result, spec, method, model, findings) {
  overlap <- new_overlap_graph(result$overlap)
  total <- sum_modes(result$modes, method)
  best <- result$modes[[1]]
  by_draw <- draw_table(total$kept, spec$draws)
  findings <- c(stuck_finding(result$longest_stay), total$findings, findings)
  structure(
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
      halves = list2DF(best$halves),
      diagnostics = c(best$diagnostics, longest_stay = result$longest_stay),
      terms = by_draw$term,
      evaluations = result$evaluations,
      undefined = result$undefined,
      prior = if (!is.null(model)) prior_signature(model),
      modes = total$table,
      draw_modes = by_draw$mode,
      format = format_version
    ),
    # bridgesampling takes further results beside its own only if they inherit from its class.
    class = c("mixthames_fit", "bridge")
  )
}
