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
#'   * `"equal"`: all have the same variances, and no correlations. This is mclust's EEI, and the
#'     default of tidyLPA and Mplus for latent profiles.
#'   * `"proportional"`: each has a multiple of one matrix, as in mclust's VEE.
#'   * `"factor"`: all have the same loadings on a few factors, and each has its own variances of
#'     noise, as in pgmm's CUU. It suits many columns, and alone takes more columns than rows.
#' @param factors The numbers of factors for the form `"factor"`, from 0 to 4; by default 1 to 4.
#'   Several are treated as several of `covariance` are, without those that would have more
#'   parameters than a whole matrix.
#' @param mean,between The prior mean and covariance matrix of a component's mean. By default they
#'   are the mean of the data, and 6 + 250/d^3 times their covariance in d columns.
#' @param within A guess at the covariance matrix within a component, by default a third of that of
#'   the data. It has little weight. A vector of variances will do for it, and for `between`.
#' @param df The degrees of freedom of the covariances' prior. The larger it is, the more alike they
#'   are. With d columns it is by default d + 30 for `"similar"`, d + 3 for `"free"`, `"shared"` and
#'   `"proportional"`, 8 for `"diagonal"` and `"equal"`, and d + 3 up to 30 for `"factor"`.
#' @inheritParams mixthames-models
#'
#' @section The prior:
#' Each mean is normal with `mean` and `between`, whatever its covariance. Each covariance matrix is
#' inverse Wishart with `df` degrees of freedom and a scale matrix that all components share. That
#' matrix is learnt: it is Wishart with d + 1 degrees of freedom and mean `df * within`, and is
#' integrated out of the log posterior. In the diagonal and equal forms, each column's variances
#' have this prior with d = 1. The variables are `mu`, `weight`, and `Sigma` or else `sigma2`.
#'
#' In the proportional form, the shared `Sigma` is multiplied by each component's `Sigma_volume`,
#' which is inverse gamma with shape and scale 3. Only their product bears on the data.
#'
#' @section Shared factors:
#' A component's covariance matrix is \eqn{\Lambda \Lambda' + \Psi}, with the `loadings`
#' \eqn{\Lambda} of d columns on q factors, and its noise `sigma2` on the diagonal of \eqn{\Psi}.
#' Only the diagonals of `between` and `within` are used.
#' * `between` is by default 50/d + 20/n times the variances of n rows, or the usual multiple if
#'   that is less. Under a wider prior, one more factor would stand in for classes that are far
#'   apart. `within` is by default half the variances.
#' * The noise has the prior of the diagonal form, but its scale has 4 degrees of freedom.
#' * A column's loadings are normal, with its entry of `within` times a q x q matrix as their
#'   covariance. That matrix is inverse Wishart with q + 11 degrees of freedom and the identity as
#'   its mean, and is integrated out.
#'
#' Rotating the factors changes nothing, and the evidence counts every rotation. The draws hold the
#' one that is lower triangular with a positive diagonal, once some columns have been moved to the
#' front. Their names show which.
#'
#' [coef() and summary()][summary.mixthames_mixture] of a fit give each class's whole covariance
#' matrix in both forms. Past 40 columns on factors, `summary()` has only the variances, and the
#' correlations in `coef()` are those on the columns' scales. Both also give loadings: the
#' correlations of the columns with the factors in each class, in the varimax rotation.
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
#' fit <- fit_mixture(swiss, G = 1, model = gaussian_mixture("factor", factors = 2), error = 0.3)
#' coef(fit)$loadings
#' @export
gaussian_mixture <- function(
  covariance = c("free", "similar", "shared", "diagonal"),
  mean = NULL,
  between = NULL,
  within = NULL,
  df = NULL,
  concentration = 1,
  factors = NULL
) {
  model <- new_model(
    "gaussian",
    covariance = NULL,
    mean = check_number(mean, null = TRUE, several = TRUE),
    between = if (!is.null(between)) check_covariance(between),
    within = if (!is.null(within)) check_covariance(within),
    df = if (!is.null(df)) check_shape(df),
    concentration = check_concentration(concentration)
  )
  with_covariances(model, covariance, factors)
}

gaussian_block <- function() {
  normal_block(
    title = function(model) paste0("Gaussian (", covariance_title(model$prior), ")"),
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
#
# The factor form is for many columns, where that charge would let one more factor stand in for any
# class. So its prior puts the classes equally far apart in any number of columns. But it stays well
# wider than the error of a class's mean, or noise would pass for classes.
spread_factors <- function(model) {
  d <- ncol(model$y)
  between <- 6 + 250 / d^3
  if (!has_factors(model$prior)) {
    return(c(between = between, within = 1 / 3))
  }
  c(between = min(between, 50 / d + 20 / count_copies(model)), within = 1 / 2)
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
  prior$between <- prior$between %||% (spread_factors(model)[["between"]] * data$covariance)
  prior$within <- prior$within %||% (spread_factors(model)[["within"]] * data$covariance)
  with_ties(complete_form(prior, model), column_runs(model$y, model$copies))
}

# What the prior needs for its form of covariance.
complete_form <- function(prior, model) {
  d <- ncol(model$y)
  if (d == 1 && prior$covariance %in% c("proportional", "factor")) {
    fail(
      "{.code covariance = \"{prior$covariance}\"} needs several measurements, and {.arg y} has
       only one.",
      i = "Use {.code covariance = \"free\"}."
    )
  }
  order <- if (prior$covariance %in% c("diagonal", "equal", "factor")) 1 else d
  usual <- switch(
    prior$covariance,
    similar = d + 30,
    diagonal = 8,
    equal = 8,
    factor = min(d + 3, 30),
    d + 3
  )
  prior$df <- check_number(prior$df %||% usual, above = order - 1, arg = "df")
  # Factors can explain a whole column, so the prior must keep its noise away from zero.
  prior$hyper_df <- if (has_factors(prior)) 4 else order + 1
  with_anchors(prior, model)
}

spread_prior_text <- function(model) {
  sprintf(
    "means normal, with the mean of the data and %.3g times their %s (df = %g) %s%s",
    spread_factors(model)[["between"]],
    if (has_factors(model$prior)) {
      "variances; the noise inverse gamma"
    } else {
      "covariance; covariances inverse Wishart"
    },
    model$prior$df,
    if (has_factors(model$prior)) "and the loadings normal, " else "",
    switch(
      model$prior$covariance,
      factor = "with scales that are learnt",
      proportional = "around a matrix that is learnt, times inverse gamma volumes",
      "around a matrix that is learnt"
    )
  )
}
