#' Compute the exact evidence of a conjugate mixture
#'
#' Gives the answers that an estimator can be checked against. For up to 16 observations it sums
#' over every partition of the data, for any G. For well separated clusters it takes the one
#' allocation that matters, with all its relabellings.
#'
#' @param y The data, as for [fit_mixture()].
#' @param G The number of components, or several such numbers.
#' @param model [conjugate_gaussian()], [known_variance_gaussian()], [poisson_mixture()],
#'   [latent_class()] or [regression_mixture()]. It may be a [hidden_markov()] model of one of
#'   those, for up to 12 observations.
#' @param allocations For separated clusters, the component of each observation. The result is then
#'   a lower bound, which is exact if no other allocation has weight. There is a warning if a short
#'   run of the sampler finds one.
#' @inheritParams thames
#' @returns The log marginal likelihood for each `G`.
#' @examples
#' y <- c(-2.1, -1.4, -0.9, 1.2, 1.9, 2.4, 2.6)
#' exact_evidence(y, G = 1:4, known_variance_gaussian())
#'
#' set.seed(1)
#' cluster <- rep(1:3, 40)
#' exact_evidence(rnorm(120, 100 * cluster), 3, conjugate_gaussian(within = 1), cluster)
#' @export
exact_evidence <- function(y, G, model = NULL, allocations = NULL, threads = NULL) {
  model <- read_model(model, y)
  model <- with_single_rows(model)
  y <- model$y
  check_given(G, "the number of components")
  G <- check_whole(G, 1, if (is.null(allocations)) 1e6 else max_components, several = TRUE)
  threads <- check_threads(threads)
  if (!is_conjugate(model) || has_units(model)) {
    fail(
      "The {model_title(model)} model has no exact evidence.",
      i = "Set {.arg model} to a conjugate one, such as {.code conjugate_gaussian()}."
    )
  }
  limit <- if (is_markov(model)) 12 else 16
  if (!is.null(allocations) && is_markov(model)) {
    fail("A hidden Markov model cannot use {.arg allocations}.", i = "Leave them out.")
  } else if (!is.null(allocations)) {
    allocations <- check_allocation(allocations, model, min(G))
  } else if (nrow(y) > limit) {
    fail(
      "{.arg y} has {nrow(y)} observations, and the limit for a sum over all partitions
       is {limit}.",
      i = "Give {.arg allocations} if the clusters are well separated. Otherwise use {.fn thames}."
    )
  }
  one <- function(G) {
    bound <- bind_model(model, G)
    if (!is.null(allocations)) {
      check_separated(bound, allocations, threads)
    }
    run_job(start_exact(bound, as.double(allocations), threads))
  }
  vapply(G, one, 0)
}

# The paper's check: the sampler should never leave the partition. A fixed seed keeps this function
# from using random numbers.
check_separated <- function(model, allocations, threads) {
  schedule <- check_schedule(100, 0, 1, TRUE, TRUE, threads)
  schedule$search_effort <- 0
  job <- start_chains(model, schedule, 0, list(allocations))
  visited <- collect_run(job, model, schedule)$allocations
  same <- apply(visited, 1, function(labels) {
    identical(match(labels, labels), match(allocations, allocations))
  })
  if (mean(same) < 0.99) {
    caution(
      "{.arg allocations} is not the only allocation with weight, so the result is only a
       lower bound.",
      i = "Use {.fn thames} for clusters that overlap."
    )
  }
}
