#' A Gaussian mixture for finding clusters
#'
#' Normal components in any number of columns, under a weakly informative prior that is the same for
#' every G. For groups that may not be normal, use [flexible_mixture()]. The probabilities of G do
#' not change with the units of a column. Missing values are integrated out, on the assumption that
#' they are missing at random.
#'
#' @param covariance How alike the components' covariance matrices are. [fit_mixture()] compares all
#'   the forms that are given, and the other functions take the first.
#'   * `"free"`: each has its own, and they may differ widely.
#'   * `"similar"`: each has its own, close to a common matrix.
#'   * `"shared"`: all have the same one.
#'   * `"diagonal"`: each has its own variances, and no correlations.
#' @param mean,between The prior mean and covariance matrix of a component's mean. By default they
#'   are the mean of the data, and 6 + 250/d^3 times their covariance in d columns.
#' @param within A guess at the covariance matrix within a component, by default a third of that of
#'   the data. It has little weight. A vector of variances will do for it, and for `between`.
#' @param df The degrees of freedom of the covariances' prior. The larger it is, the more alike they
#'   are. With d columns it is by default d + 30 for `"similar"`, d + 3 for `"free"` and `"shared"`,
#'   and 8 for `"diagonal"`.
#' @inheritParams mixthames-models
#'
#' @section The prior:
#' Each mean is normal with `mean` and `between`, whatever its covariance. Each covariance matrix is
#' inverse Wishart with `df` degrees of freedom and a scale matrix that all components share. That
#' matrix is learnt: it is Wishart with d + 1 degrees of freedom and mean `df * within`, and is
#' integrated out of the log posterior. In the diagonal form, each column's variances have this
#' prior with d = 1. The variables are `mu`, `weight`, and `Sigma` or the diagonal form's `sigma2`.
#'
#' @section Tied and rounded values:
#' A component could gain without limit by shrinking onto tied values. So a value that occurs m
#' times stands for an interval around it, whose width is the distance to the m-th nearest other
#' value in its column. For rounded data that is the step of the rounding. The value gets the mean
#' of the log density over its interval. Every value is also widened by a tenth of the median gap
#' between its column's values, which does the same for rows that lie exactly in one plane.
#'
#' @inherit mixthames-models return
#' @examples
#' gaussian_mixture("shared")
#' set.seed(1)
#' fit_mixture(faithful, G = 1:2, model = gaussian_mixture(c("free", "shared")))
#' @export
gaussian_mixture <- function(
  covariance = c("free", "similar", "shared", "diagonal"),
  mean = NULL,
  between = NULL,
  within = NULL,
  df = NULL,
  concentration = 1
) {
  forms <- check_forms(covariance, eval(formals(gaussian_mixture)$covariance))
  model <- new_model(
    "gaussian",
    covariance = forms[1],
    mean = check_number(mean, null = TRUE, several = TRUE),
    between = if (!is.null(between)) check_covariance(between),
    within = if (!is.null(within)) check_covariance(within),
    df = if (!is.null(df)) check_shape(df),
    concentration = check_concentration(concentration)
  )
  with_forms(model, "covariance", forms)
}

gaussian_block <- function() {
  normal_block(
    title = function(model) paste0("Gaussian (", model$prior$covariance, " covariances)"),
    prior_text = function(model) {
      if (model$prior$from_data) spread_prior_text(model) else listed_prior(model)
    },
    read = function(...) read_normal(..., from_data = c("between", "within")),
    complete = complete_gaussian,
    variables = function(model) normal_variables(model, model$prior$covariance, c(between = 2))
  )
}

# The prior's `between` and `within`, over the covariance of the data. A spare component is charged
# for the volume that its mean could lie in, so each column must be wider where there are few. The
# numbers were fixed on simulated data, with other seeds than those of inst/bench/clusters.R.
spread_factors <- function(d) {
  c(between = 6 + 250 / d^3, within = 1 / 3)
}

complete_gaussian <- function(prior, model) {
  d <- ncol(model$y)
  sizes <- c(
    nrow(prior$between),
    nrow(prior$within),
    if (length(prior$mean) > 1) length(prior$mean)
  )
  if (any(sizes != d)) {
    fail(
      "The model's {.arg mean}, {.arg between} and {.arg within} must match the {d} column{?s} of
       {.arg y}.",
      x = "One of them is for {sizes[sizes != d][1]}."
    )
  }
  prior$from_data <- all(vapply(prior[c("mean", "between", "within")], is.null, NA))
  delayedAssign("data", data_moments(model$y, model$copies))
  prior$mean <- rep_len(prior$mean %||% data$mean, d)
  prior$between <- prior$between %||% (spread_factors(d)[["between"]] * data$covariance)
  prior$within <- prior$within %||% (spread_factors(d)[["within"]] * data$covariance)
  with_ties(with_covariance_freedom(prior, d), column_runs(model$y, model$copies))
}

with_covariance_freedom <- function(prior, d) {
  order <- if (prior$covariance == "diagonal") 1 else d
  usual <- switch(prior$covariance, similar = d + 30, diagonal = 8, d + 3)
  prior$df <- check_number(prior$df %||% usual, above = order - 1, arg = "df")
  prior$hyper_df <- order + 1
  prior
}

spread_prior_text <- function(model) {
  sprintf(
    "means normal, with the mean of the data and %.3g times their covariance; %s (df = %g) %s",
    spread_factors(ncol(model$y))[["between"]],
    "covariances inverse Wishart",
    model$prior$df,
    "around a matrix that is learnt"
  )
}
