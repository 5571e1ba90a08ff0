# From a user's outcomes, or predictors, to a value for each unit of a fit. `arg` is the argument
# that holds them.

# The columns of a table, or those with these `names`, each with a value for every unit of the fit.
unit_columns <- function(outcomes, fit, arg, names = NULL) {
  key <- outcome_key(outcomes, fit, arg)
  for (name in setdiff(names, column_names_of(outcomes))) {
    fail("{.arg {arg}} has no column {.var {name}}.", i = "Pass a data frame that has it.")
  }
  wanted <- if (is.null(names)) outcomes else named_columns(outcomes, names, arg)
  sheet <- new_sheet(wanted, arg, NULL, list(subject = key))
  sheet <- Reduce(take_step, c(with_roles, with_plain_values, without_number_codes), sheet)
  announce(sheet$findings)
  columns <- sheet$columns[!names(sheet$columns) %in% setdiff(key, names)]
  if (length(columns) == 0) {
    fail("{.arg {arg}} has no column but {.var {key}}, which says whose each row is.")
  }
  owners <- outcome_owners(outcomes, key, fit, arg)
  names(columns) <- make.unique(names(columns))
  Map(function(column, name) {
    column <- if (is_labelled_category(column)) labelled_factor(column) else column
    of_units(column, name, owners, fit$run$model)
  }, columns, names(columns))
}

# For each of such columns, a numeric matrix with a column for its number, or for each level.
outcome_values <- function(columns) {
  if (length(columns) == 0) {
    fail("{.arg outcomes} has no column but those of {.arg adjust}.", i = "Add the outcomes.")
  }
  is_duration <- vapply(columns, inherits, NA, "difftime")
  units <- vapply(columns[is_duration], units, "")
  names(columns)[is_duration] <- sprintf("%s (%s)", names(units), units)
  columns[is_duration] <- lapply(columns[is_duration], as.double)
  Map(outcome_columns, columns, names(columns))
}

outcome_columns <- function(column, name) {
  check_not_empty(column, name)
  if (!is_text(column)) {
    column <- if (is.logical(column)) column + 0 else column
    return(check_data(stats::setNames(list2DF(list(column)), name), "outcomes", TRUE))
  }
  levels <- levels(factor(column))
  if (length(levels) > 5 * fewest_telling_values) {
    fail("The outcome {.var {name}} has {length(levels)} levels.", i = "Drop it, or merge some.")
  }
  `colnames<-`(outer(as.character(column), levels, `==`) + 0, paste0(name, ": ", levels))
}

# The name of the column that says whose each outcome is: that of the subjects, or an identifier of
# the rows that the fit left out. NULL if the outcomes have none.
outcome_key <- function(outcomes, fit, arg) {
  model <- fit$run$model
  keys <- c(model$subject, renamed_subjects(outcomes, model))
  if (is.null(keys) && is.data.frame(fit$data) && any(model$mends$is_left_out)) {
    left_out <- data_columns(fit$data, "y")[model$mends$is_left_out]
    identifies <- function(x) !anyDuplicated(x, incomparables = NA) && !all(is.na(x))
    keys <- intersect(names(Filter(identifies, left_out)), names(fit$data))
  }
  key <- utils::head(intersect(keys, column_names_of(outcomes)), 1)
  check_unrepeated(key, outcomes, arg)
  if (length(key) > 0 && (NCOL(outcomes) > 1 || !is.null(model$subject))) key
}

# The columns that are named as identifiers are, and hold just the subjects.
renamed_subjects <- function(outcomes, model) {
  is_subjects <- function(name) {
    any(name_words(name) %in% c(identifier_words, folded(model$subject))) &&
      setequal(id_text(plain_column(outcomes[, name, drop = TRUE], name)), model$units$names)
  }
  if (!is.null(model$subject)) Filter(is_subjects, setdiff(column_names_of(outcomes), ""))
}

# For each row of the outcomes, the subject or the `row` of the data that it belongs to. The first
# of these that the outcomes have decides: a column of ids, names, and positions.
outcome_owners <- function(outcomes, key, fit, arg) {
  model <- fit$run$model
  subjects <- model$units$names
  if (!is.null(key)) {
    ids <- id_text(plain_column(outcomes[, key, drop = TRUE], key))
    if (is.null(subjects)) {
      known <- id_text(plain_column(fit$data[[key]], key))
      return(list(rows = matched_owners(ids, known, "row", arg)))
    }
    return(list(subjects = matched_owners(ids, subjects, "subject", arg)))
  }
  owners <- named_owners(outcome_names(outcomes), model, arg)
  if (is.null(owners)) {
    check_same_order(outcomes, fit$data, arg, "Sort them as the data were.")
  }
  owners %||% placed_owners(outcomes, model, arg)
}

id_text <- function(ids) {
  replace(distinct_names(ids)[match(ids, unique(ids))], is.na(ids), NA)
}

# Row names that only count the rows say nothing.
outcome_names <- function(outcomes) {
  names <- data_row_names(outcomes)
  if (!identical(names, seq_len(NROW(outcomes)))) names
}

count_given_rows <- function(model) {
  model$kept$count %||% nrow((if (is.null(model$times)) model else model$listed)$y)
}

# Names may be those of the subjects, or of the data's rows. A data frame's whole numbers can only
# be the second, and the data's own may have been made afresh since they were sorted.
named_owners <- function(names, model, arg) {
  subjects <- if (is.character(names)) model$units$names
  rows <- if (!anyDuplicated(model$row_names)) model$row_names
  is_of_rows <- length(names) > 0 && all(names %in% rows) && !anyDuplicated(names)
  if (any(names %in% subjects) && (all(names %in% subjects) || !is_of_rows)) {
    return(list(subjects = matched_owners(names, subjects, "subject", arg)))
  }
  has_own_names <- !identical(rows, seq_along(rows))
  is_subset <- length(names) < length(rows) && !is.null(model$subject) && !is.character(names)
  if (is_of_rows && (has_own_names || is_subset)) list(rows = match(names, rows))
}

placed_owners <- function(outcomes, model, arg) {
  count <- NROW(outcomes)
  given <- count_given_rows(model)
  subjects <- length(model$units$names)
  if (count != given && count != subjects) {
    fail(
      "{.arg {arg}} must have a row for each of the {given} rows of the data{if
       (subjects == 0) '' else paste(', or of the', subjects, 'subjects')}.",
      x = "It has {count}.",
      i = if (subjects > 0) "With a column {.var {model$subject}}, it may have any rows."
    )
  }
  names <- outcome_names(outcomes)
  is_reordered <- setequal(names, model$row_names) && any(names != model$row_names)
  if (!is.null(names) && (count != given || is_reordered)) {
    caution(
      "{.arg {arg}} was matched by position, though its names are not those of the
       {if (count == given) 'rows, in order' else 'subjects'}.",
      i = "Check that it is in the order of {.fn predict}."
    )
  }
  if (count == given) list(rows = seq_len(count)) else list(subjects = seq_len(count))
}

# The place of each of some `ids` among the `known` ones, of which each is a `what`.
matched_owners <- function(ids, known, what, arg) {
  places <- match(ids, known, incomparables = NA)
  if (all(is.na(places))) {
    fail(
      "No {what} of {.arg {arg}} is one of the fit's.",
      x = "It has {some_of(unique(ids), 3)}, and the fit has {some_of(known, 3)}.",
      i = "Write them in the same way."
    )
  }
  absent <- setdiff(known, c(ids, NA))
  if (length(absent) > 0) {
    caution("{.arg {arg}} has nothing for the {what} {some_of(absent, 5)}.")
  }
  places
}

# Of the values of the column `name`, which have these `owners`, that of each unit of the model.
of_units <- function(values, name, owners, model) {
  units <- row_units(model)
  if (!is.null(owners$subjects)) {
    return(owned_values(values, name, owners$subjects, max(units), model$units$names))
  }
  values <- owned_values(values, name, owners$rows, count_given_rows(model))
  values <- of_kept_rows(values, model$kept)[listed_rows(model)]
  owned_values(values, name, units, max(units), model$units$names)
}

# The one known value of each of `count` owners.
owned_values <- function(values, name, owners, count, names = seq_len(count)) {
  known <- which(!is.na(values) & !is.na(owners))
  own <- values[known][match(seq_len(count), owners[known])]
  varying <- known[values[known] != own[owners[known]]]
  if (length(varying) > 0) {
    fail(
      "{.var {name}} varies within the {if (is.character(names)) 'subject' else 'row'}
       {.val {names[owners[varying[1]]]}}.",
      i = "Give each one value, such as its last."
    )
  }
  own
}

# Rows that are matched by position with those that were `fitted` must not have been sorted since.
check_same_order <- function(rows, fitted, arg, remedy) {
  shared <- if (is.data.frame(rows) && is.data.frame(fitted)) intersect(names(rows), names(fitted))
  for (name in shared) {
    columns <- lapply(list(rows[[name]], fitted[[name]]), as.vector)
    sorted <- function(column) sort(column, na.last = TRUE, method = "radix")
    differ <- all(vapply(columns, is.atomic, NA)) && !identical(columns[[1]], columns[[2]])
    if (differ && identical(sorted(columns[[1]]), sorted(columns[[2]]))) {
      fail(
        "The rows of {.arg {arg}} are not in the order in which they were fitted.",
        x = "Its column {.var {name}} has the same values in another order.",
        i = remedy
      )
    }
  }
}
