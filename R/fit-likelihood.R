#' The maximised likelihood of a fitted mixture
#'
#' `logLik()` gives the figure that mclust, poLCA, flexmix and lcmm report, so [AIC()] and [BIC()]
#' work. It plays no part in the choice of G. `nobs()` counts the rows that have a value, as mclust,
#' poLCA and flexmix do. With random effects it counts the subjects, as lcmm does.
#'
#' EM starts from up to 100 posterior draws, and from fewer with many rows, traits or random
#' effects. It has no prior and no allowance for tied values. So the result is the highest maximum
#' near the posterior. A run in which a variance shrinks to nothing is passed over, and if all do
#' the result is `NA`. The shape of a [flexible_mixture()], or the size of negative binomial
#' classes, stays as it was chosen, and each part of it that is in use counts as one parameter. A
#' level that nobody chose counts as none.
#'
#' @param object The result of [fit_mixture()].
#' @param ... Must be empty.
#' @returns `logLik()` returns a number of class `logLik`, with the attributes `df` and `nobs`.
#' @seealso `vignette("coming-from")`, for why another package's figure may be lower.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 2, model = gaussian_mixture("free"))
#' logLik(fit)
#' BIC(fit)
#' @importFrom stats logLik nobs
#' @export
logLik.mixthames_mixture <- function(object, ...) {
  check_no_dots(...)
  highest_likelihood(object$run)
}

#' @rdname logLik.mixthames_mixture
#' @export
nobs.mixthames_mixture <- function(object, ...) {
  # R's own functions pass this on. The count is always known, so it has nothing to change.
  rlang::inject(check_no_dots(!!!list(...)[rlang::names2(list(...)) != "use.fallback"]))
  count_observations(object$run$model)
}

# It starts from all the groupings of a run.
highest_likelihood <- function(run) {
  model <- without_rounding(run$model)
  # A step for growth curves costs as much as twenty for other rows.
  starts <- if (is.null(model$random)) fit_draws else 16
  points <- points_for_rust(model, model_arrays(model, posterior_sample(run, starts)))
  value <- run_job(start_likelihood(model, points, check_threads(NULL)))
  structure(
    if (is.finite(value)) value else NA_real_,
    df = free_values(model) + shape_size(model) - unused_values(model),
    nobs = count_observations(model),
    class = "logLik"
  )
}

count_observations <- function(model) {
  as.integer(sum(row_copies(model)[unique(row_observations(model)[seen_rows(model)])]))
}

# At the maximum, a level that nobody chose has no probability, and so no parameters. Ordered
# answers would give it one, and others one in each class.
unused_values <- function(model) {
  levels <- lapply(model_columns(model), function(column) column$levels$labels)
  unused <- function(j) sum(tabulate(model$y[, j], length(levels[[j]])) == 0)
  sum(vapply(which(lengths(levels) > 0), unused, 0)) * if (is_graded(model)) 1 else model$G
}
