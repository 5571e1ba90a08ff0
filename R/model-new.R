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

# All that R knows of a family. The function `<name>_family()` in its own file returns this list.
#
# * `title(model)` names it, and `prior_text(model)` describes its prior in a clause.
# * `kind` is what it models: "measurements", "counts", "categories", "mixed" or a "response".
#   `roles(model, names)` lists the columns that are `modelled`, if not all are, and each
#   `predictor`. Its data are not looked over if it `is_bound_to_rows(y, model)`, and may be a table
#   if it `is_from_paper`.
# * `read(y, model)` turns a user's data into fields of the model: the numeric matrix `y`, and
#   whatever `read_new(newdata, model)` needs to do the same for new data. `check_rows(model)`
#   refuses a whole that it cannot fit.
# * `outcome(model)` is the part of `y` whose probability is modelled, and `discrete` says whether
#   that is a probability or a density.
# * `complete(prior, y, copies)` fills in the prior from the data, whose rows may have `copies`. Its
#   `internal` fields are not printed.
# * `widen(prior, factor)` multiplies the prior's standard deviation of what `widened` names.
# * `variables(model)` lists the `model_variable()`s, in the order in which Rust holds them.
# * `coef(means, model)` shapes their posterior means.
# * `simulate(draws, sources, given, model)` gives values for the rows `given`: see `at_sources()`.
#   `checked(y, model)` has the columns that are compared with those, `together` or only `alone`,
#   and `remedy(model)` says what to try if they differ.
# * `as_given(y, model)` turns rows of `y` back into a data frame of the columns that are modelled.
# * `profiles(components, model)` lists a `new_profile()` for each such column, from which
#   `fitted(components, chances, model)` gives the expected values of rows with these chances.
#   `observed(components, model)` has the data in that form, and `frame(model)` as a model frame.
# * `plot(components, columns)` draws the classes, and `plot_profiles()` their means.
# * `response(components, newdata)` gives a regression's fitted values.
# * `moments(draws, prior, j)` gives normal components' means and variances in column `j`.
# * `start(model, clustering)` is an allocation to start the search from, if it wants one.
# * `shape_parts(model)` lists the parts of its shape, if any. `with_shape(model)` finishes the
#   prior once one is chosen, `shape_text(model)` describes it in sentences, and `shape_size(model)`
#   counts its parts.
# * `censored(model)` gives the positions in `y` of values that are known only to lie past a limit.
# * `in_data_units(components)` takes their draws off any scales of their own.
# * `outliers(components)` gives the rows that belong to none of them.
new_family <- function(...) {
  defaults <- list(
    kind = "measurements",
    roles = function(model, names) NULL,
    is_bound_to_rows = function(y, model) FALSE,
    is_from_paper = FALSE,
    check_rows = function(model) NULL,
    conjugate = TRUE,
    discrete = FALSE,
    prior_text = listed_prior,
    outcome = function(model) model$y,
    checked = function(y, model) list(together = y),
    as_given = function(y, model) {
      as.data.frame(y)[seq_len(ncol(family_of(model)$outcome(model)))]
    },
    fitted = fitted_profiles,
    observed = observed_profiles,
    frame = function(model) family_of(model)$as_given(model$y, model),
    plot_profiles = plot_column_profiles,
    complete = function(prior, y, copies) prior,
    start = function(model, clustering) NULL,
    censored = function(model) integer(),
    with_shape = identity,
    shape_text = function(model) NULL,
    shape_size = function(model) length(model$prior$settings),
    in_data_units = identity,
    outliers = function(components) integer()
  )
  utils::modifyList(defaults, list(...))
}

scale_setting <- function(prior, name, factor) {
  prior[name] <- lapply(prior[name], `*`, factor)
  prior
}

family_of <- function(model) {
  get(paste0(model$family, "_family"), mode = "function")()
}

model_title <- function(model) {
  paste0(if (is_markov(model)) "hidden Markov ", family_of(model)$title(model), start_label(model))
}

model_outcome <- function(model) {
  family_of(model)$outcome(model)
}

is_discrete <- function(model) {
  family_of(model)$discrete
}

censored_positions <- function(model) {
  family_of(model)$censored(model)
}

outlying_rows <- function(components) {
  family_of(components$model)$outliers(components)
}

prior_text <- function(model) {
  clauses <- c(family_of(model)$prior_text(model), listed_prior(model, of_mixing = TRUE))
  paste0(paste(clauses, collapse = "; "), ".", membership_prior_text(model))
}

widened_prior <- function(model, factor) {
  family_of(model)$widen(model$prior, factor)
}

widened_text <- function(model) {
  family_of(model)$widened
}

start_labels <- function(model, clustering) {
  family_of(model)$start(model, clustering)
}

# Of a label for each row, those that Rust takes.
labels_for_rust <- function(labels, model) {
  labels[!duplicated(row_observations(model))]
}

has_shape <- function(model) {
  !is.null(family_of(model)$shape_parts)
}

shape_parts <- function(model) {
  family_of(model)$shape_parts(model)
}

complete_shape <- function(model) {
  family_of(model)$with_shape(model)
}

shape_text <- function(model) {
  family_of(model)$shape_text(model)
}

# `indices` has the names along each of the variable's indices, the component's aside.
model_variable <- function(support, indices = list(), role = "components") {
  list(support = support, indices = indices, role = role)
}

# The settings of a prior as text, by name.
prior_values <- function(model) {
  value <- function(v) {
    if (is.null(v)) {
      "from the data"
    } else if (is.numeric(v) && length(v) <= 8 && !(is.matrix(v) && length(v) > 1)) {
      toString(signif(v, 4))
    } else if (is.character(v)) {
      v
    } else {
      describe(v)
    }
  }
  internal <- c(family_of(model)$internal, "slope_variances")
  values <- vapply(model$prior[setdiff(names(model$prior), internal)], value, "")
  if (!is.null(model$prior$concentration)) {
    values[["concentration"]] <- concentration_text(model$prior$concentration)
  }
  values
}

# The settings of the components, or those of the mixing.
listed_prior <- function(model, of_mixing = FALSE) {
  values <- prior_values(model)
  values <- values[(names(values) %in% mixing_settings) == of_mixing]
  paste(names(values), "=", values, collapse = "; ")
}

# The one setting that every mixture has, and whose name explains nothing.
concentration_text <- function(concentration) {
  if (concentration == Inf) {
    return("Inf (equal weights)")
  }
  sprintf(
    "%1$.4g (the weights' prior, worth %1$.4g member%2$s in each class)",
    concentration,
    if (concentration == 1) "" else "s"
  )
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
