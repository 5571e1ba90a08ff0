#' Estimate the marginal likelihood of a mixture model
#'
#' Estimates the log marginal likelihood (the evidence, log Z) from posterior draws, with the
#' truncated harmonic mean estimator for mixtures. The draws need not be relabelled.
#'
#' @param logpost A function that returns the log prior plus the log likelihood, **with all
#'   constants**: one value for each point, and `-Inf` outside the support. See below. With no
#'   `sample`, it may be an object that holds both: a brms fit, or a result of [sample_mixture()].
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
#'   * `"none"`: no sum, which is Reichl's estimator. With `alpha = 1` it is the original THAMES. It
#'     is the choice for a density that is not symmetric.
#'
#'   With transition matrices, each of the first four takes one labelling of every point instead.
#' @param alpha The posterior mass of the region of highest density that the sum is restricted to.
#' @param radius The radius c of the ellipsoid. When `NULL`, `alpha` and `radius` are chosen as
#'   `vignette("how-it-works")` describes.
#' @param vectorised `FALSE` if `logpost` takes one point at a time. Its batches are then spread
#'   over the workers of any [future::plan()].
#' @param threads The number of threads; by default the option `mixthames.threads`, or two.
#'
#' @section A sharp edge or a soft one:
#' The default tries the paper's sharp edge and a soft one (Meng and Wong 1996), and returns the
#' more precise. To keep the edge sharp, give any of `method = "paper"`, `permutations`, `alpha` and
#' `radius`: `alpha = 0.5` changes nothing else.
#'
#' @section Writing `logpost`:
#' It receives points in the shape of the sample: an N x G x K array for an array, and for
#' [mixture_draws()] a named list of arrays with the point as first index, so that `p$mu` is N x G.
#' With `vectorised = FALSE` that first index is dropped.
#'
#' It is a density in the parameters as they are given, counting only their free values: all but one
#' of any simplex, one triangle of a covariance matrix, and the entries below the diagonal of a
#' correlation matrix or its Cholesky factor. All values are passed, all G weights among them. Never
#' add a Jacobian for a transform that the package applies. `NaN` at one of the estimator's own
#' trial points counts as outside the support.
#'
#' By default it must not change when the labels are permuted, so every component has the same
#' prior. If such priors were cut down to one ordering for the sampler, leave that out of `logpost`.
#'
#' @section Densities that are not symmetric:
#' If components have their own priors or families, or one is built on another, write `logpost` for
#' the model as it is and use `permutations = "none"`. The draws are then relabelled, to see whether
#' labellings that the sampler missed hold mass. Up to five components that mass is added, and
#' otherwise it is a finding. So is a labelling that fits only once shared parameters have changed,
#' as with a reference class.
#'
#' @section brms:
#' `thames(fit)` takes a fit of one response, with a `mixture()` family or, for comparison, without.
#' It needs `save_pars = save_pars(all = TRUE)`, and a proper prior on every parameter. Ordered
#' components are treated as [stan_logpost()] describes, and unordered ones with differing priors as
#' above.
#'
#' @section Several modes:
#' Modes are estimated one by one and added up, so chains may stay in different ones. That is not
#' done for `method = "paper"` or `permutations = "none"`. Run several chains from scattered starts.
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
#'
#'   Meng and Wong (1996). Simulating ratios of normalizing constants via a simple identity: a
#'   theoretical exploration. *Statistica Sinica* 6, 831--860.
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
  whole <- if (!missing(logpost) && missing(sample)) unpack(logpost)
  if (!is.null(whole)) {
    logpost <- whole$logpost
    sample <- whole$sample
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
    seed = new_seed(),
    any_density = isTRUE(whole$any_density)
  )
  fit <- estimate_evidence(logpost, sample, settings)
  if (length(fit$fixed) > 0) {
    notify("Holding {fit$fixed} fixed: the same in every draw and component.")
  }
  warn_if_unreliable(fit)
  fit
}

# The `logpost` and `sample` of an object that holds both, or NULL.
unpack <- function(x) {
  if (inherits(x, "mixthames_run")) {
    x[c("logpost", "sample")]
  } else if (inherits(x, "brmsfit")) {
    read_brms(x)
  }
}
