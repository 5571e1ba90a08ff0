#' Read a fitted mixture
#'
#' `print()` says what was fitted, which number of components is the most probable, and how firm
#' that choice is. `coef()` gives the chosen model's parameters, `summary()` adds their intervals,
#' and `predict()` classifies observations.
#'
#' The components are numbered by their first parameter. Each is summarised by the draws in which it
#' has observations. One that has none in most draws is *empty*: it comes last, and only its weight
#' has a value.
#'
#' @param object,x The result of [fit_mixture()].
#' @param level The probability of the intervals.
#' @param reference With covariates of membership, the class that the others' odds are against.
#' @param type `"probabilities"` of membership, each observation's most probable `"class"`, or for a
#'   regression the mean `"response"` in each component. A hidden Markov model gives the smoothed
#'   probabilities of its states, and Viterbi's path under the posterior mean of the parameters.
#' @inheritParams summary.mixthames_run
#' @returns `coef()` returns a list of posterior means. It has the `weights`, and
#'   * for normal components, `means` (G x d) and `covariances` (d x d x G), in the units of
#'     the data. For a t component they are those of the normal with its centre and scale matrix;
#'   * for counts, `rates`, and the `size` that negative binomial classes share;
#'   * for latent classes, `probabilities`, which has a G x levels matrix for each item;
#'   * for regressions, `coefficients` (G x terms), any `variances` of the errors, and the
#'     covariance of any random `effects`;
#'   * for mixed columns, those of each kind, with `rates` as a G x columns matrix;
#'   * for a hidden Markov model, `transitions` too. Its `weights` are the stationary distribution.
#'     If it learns its start, `initial` has the chances of the first state;
#'   * with covariates of membership, `odds_ratios`: a data frame with the posterior median
#'     `estimate` for one unit of each `term` in each `class`, and the `lower` and `upper` bound of
#'     its 95% interval. The `weights` are then the mean chances of the classes.
#'
#'   `summary()` returns the fit with a class that prints at length, and a data frame `parameters`
#'   with the `mean`, `sd`, `lower` and `upper` bound of each `variable` in each `component`. It
#'   has any `odds_ratios` too.
#'
#'   `predict()` returns a matrix with a row for each observation or subject, and a column for each
#'   component, or an integer vector for `type = "class"`. Both keep the names of the rows. A row
#'   that is [not data][mixthames-data], or has no values, gets `NA`.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3)
#' coef(fit)
#' summary(fit)
#' predict(fit, data.frame(eruptions = c(2, 3), waiting = c(55, NA)))
#' @export
summary.mixthames_mixture <- function(object, level = 0.95, ..., reference = 1) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  statistics <- function(x) {
    bounds <- stats::quantile(x, (1 + c(-1, 1) * level) / 2, names = FALSE)
    c(mean = mean(x), sd = stats::sd(x), lower = bounds[1], upper = bounds[2])
  }
  object$parameters <- summarise_components(in_data_units(object), statistics)
  object$odds_ratios <- odds_ratios(object$components, reference, level)
  object$level <- level
  structure(object, class = union("summary.mixthames_mixture", class(object)))
}

#' @rdname summary.mixthames_mixture
#' @export
coef.mixthames_mixture <- function(object, ..., reference = 1) {
  estimates <- component_coefficients(in_data_units(object))
  estimates$odds_ratios <- odds_ratios(object$components, reference, 0.95)
  estimates
}

in_data_units <- function(fit) {
  family_of(fit$run$model)$in_data_units(fit$components)
}

component_coefficients <- function(components) {
  model <- components$model
  means <- component_means(components)
  family <- family_of(model)
  weights <- stats::setNames(family$weights(components), seq_len(model$G))
  c(list(weights = weights), family$coef(means, model))
}

#' @rdname summary.mixthames_mixture
#' @export
predict.mixthames_mixture <- function(
  object,
  newdata = NULL,
  type = c("probabilities", "class", "response"),
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, c("probabilities", "class", "response"))
  model <- object$run$model
  if (type == "response") {
    response <- family_of(model)$response %||%
      fail("Only a regression has {.code type = \"response\"}.", i = "{.fn coef} gives the means.")
    read <- function(data, model) list(means = response(object$components, data))
    rows <- if (is.null(newdata)) c(read(NULL), model) else read_newdata(newdata, model, read)
    return(`rownames<-`(for_kept_rows(rows$means, rows$kept), rows$row_names))
  }
  model <- newdata_model(model, newdata)
  if (type == "class") {
    return(for_users(likeliest_classes(object$components, model), model))
  }
  `colnames<-`(for_users(memberships(object$components, model), model), seq_len(object$G))
}
