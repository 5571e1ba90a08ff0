#' Sample the posterior of a built-in mixture model
#'
#' Runs a Gibbs sampler, and returns the draws with their log posterior, ready for [thames()].
#'
#' @param y The data: a numeric vector, or a matrix or data frame with one observation a row.
#' @param G The number of components, from 1 to 64.
#' @param model One of the [built-in models][mixthames-models]. By default it is
#'   [hierarchical_gaussian()] for a vector, and [conjugate_gaussian()] for a matrix or data frame.
#' @param draws The number of draws to keep from each chain.
#' @param burn_in The number of sweeps to discard at the start of each chain.
#' @param chains The number of chains. They share a start, and run on separate threads.
#' @param start The component that each observation starts in. By default it comes from mclust for
#'   [conjugate_gaussian()], and from Ward's clustering otherwise.
#' @param allocations Whether to keep the allocations, which ECR needs. They take draws x n
#'   integers.
#' @param split_merge Whether a conjugate model's sampler proposes a split or a merge every tenth
#'   sweep. By default it does for up to 100 observations.
#' @inheritParams thames
#'
#' @section Modes:
#' A Gibbs sampler can stay in a minor mode for a whole run. There are four guards.
#' * With up to 18 parameters, short pilot runs from scattered starts find the modes, and the chain
#'   proposes jumps between them.
#' * With 100 or more univariate observations, the chain proposes to merge two components and split
#'   another.
#' * Splits and merges fill and empty components. They succeed often only with few observations.
#' * Without them, a conjugate model also gets a short run with one occupied component fewer. If
#'   that holds evidence which the draws missed, [thames()] says so.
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
  threads = NULL
) {
  y <- check_data(y)
  check_given(G, "the number of components")
  G <- check_whole(G, 1, max_components)
  model <- check_model(model, y)
  schedule <- check_schedule(draws, burn_in, chains, allocations, split_merge, threads)
  if (!is.null(start)) {
    start <- check_allocation(start, y, G)
  }
  delayedAssign("clustering", mclust_fit(y, G))
  model <- bind_model(model, y, G, clustering)
  if (is.null(start)) {
    note_spare_components(y, G)
  }
  seed <- new_seed()
  run <- run_sampler(model, start %||% start_labels(model, clustering), schedule, seed)
  for (found in sampler_findings(run$sample)) {
    caution(found)
  }
  with_unvisited_evidence(run, schedule, seed)
}

check_schedule <- function(draws, burn_in, chains, allocations, split_merge, threads) {
  list(
    draws = check_whole(draws, 1, 1e8),
    burn_in = check_whole(burn_in, 0, 1e8),
    chains = check_whole(chains, 1, 1000),
    allocations = check_flag(allocations),
    split_merge = if (!is.null(split_merge)) check_flag(split_merge),
    threads = check_threads(threads)
  )
}

check_allocation <- function(labels, y, G, arg = deparse(substitute(labels))) {
  force(arg)
  labels <- check_labels(if (is.factor(labels)) as.integer(labels) else labels, G, arg = arg)
  if (length(labels) != nrow(y)) {
    fail(
      "{.arg {arg}} must have a label for each of the {nrow(y)} observations, not {length(labels)}."
    )
  }
  as.vector(labels)
}

# With many observations the moves succeed a few times a run, too rarely to weigh the modes.
splits_and_merges <- function(model, schedule) {
  families[[model$family]]$conjugate && (schedule$split_merge %||% (nrow(model$y) <= 100))
}

run_sampler <- function(model, start, schedule, seed) {
  schedule$split_merge <- splits_and_merges(model, schedule)
  shapes <- model_shapes(model)
  widths <- vapply(shapes, prod, 0)
  count <- as.double(schedule$draws) * schedule$chains
  check_memory(
    count * (sum(widths) + schedule$allocations * nrow(model$y) / 2),
    "The draws",
    "Lower {.arg draws} or {.arg chains}, or set {.code allocations = FALSE}."
  )
  job <- start_sampler(
    model,
    c(schedule, list(start = start, widths = widths, seed = seed)),
    schedule$threads
  )
  sweeps <- as.double(schedule$chains) * (schedule$draws + schedule$burn_in)
  result <- with_progress("Sampling", sweeps, function(progress) run_job(job, progress = progress))

  variables <- stats::setNames(result$variables, names(shapes))
  result$variables <- NULL
  for (name in names(shapes)) {
    dim(variables[[name]]) <- c(count, shapes[[name]])
    extra <- length(shapes[[name]]) - 1
    if (extra > 0) {
      dimnames(variables[[name]]) <- c(list(NULL, NULL), rep(list(colnames(model$y)), extra))
    }
  }
  components <- setdiff(names(shapes), "weight")
  sample <- new_mixture_draws(
    variables,
    components,
    setdiff(names(shapes), components),
    character(),
    model_supports[components],
    rep(schedule$draws, schedule$chains),
    model
  )
  structure(
    list(
      sample = sample,
      logpost = new_logpost(model),
      allocations = result$allocations,
      occupied = result$occupied,
      model = model,
      format = format_version
    ),
    class = "mixthames_run"
  )
}

#' @export
print.mixthames_run <- function(x, ...) {
  cat(
    "A ",
    families[[x$model$family]]$title,
    " model of ",
    commas(nrow(x$model$y)),
    " observations\n",
    sep = ""
  )
  print(x$sample)
  invisible(x)
}

# nolint start: object_name_linter.
#' @exportS3Method posterior::as_draws
as_draws.mixthames_run <- function(x, ...) {
  posterior::as_draws(x$sample)
}
# nolint end
