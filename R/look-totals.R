# Rows that hold the totals, or other summaries, of the rest.

total_words <- c("Total", "Totals", "Subtotal", "Grand total", "Grand Total", "Sum", "Overall")
summary_words <- c(total_words, "Mean", "Average", "Median", "SD")

# The rows that are called totals, and whose numbers bear that out. A company may be called Total,
# and "SD" is a state.
labelled_totals <- function(sheet, types) {
  called <- sort(unique(called_totals(sheet, types)))
  if (length(called) == 0) {
    return(integer())
  }
  as_numbers <- function(column) {
    if (is_text(column)) read_numbers(as.character(column))$values else as.double(column)
  }
  is_numeric <- types == "numbers" | vapply(sheet$columns, is.numeric, NA)
  columns <- lapply(sheet$columns[is_numeric], as_numbers)
  is_borne_out <- function(row) {
    agree <- stats::na.omit(vapply(columns, is_summary, NA, row, called))
    length(agree) == 0 || mean(agree) >= 0.5
  }
  Filter(is_borne_out, called)
}

# Whether a value is the sum of the rows up to the next that are `called` totals, on either side.
# Near the ends it may also be another summary of all rows, or lie beyond them. NA if it is missing.
is_summary <- function(values, row, called) {
  sum_between <- function(from, to) sum(values[seq_len(to - from - 1) + from], na.rm = TRUE)
  summaries <- c(
    sum_between(max(0, called[called < row]), row),
    sum_between(row, min(length(values) + 1, called[called > row]))
  )
  rest <- stats::na.omit(values[-called])
  value <- values[row]
  if (length(rest) > 1 && (row == 1 || row > length(values) - last_rows)) {
    beyond <- if (row > 1 && isTRUE(value > max(rest))) value
    summaries <- c(summaries, sum(rest), mean(rest), stats::median(rest), stats::sd(rest), beyond)
  }
  # It may have been rounded.
  any(abs(value - summaries) <= max(0.005 * abs(value), rounding_step(value) / 2))
}

# The rows at the end that may be summaries.
last_rows <- 5

# The rows that a label or a row name calls totals. Among answers, such a word counts only if it
# occurs once, near the end.
called_totals <- function(sheet, types) {
  spelled <- function(words) outer(c(words, tolower(words), toupper(words)), c("", ":"), paste0)
  count <- length(sheet$rows)
  last <- utils::tail(seq_len(count), last_rows)
  in_column <- function(column, type, is_searched = TRUE) {
    at <- last[column[last] %in% spelled(summary_words)]
    c(
      Filter(function(row) occurs_once(column, column[row]), at),
      if (type != "answers" && is_searched) which(column %in% spelled(total_words))
    )
  }
  is_labelled <- types != "other"
  # Subtotals are labelled in the first column that has text.
  is_first <- seq_len(sum(is_labelled)) == 1
  at <- unname(unlist(Map(in_column, sheet$columns[is_labelled], types[is_labelled], is_first)))
  has_numbers <- any(types %in% c("numbers", "other"))
  if (has_numbers) c(at, if (is.character(sheet$row_names)) in_column(sheet$row_names, "labels"))
}

# Leaves out a first or last row that is the sum of the others in most columns, and far beyond them.
without_totals <- function(sheet) {
  columns <- Filter(is.numeric, sheet$columns)
  if (length(columns) == 0 || length(sheet$rows) < fewest_telling_values) {
    return(sheet)
  }
  sums <- vapply(columns, function(column) sum(as.double(column), na.rm = TRUE), 0)
  is_total <- function(row) {
    values <- vapply(columns, function(column) as.double(column[row]), 0)
    # The values may have been rounded since they were added up.
    agrees <- which(abs(sums - 2 * values) <= 0.002 * abs(values))
    is_beyond <- function(j) abs(values[j]) > 2 * max(abs(columns[[j]][-row]), 0, na.rm = TRUE)
    length(agrees) >= sum(!is.na(values)) / 2 && any(vapply(agrees, is_beyond, NA))
  }
  last <- utils::tail(seq_along(sheet$rows), 10 * margin_rows)
  last <- last[Reduce(`|`, lapply(columns, function(column) !is.na(column[last])))]
  at <- Find(is_total, c(utils::tail(last, 1), 1))
  if (is.null(at)) {
    return(sheet)
  }
  text <- "Row %d holds the totals of the other rows, so it was left out."
  sheet <- report(sheet, "warning", text, sheet$rows[at])
  sheet$last_row_finding <- length(sheet$findings)
  without_rows(sheet, at)
}
