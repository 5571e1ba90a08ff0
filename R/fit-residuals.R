#' Residuals and the model frame of a mixture
#'
#' `residuals()` gives the data less their [fitted values][fitted.mixthames_mixture]. A category
#' counts as 1 at its own level and 0 at the others, and a binomial response as its share of
#' successes.
#'
#' @param object,formula The result of [fit_mixture()].
#' @param type The kind of residual. There is only `"response"`.
#' @param ... Must be empty.
#' @returns `residuals()` has the shape of `fitted()`, with `NA` for a value that is missing.
#'
#'   `model.frame()` returns a data frame of the columns that are modelled or, for a regression, of
#'   the variables of its formula. Any covariates of membership, subjects and `(frequency)` follow.
#'   Rows that were left out, or that a regression could not use, are not in it.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(cars, G = 1, model = regression_mixture(dist ~ speed))
#' head(residuals(fit))
#' head(model.frame(fit))
#' @importFrom stats residuals model.frame
#' @export
residuals.mixthames_mixture <- function(object, type = "response", ...) {
  check_no_dots(...)
  check_choice(type, "response")
  model <- newdata_model(object$run$model, NULL)
  observed <- for_given_rows(observed_values(model), model)
  residuals <- fitted(object)
  residuals[] <- as.vector(observed) - as.vector(residuals)
  residuals
}

#' @rdname residuals.mixthames_mixture
#' @export
model.frame.mixthames_mixture <- function(formula, ...) {
  check_no_dots(...)
  model <- newdata_model(formula$run$model, NULL)
  frame <- if (has_formula(model)) {
    formula_design(model$coding$data, model$coding, "y")$frame
  } else {
    as_given(model$y, model)
  }
  units <- row_units(model)
  beside <- c(
    lapply(model$covariates$data, `[`, units),
    if (!is.null(model$subject)) stats::setNames(list(model$units$names[units]), model$subject),
    if (!is.null(model$times)) list(`(frequency)` = model$times)
  )
  beside <- beside[setdiff(names(beside), names(frame))]
  frame[names(beside)] <- beside
  given <- model$kept$rows %||% seq_len(nrow(frame))
  has_names <- !is.null(model$row_names) && !anyDuplicated(model$row_names)
  rownames(frame) <- if (has_names) model$row_names[given] else given
  frame[seen_rows(model), , drop = FALSE]
}
