# The one reader of a user's columns. Whatever they are for, they pass through `plain_column()`.

# The columns of a vector, matrix or data frame, as a named list of plain vectors and factors.
data_columns <- function(y, arg) {
  check_table(y, arg)
  vector <- is.atomic(y) && length(dim(y)) < 2
  columns <- if (is.data.frame(y)) {
    spread_matrices(y)
  } else if (vector) {
    list(y)
  } else {
    stats::setNames(lapply(seq_len(ncol(y)), function(j) y[, j]), colnames(y))
  }
  given <- rlang::names2(columns)
  unnamed <- if (vector) arg else paste0(arg, "[, ", seq_along(columns), "]")
  names <- ifelse(given == "", unnamed, given)
  stats::setNames(Map(plain_column, columns, names), names)
}

check_table <- function(y, arg) {
  check_not_survival(y, arg)
  if (is.null(y) || !(is.data.frame(y) || (is.atomic(y) && length(dim(y)) <= 2))) {
    fail("{.arg {arg}} must be a vector, matrix or data frame.", x = "It is {describe(y)}.")
  }
  if (min(NROW(y), NCOL(y)) == 0) {
    fail(
      "{.arg {arg}} has no {if (NROW(y) == 0) 'rows' else 'columns'}.",
      i = "Check the filter or the file that it came from."
    )
  }
  if (NROW(y) > most_rows || as.double(NROW(y)) * NCOL(y) > most_values) {
    fail(
      "{.arg {arg}} has {commas(NROW(y))} rows of {NCOL(y)} value{?s}, and the limits are
       {commas(most_rows)} rows and {commas(most_values)} values.",
      i = "Use a random subset of the rows."
    )
  }
}

# The columns of a data frame, with each matrix in it spread into its own.
spread_matrices <- function(y) {
  spread <- function(column, name) {
    check_not_survival(column, name)
    if (!is.matrix(column) || ncol(column) == 1) {
      return(stats::setNames(list(if (is.matrix(column)) column[, 1] else column), name))
    }
    columns <- lapply(seq_len(ncol(column)), function(j) column[, j])
    stats::setNames(columns, colnames(column) %||% paste0(name, "[, ", seq_along(columns), "]"))
  }
  do.call(c, unname(Map(spread, as.list(y), rlang::names2(y))))
}

# `colnames()` fails on an array of one dimension, such as `tapply()` gives.
column_names_of <- function(y) {
  if (length(dim(y)) == 2) colnames(y)
}

data_row_names <- function(y) {
  if (is.data.frame(y)) attr(y, "row.names") else rownames(y) %||% names(y)
}

# The columns with these `names`, as a data frame. A matrix among them stays whole.
named_columns <- function(y, names, arg) {
  if (!is.data.frame(y) && !(is.matrix(y) && !is.null(colnames(y)) && !is.table(y))) {
    fail(
      "{.arg {arg}} must be a data frame for a model with a formula or a subject.",
      x = "It is {describe(y)}."
    )
  }
  check_table(y, arg)
  check_unrepeated(names, y, arg)
  y <- as.data.frame(y)[colnames(y) %in% names]
  y[] <- Map(plain_column, y, names(y))
  y
}

# A name that something refers to must be that of one column alone.
check_unrepeated <- function(names, y, arg) {
  repeated <- intersect(names, column_names_of(y)[duplicated(column_names_of(y))])
  if (length(repeated) > 0) {
    fail(
      "{.arg {arg}} has {sum(colnames(y) == repeated[1])} columns named {.var {repeated[1]}}, so it
       is not clear which is meant.",
      i = "Drop one, or rename them: {.code colnames({arg}) <- make.unique(colnames({arg}))}."
    )
  }
}

# A column as one of R's own types. It keeps any `labels` of its values as an attribute.
plain_column <- function(column, name) {
  check_not_survival(column, name)
  plain <- if (inherits(column, "integer64")) {
    from_integer64(column)
  } else if (inherits(column, "haven_labelled")) {
    from_haven(column)
  } else if (inherits(column, "POSIXlt")) {
    as.POSIXct(column)
  } else {
    column
  }
  if (inherits(column, "AsIs")) I(plain) else plain
}

# Past 2^53 a double would make different identifiers equal, so those stay text.
from_integer64 <- function(column) {
  check_installed("bit64", "to read a column of 64-bit integers")
  oldClass(column) <- "integer64"
  values <- suppressWarnings(as.double(column))
  if (all(abs(values) < 2^53, na.rm = TRUE)) values else as.character(column)
}

# haven keeps SPSS's codes for a missing value as values, and lists them in attributes.
from_haven <- function(column) {
  values <- as.vector(unclass(column))
  range <- attr(column, "na_range") %||% c(NA, NA)
  coded <- values %in% attr(column, "na_values") | (values >= range[1] & values <= range[2])
  structure(
    replace(values, which(coded), NA),
    labels = attr(column, "labels"),
    codes = unique(values[which(coded)])
  )
}

check_not_survival <- function(column, name) {
  if (inherits(column, "Surv")) {
    fail(
      "{.var {name}} holds censored survival times, whose means and classes would be wrong if they
       were taken as observed.",
      i = "Leave it out. To compare survival between classes, give {.fn survival::survfit} the
           classes of {.fn predict}, or use as an outcome whether each row survived to a time
           before any was censored."
    )
  }
}

# Each value as text: its label, if it has one.
value_labels <- function(column, labels = attr(column, "labels")) {
  values <- as.vector(column)
  text <- make.unique(as.character(names(labels)))[match(values, labels)]
  ifelse(is.na(text), as.character(values), text)
}

# Whether labelled values stand for categories. A measurement has few labels, if any.
is_labelled_category <- function(column) {
  labels <- attr(column, "labels")
  !is.null(labels) &&
    (is_text(column) || is_whole(column)) &&
    isTRUE(mean(known_values(column) %in% labels) > 0.5)
}

known_values <- function(column) {
  sort(unique(as.vector(column)))
}

# Such values as a factor, with its levels in their order.
labelled_factor <- function(column) {
  levels <- value_labels(known_values(column), attr(column, "labels"))
  factor(value_labels(column), unique(levels))
}

# The place of each value among some known ones, whatever its case or spaces if those tell none
# of the known ones apart.
match_spelling <- function(values, known) {
  places <- match(values, known)
  unknown <- which(is.na(places) & !is.na(values))
  for (simplified in list(composed, spelling_key)) {
    if (length(unknown) > 0 && !anyDuplicated(simplified(known))) {
      places[unknown] <- match(simplified(values[unknown]), simplified(known))
    }
  }
  places
}

# A column of new data in the terms of the data's own column, `like`. `labels` are those that the
# data's values had.
conformed_column <- function(column, like, name, labels = NULL) {
  labels <- attr(column, "labels") %||% labels
  if (is_text(like)) {
    is_readable <- is_text(column) || !is.null(labels) || all(is.na(column))
    return(if (is_readable) conformed_categories(column, like, labels) else column)
  }
  if (!identical(time_class(column), time_class(like)) && !all(is.na(column))) {
    fail(
      "The column {.var {name}} of {.arg newdata} holds {time_class(column)}, and that of the data
       held {time_class(like)}.",
      i = "Convert it, since their numbers are in different units."
    )
  }
  if (inherits(column, "difftime") && inherits(like, "difftime")) {
    column <- as.difftime(as.double(column, units = units(like)), units = units(like))
  }
  if (is.logical(column) && all(is.na(column))) like[rep(NA_integer_, length(column))] else column
}

# Answers that the data did not have stay as they are, to be refused where they matter.
conformed_categories <- function(column, like, labels) {
  known <- if (is.factor(like)) levels(like) else unique(like)
  given <- value_places(as.vector(column))
  text <- value_labels(given$distinct, labels)
  places <- match_spelling(text, known)
  # The data may have had the codes without their labels.
  places <- ifelse(is.na(places), match(given$distinct, known), places)
  answers <- ifelse(is.na(places), text, known[places])
  if (is.factor(like)) {
    levels <- union(known, answers[!is.na(answers)])
    answers <- factor(answers, levels, exclude = NULL, ordered = is.ordered(like))
  }
  answers[given$place]
}

time_class <- function(column) {
  kinds <- c(Date = "dates", POSIXct = "times of day", difftime = "durations")
  c(kinds[inherits(column, names(kinds), which = TRUE) > 0], "plain values")[[1]]
}
