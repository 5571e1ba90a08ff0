#' Read a fitted mixture
#'
#' `print()` says which number of components is the most probable, what was fitted, and whatever
#' should make you doubt it. `summary()` adds the prior, the diagnostics and the tables that a paper
#' needs. `coef()` and `confint()` give the
#' chosen model's parameters, and `predict()` classifies observations.
#'
#' The components are numbered by their first parameter. Each is summarised by the draws in which it
#' has observations. One that has none in most draws is *empty*: it comes last, and only its weight
#' has a value.
#'
#' @section Rival groupings:
#' At one G, the posterior may have several ways to group the observations. A mean over them would
#' describe none, so the parameters, the classes and their pictures are those of the most probable,
#' and the printed fit gives the probability of its rival. The evidence, `simulate()` and
#' `predict(type = "density")` cover them all.
#'
#' A rival with under 3% of the draws may be missed, and the probabilities have an error of about
#' 0.05. Groupings that a ridge joins stay together. Their intervals are then wide, and the fit says
#' so if its means fit the data worse than its draws do.
#'
#' @section Groups:
#' No model holds every shape, so several classes may only share out one group between them. For
#' each two classes, their members are lined up by their log odds between the two. There is a *gap*
#' if the smoothed density of those odds falls below 0.9 of the lower peak on the way from one class
#' to the other. Classes that a chain of pairs with no gap joins are one group. Log odds suit
#' every kind of data.
#'
#' Real classes can overlap with no gap, as regression lines do where they cross, so groups stand
#' beside G and do not replace it. Among many items or few rows, chance can make a gap.
#'
#' @param object,x The result of [fit_mixture()].
#' @param level The probability of the intervals, which are central posterior ones.
#' @param parm The names or positions of some parameters, such as `"weight[2]"`, or `"weight"` for
#'   all of those. The class, or the state that a transition leaves, is the first index.
#' @param reference With covariates of membership, the class that the others' odds are against, by
#'   its number or its name.
#' @param type What to give, by its name or the start of that, such as `"prob"`. It is
#'   `"probabilities"`, `"class"` or the log `"density"`, as for [a run][summary.mixthames_run]. A
#'   regression also has the mean `"response"` in each component. `"group"` is that of the class.
#' @inheritParams summary.mixthames_run
#'
#' @section The tables of `summary()`:
#' * `comparison` has a row for each G, from the best model with that many components. If those
#'   models differ, a last column names the `model`. It stops where [fit_mixture()] did, so use
#'   `stop_early = FALSE` for more rows.
#'   * `logml` is the log evidence, or `NA` if that is not reliable. `probability` is that of the G
#'     among those that were tried, over all the models. It is `NA` if no other was, or if the data
#'     are [in doubt][mixthames-data].
#'   * `loglik` and `df` are the [maximised log likelihood][logLik.mixthames_mixture] and the number
#'     of parameters. From them come `bic`, `aic` and `sabic`, for which lower is better. The last
#'     is BIC with (n + 2)/24 in place of n, which Mplus calls sample-size adjusted.
#'   * `entropy` runs from 0, where the probabilities of membership say nothing, to 1, where every
#'     class is certain. `smallest` is the smallest class's share of the members. Both come from
#'     what `predict()` gives, which allows for what is not known of the parameters. So entropy is
#'     lower than at the maximum of the likelihood.
#' * `classification` has a row for each class: the mean probabilities of its members.
#' * `classes` has a column for each class, with its number of members and its posterior means. A
#'   transition matrix stands as in `coef()`, with a row for the state that is left.
#' * `parameters` has the `mean`, `sd`, `lower` and `upper` bound of each `variable` in each
#'   `component`, and `odds_ratios` is as in `coef()`. Each model's page names its variables. A
#'   hidden Markov model adds the states that a transition goes `from` and `to`.
#' * `dependence` has the pairs of columns that depend on each other beyond what the model allows,
#'   the worst first. The `second` of a pair may be a `covariate` of membership. `correlation` is
#'   the excess over data simulated from the fit, in ranks for numbers, and as a root sum of squares
#'   over the contrasts of several levels. The chi-squared `statistic` is much like a bivariate
#'   residual times its `df`. Its `p_value` is adjusted by Holm's method, is below 0.05, and errs on
#'   the high side. Regressions, series and subjects have no such table. Further classes can hide a
#'   dependence, so look at [a smaller G][update.mixthames_mixture] too.
#' * `waves`, for a hidden Markov model, has a row for each step of the series: their `count`, and
#'   the mean probability of each state among them.
#'
#' @returns `summary()` returns the fit with these tables, and a class that prints them.
#'
#'   `coef()` returns a list of posterior means. It has the `weights`, and
#'   * for normal components, `means` (G x d) and `covariances` (d x d x G), in the units of
#'     the data: see [flexible_mixture()];
#'   * for counts, `rates`, and the `size` that negative binomial classes share;
#'   * for latent classes, `probabilities`, which has a G x levels matrix for each item, and the
#'     `loadings` (items x traits) of any traits, or the log odds ratios of `direct` effects;
#'   * for regressions, `coefficients` (G x terms), any that are `common` once more, any
#'     `variances` of the errors, and the covariance of any random `effects`, which has the class as
#'     a last index if their spread differs by class;
#'   * for mixed columns, those of each kind, with `rates` as a G x columns matrix;
#'   * for a hidden Markov model, `transitions` too. Its `weights` are the stationary distribution.
#'     If it learns its start, `initial` has the chances of the first state;
#'   * with covariates of membership, `odds_ratios`: a data frame with the posterior median
#'     `estimate` for one unit of each `term` in each `class`, and the `lower` and `upper` bound of
#'     its 95% interval. The `weights` are then the mean chances of the classes.
#'
#'   `confint()` returns a matrix with a row for each parameter, and for each odds ratio. `vcov()`
#'   returns the posterior covariance matrix of the parameters, under the same names.
#'
#'   `predict()` returns a matrix with a row for each observation or subject, and a column for each
#'   component, or a vector of classes or log densities. Both keep the names of the rows. A row
#'   that is [not data][mixthames-data], or has no values, gets `NA`.
#' @seealso [name_classes()], [update()][update.mixthames_mixture], [class_outcomes()],
#'   [class_predictors()], [fitted() and simulate()][fitted.mixthames_mixture], and
#'   [tidy(), glance() and augment()][mixthames-tidiers].
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3, model = gaussian_mixture("free"))
#' summary(fit)
#' coef(fit)$means
#' confint(fit, "weight")
#' predict(fit, data.frame(eruptions = c(2, 3), waiting = c(55, NA)))
#' @importFrom stats confint
#' @export
summary.mixthames_mixture <- function(object, level = 0.95, ..., reference = 1) {
  check_no_dots(...)
  object$level <- check_number(level, 0, 1)
  local_activity()
  doing("Describing the classes")
  object$odds_ratios <- odds_ratios(object$components, reference, level)
  model <- object$components$model
  object$parameters <- with_class_names(parameter_table(object, level), model)
  object$classes <- class_table(object$parameters, object$sizes, model)
  object$comparison <- comparison_table(object)
  object$classification <- classification_table(object$components)
  doing("Checking the pairs of columns")
  object$dependence <- dependence_table(object)
  object$waves <- wave_shares(object$components)
  structure(object, class = union("summary.mixthames_mixture", class(object)))
}

# A fit without any tables that `summary()` added.
without_summary <- function(fit) {
  tables <- c("odds_ratios", "parameters", "classes", "comparison", "classification")
  fit[c("level", tables, "dependence", "waves")] <- NULL
  structure(fit, class = setdiff(class(fit), "summary.mixthames_mixture"))
}

#' @rdname summary.mixthames_mixture
#' @export
coef.mixthames_mixture <- function(object, ..., reference = 1) {
  check_no_dots(...)
  estimates <- component_coefficients(in_data_units(object$components))
  estimates$odds_ratios <- odds_ratios(object$components, reference, 0.95)
  estimates
}

component_coefficients <- function(components) {
  model <- components$model
  means <- component_means(components)
  classes <- class_names(model)
  transitions <- function() structure(means$P, dimnames = list(from = classes, to = classes))
  c(
    list(weights = by_classes(class_weights(components), model)),
    if (is_markov(model)) list(transitions = transitions()),
    block_of(model)$coef(means, model),
    if (learns_start(model)) list(initial = by_classes(means$initial, model))
  )
}

#' @rdname summary.mixthames_mixture
#' @export
predict.mixthames_mixture <- function(
  object,
  newdata = NULL,
  type = c("probabilities", "class", "response", "density", "group"),
  ...
) {
  check_no_dots(...)
  type <- check_prediction_type(type, eval(formals(predict.mixthames_mixture)$type))
  model <- object$run$model
  if (type == "group") {
    classes <- predict.mixthames_mixture(object, newdata, "class")
    return(stats::setNames(fit_groups(object)[as.integer(classes)], names(classes)))
  }
  if (type == "response") {
    return(predicted_responses(object$components, newdata))
  }
  results <- predictions(object$components, fit_sample(object), newdata_model(model, newdata), type)
  named <- object$components$model
  switch(
    type,
    probabilities = `colnames<-`(results, class_names(named)),
    class = as_classes(results, named),
    results
  )
}

# The mean response of each class in each row or, for several responses, a list of those.
predicted_responses <- function(components, newdata) {
  model <- components$model
  if (!has_formula(model)) {
    fail("Only a regression has {.code type = \"response\"}.", i = "{.fn coef} gives the means.")
  }
  read <- function(data, ...) {
    list(means = lapply(response_components(components), regression_lines, data))
  }
  rows <- if (is.null(newdata)) c(read(NULL), model) else read_newdata(newdata, model, read)
  means <- lapply(rows$means, function(own) {
    `rownames<-`(for_kept_rows(own, rows$kept), rows$row_names)
  })
  if (length(means) == 1) means[[1]] else means
}
