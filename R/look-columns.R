# Columns that label the rows, and are not to be modelled.

# The position of the column that makes the sheet a frequency table of items, if it is one.
frequency_place <- function(sheet) {
  if (!sheet$kind %in% c("any", "categories") || !is.null(sheet$units$frequency)) {
    return(integer())
  }
  place <- which(names(sheet$columns) %in% frequency_column(list2DF(sheet$columns)))
  items <- sheet$columns[setdiff(in_role(sheet, "modelled", "exempt"), place)]
  has_items <- length(items) > (sheet$kind == "any") && all(vapply(items, is_item, NA))
  if (has_items && length(place) == 1 && sheet$roles[place] != "predictor") place else integer()
}

with_frequency_column <- function(sheet) {
  for (place in frequency_place(sheet)) {
    sheet$roles[place] <- "key"
    sheet$units$frequency <- names(sheet$columns)[place]
  }
  sheet
}

# Leaves out empty columns and, if the model is ours to choose, those that only label the rows.
without_other_columns <- function(sheet) {
  at <- in_role(sheet, "modelled")
  if (length(at) < 2 || sheet$kind == "response") {
    return(sheet)
  }
  purposes <- rep("", length(sheet$columns))
  purposes[at] <- vapply(at, column_purpose, "", sheet = sheet)
  is_left_out <- purposes == "empty" | (purposes != "" & sheet$kind == "any")
  is_left_out <- is_left_out & !all(is_left_out[at])
  for (purpose in setdiff(purposes, "")) {
    same <- which(purposes == purpose)
    sheet <- report_purpose(sheet, same, purpose, is_left_out[same[1]])
  }
  sheet$roles[purposes != ""] <- "key"
  if (!any(is_left_out)) {
    return(sheet)
  }
  sheet$mends$is_left_out <- is_left_out
  without_columns(sheet, which(is_left_out))
}

report_purpose <- function(sheet, at, purpose, is_left_out) {
  columns <- column_list(sheet, at)
  if (purpose == "empty") {
    text <- "Left out, for having no values: the column %s. A separator at the end of each line of a
      file makes one."
    return(if (is_left_out) report(sheet, "note", text, columns) else sheet)
  }
  name <- names(sheet$columns)[at[1]]
  is_series <- sheet$is_series && purpose == "an identifier"
  report(
    sheet,
    if (is_left_out) "warning" else "doubt",
    cli::pluralize(
      "The {cli::qty(length(at))}column{?s} %s look{?s/} like %s, ",
      if (is_left_out) "so {?it was/they were} left out. " else "but {?is/are} modelled as data. ",
      "To drop {?it/them}, use %s. To keep {?it/them}, use %s.%s"
    ),
    columns,
    purpose,
    dropping_code(sheet, at),
    exempting_code(sheet, at),
    if (is_series) sprintf(" If it names the series, use `sequence = %s`.", quoted(name)) else ""
  )
}

# The words of a name, so that `subjectID`, `subject_id` and `Subject ID` all end in "id".
name_words <- function(name) {
  strsplit(folded(gsub("([a-z])([A-Z])", "\\1 \\2", tidied(name))), "[^a-z]+")[[1]]
}

identifier_words <- c("id", "identifier", "subject", "subj", "participant", "respondent")
# These could name a count too, so the values must not recur out of order.
weak_identifier_words <- c("case", "patient", "person", "row", "serial")
occasion_words <- c(
  c("wave", "visit", "occasion", "session", "round"),
  c("period", "time", "month", "week", "day")
)

# What column `j` is for, if not to be modelled. Otherwise "".
column_purpose <- function(sheet, j) {
  column <- sheet$columns[[j]]
  column <- if (anyNA(column)) column[!is.na(column)] else column
  name <- names(sheet$columns)[j]
  words <- name_words(name)
  if (length(column) == 0) {
    "empty"
  } else if (inherits(column, c("Date", "POSIXt"))) {
    "a date"
  } else if (length(column) < fewest_telling_values) {
    ""
  } else if (is_text(column)) {
    is_named <- any(utils::tail(words, 1) %in% identifier_words) &&
      length(value_places(column)$distinct) >= fewest_telling_values
    if (is_named || text_type(column) == "labels") "an identifier" else ""
  } else if (!is_whole(column[scattered_rows(length(column), 100)]) || !is_whole(column)) {
    ""
  } else {
    whole_number_purpose(column, name, words, sheet$columns[setdiff(in_role(sheet, "modelled"), j)])
  }
}

# `words` are those of the column's name, and `others` are the other columns.
whole_number_purpose <- function(column, name, words, others) {
  values <- sort(value_places(column)$distinct)
  word <- utils::tail(c("", words), 1)
  is_year <- word %in% c("year", "yr") && all(values %in% 1000:2200)
  # A year of birth is a measurement.
  if (is_year && (length(words) == 1 || length(values) <= fewest_telling_values)) {
    "a year"
  } else if (numbers_rows(column, values, name) && !(name == "X" && "Y" %in% names(others))) {
    "row numbers"
  } else if (identifies_rows(column, values, word, others)) {
    "an identifier"
  } else if (word %in% occasion_words && is_occasion(column, values)) {
    "a wave or a time"
  } else {
    ""
  }
}

row_number_names <- "^(X|X\\.1|\\.\\.\\.1|Unnamed.*0|[Ii]ndex|row.?names?)$"

# Numbers that count up, or that are all different under a name that a reader gives to row names.
numbers_rows <- function(column, values, name) {
  if (length(values) < length(column)) {
    return(FALSE)
  }
  rises <- !is.unsorted(column)
  counts_up <- rises && diff(range(values)) == length(values) - 1
  (counts_up && (values[1] %in% 0:1 || length(values) >= 3 * fewest_telling_values)) ||
    (rises && name == "V1") ||
    grepl(row_number_names, name)
}

identifies_rows <- function(column, values, word, others) {
  is_unique <- length(values) == length(column)
  is_named <- word %in%
    identifier_words ||
    (word %in% weak_identifier_words && (is_unique || !is.unsorted(column)))
  is_beside_items <- is_unique &&
    length(values) >= 3 * fewest_telling_values &&
    length(others) > 1 &&
    all(vapply(others, is_item, NA))
  (is_named && length(values) > largest_code + 1) || is_beside_items
}

# Times are set by a design. They rise in equal steps, or recur equally often or in order.
is_occasion <- function(column, values) {
  places <- match(column, values)
  recurs <- length(values) <= length(column) / 2
  goes_on <- diff(places) == 1
  length(values) > 1 &&
    (!is.unsorted(places) &&
      all(diff(values) == diff(values)[1]) ||
      recurs && diff(range(tabulate(places))) == 0 ||
      recurs && length(values) > 2 && mean(goes_on | places[-1] == 1) > 0.9 && mean(goes_on) > 0.4)
}
