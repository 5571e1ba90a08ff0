#' Choose the number of components from the data
#'
#' Samples a built-in model for each `G`, estimates its evidence, and returns the table. Printing it
#' gives the verdict, and [plot()][mixthames-plots] the pictures. The default models are the
#' paper's. To find clusters and get the fitted model in one call, use [fit_mixture()].
#'
#' @inheritParams sample_mixture
#' @param G The numbers of components to compare.
#' @param draws The number of draws from each chain of each row. By default a row is sampled until
#'   it reaches `error`.
#' @param burn_in The number of sweeps to discard at the start of each chain. Chains start in a
#'   mode, so by default it is only a tenth of their length, or 2,000 if `draws` is given.
#' @param error The Monte Carlo error to aim for in each row's log evidence, unless `draws` is
#'   given. A row that is far behind the best gets up to twice that. Sampling stops at 20,000 draws
#'   for an `error` of 0.05 or more, and at correspondingly more for a smaller one.
#' @param shared_prior For [conjugate_gaussian()] without a `within`: `TRUE` takes it from mclust's
#'   best fit over all of `G`, so that one prior serves every row. `FALSE` takes it from mclust's
#'   fit for each `G`, as the paper does. Nobile's identity then cannot be used.
#' @param threads The number of threads for each `G`; by default the option `mixthames.threads`, or
#'   two. It is one when a future plan has workers.
#'
#' @section Two routes to each row:
#' A row's *direct* estimate is that of [thames()], over all the modes that one search finds for
#' every `G`: see [sample_mixture()]. [Nobile's identity][nobile_step()] is a second route. It gives
#' the evidence from that of the model with one component fewer, and from how often a component is
#' empty. It needs that row to be reliable and to have the same prior, and it includes that row's
#' error. Where components are often empty and `draws` is not given, it is tried first, and no
#' direct estimate is made if it reaches `error` at less cost.
#'
#' With both, the table takes the identity where it is about as precise or more so, or where the
#' direct estimate is not reliable. A row is not reliable if the two routes differ by more than four
#' standard errors, or if it falls faster than the identity allows.
#'
#' @section Long runs:
#' The values of `G` run through the future framework, so [future::plan()] spreads them over cores
#' or a cluster, with the same results.
#'
#' @inherit compare_evidence return
#' @examples
#' set.seed(1)
#' select_components(faithful$waiting, G = 1:4)
#' @export
select_components <- function(
  y,
  G = 1:8,
  model = NULL,
  draws = NULL,
  burn_in = NULL,
  chains = 1,
  shared_prior = TRUE,
  threads = NULL,
  error = 0.05
) {
  model <- with_data(check_model(model, y), y)
  G <- check_sizes(G)
  effort <- check_effort(draws, burn_in, chains, threads, error)
  check_flag(shared_prior)
  warn_of_concerns(model$concerns)
  plans <- plan_model(model, G, shared_prior)
  note_spare_components(model, G)
  candidates <- if (is.null(effort$schedule)) {
    do.call(c, lapply(plans, function(plan) compare_plans(list(plan), effort, every_size = TRUE)))
  } else {
    estimate_by_chains(do.call(c, lapply(plans, unestimated)), effort$schedule)
  }
  tabulate_candidates(candidates)
}

check_sizes <- function(G) {
  sort(unique(check_whole(G, 1, max_components, several = TRUE)))
}
