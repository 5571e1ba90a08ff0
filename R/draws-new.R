#' Describe posterior draws of a mixture model
#'
#' Picks the parameters of a mixture out of a sampler's output, and says which belong to the
#' components. [thames()], [relabel()] and [overlap_graph()] all take the result.
#'
#' @param x Draws of named variables, in any of the forms below. Columns that are not asked for are
#'   ignored.
#' @param components Names of the variables that have the component as an index, such as `mu[g]`,
#'   `mu[g,j]` or `Sigma[g,i,j]`. One that sums to one over the components, as a topic model's
#'   `theta[doc,g]` does, is recognised.
#' @param weights Name of the mixture weights, or `NULL` if they are known. They may be rounded,
#'   and the last may be left out.
#' @param shared Names of the parameters that belong to no component, such as a common variance.
#' @param support A named list that gives variables' supports: `"real"`, `"positive"`, `"unit"`,
#'   `"simplex"`, `"covariance"` (over the last two) or `c(lower, upper)`.
#'   What it leaves out is inferred from the draws.
#' @param chains The number of chains of equal length that are stacked in `x`, where `x` does not
#'   say so itself. A table can say so with a column `.chain`, `chain` or `chain__`. Its rows are
#'   put in order by a column `.iteration`, `iteration`, `.draw` or `draw`.
#' @param transitions Names of transition matrices `P[g,h]`, whose indices are both states and whose
#'   rows sum to one. An estimated distribution of the first state goes in `weights`. A fixed or
#'   stationary one is no parameter.
#' @param index Which index is the component, for variables where it is not the first:
#'   `c(theta = 2)` for `theta[doc,g]`. The draw is not counted.
#'
#' @section Forms of `x`:
#' * A matrix or data frame, or a list of them with one for each chain, as from NIMBLE.
#' * A named list of arrays with the draw as first index, or a draws x G x K array with named
#'   slices.
#' * coda's `mcmc` or `mcmc.list`, and results of `rjags::jags.samples()`, runjags, jagsUI, R2jags
#'   and bayesmix.
#' * A fit from rstan or cmdstanr, the paths of CmdStan's CSV files, or the result of
#'   `cmdstanr::read_cmdstan_csv()`. Warm-up draws are dropped. So are a fit's parameters of size
#'   zero. The files have no trace of those, so do not name them there.
#' * Any format of the posterior package.
#'
#' Columns may be in any order, and spelt `mu[2]`, `mu.2`, `mu.2.`, `mu__2` or, as in brms, `mu2`.
#' Indices may count from zero, as in PyMC and ArviZ, or be names, as in `mu[a]`.
#'
#' @details
#' Name every parameter that the log posterior is a density of, and nothing that is derived from
#' them. Allocations such as `z[i]` are not parameters: the likelihood sums over them.
#'
#' Keep the draws in the order in which they were sampled, because the Monte Carlo error is computed
#' from their autocorrelation. `rstan::extract()` and R2jags' `sims.list` shuffle them, so pass the
#' `stanfit` or the chains. Shuffled draws still show modes that lie well apart, but their error bar
#' is too narrow if the chains were slow.
#'
#' A support chooses the transform under which the estimator works. One that is too narrow costs
#' no bias, so inference takes the narrowest that holds every draw. Other bounds than zero and one
#' are not inferred: declare them, or have the log posterior return `-Inf` beyond them.
#'
#' Simplexes over any index, covariance and correlation matrices, and their Cholesky factors are
#' recognised from the draws. Rounding that breaks their constraints is undone.
#'
#' Sparse or vague priors can put draws exactly on a bound, such as a weight of zero. The estimate
#' allows for them, and the log posterior is not evaluated there.
#'
#' A value that is the same in every draw and component, such as a known variance, is held fixed
#' and passed on to the log posterior.
#'
#' @returns A named list of arrays with the draw as first index, of class `mixture_draws`.
#'   `as.array()` gives its components as a draws x G x K array, and [posterior::as_draws()]
#'   converts it.
#' @examples
#' set.seed(1)
#' output <- data.frame(
#'   mu.1 = rnorm(100), mu.2 = rnorm(100, 5), w.1 = rbeta(100, 9, 9), sigma = rgamma(100, 9),
#'   lp__ = rnorm(100)
#' )
#' draws <- mixture_draws(output, components = "mu", weights = "w", shared = "sigma")
#' draws
#' head(draws$w)
#' @export
mixture_draws <- function(
  x,
  components,
  weights = NULL,
  shared = NULL,
  support = NULL,
  chains = NULL,
  transitions = NULL,
  index = NULL
) {
  check_given(x, "the sampler's output")
  check_given(components, "the names of the components' parameters")
  weights <- check_names(weights)
  transitions <- check_names(transitions)
  empty <- empty_variables(x)
  components <- setdiff(check_names(components), c(weights, transitions, empty))
  shared <- setdiff(check_names(shared), empty)
  check_roles(components, weights, shared, transitions)
  wanted <- c(components, weights, shared, transitions)
  read <- read_draws(x, wanted)
  variables <- gather_variables(read$columns, wanted)
  variables[c(components, weights)] <- lapply(variables[c(components, weights)], function(values) {
    if (is.null(dim(values))) matrix(values) else values
  })

  index <- check_index(index, variables[c(components, weights)])
  G <- count_components(variables[components], index)
  for (name in weights) {
    # A simplex for each group is not the mixture's weights, but is handled in the same way.
    if (length(dim(variables[[name]])) > 2 && name %in% names(index)) {
      components <- c(components, name)
      weights <- character()
      count_components(variables[components], index)
    } else {
      variables[[name]] <- complete_weights(variables[[name]], name, G, variables[components])
    }
  }
  for (name in transitions) {
    variables[[name]] <- check_transitions(variables[[name]], name, G)
  }
  draws <- structure(
    new_mixture_draws(
      variables,
      components,
      weights,
      shared,
      support = check_support(support, wanted),
      chains = check_chains(chains, read$chains, NROW(variables[[1]]))
    ),
    transitions = if (length(transitions) > 0) transitions,
    index = index
  )
  describe_sample(draws)
  for (found in numbered_finding(components, G)) {
    caution("{found}")
  }
  draws
}

new_mixture_draws <- function(
  variables,
  components,
  weights,
  shared,
  support,
  chains,
  model = NULL
) {
  structure(
    variables,
    components = components,
    weights = weights,
    shared = shared,
    support = support,
    chains = unname(chains),
    model = model,
    format = format_version,
    class = "mixture_draws"
  )
}

check_chains <- function(chains, lengths, draws) {
  if (is.null(chains)) {
    return(as.integer(lengths %||% draws))
  }
  chains <- check_whole(chains, 1)
  if (draws %% chains != 0 || (length(lengths) > 1 && length(lengths) != chains)) {
    fail(
      "{.arg chains} does not fit {.arg x}.",
      x = "It is {chains}, and {.arg x} has {draws} draw{?s} in
           {max(length(lengths), 1)} chain{?s}."
    )
  }
  if (length(lengths) > 1) as.integer(lengths) else rep(draws %/% chains, chains)
}

# The dimensions of a variable, the draw aside.
variable_shape <- function(values) {
  dim(values)[-1]
}

column_names <- function(x) {
  unlist(Map(indexed_names, names(x), lapply(x, variable_shape)), use.names = FALSE)
}

#' @export
print.mixture_draws <- function(x, ...) {
  warn_of_dots(...)
  line <- function(label, names) {
    shown <- vapply(names, function(name) indexed_name(name, variable_shape(x[[name]])), "")
    moved <- names %in% names(attr(x, "index"))
    shown[moved] <- paste0(shown[moved], " (index ", attr(x, "index")[names[moved]], ")")
    if (length(names) > 0) {
      cat("  ", format(label, width = 12), paste(shown, collapse = ", "), "\n", sep = "")
    }
  }
  cat(
    cli::pluralize(
      "{commas(NROW(x[[1]]))} draws in {length(attr(x, 'chains'))} chain{?s}, ",
      "of a mixture of {sample_size(x)[['G']]} component{?s}"
    ),
    "\n",
    sep = ""
  )
  for (role in c("components", "weights", "shared", "transitions")) {
    line(role, attr(x, role))
  }
  invisible(x)
}

#' @export
as.array.mixture_draws <- function(x, ...) {
  check_no_dots(...)
  if (length(attr(x, "shared")) > 0) {
    fail("A draws x G x K array has no place for the shared {.var {attr(x, 'shared')}}.")
  }
  if (any(vapply(label_axes(x), function(axes) any(axes != 1), NA))) {
    fail(
      "A draws x G x K array has no place for {.arg transitions} or another {.arg index}.",
      i = "Pass the draws to {.fn thames} as they are."
    )
  }
  slices <- unlist(Map(indexed_names, names(x), lapply(x, function(values) dim(values)[-(1:2)])))
  shape <- c(dim(x[[1]])[1:2], length(slices))
  array(unlist(x, use.names = FALSE), shape, list(NULL, NULL, unname(slices)))
}

# nolint start: object_name_linter.
#' @exportS3Method posterior::as_draws
as_draws.mixture_draws <- function(x, ...) {
  check_no_dots(...)
  chains <- attr(x, "chains")
  table <- as.data.frame(matrix(unlist(x, use.names = FALSE), sum(chains)))
  names(table) <- column_names(x)
  posterior::as_draws_df(cbind(
    table,
    .chain = rep(seq_along(chains), chains),
    .iteration = sequence(chains)
  ))
}
# nolint end
