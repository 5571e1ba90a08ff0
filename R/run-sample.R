#' Sample the posterior of a built-in mixture model
#'
#' Runs a Gibbs sampler, and returns the draws with their log posterior, ready for [thames()].
#'
#' @param y The data: a vector, or a matrix or data frame with one observation a row. They are
#'   first [looked over][mixthames-data]. `sample_mixture()` also takes a table from
#'   [select_components()], and samples one of its rows again with the same data and prior: that
#'   with `G` components, by default the best.
#' @param G The number of components, from 1 to 64.
#' @param model A built-in model, such as [gaussian_mixture()]. By default it is the paper's:
#'   [hierarchical_gaussian()] for a vector, and [conjugate_gaussian()] for a matrix or data frame.
#' @param draws The number of draws to keep from each chain.
#' @param burn_in The number of sweeps to discard at the start of each chain.
#' @param chains The number of chains, which run on separate threads.
#' @param start The component that each observation starts in, or a list with one such allocation
#'   for each chain. By default the starts come from a search for modes.
#' @param allocations Whether to keep the allocations, which ECR needs. They take draws x n
#'   integers.
#' @param split_merge Whether a conjugate model's sampler proposes a split or a merge every tenth
#'   sweep. By default it does for up to 100 observations.
#' @param membership A formula such as `~ age + sex`. The class then depends on these columns of
#'   `y`, which are not modelled themselves.
#' @param subject The name of a column of `y`. All the rows of one subject then share a class.
#' @param frequency The number of times that each row was seen: a vector, or the name of a column of
#'   `y`. They must be whole numbers, since survey weights have no likelihood. The work depends on
#'   the rows and not on their sum, unless a measurement is missing or censored, the model is one
#'   of the paper's, or allocations are kept.
#' @inheritParams thames
#'
#' @section Covariates and subjects:
#' With `membership`, the chances of the classes follow a multinomial logit. Every class has its own
#' slopes on the standardised covariates, as the variable `membership`, and their prior is standard
#' normal. It keeps the odds ratios finite where a covariate separates the classes. The intercepts
#' are normal with variance `trigamma(concentration)`, so that the weights at the mean covariates
#' are nearly those of the model without any. The evidence is that of the other columns given the
#' covariates. Its ratio to that of a fit to those columns alone is a Bayes factor for the whole
#' set, which depends on this prior and charges for each covariate that has no effect.
#'
#' A factor's slopes are those of its contrasts, so the evidence changes with its reference level:
#' by up to 1 where that level is rare. Make the commonest level the first, and say which it was.
#'
#' With `subject`, rows are independent given their subject's class. If subjects differ within a
#' class, further classes will take that up, unless [regression_mixture()] gives them random
#' effects. A subject's covariates must be the same in all its rows. `predict()` has one row for
#' each subject.
#'
#' Both work with every model but [hidden_markov()], and `subject` not with `frequency`. Nobile's
#' identity is not used for them, so a G with spare components takes longer.
#'
#' @section Modes:
#' A Gibbs sampler can stay in a minor mode for a whole run, so modes are first searched for. The
#' run takes its draws from all that could hold 1% of the evidence, in proportion.
#'
#' With a `start`, the chains are run from there and returned as they are. [thames()] adds up the
#' modes that they visited, and has a finding if the search knows of a good one that they missed.
#' `summary()`, `predict()` and `plot()` weigh those modes by their evidence.
#'
#' @returns A list of class `mixthames_run`, with [summary(), predict()][summary.mixthames_run] and
#'   [plot()][mixthames-plots] methods. [relabel()], [overlap_graph()] and [posterior::as_draws()]
#'   take it too.
#'   \item{sample}{The draws in their natural parameters, as [mixture_draws()], not relabelled.}
#'   \item{logpost}{The log posterior. It takes a list like `sample`, or `as.array(sample)`.}
#'   \item{allocations}{A draws x n matrix of the observations' components, if kept.}
#'   \item{occupied}{The number of components with an observation, in each draw.}
#'   \item{model}{The model, with its whole prior.}
#' @examples
#' set.seed(1)
#' draws <- sample_mixture(faithful, G = 2)
#' draws
#' thames(draws$logpost, draws$sample)
#' @export
sample_mixture <- function(
  y,
  G,
  model = NULL,
  draws = 10000,
  burn_in = 2000,
  chains = 1,
  start = NULL,
  allocations = TRUE,
  split_merge = NULL,
  threads = NULL,
  membership = NULL,
  subject = NULL,
  frequency = NULL
) {
  units <- check_units(membership, subject, frequency)
  model <- if (!missing(y) && inherits(y, "mixthames_table")) {
    table_model(y, if (!missing(G)) G, c(list(model = model), units))
  } else {
    read_model(model, y, units)
  }
  if (missing(G) && !is.null(model$G)) {
    G <- model$G
  }
  check_given(G, "the number of components")
  G <- check_whole(G, 1, max_components)
  schedule <- check_schedule(draws, burn_in, chains, allocations, split_merge, threads)
  if (is.list(start) && missing(chains)) {
    schedule$chains <- check_whole(length(start), 1, 1000, arg = "length(start)")
  }
  is_by_observation <- !is.null(start) || schedule$allocations || isTRUE(split_merge)
  model$distinct <- NULL
  model <- if (is_by_observation) with_single_rows(model) else model
  starts <- check_starts(start, model, G, schedule$chains)
  delayedAssign("clustering", mclust_fit(model$y, G))
  model <- bind_model(model, G, clustering)
  model <- with_best_shape(model, schedule)
  check_run_size(model, schedule)
  seed <- new_seed()
  if (is.null(start)) {
    note_spare_components(model, G)
  }
  if (!is_by_observation) {
    model <- with_distinct_rows(model)
  }
  given <- starts %||% list(start_labels(model, clustering))
  job <- start_chains(model, schedule, seed, starts, hints = usable_starts(unique(given), model))
  run <- collect_run(job, model, schedule, scattered = length(unique(starts)) > 1)
  for (found in sampler_findings(run$sample)) {
    caution(found)
  }
  run
}

check_schedule <- function(draws, burn_in, chains, allocations, split_merge, threads) {
  schedule <- list(
    draws = check_whole(draws, 1, 1e8),
    burn_in = check_whole(burn_in, 0, 1e8),
    chains = check_whole(chains, 1, 1000),
    allocations = check_flag(allocations),
    split_merge = if (!is.null(split_merge)) check_flag(split_merge),
    threads = check_threads(threads),
    search_effort = search_effort()
  )
  # The error that so many draws usually give.
  schedule$error <- min(5 / sqrt(as.double(schedule$draws) * schedule$chains), 0.1)
  schedule
}

check_starts <- function(start, model, G, chains) {
  if (!is.list(start)) {
    return(if (!is.null(start)) list(check_allocation(start, model, G)))
  }
  if (length(start) != chains) {
    fail(
      "{.arg start} must have one allocation for each chain.",
      x = "It is a list of {length(start)}, and {.arg chains} is {chains}.",
      i = "Leave {.arg chains} out to run one chain from each."
    )
  }
  one <- function(i) check_allocation(start[[i]], model, G, arg = paste0("start[[", i, "]]"))
  lapply(seq_along(start), one)
}

check_allocation <- function(labels, model, G, arg = deparse(substitute(labels))) {
  force(arg)
  labels <- of_kept_rows(labels, model$kept)
  labels <- check_labels(if (is.factor(labels)) as.integer(labels) else labels, G, arg = arg)
  count <- nrow(model$y)
  if (length(labels) != count) {
    fail(
      "{.arg {arg}} must have a label for each of the {count} observations, not {length(labels)}."
    )
  }
  as.vector(labels_for_rust(labels, model))
}
