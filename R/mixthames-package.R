#' @section Where to start:
#' * With data and no sampler: [fit_mixture()].
#' * With draws from JAGS, Stan or your own sampler: [mixture_draws()], [thames()] and
#'   [compare_evidence()].
#' * For the terms that are printed: the [glossary][mixthames-glossary].
#'
#' @section Limits:
#' A mixture has at most 64 components. A built-in model takes at most 10 million rows, and 100
#' million values in all. [fit_mixture()] and [select_components()] take models of up to 5,000
#' parameters at the largest G, which for G = 9 and full covariance matrices is 31 columns. Anything
#' larger is refused at once.
#'
#' @section Options:
#' The option `mixthames.threads` sets the number of threads, two by default. [set.seed()] fixes
#' every result, whatever that number is.
#'
#' The option `mixthames.search_effort` multiplies the length of the built-in models'
#' [search for modes][sample_mixture()]. It is a whole number, and one by default.
#'
#' @keywords internal
#' @useDynLib mixthames, .registration = TRUE
#' @importFrom rlang .data %||%
"_PACKAGE"

# The version of the layout of saved objects. CONTRIBUTING.md says what a change to it requires.
format_version <- 4L

# The most rows and values that a built-in model takes, and the most parameters in a row of
# a table. Past these, the draws or the estimator's matrices would need many gigabytes.
most_rows <- 1e7
most_values <- 1e8
most_parameters <- 5000
# Frequencies may count more, as long as the log likelihood keeps its decimals.
most_observations <- 1e9

# The search keeps a set of components in one 64-bit word.
max_components <- 64L
