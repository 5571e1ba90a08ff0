#' Choose the number of components from the data
#'
#' Estimates the evidence of a built-in model for each `G`, and returns the table. Printing it
#' gives the verdict, and [plot()][mixthames-plots] the pictures. The default models are the
#' paper's. To find clusters and get the fitted model in one call, use [fit_mixture()].
#'
#' @param y,model,chains,membership,subject,frequency As in [sample_mixture()].
#' @param G The numbers of components to compare.
#' @param draws A fixed number of Gibbs draws for each chain of each row, which [thames()] then
#'   estimates. By default the work goes on until a row reaches `error`, which is far quicker.
#' @param burn_in With `draws`, the number of sweeps to discard at the start of each chain; 2,000 by
#'   default. Otherwise there is nothing to discard.
#' @param error The Monte Carlo error to aim for in each row's log evidence, unless `draws` is
#'   given. A row that is far behind the best gets up to twice that. The work on a row has a limit,
#'   which rises as `error` falls from 0.1 to 0.02, and is lower with many rows or parameters.
#' @param shared_prior For [conjugate_gaussian()] without a `within`: `TRUE` takes it from mclust's
#'   best fit over all of `G`, so that one prior serves every row. `FALSE` takes it from mclust's
#'   fit for each `G`, as the paper does. Nobile's identity then cannot be used.
#' @param threads The number of threads; by default the option `mixthames.threads`, or two. With
#'   `draws` and a future plan that has workers, the default is one.
#'
#' @section How each row is estimated:
#' One search finds the modes for every `G`, and sampling then measures them: see
#' `vignette("how-it-works")`. The column [`source`][mixthames-glossary] names the route.
#'
#' A row is not reliable if its error stays above 0.3, if the search seldom came back to a mode that
#' the evidence hangs on, or if the evidence falls faster than the identity allows.
#'
#' @section Chains of a fixed length:
#' With `draws`, each row is a run of [sample_mixture()] and its [thames()]. The table takes the
#' identity instead where the row before is reliable and has the same prior, and the identity is
#' about as precise or THAMES is not reliable. A row is flagged if the two differ by more than four
#' standard errors. Such rows run through the future framework, so [future::plan()] spreads them
#' over cores or a cluster, with the same results.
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
  error = 0.05,
  membership = NULL,
  subject = NULL,
  frequency = NULL
) {
  G <- check_sizes(G)
  effort <- check_effort(draws, burn_in, chains, threads, error)
  check_flag(shared_prior)
  model <- read_model(model, y, check_units(membership, subject, frequency))
  plans <- plan_model(model, G, shared_prior)
  note_spare_components(model, G)
  candidates <- if (is.null(effort$schedule)) {
    do.call(c, lapply(plans, function(plan) compare_plans(list(plan), effort, every_size = TRUE)))
  } else {
    estimate_by_chains(by_size(do.call(c, lapply(plans, unestimated))), effort$schedule)
  }
  with_remarks(tabulate_candidates(by_size(candidates)))
}

# The table with what its verdict must say of the best row's fit and classes.
with_remarks <- function(table) {
  if (!any(is.finite(table$logml)) || any(table$logml %in% Inf)) {
    return(table)
  }
  run <- table_run(table)
  components <- find_components(run)
  structure(
    table,
    misfit = find_misfit(run),
    class_remarks = c(class_remarks(components, class_sizes(components)), rivalry_line(components))
  )
}

by_size <- function(candidates) {
  candidates[order(vapply(candidates, function(candidate) candidate$model$G, 0))]
}

check_sizes <- function(G) {
  sort(unique(check_whole(G, 1, max_components, several = TRUE)))
}
