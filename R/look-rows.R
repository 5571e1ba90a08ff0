# Rows that are not data.

# The rows at either end that may be titles, units or notes.
margin_rows <- 12

# Leaves out the margins, labelled totals and repeated headers, which all make columns text.
without_margins <- function(sheet) {
  types <- vapply(sheet$columns, function(x) if (is_text(x)) text_type(x) else "other", "")
  count <- length(sheet$rows)
  top <- leading_margin(sheet, seq_len(min(count, margin_rows)), types)
  bottom <- leading_margin(sheet, count + 1 - seq_len(min(count, margin_rows)), types)
  sheet <- doubt_row_names(with_header(sheet, top), top)
  at <- sort(unique(c(top, bottom, repeated_headers(sheet, types), labelled_totals(sheet, types))))
  if (length(at) == 0 || length(at) > count / 2) {
    return(sheet)
  }
  cells <- row_cells(sheet, at[1])
  sheet <- report(
    sheet,
    "warning",
    "Left out, as a title, header, units, totals or a note and not data: %s. Row %d holds %s.",
    row_list(sheet, at),
    at[1],
    some_of(quoted(cells[!has_no_value(cells)]), 3)
  )
  sheet$had_margins <- TRUE
  sheet$last_row_finding <- length(sheet$findings)
  without_rows(sheet, at)
}

row_cells <- function(sheet, row) {
  vapply(sheet$columns, function(column) as.character(column[row]), "")
}

# Of some rows that run inwards from one end, those before the first row of data. Most cells of such
# a row are *foreign*: they have words that occur nowhere else, among numbers or answers.
leading_margin <- function(sheet, rows, types) {
  is_telling <- types == "numbers" | (types == "answers" & has_recurring_answers(sheet))
  margin <- integer()
  for (row in if (any(is_telling)) rows) {
    cells <- row_cells(sheet, row)
    is_filled <- !has_no_value(cells)
    is_alone <- function(j) occurs_once(sheet$columns[[j]], cells[j])
    words <- which(is_filled & is_telling & !looks_numeric(cells))
    foreign <- sum(vapply(words, is_alone, NA))
    native <- sum(is_filled & (is_telling | types == "other")) - foreign
    if (native > 0 && native >= foreign) {
      break
    }
    # A row with only a label has no values, and is left out for that.
    margin <- c(margin, if (foreign > 0) row)
  }
  margin
}

occurs_once <- function(column, value) {
  count <- function(values) sum(values == value, na.rm = TRUE)
  count(utils::head(column, 1000)) <= 1 && count(column) == 1
}

# In a few rows, or in one column, an answer that occurs once is nothing odd.
has_recurring_answers <- function(sheet) {
  length(sheet$rows) >= 2 * fewest_telling_values && length(sheet$columns) > 1
}

# A title takes the place of the first name, and the reader makes up the others. The names are then
# in the first full row of the `margin`.
with_header <- function(sheet, margin) {
  is_made_up <- grepl("^(X(\\.\\d+)?|V\\d+|\\.\\.\\.\\d+)$", names(sheet$columns))
  is_header <- function(row) {
    cells <- row_cells(sheet, row)
    !any(has_no_value(cells)) && !anyDuplicated(cells)
  }
  header <- if (!is_made_up[1] && all(is_made_up[-1]) && any(is_made_up)) Find(is_header, margin)
  if (is.null(header)) {
    return(sheet)
  }
  names(sheet$columns) <- make.names(tidied(row_cells(sheet, header)), unique = TRUE)
  sheet$is_changed <- TRUE
  report(
    sheet,
    "warning",
    "The file has a title above its header, so the names of the columns were taken from row %d. Read
     it with `skip = %d`.",
    header,
    header
  )
}

# read.csv() takes the first column for row names if the first line is one cell short, as a title
# is.
doubt_row_names <- function(sheet, margin) {
  names <- sheet$row_names
  if (length(margin) == 0 || !is.character(names) || text_type(names) != "numbers") {
    return(sheet)
  }
  if (all(looks_numeric(names[margin]))) {
    return(sheet)
  }
  text <- "The column %s became the row names, because the file has a title above its header. Read
    it with `skip = %d`."
  report(sheet, "doubt", text, backticked(names[margin[1]]), margin[1])
}

# The rows that spell the name of every column, as where files were stacked.
repeated_headers <- function(sheet, types) {
  columns <- sheet$columns
  if (any(types == "other")) {
    return(integer())
  }
  at <- seq_along(sheet$rows)
  # The first column may have row names, and so no name.
  for (j in rev(seq_along(columns))[seq_len(max(length(columns) - 1, 1))]) {
    cells <- as.character(columns[[j]][at])
    distinct <- value_places(cells)$distinct
    distinct <- distinct[!grepl("^-?[0-9]+[.,]", distinct, perl = TRUE, useBytes = TRUE)]
    at <- at[cells %in% distinct[make.names(tidied(distinct)) == make.names(names(columns)[j])]]
  }
  # A ticked box is often written as its column's name.
  if (length(at) <= length(sheet$rows) / 10 && (length(columns) > 1 || types == "numbers")) at
}

# One line drops all the rows that were no data, since after a first line the others' numbers would
# be wrong. It also converts the columns that were text only because of them.
advise_on_rows <- function(sheet) {
  at <- sheet$last_row_finding
  if (is.null(at)) {
    return(sheet)
  }
  dropped <- setdiff(seq_len(NROW(sheet$data)), sheet$rows)
  numbers <- if (isTRUE(sheet$had_margins)) sheet$plain_numbers
  converts <- length(numbers) >= if (is.matrix(sheet$data)) ncol(sheet$data) else 1
  line <- as_line(
    rows_statement(sheet, sprintf("-c(%s)", toString(dropped))),
    if (converts) converting_statements(sheet, numbers)
  )
  sheet$findings[at] <- sprintf("%s To mend the data, use %s.", sheet$findings[at], line)
  sheet
}

# Leaves out the rows with no values. In a single column they are just missing values, and in a
# series they are gaps, unless they belong to none.
without_empty_rows <- function(sheet) {
  used <- sheet$columns[sheet$roles != "unused"]
  has_series_column <- any(vapply(sheet$models, function(x) rlang::is_string(x$sequence), NA))
  if (length(used) < 2 || !all(vapply(used, anyNA, NA)) || sheet$is_series && !has_series_column) {
    return(sheet)
  }
  at <- Reduce(function(at, column) at[is.na(column[at])], used[-1], which(is.na(used[[1]])))
  if (length(at) %in% c(0, length(sheet$rows))) {
    return(sheet)
  }
  without_rows(
    report(sheet, "note", "Left out, for having no values: %s.", row_list(sheet, at)),
    at
  )
}

# A row's class cannot depend on covariates that it lacks. A subject's other rows may have them, so
# that is left to the model to refuse.
without_unknown_covariates <- function(sheet) {
  at <- which(names(sheet$columns) %in% all.vars(sheet$units$membership))
  at <- at[vapply(sheet$columns[at], anyNA, NA)]
  rows <- which(Reduce(`|`, lapply(sheet$columns[at], is.na), FALSE))
  if (length(rows) %in% c(0, length(sheet$rows)) || !is.null(sheet$units$subject)) {
    return(sheet)
  }
  sheet <- report(
    sheet,
    "warning",
    "Left out, for a missing covariate in %s: %s. The evidence can be compared only with that of
     the same rows, which %s keeps.",
    column_list(sheet, at),
    row_list(sheet, rows),
    as_line(keeping_statements(sheet, sprintf("complete.cases(%s)", columns_code(sheet, at))))
  )
  without_rows(sheet, rows)
}
