#' A fitted mixture as tidy data frames
#'
#' Methods for `tidy()`, `glance()` and `augment()`, which come from the generics package, or from
#' broom.
#'
#' @param x The result of [fit_mixture()].
#' @param conf.int,conf.level Whether to give the intervals, and their probability.
#' @param data The data that were fitted, perhaps with further columns. By default, the fit's own.
#' @param newdata,new_data Other observations to classify instead, under either name.
#' @param exponentiate `TRUE` turns a regression's coefficients, or direct effects, into ratios.
#'   That suits counts, yes/no answers and a response that is a logarithm. As in broom, `std.error`
#'   stays on the log scale. `FALSE` gives the odds ratios of membership as logarithms too. By
#'   default, only those are ratios.
#' @param ... Must be empty.
#' @inheritParams summary.mixthames_mixture
#' @returns A data frame.
#'   * `tidy()` has a row for each `term` in each `class`, which is `NA` if they share it. Its
#'     `estimate` and `std.error` are the posterior mean and standard deviation. An odds ratio has
#'     its median, and no `std.error`. A hidden Markov model adds the states that a transition
#'     goes `from` and `to`.
#'   * `glance()` has one row: that of the chosen G in the
#'     [table of comparison][summary.mixthames_mixture], with `logLik`, `AIC`, `BIC` and `nobs`.
#'   * `augment()` has the rows of the data, with each one's `.class`, as a factor, and the
#'     `.probability` of that class. Every row of a subject has the subject's.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:2, model = gaussian_mixture("free"))
#' generics::tidy(fit)
#' generics::glance(fit)
#' head(generics::augment(fit))
#' @name mixthames-tidiers
NULL

# nolint start: object_name_linter.

#' @rdname mixthames-tidiers
#' @exportS3Method generics::tidy
tidy.mixthames_mixture <- function(
  x,
  conf.int = TRUE,
  conf.level = 0.95,
  ...,
  reference = 1,
  exponentiate = NULL
) {
  check_no_dots(...)
  table <- estimate_table(x, check_number(conf.level, 0, 1), reference)
  if (!is.null(exponentiate)) {
    table <- if (check_flag(exponentiate)) exponentiated(table, x$run$model) else with_logs(table)
  }
  if (check_flag(conf.int)) table else table[!startsWith(names(table), "conf.")]
}

#' @rdname mixthames-tidiers
#' @exportS3Method generics::glance
glance.mixthames_mixture <- function(x, ...) {
  check_no_dots(...)
  row <- comparison_row(x$G, x)
  data.frame(
    row[c("model", "G", "logml", "probability")],
    logLik = row$loglik,
    df = row$df,
    AIC = row$aic,
    BIC = row$bic,
    row[c("entropy", "smallest")],
    nobs = nobs(x)
  )
}

#' @rdname mixthames-tidiers
#' @exportS3Method generics::augment
augment.mixthames_mixture <- function(x, data = NULL, newdata = NULL, ..., new_data = NULL) {
  check_no_dots(...)
  check_applies(new_data, is.null(newdata), "without `newdata`")
  newdata <- newdata %||% new_data
  check_applies(data, is.null(newdata), "without `newdata`")
  check_same_order(data, x$data, "data", "Give them as {.arg newdata}.")
  model <- newdata_model(x$run$model, newdata)
  chances <- memberships(x$components, model)
  classes <- likeliest_classes(x$components, model, chances)
  own_chances <- chances[cbind(seq_along(classes), classes)]
  classes <- for_given_rows(classes, model)
  data <- as_rows(newdata %||% data %||% x$data %||% modelled_data(model))
  if (nrow(data) != length(classes)) {
    fail(
      "{.arg data} must have the {length(classes)} rows that were fitted, and it has {nrow(data)}.",
      i = "To classify other rows, give them as {.arg newdata}."
    )
  }
  data$.class <- factor(classes, seq_len(x$G), class_names(x$components$model))
  data$.probability <- for_given_rows(own_chances, model)
  data
}

# nolint end

figure_columns <- c("estimate", "conf.low", "conf.high")

# A table with a regression's coefficients as ratios.
exponentiated <- function(table, model) {
  is_log <- grepl(if (has_formula(model)) "^(beta|common)[_[]" else "^direct\\[", table$term)
  check_applies(
    TRUE,
    any(is_log) || !is.null(model$membership),
    "to a regression, or with `membership`",
    "exponentiate = TRUE"
  )
  table[is_log, figure_columns] <- exp(table[is_log, figure_columns])
  table
}

# A table with the odds ratios of membership as logarithms.
with_logs <- function(table) {
  is_ratio <- startsWith(table$term, "odds_ratio[")
  table[is_ratio, figure_columns] <- log(table[is_ratio, figure_columns])
  table$term[is_ratio] <- paste0("log_", table$term[is_ratio])
  table
}

# Data in any form that a model takes, as a data frame.
as_rows <- function(y) {
  if (is.data.frame(y)) {
    return(y)
  }
  if (is_cross_table(y)) {
    return(as.data.frame(y))
  }
  list2DF(lapply(data_columns(y, "y"), c))
}

# What a fit of format 2, which did not keep its data, knows of them.
modelled_data <- function(model) {
  model$coding[["data"]] %||% as_given(model$y, model)
}
