# Columns of text: their codes for a missing value, the numbers that they spell, and their answers.

with_plain_values <- function(sheet) {
  used <- in_role(sheet, "modelled", "predictor", "key")
  at <- used[vapply(sheet$columns[used], is_text, NA)]
  readings <- Map(read_text, sheet$columns[at], sheet$roles[at] == "key")
  # One file has one decimal mark.
  has_commas <- any(vapply(readings, function(reading) identical(reading$mark, ","), NA))
  for (i in seq_along(at)) {
    reading <- readings[[i]]
    if (has_commas && identical(reading$mark, "?")) {
      reading$mark <- ","
    }
    sheet <- with_plain_column(sheet, at[i], reading)
  }
  sheet <- report_text_codes(sheet, at, lapply(readings, function(x) x$distinct[x$is_code]))
  report_spellings(report_conversions(sheet))
}

# What a column of text holds: its `distinct` values, the `place` of each row among those, whether
# each `is_code` for a missing value, and what `read_numbers()` makes of them. Labels are
# too many to read, unless they name the series.
read_text <- function(column, is_key) {
  type <- text_type(column)
  if (type == "labels" && !is_key) {
    return(list(type = type))
  }
  type <- if (type == "labels") "answers" else type
  places <- if (is.factor(column)) {
    list(distinct = levels(column), place = as.integer(column))
  } else {
    value_places(column)
  }
  distinct <- places$distinct
  numbers <- if (type == "numbers") read_numbers(distinct)
  is_words <- !is.na(distinct) & is.na(numbers$values %||% NA)
  is_code <- replace(is_words, is_words, has_no_value(distinct[is_words]))
  # A sign beside one other answer, as "-" is beside "+", is an answer too.
  if (type == "answers" && sum(is_words & !is_code) == 1 || "+" %in% distinct[is_words]) {
    is_code[is_code] <- tidied(distinct[is_code]) == ""
  }
  c(places, numbers, list(type = type, is_code = is_code, is_stray = is_words & !is_code))
}

with_plain_column <- function(sheet, j, reading) {
  if (reading$type == "labels") {
    return(sheet)
  }
  # What would have been read as numbers, but for a code or a margin, needs no finding of its own.
  is_explained <- any(reading$is_code) || isTRUE(sheet$had_margins)
  if (reading$type == "answers" || !is_meant_as_numbers(sheet, j, reading, is_explained)) {
    return(with_plain_answers(sheet, j, reading))
  }
  if (any(reading$is_stray) || reading$mark == "?") {
    return(doubt_numbers(sheet, j, reading))
  }
  if (!is_explained || !is.na(reading$dressed)) {
    at <- if (is.na(reading$dressed)) which(!is.na(reading$values))[1] else reading$dressed
    example <- data.frame(j, text = reading$distinct[at], value = reading$values[at])
    sheet$conversions <- rbind(sheet$conversions, cbind(example, mark = reading$mark))
  }
  if (is.na(reading$dressed)) {
    sheet$plain_numbers <- c(sheet$plain_numbers, j)
  }
  with_column(sheet, j, reading$values[reading$place])
}

# Whether a column of digits stands for numbers, and not for the names of categories or of series.
is_meant_as_numbers <- function(sheet, j, reading, is_explained) {
  kind <- if (sheet$roles[j] == "modelled") sheet$kind else sheet$roles[j]
  is_character <- is.character(sheet$columns[[j]])
  has_words <- any(reading$is_stray)
  is_dressed <- !is.na(reading$dressed)
  if (kind %in% c("measurements", "counts", "response")) {
    return(any(is_explained, is_dressed, has_words, is_character))
  }
  # Identifiers such as "007" and "7", or very long ones, would become one number.
  merges <- anyDuplicated(stats::na.omit(reading$values)) > 0 && !is_dressed
  if (kind == "categories" || (kind == "key" && (has_words || merges))) {
    return(FALSE)
  }
  # Words among names, such as "5+" or "don't know", are further names.
  if (!is_dressed && may_be_names(stats::na.omit(reading$values), is_character)) {
    return(all(is_explained, !has_words, is_character | kind == "any"))
  }
  any(is_explained, is_dressed, has_words, kind == "any")
}

# A factor's whole numbers may be names, and so may a few small ones in text.
may_be_names <- function(values, is_character) {
  is_whole(values) && (!is_character || (length(values) > 0 && is_item(values)))
}

doubt_numbers <- function(sheet, j, reading) {
  if (!any(reading$is_stray)) {
    column <- column_code(sheet, j)
    return(report(
      sheet,
      "misread",
      "The commas in the column %s, as in %s, may mark decimals or thousands. For decimals, read the
       file with `dec = \",\"`. For thousands, use %s.",
      column_list(sheet, j),
      quoted(grep(",", reading$distinct, fixed = TRUE, value = TRUE)[1]),
      as_line(sprintf("%1$s <- as.numeric(gsub(\",\", \"\", %1$s))", column))
    ))
  }
  rows <- which(reading$is_stray[reading$place])
  strays <- reading$distinct[reading$is_stray]
  # R itself cannot read numbers that have a sign or a decimal comma, and would make them missing.
  mend <- if (is.na(reading$dressed) && !is.matrix(sheet$data)) {
    converting_statements(sheet, j)
  } else {
    replacing_statements(sheet, j, strays)
  }
  report(
    sheet,
    "misread",
    "The column %s holds numbers, but is text because of %s in %s. %s",
    column_list(sheet, j),
    some_of(quoted(strays), 3),
    row_list(sheet, rows),
    if (length(rows) > length(sheet$rows) / 4) {
      "Write them all as plain numbers, in one unit."
    } else {
      sprintf("Correct that or, to make it missing, use %s.", as_line(mend))
    }
  )
}

report_conversions <- function(sheet) {
  found <- sheet$conversions
  for (mark in unique(found$mark)) {
    same <- found[found$mark == mark, ]
    sheet <- report(
      sheet,
      "warning",
      "The text in %s was read as numbers%s, so that %s is %s.%s",
      column_list(sheet, same$j),
      if (mark == ",") " with decimal commas" else "",
      quoted(same$text[1]),
      format(same$value[1], digits = 15),
      if (mark == ",") " Read the file with `dec = \",\"`, as read.csv2() does." else ""
    )
  }
  if ("," %in% found$mark) doubt_points(sheet, found$j) else sheet
}

# Beside decimal commas, a column that the reader took for fractions has points between thousands.
doubt_points <- function(sheet, converted) {
  at <- setdiff(in_role(sheet, "modelled", "predictor"), converted)
  is_pointed <- function(x) is.numeric(x) && !is_whole(x) && is_whole(round(1000 * x, 6))
  at <- at[vapply(sheet$columns[at], is_pointed, NA)]
  text <- "Other columns have decimal commas, so the points in %s may mark thousands. If so, read
    the file with readr::read_csv2(). If not, use %s."
  if (length(at) == 0) {
    sheet
  } else {
    report(sheet, "doubt", text, column_list(sheet, at), exempting_code(sheet, at))
  }
}

# `codes` has those of each column `at`. Empty text is how most files say that a value is missing.
report_text_codes <- function(sheet, at, codes) {
  at <- rep(at, lengths(codes))
  codes <- tidied(unlist(codes))
  if (any(codes == "")) {
    text <- "Empty text (\"\") was read as missing, in %s. To declare that, read the file with
      `na.strings = c(\"NA\", \"\")`."
    sheet <- report(sheet, "note", text, column_list(sheet, unique(at[codes == ""])))
  }
  if (all(codes == "")) {
    return(sheet)
  }
  at <- unique(at[codes != ""])
  codes <- setdiff(codes, "")
  report(
    sheet,
    "warning",
    "The text %s was read as missing, in %s. To declare that, read the file with `na.strings = %s`.
     If it is an answer, use %s.",
    some_of(quoted(codes)),
    column_list(sheet, at),
    deparse1(union("NA", codes)),
    exempting_code(sheet, at)
  )
}
