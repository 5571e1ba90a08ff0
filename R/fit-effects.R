#' The random effects of each subject
#'
#' A method for `ranef()` of nlme and lme4. Within a class, a subject's effects are their mean given
#' its visits, at the posterior mean of the parameters. They are averaged over the classes by the
#' subject's probabilities, as lcmm's `predRE` are. If the response has a scale, they are on it.
#'
#' @param object The result of [fit_mixture()], for a model with random effects.
#' @param ... Must be empty.
#' @returns A data frame with a row for each subject, and a column for each effect of each response.
#' @examplesIf requireNamespace("nlme", quietly = TRUE)
#' set.seed(1)
#' fit <- fit_mixture(Loblolly, G = 1, model = regression_mixture(height ~ log(age) + (1 | Seed)))
#' head(nlme::ranef(fit))
#' @exportS3Method nlme::ranef
ranef.mixthames_mixture <- function(object, ...) { # nolint: object_name_linter.
  check_no_dots(...)
  model <- object$components$model
  if (is.null(model$random)) {
    fail(
      "The model of {.arg object} has no random effects.",
      i = "Add a term such as {.code (1 | id)} to its formula."
    )
  }
  terms <- model$prior$random_terms
  responses <- rep(names(model$responses), each = length(terms))
  effects <- matrix(
    run_job(start_effects(model, mean_point(object$components))),
    length(model$units$names),
    dimnames = list(model$units$names, paste0(responses, if (length(responses) > 0) ": ", terms))
  )
  effects[row_units(model)[empty_rows(model)], ] <- NA
  as.data.frame(effects)
}
