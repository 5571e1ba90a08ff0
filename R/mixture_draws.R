#' Describe posterior draws of a mixture model
#'
#' Picks the parameters of a mixture out of a sampler's output, and says which belong to the
#' components. [thames()], [relabel()] and [overlap_graph()] all take the result.
#'
#' @param x Draws of named variables: a matrix, a data frame, a named list of arrays with the draw
#'   as first index, coda's `mcmc` or `mcmc.list`, any format of the posterior package, a `stanfit`,
#'   a cmdstanr fit or its `$draws()`, the result of `rjags::jags.samples()`, or a draws x G x K
#'   array with named slices. Columns may be spelt `mu[2]`, `mu.2` or `mu.2.`, in any order.
#'   Columns that are not asked for are ignored.
#' @param components Names of the variables whose first index is the component, such as `mu[g]`,
#'   `mu[g,j]` or `Sigma[g,i,j]`.
#' @param weights Name of the mixture weights, or `NULL` if they are known. They may be rounded,
#'   and the last may be left out.
#' @param shared Names of the parameters that belong to no component, such as a common variance.
#' @param support A named list that gives variables' supports: `"real"`, `"positive"`, `"unit"`,
#'   `"simplex"` (over the last index), `"covariance"` (over the last two) or `c(lower, upper)`.
#'   What it leaves out is inferred from the draws.
#' @param chains The number of chains of equal length that are stacked in `x`, where `x` does not
#'   say so itself. A table can say so with a column `.chain`, `chain` or `chain__`. Its rows are
#'   put in order by a column `.iteration`, `iteration`, `.draw` or `draw`.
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
  chains = NULL
) {
  check_given(x, "the sampler's output")
  check_given(components, "the names of the components' parameters")
  weights <- check_names(weights)
  components <- setdiff(check_names(components), weights)
  shared <- check_names(shared)
  check_roles(components, weights, shared)
  wanted <- c(components, weights, shared)
  read <- read_draws(x, wanted)
  variables <- gather_variables(read$columns, wanted)
  variables[c(components, weights)] <- lapply(variables[c(components, weights)], function(values) {
    if (is.null(dim(values))) matrix(values) else values
  })

  G <- count_components(variables, components)
  for (name in weights) {
    variables[[name]] <- complete_weights(variables[[name]], name, G)
  }
  draws <- new_mixture_draws(
    variables,
    components,
    weights,
    shared,
    support = check_support(support, wanted),
    chains = check_chains(chains, read$chains, NROW(variables[[1]]))
  )
  describe_sample(draws)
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

check_roles <- function(components, weights, shared) {
  if (length(components) == 0) {
    fail("{.arg components} must name at least one variable besides the weights.")
  }
  if (length(weights) > 1) {
    fail(
      "{.arg weights} must name one variable, such as {.val w} for the columns
       {.var w[1]}, {.var w[2]}."
    )
  }
  both <- intersect(c(components, weights), shared)
  if (length(both) > 0) {
    fail("{.var {both}} cannot be in {.arg shared} and also belong to the components.")
  }
}

count_components <- function(variables, components) {
  counts <- vapply(variables[components], ncol, 0L)
  for (name in names(variables)) {
    # Allocations are the likeliest cause of a length that differs, and have a better message.
    if (name %in% components && all(is.finite(variables[[name]]))) {
      check_continuous(
        describe_columns(variables[[name]], length(variables[[name]])),
        name,
        min(counts)
      )
    }
  }
  if (any(counts != counts[1])) {
    fail(
      "The variables in {.arg components} must have the same number of components.",
      x = "Their first indices run to: {paste(components, counts, collapse = ', ')}.",
      i = "Name a parameter that belongs to no component in {.arg shared}."
    )
  }
  unname(counts[1])
}

complete_weights <- function(values, name, G) {
  if (length(dim(values)) != 2 || !ncol(values) %in% c(G - 1, G)) {
    fail(
      "{.arg weights} must have a value for each of the {G} component{?s}, or for all
       but the last.",
      x = "{.var {name}} has {length(values) / nrow(values)}."
    )
  }
  if (ncol(values) == G) {
    return(values)
  }
  # Rounding can leave the last weight just below zero. A real excess fails the check of the sum.
  unname(cbind(values, pmax(1 - rowSums(values), 0)))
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
  line <- function(label, names) {
    shown <- vapply(names, function(name) indexed_name(name, variable_shape(x[[name]])), "")
    if (length(names) > 0) {
      cat("  ", format(label, width = 12), paste(shown, collapse = ", "), "\n", sep = "")
    }
  }
  cat(
    cli::pluralize(
      "{commas(NROW(x[[1]]))} draws in {length(attr(x, 'chains'))} chain{?s}, ",
      "of a mixture of {ncol(x[[1]])} component{?s}"
    ),
    "\n",
    sep = ""
  )
  for (role in c("components", "weights", "shared")) {
    line(role, attr(x, role))
  }
  invisible(x)
}

#' @export
as.array.mixture_draws <- function(x, ...) {
  if (length(attr(x, "shared")) > 0) {
    fail("A draws x G x K array has no place for the shared {.var {attr(x, 'shared')}}.")
  }
  slices <- unlist(Map(indexed_names, names(x), lapply(x, function(values) dim(values)[-(1:2)])))
  shape <- c(dim(x[[1]])[1:2], length(slices))
  array(unlist(x, use.names = FALSE), shape, list(NULL, NULL, unname(slices)))
}

# nolint start: object_name_linter.
#' @exportS3Method posterior::as_draws
as_draws.mixture_draws <- function(x, ...) {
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
