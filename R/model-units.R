# Models whose rows come in *units* that share a class: a subject's rows, or single rows whose
# covariates bear on their class. Such a model has a `subject` or a `membership` formula and, with
# its data, the `units`: the unit `of_row`, their `names`, and the `design` of their covariates.

# What a verb was told of the rows.
check_units <- function(membership, subject, frequency) {
  if (!is.null(subject) && !rlang::is_string(subject)) {
    fail(
      "{.arg subject} must be the name of a column of {.arg y}.",
      x = "It is {describe(subject)}."
    )
  }
  list(
    membership = check_covariates(membership),
    subject = subject,
    frequency = check_side_values(frequency)
  )
}

# The model with the `units` that a verb was given.
with_units <- function(model, units) {
  if (!is.null(model$random) && !is.null(units$subject) && units$subject != model$subject) {
    fail(
      "{.arg subject} is {.var {units$subject}}, but the random effects are those of
       {.var {model$subject}}.",
      i = "Leave {.arg subject} out."
    )
  }
  model <- utils::modifyList(model, Filter(Negate(is.null), as.list(units)))
  if (has_units(model) && is_markov(model)) {
    fail(
      "{.fn hidden_markov} cannot be combined with {.arg subject} or {.arg membership}.",
      i = "Its states change along a series. To tell the series apart, use its {.arg sequence}."
    )
  }
  if (!is.null(model$membership) && model$prior$concentration == Inf) {
    fail(
      "{.arg membership} cannot be combined with equal weights.",
      i = "Give the model a finite {.arg concentration}."
    )
  }
  model
}

has_units <- function(model) {
  !is.null(model$subject) || !is.null(model$membership)
}

# The data without the columns of the units, but for those that the block names too.
without_unit_columns <- function(y, units, arg) {
  names <- c(units$subject, covariate_names(units, y))
  absent <- setdiff(names, colnames(y))
  if (length(absent) > 0) {
    fail(
      "{.arg {arg}} has no column {.var {absent[1]}}, which
       {.arg {if (absent[1] %in% units$subject) 'subject' else 'membership'}} names.",
      i = "Pass a data frame that has it."
    )
  }
  check_unrepeated(names, y, arg)
  dropped <- setdiff(
    names,
    c(all.vars(units$formula), all.vars(units$random), direct_predictors(units))
  )
  if (length(dropped) > 0) other_columns(as.data.frame(y), dropped) else y
}

read_units <- function(y, model, arg) {
  fields <- block_of(model)$read(without_unit_columns(y, model, arg), model, arg)
  subjects <- named_columns(y, model$subject, arg)
  subjects <- if (is.null(model$subject)) seq_len(nrow(subjects)) else subjects[[1]]
  if (anyNA(subjects)) {
    fail(
      "Row {which(is.na(subjects))[1]} has no {.arg subject}.",
      i = "Say whose it is, or drop it."
    )
  }
  fields$units <- list(
    of_row = match(subjects, unique(subjects)),
    names = if (!is.null(model$subject)) distinct_names(subjects)
  )
  if (is.null(model$membership)) fields else with_covariates(fields, y, model, arg)
}

distinct_names <- function(labels) {
  if (!is.null(labels)) {
    format(unique(labels), trim = TRUE, justify = "none", scientific = FALSE, digits = 15)
  }
}

# The unit of each row. In a model without units, every row is its own.
row_units <- function(model) {
  model$units$of_row %||% seq_len(nrow(model$y))
}

# The first row of each unit.
unit_rows <- function(model) {
  which(!duplicated(row_units(model)))
}

# Results for a model's rows, as a vector or a matrix, as the user gets them: one for each subject,
# or else for each row that was given.
for_users <- function(results, model) {
  if (is.null(model$subject)) {
    return(with_row_names(for_given_rows(results, model), model$row_names))
  }
  results <- for_given_rows(results, replace(model, "kept", list(NULL)))
  with_row_names(take_draws(results, unit_rows(model)), model$units$names)
}

with_row_names <- function(results, names) {
  if (is.matrix(results)) `rownames<-`(results, names) else stats::setNames(results, names)
}

# The model with some of its rows.
with_unit_rows <- function(model, rows) {
  units <- model$units$of_row[rows]
  model$y <- model$y[rows, , drop = FALSE]
  model$units <- list(
    of_row = match(units, unique(units)),
    design = model$units$design[unique(units), , drop = FALSE]
  )
  model
}

units_text <- function(model) {
  paste0(
    if (!is.null(model$subject)) paste(", in", commas(length(member_rows(model))), "subjects"),
    if (!is.null(model$membership)) paste(", with membership", deparse1(model$membership))
  )
}
