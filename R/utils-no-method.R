# R's default methods look for a field of a list, and give `NULL` where there is none. These
# refusals stand in for them.

refuse_without_mixture <- function() {
  fail(
    "Only the result of {.fn fit_mixture} has coefficients, fitted values and residuals.",
    i = "For draws or a table of evidence, see {.fn summary} and {.fn predict}."
  )
}

#' @export
coef.mixthames_run <- function(object, ...) refuse_without_mixture()

#' @export
fitted.mixthames_run <- function(object, ...) refuse_without_mixture()

#' @export
residuals.mixthames_run <- function(object, ...) refuse_without_mixture()

#' @export
model.frame.mixthames_run <- function(formula, ...) refuse_without_mixture()

#' @export
coef.mixthames_table <- function(object, ...) refuse_without_mixture()

#' @export
fitted.mixthames_table <- function(object, ...) refuse_without_mixture()

#' @export
residuals.mixthames_table <- function(object, ...) refuse_without_mixture()

#' @export
coef.mixthames_fit <- function(object, ...) refuse_without_mixture()

#' @export
fitted.mixthames_fit <- function(object, ...) refuse_without_mixture()

#' @export
residuals.mixthames_fit <- function(object, ...) refuse_without_mixture()

#' @export
model.frame.mixthames_fit <- function(formula, ...) refuse_without_mixture()

#' @importFrom stats coef weights
#' @export
weights.mixthames_mixture <- function(object, ...) {
  fail(
    "The rows of a mixture have no weights.",
    i = "Those of its classes are {.code coef(fit)$weights}."
  )
}

refuse_deviance <- function() {
  fail(
    "A mixture has no deviance, and no one residual variance or degrees of freedom.",
    i = "See {.fn logLik} and {.fn coef}."
  )
}

#' @importFrom stats deviance df.residual
#' @export
deviance.mixthames_mixture <- function(object, ...) refuse_deviance()

#' @export
df.residual.mixthames_mixture <- function(object, ...) refuse_deviance()
