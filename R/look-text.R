# What a cell of text holds: nothing, a code for a missing value, a number, or words.

is_text <- function(column) {
  is.character(column) || is.factor(column)
}

# Text that is not valid in its encoding most likely comes from Windows. At worst its labels are
# wrong, since different text stays different.
as_utf8 <- function(text) {
  text <- as.character(text)
  is_broken <- !validEnc(text)
  text[is_broken] <- iconv(text[is_broken], "latin1", "UTF-8")
  enc2utf8(text)
}

# Text with single spaces between its words.
tidied <- function(text) {
  trimws(gsub("(*UCP)[\\s\u200b\ufeff]+", " ", as_utf8(text), perl = TRUE))
}

folded <- function(text) {
  tolower(tidied(text))
}

# The same with one code for each accented letter, which some systems write as two.
composed <- function(text) {
  utf8::utf8_normalize(tidied(text))
}

# What the spellings of one word have in common: no case, no wide letters, and no full stop.
spelling_key <- function(text) {
  plain <- tolower(utf8::utf8_normalize(tidied(text), map_compat = TRUE))
  sub("(?<=\\p{L}{2})[.]$", "", plain, perl = TRUE)
}

missing_words <- c(
  c(".", "..", "...", "?", "-", "--", "---", "\u2013", "\u2014"),
  c("na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "missing", "\\n"),
  c("#n/a", "#na", "#null!", "#div/0!", "#value!", "#num!", "#ref!")
)

has_no_value <- function(text) {
  is.na(text) | folded(text) %in% c("", missing_words)
}

# Whether each text starts as a number does, whether or not it can be read as one.
looks_numeric <- function(text) {
  grepl("^[-+\u2212<>\u2264\u2265~($\u00a3\u20ac ]*[.,]?[0-9]", tidied(text))
}

# What a column of text holds, judged by some of its rows: `numbers`, `answers` that recur, or
# `labels` that do not.
text_type <- function(column) {
  cells <- as.character(column[scattered_rows(length(column), 1000)])
  distinct <- unique(cells)
  distinct <- distinct[!has_no_value(distinct)]
  cells <- cells[cells %in% distinct]
  # A few values with units, such as "6 months", name categories.
  digits <- if (length(distinct) > largest_code + 1) without_units(distinct) else distinct
  if (length(cells) > 0 && mean(cells %in% distinct[is_number_text(digits)]) > 0.5) {
    "numbers"
  } else if (length(distinct) <= max(length(cells) / 2, fewest_telling_values)) {
    "answers"
  } else {
    "labels"
  }
}

# Digits with a decimal mark, and perhaps another mark between the thousands.
number_pattern <- function(decimal, thousands) {
  sprintf(
    "^[-+]?(?=[%1$s]?\\d)(\\d*|[1-9]\\d{0,2}([%2$s]\\d{3})+)([%1$s]\\d*)?([eE][-+]?\\d+)?$",
    decimal,
    thousands
  )
}

# Text without what a spreadsheet shows around the digits of a number.
bare_number <- function(text) {
  is_dressed <- grepl("[^-+.,0-9eE]", text, perl = TRUE, useBytes = TRUE)
  bare <- sub("\u2212", "-", tidied(text[is_dressed]), fixed = TRUE)
  bare <- gsub("(?<=\\d)[ '\u2019](?=\\d{3}(\\D|$))| ?[$%\u00a3\u20ac] ?|^'", "", bare, perl = TRUE)
  replace(text, is_dressed, bare)
}

without_units <- function(text) {
  sub("(?<=[0-9]) [A-Za-z/]+$|(?<=[0-9])[a-z]{1,3}$", "", text, perl = TRUE, useBytes = TRUE)
}

is_number_text <- function(text) {
  bare <- bare_number(text)
  grepl(number_pattern(".", ","), bare, perl = TRUE) |
    grepl(number_pattern(",", "."), bare, perl = TRUE)
}

# The `values` that some text spells, or NA, and the `mark` that it has for decimals. That is "?" if
# its commas could as well mark thousands, and then the values are those of decimal commas.
# `dressed` is the position of a number that R itself could not read, or NA.
read_numbers <- function(text) {
  values <- suppressWarnings(as.numeric(text))
  is_open <- is.na(values) & !is.na(text)
  is_open[is_open] <- grepl("[0-9]", text[is_open], perl = TRUE, useBytes = TRUE)
  if (!any(is_open)) {
    return(list(values = values, mark = ".", dressed = NA))
  }
  digits <- without_units(text[is_open])
  units <- sub("^.*[0-9] ?", "", text[is_open][digits != text[is_open]], useBytes = TRUE)
  # Values in different units, or some with none, cannot be put on one scale.
  has_one_unit <- length(unique(units)) == 1 && all(is.na(values))
  bare <- bare_number(if (has_one_unit) replace(text, is_open, digits) else text)
  fits_point <- grepl(number_pattern(".", ","), bare, perl = TRUE)
  fits_comma <- grepl(number_pattern(",", "."), bare, perl = TRUE)
  is_either <- fits_point & fits_comma
  mark <- if (any(fits_comma & !fits_point)) {
    ","
  } else if (any(fits_point & !fits_comma) || any(abs(values) >= 100, na.rm = TRUE)) {
    "."
  } else if (any(grepl(",", bare[is_either], fixed = TRUE))) {
    "?"
  } else {
    "."
  }
  by_comma <- fits_comma & (mark != "." | !fits_point)
  by_point <- fits_point & !by_comma
  values[by_comma] <- as.numeric(chartr(",", ".", gsub(".", "", bare[by_comma], fixed = TRUE)))
  values[by_point] <- as.numeric(gsub(",", "", bare[by_point], fixed = TRUE))
  list(values = values, mark = mark, dressed = which(is_open & !is.na(values))[1])
}
