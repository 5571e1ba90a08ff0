# Rows that are copies of others.

doubt_repeated_rows <- function(sheet) {
  is_declared <- length(in_role(sheet, "exempt")) > 0 || !is.null(sheet$units$frequency)
  if (length(in_role(sheet, "modelled")) == 0 || is_declared || isTRUE(sheet$is_stacked)) {
    return(sheet)
  }
  columns <- by_fineness(sheet)
  repeats <- count_repeats(slice_by_values(columns, 20000))
  if (repeats$is_multiple || repeats$is_beyond_chance) {
    repeats <- if (repeats$rows < length(sheet$rows)) count_repeats(columns) else repeats
  }
  if (!are_copies(repeats, columns, sheet)) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "Of the %s rows, %s repeat an earlier one, which is far more than chance allows. Each copy
     counts as an observation, and copies can make classes. If they came from a join, use %s. If
     they are observations, use %s.",
    commas(length(sheet$rows)),
    commas(length(sheet$rows) - length(repeats$copies)),
    as_line(uncopying_statements(sheet, repeats)),
    accepting_code(sheet)
  )
}

# The columns that a model uses, from the coarsest on, but with the finest that is modelled last.
by_fineness <- function(sheet) {
  sorted <- function(columns) columns[order(vapply(columns, count_some_values, 0))]
  modelled <- sorted(modelled_columns(sheet))
  last <- length(modelled)
  c(sorted(c(sheet$columns[in_role(sheet, "predictor", "key")], modelled[-last])), modelled[last])
}

# Successes and failures are one response, since either may follow from the other.
modelled_columns <- function(sheet) {
  columns <- sheet$columns[in_role(sheet, "modelled")]
  if (sheet$kind == "response" && length(columns) > 1) list(pattern_codes(columns)) else columns
}

# A number for each row of some columns, which equal rows share.
pattern_codes <- function(columns) {
  joint_codes(lapply(columns, function(column) value_places(column)$place), length(columns[[1]]))
}

count_some_values <- function(column) {
  length(unique(column[scattered_rows(length(column), 2000)]))
}

# Answers that go together repeat by themselves, and so do those of one subject. So copies that are
# not of all the rows show only in a column that has many values.
are_copies <- function(repeats, columns, sheet) {
  subjects <- if (!is.null(sheet$units$subject)) sheet$columns[[sheet$units$subject]]
  telling <- if (is.null(subjects)) columns else columns[length(columns)]
  is_fine <- max(vapply(telling, count_some_values, 0)) > largest_code + 1
  (repeats$is_multiple || (repeats$is_beyond_chance && is_fine)) &&
    sum(repeats$copies > 1) >= fewest_telling_values &&
    length(repeats$copies) > length(unique(subjects))
}

# Where every row was copied equally often, those that were equal by chance must stay.
uncopying_statements <- function(sheet, repeats) {
  at <- in_role(sheet, "modelled", "predictor", "key")
  columns <- columns_code(sheet, at)
  times <- min(repeats$copies)
  if (repeats$is_multiple && max(repeats$copies) > times) {
    ranks <- sprintf("ave(seq_len(NROW(y)), do.call(paste, unname(%s)), FUN = seq_along)", columns)
    keeping_statements(sheet, sprintf("%s %%%% %d == 1", ranks, times))
  } else if (length(at) < NCOL(sheet$data)) {
    keeping_statements(sheet, sprintf("!duplicated(%s)", columns))
  } else {
    "y <- unique(y)"
  }
}

# The `copies` of each distinct row, of columns whose last is the finest. They may all occur a
# multiple of the same number of times. Or many may be equal where few are nearly so, which is
# beyond chance: that would make far more that differ in one column alone.
count_repeats <- function(columns) {
  rows <- length(columns[[1]])
  codes <- lapply(columns, function(column) value_places(column)$place)
  copies <- tabulate(joint_codes(codes, rows))
  repeated <- sum(copies > 1)
  is_explained <- function(j) repeated <= 5 * (length(copies) - max(joint_codes(codes[-j], rows)))
  # The finest column is the likeliest to differ, unless another sets it.
  suspects <- unique(c(length(codes), utils::head(seq_along(codes), 10)))
  list(
    rows = rows,
    copies = copies,
    is_multiple = min(copies) > 1 && all(copies %% min(copies) == 0),
    is_beyond_chance = repeated > length(copies) / 10 && is.null(Find(is_explained, suspects))
  )
}

# About `most` of many rows. They are chosen by their values in all but the last column, so each
# keeps its copies, and the rows that are nearly equal to it.
slice_by_values <- function(columns, most) {
  rows <- seq_along(columns[[1]])
  for (column in rev(columns)[-1]) {
    if (length(rows) > 2 * most) {
      values <- unclass(column)[rows]
      some <- unique(values[scattered_rows(length(rows), 2000)])
      rows <- rows[values %in% utils::head(some, ceiling(length(some) * most / length(rows)))]
    }
  }
  if (length(rows) == length(columns[[1]])) columns else lapply(columns, `[`, rows)
}
