#' @section Where to start:
#' * With data and no sampler: [select_components()].
#' * With draws from JAGS, Stan or your own sampler: [mixture_draws()], [thames()] and
#'   [compare_evidence()].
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
format_version <- 2L

# The most observations that a built-in model takes.
most_rows <- 1e7

# The search keeps a set of components in one 64-bit word.
max_components <- 64L
