#' The maximised likelihood of a fitted mixture
#'
#' `logLik()` gives the figure that mclust, poLCA, flexmix and lcmm report, so [AIC()] and [BIC()]
#' work. It plays no part in the choice of G. `nobs()` counts the observations that have a value, or
#' the subjects.
#'
#' EM starts from 40 posterior draws of the chosen model, with no prior and no allowance for tied
#' values. So the result is the highest maximum near the posterior. A run in which a variance
#' shrinks to nothing is passed over, and if all do the result is `NA`. The shape of a
#' [flexible_mixture()], or the size of negative binomial classes, stays as it was chosen, and each
#' part of it that is in use counts as one parameter.
#'
#' @param object The result of [fit_mixture()].
#' @param ... Not used.
#' @returns `logLik()` returns a number of class `logLik`, with the attributes `df` and `nobs`.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 2, model = gaussian_mixture("free"))
#' logLik(fit)
#' BIC(fit)
#' @importFrom stats logLik nobs
#' @export
logLik.mixthames_mixture <- function(object, ...) {
  model <- object$run$model
  model$prior$ties <- NULL
  model$prior$least_blurs <- 0 * model$prior$least_blurs
  points <- points_for_rust(model, model_arrays(model, object$components$sample))
  value <- run_job(start_likelihood(model, points, check_threads(NULL)))
  structure(
    if (is.finite(value)) value else NA_real_,
    df = free_values(model) + family_of(model)$shape_size(model),
    nobs = nobs(object),
    class = "logLik"
  )
}

#' @rdname logLik.mixthames_mixture
#' @export
nobs.mixthames_mixture <- function(object, ...) {
  model <- object$run$model
  is_seen <- rowSums(!is.na(family_of(model)$outcome(model))) > 0
  if (has_units(model)) length(unique(model$units$of_row[is_seen])) else sum(is_seen)
}
