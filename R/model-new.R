#' The mixture models of the THAMES paper
#'
#' These three models replicate the paper, and are the defaults of [sample_mixture()] and
#' [select_components()]. To find clusters in your own data, [flexible_mixture()] and
#' [gaussian_mixture()] have a better prior. `NULL` stands for a value that is taken from the data.
#' The evidence depends on the prior, so report the prior with it.
#'
#' @section `hierarchical_gaussian()`:
#' Univariate normal components under the prior of Richardson and Green (1997). Each mean is normal
#' with `mean` and `sd`, by default the midpoint and the length of the data's range. Each variance
#' is inverse gamma with `shape` and a common scale, which is gamma with `hyper_shape` and
#' `hyper_rate`, by default 10 over the squared range. That scale is integrated out of the log
#' posterior. The variables are `mu`, `sigma2` and `weight`.
#'
#' @section `conjugate_gaussian()`:
#' Normal components in d dimensions. Given its covariance matrix, a component's mean is normal
#' around `mean`, by default that of the data, with that matrix over `kappa`.
#' * A `"full"` matrix is inverse Wishart with `df` degrees of freedom, by default d, and scale
#'   `(1 + df + d) * within`. The variables are `mu`, `Sigma` and `weight`.
#' * The variances of a `"diagonal"` one are inverse gamma with `shape` and scale
#'   `shape * diag(within)`. The variables are `mu`, `sigma2` and `weight`.
#'
#' @section `known_variance_gaussian()`:
#' Univariate normal components of known `variance`. Each mean is normal with `mean` and `sd`. The
#' variable is `mu`.
#'
#' @param mean,sd The prior mean and standard deviation of a component's mean.
#' @param shape The shape of the inverse gamma prior of a variance.
#' @param hyper_shape,hyper_rate The shape and rate of the gamma prior of the variances' scale.
#' @param concentration The parameter of the weights' symmetric Dirichlet prior. `Inf` fixes the
#'   weights at 1/G, and there is then no variable `weight`.
#' @param covariance The form of the covariance matrices.
#' @param within The typical covariance matrix within a component, or a vector of variances. By
#'   default it is the mean of the components' matrices in [mclust::Mclust()]'s fit.
#' @param kappa The weight of the prior on a mean, as a number of observations.
#' @param df The degrees of freedom of the inverse Wishart prior, above d - 1.
#' @param variance The variance of every component.
#' @returns A list of class `mixthames_model`.
#' @references Richardson and Green (1997). On Bayesian analysis of mixtures with an unknown number
#'   of components. *Journal of the Royal Statistical Society B* 59, 731--792.
#' @examples
#' hierarchical_gaussian(sd = 10)
#' conjugate_gaussian("diagonal", within = c(0.1, 30))
#' known_variance_gaussian(concentration = 1)
#' @name mixthames-models
NULL

new_model <- function(family, ...) {
  structure(
    list(family = family, prior = list(...), format = format_version),
    class = "mixthames_model"
  )
}

# Past these bounds, differences of log gamma functions lose their digits.
check_shape <- function(x, arg = deparse(substitute(x))) {
  check_number(x, 1e-8, 1e8, arg = arg)
}

check_concentration <- function(concentration) {
  if (identical(concentration, Inf)) Inf else check_shape(concentration)
}

# What the rest of the package asks of a model ----

model_title <- function(model) {
  paste0(if (is_markov(model)) "hidden Markov ", block_of(model)$title(model), start_label(model))
}

# What the model takes: the kind of its block, which is "mixed" for a product, or a "response".
model_kind <- function(model) {
  if (has_formula(model)) "response" else block_of(model)$kind
}

# The values whose probability is modelled.
model_outcome <- function(model) {
  if (has_formula(model)) {
    return(model$coding$response)
  }
  if (!is.null(model$direct)) {
    return(model$y[, seq_along(model$coding), drop = FALSE])
  }
  if (is.null(model$exposure)) model$y else model$y[, 1, drop = FALSE]
}

# The same as the first columns of `y` hold them, which is less any offset of a normal response.
modelled_values <- function(model) {
  count <- ncol(model_outcome(model))
  if (count == ncol(model$y)) model$y else model$y[, seq_len(count), drop = FALSE]
}

is_discrete <- function(model) {
  block_of(model)$kind %in% c("counts", "categories")
}

censored_positions <- function(model) {
  censored_values(model$y, chosen_shape(model)$columns)
}

outlying_rows <- function(components) {
  if (is.null(chosen_shape(components$model)$background)) integer() else background_rows(components)
}

prior_text <- function(model) {
  clauses <- c(block_of(model)$prior_text(model), listed_prior(model, of_mixing = TRUE))
  paste0(paste(clauses, collapse = "; "), ".", membership_prior_text(model))
}

widened_prior <- function(model, factor) {
  powers <- unlist(lapply(unname(mean_variables(model)), `[[`, "width"))
  replace(model$prior, names(powers), Map(`*`, model$prior[names(powers)], factor^powers))
}

widened_text <- function(model) {
  switch(
    model_kind(model),
    measurements = "means",
    counts = "rates",
    categories = "items' probabilities",
    response = "coefficients",
    mixed = "classes' parameters"
  )
}

is_from_paper <- function(model) {
  !is.null(block_of(model)$clustering)
}

# An allocation to start the search from, if the model wants one. `clustering` is mclust's fit.
start_labels <- function(model, clustering) {
  if (is_from_paper(model)) {
    (if (uses_mclust(model)) clustering$labels) %||% ward_labels(model$y, model$G)
  }
}

# Of a label for each row, those that Rust takes.
labels_for_rust <- function(labels, model) {
  labels[!duplicated(row_observations(model))]
}

shape_parts <- function(model) {
  block_of(model)$shape_parts(model)
}

chosen_shape <- function(model) {
  block_of(model)$shape(model)
}

# The number of its parts that are in use.
shape_size <- function(model) {
  shape <- chosen_shape(model)
  sum(c(shape$bends[1, ], shape$background, shape$skew) != 0, c(shape$freedom, shape$size) < Inf)
}

# A prior that is taken from the data on their scales must wait until those are chosen.
complete_shape <- function(model) {
  if (is.null(chosen_shape(model)$bends)) model else with_fitted_settings(model)
}

shape_text <- function(model) {
  block_of(model)$shape_text(model)
}

#' @export
print.mixthames_model <- function(x, ...) {
  warn_of_dots(...)
  values <- prior_values(x)
  writeLines(c(
    paste("Mixture model:", model_title(x)),
    paste0("  ", format(names(values)), "  ", values)
  ))
  invisible(x)
}
