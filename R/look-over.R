#' How data are looked over
#'
#' [fit_mixture()], [select_components()], [sample_mixture()] and [exact_evidence()] look the data
#' over before any model sees them. What has one sensible reading is mended. What has not is left as
#' it is, and the finding names the line of R that mends it. Until then, a fit prints no sure
#' verdict.
#'
#' Findings are warnings of class `mixthames_warning_data`, or messages if they concern only what is
#' empty. They stay in the fit, as `fit$run$model$concerns`, and are printed with its verdict.
#' Wrap a column in [I()] to have it taken as it is, or the whole of the data.
#'
#' @section Types of column:
#' A column is read in one way, whether it is modelled or is a predictor, a covariate, an outcome or
#' part of `newdata`.
#' * **Labelled values**, as from haven, are categories if most of them have labels. Codes
#'   that they declare as missing are missing. New data may have the codes or the labels.
#' * **64-bit integers** are numbers, or text if they are too long for that.
#' * **Dates, times and durations** may be predictors or covariates, as in [lm()]. New data must
#'   have the same type.
#' * **Survival times** are refused, and so is a name that several columns have, if anything refers
#'   to it.
#'
#' @section What is mended:
#' * **Rows that are not data** are left out: titles, units and notes at either end, a repeated
#'   header, totals, and rows with no values. [predict()][summary.mixthames_mixture] gives them
#'   `NA`, so that its result lines up with the data, and a run's `allocations` leave them out. In a
#'   series, an empty row stays as a gap.
#' * **Rows with a missing covariate** of `membership` are left out too.
#' * **Numbers that were read as text**, with decimal commas, thousands marks, or a sign for a
#'   currency or a percentage.
#' * **Codes for a missing value**: empty text, `"."`, `"n/a"` and the like, and numbers such as
#'   -999 or 99 that recur far from all other values.
#' * **Spellings** of one answer that differ in case, spaces, a full stop or the coding of their
#'   letters. Two that differ in case and are both common stay apart, unless they are words such as
#'   "yes".
#' * **Empty columns** are left out. Where [fit_mixture()] chooses the model, so are identifiers,
#'   dates, years and waves. A model that you name keeps those, and they are doubted.
#'
#' If a model refuses the mended data but takes them as given, it gets them as given, and they are
#' in doubt. New data for `predict()` are mended likewise, with the codes that the data had.
#'
#' @section What is doubted:
#' * A file that was split at the wrong separator, or whose commas may be decimal or thousands
#'   marks.
#' * Other text among numbers, a number that may be a code, and answers that may be the same.
#' * A column that is the sum of the others, or that has two values and that a model takes for a
#'   measurement.
#' * Rows that repeat far more than chance allows, or imputations that are stacked.
#' * A table of counts with no `frequency`, and a `frequency` that looks like survey weights.
#' * Shares that sum to a constant.
#' * A regression whose response is a sum, a rating or a small count, or has a floor or a ceiling.
#' * A floor or a ceiling in a series with autoregression.
#' * Series with one row a subject and one column a time.
#' @examples
#' dirty <- rbind(faithful, colSums(faithful))
#' dirty$waiting[1:3] <- -999
#' set.seed(1)
#' fit_mixture(dirty, G = 1:3, model = gaussian_mixture("free"))
#' @name mixthames-data
NULL

# The `models`, or else the automatic choice, each with the data once those have been looked over.
read_data <- function(y, models, units = NULL) {
  if (is_cross_table(y) && has_units(units)) {
    y <- as.data.frame(y)
  }
  units <- with_side_columns(units, y, models)
  models <- if (!is.null(models)) lapply(models, with_side_columns, y, list(units))
  read_sheet(look_over(y, models, units), y, function(sheet) {
    chosen <- models %||% as_model_list(sheet_model(sheet, units))
    chosen <- do.call(c, lapply(chosen, chosen_responses, sheet$data))
    lapply(lapply(chosen, with_units, units), with_sheet, sheet)
  })
}

# The automatic choice for the columns that are modelled. Numbers that were misread as text must not
# pass for categories beside the others.
sheet_model <- function(sheet, units) {
  frequency <- if (rlang::is_string(units$frequency)) units$frequency
  y <- split_side_values(sheet$data, frequency, "frequency", "y")$data
  y <- without_unit_columns(y, units, "y")
  if ("misread" %in% names(sheet$findings) && !all(vapply(data_columns(y, "y"), is_item, NA))) {
    fail("No model can be chosen until that is mended.")
  }
  default_model(y, if (is.null(units$frequency)) sheet$units$frequency %||% frequency_column(y))
}

# The fields of a model that `read` gives for new data, once those have been looked over.
read_newdata <- function(newdata, model, read = read_rows) {
  read_sheet(look_over_new(newdata, model), newdata, function(sheet) {
    c(read(sheet$data, model, "newdata"), list(row_names = sheet$row_names, kept = sheet$kept))
  })
}

# What `read` makes of the sheet of `y`, whose findings are then raised. Mending must not stop a
# call that would run on the data as they are.
read_sheet <- function(sheet, y, read) {
  force(sheet)
  read_and_announce <- function(sheet) {
    result <- read(sheet)
    announce(sheet$findings)
    result
  }
  tryCatch(read_and_announce(sheet), mixthames_error = function(error) {
    refuse <- function(...) refuse_with_findings(error, sheet)
    if (!isTRUE(sheet$is_changed)) {
      refuse()
    }
    tryCatch(read_and_announce(unmended(sheet, y, error)), mixthames_error = refuse)
  })
}

unmended <- function(sheet, y, error) {
  report(
    list(data = y, row_names = sheet$row_names, findings = sheet$findings),
    "doubt",
    "None of that was done after all, and the data were taken as given. Once mended, they are
     refused: %s",
    paste(error_lines(error), collapse = " ")
  )
}

error_lines <- function(error) {
  gsub("\\s+", " ", cli::ansi_strip(unname(c(rlang::cnd_header(error), error$body))))
}

# The sheet of some data after every step. Each step takes a sheet and returns it.
look_over <- function(y, models, units = NULL) {
  if (is_container(y)) {
    return(container_sheet(y, models))
  }
  sheet <- new_sheet(y, "y", models, units)
  doubting <- c(
    with_frequency_column,
    doubt_tally,
    doubt_imputations,
    without_other_columns,
    without_empty_rows,
    without_unknown_covariates,
    doubt_columns,
    doubt_uncensored,
    report_many_slopes,
    doubt_shares,
    doubt_weights,
    doubt_layout
  )
  finished(Reduce(take_step, c(doubt_separator, mending_steps(), doubting), sheet))
}

# New data may be too few to show what is odd, so they take the fitted model's mends too.
look_over_new <- function(newdata, model) {
  if (is_container(newdata)) {
    return(list(data = newdata))
  }
  sheet <- new_sheet(newdata, "newdata", list(model), model)
  finished(Reduce(
    take_step,
    c(mending_steps(), with_known_mends, without_empty_rows, without_unknown_covariates),
    sheet
  ))
}

mending_steps <- function() {
  c(
    without_margins,
    with_roles,
    with_plain_values,
    without_totals,
    advise_on_rows,
    without_number_codes
  )
}

take_step <- function(sheet, step) {
  if (sheet$is_settled) sheet else step(sheet)
}

# A model with a sheet's data, and with what is needed to read new data alike.
with_sheet <- function(model, sheet) {
  for (name in intersect(side_arguments, names(model))) {
    model[[name]] <- of_kept_rows(model[[name]], sheet$kept)
  }
  model <- with_data(model, sheet$data)
  model$row_names <- sheet$row_names
  model$kept <- sheet$kept
  model$mends <- sheet$mends
  model$concerns <- sheet$findings
  model
}

# A refusal of the data has the findings too. It leads with any that they were misread, which is the
# likelier cause.
refuse_with_findings <- function(error, sheet) {
  findings <- sheet$findings
  if (length(findings) == 0) {
    stop(error)
  }
  is_cause <- names(findings) == "misread"
  lines <- c(
    findings[is_cause],
    error_lines(error),
    findings[!is_cause],
    finding(!is.null(sheet$kept), "The refusal counts only the rows that were kept.")
  )
  names(lines) <- c("", rep("i", length(lines) - 1))
  rlang::abort(lines, class = "mixthames_error", call = user_call())
}

# R would hold the warnings back until the fit is done, which may take minutes. They do not go
# through cli, which would wrap their lines of code.
announce <- function(findings) {
  rlang::local_options(warn = if (getOption("warn") == 0) 1 else getOption("warn"))
  for (i in seq_along(findings)) {
    if (names(findings)[i] == "note") {
      rlang::inform(findings[[i]], class = "mixthames_message")
    } else {
      rlang::warn(findings[[i]], class = c("mixthames_warning_data", "mixthames_warning"))
    }
  }
}

# Models that were saved in format 2 have concerns with no levels.
is_in_doubt <- function(model) {
  any(names(model$concerns) %in% doubt_levels)
}
