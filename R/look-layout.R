# Data whose rows are not one observation each.

# R objects that look like numeric data, but whose values are not observations.
is_container <- function(y) {
  inherits(y, c("dist", "table", "ftable"))
}

# A table of categories suits latent classes. The paper's models take any container, with a doubt.
container_sheet <- function(y, models) {
  is_crossed <- length(dim(y)) > 1
  if (is_crossed && all(vapply(models, model_kind, "") == "categories")) {
    return(list(data = y))
  }
  concern <- if (inherits(y, "dist")) {
    "`y` is a dist object, which holds distances and not observations. Pass the data that they were
     computed from."
  } else if (is_crossed) {
    "`y` is a table, which holds frequencies and not observations. latent_class() takes a table of
     categories."
  } else {
    "`y` is a table, which holds frequencies and not observations. Pass the values themselves, as
     `y <- rep(as.numeric(names(y)), y)` does."
  }
  if (is.null(models) || !all(vapply(models, is_from_paper, NA))) {
    fail(concern)
  }
  report(list(data = y, row_names = data_row_names(y)), "doubt", concern)
}

# Where a file was split at the wrong mark, or into as few cells as its title has, the last column
# still holds the separator. Nothing else about such data is worth saying.
doubt_separator <- function(sheet) {
  rows <- scattered_rows(length(sheet$rows), 100)
  is_last <- seq_along(sheet$columns) == length(sheet$columns)
  holding <- function(mark) {
    # Decimal commas split a line that has semicolons anywhere, and words have spaces in them.
    is_suspect <- mark == ";" | (is_last & (mark != " " || length(is_last) == 1))
    cells <- lapply(Filter(is_text, sheet$columns[is_suspect]), function(x) as.character(x[rows]))
    cell <- unlist(lapply(cells, separated_cell, mark), use.names = FALSE)
    if (length(cell) > 0) c(mark = mark, cell = cell[1])
  }
  found <- unlist(lapply(c(";", "\t", "|", ",", " "), holding))
  if (is.null(found)) {
    return(sheet)
  }
  sheet$is_settled <- TRUE
  report(
    sheet,
    "misread",
    "The cells of `y` still hold the separator %1$s, as in %2$s. Read the file with `sep =
     %1$s`%3$s. If it has lines above its header, `skip` those.",
    quoted(found[["mark"]]),
    quoted(found[["cell"]]),
    if (found[["mark"]] == ";") ", or with read.csv2() if it has decimal commas" else ""
  )
}

# One of some cells, if most have a `mark` between numbers, or equally often. A list of ticked boxes
# has such marks too, but neither of those.
separated_cell <- function(cells, mark) {
  cells <- cells[!is.na(cells)]
  counts <- lengths(regmatches(
    cells,
    gregexpr(sprintf("[%s](?! )", mark), cells, perl = TRUE, useBytes = TRUE)
  ))
  is_regular <- mark != " " & counts > 0 & counts == stats::median(counts)
  between <- if (mark == " ") {
    "^[-0-9. ]*[0-9] +-?[0-9][-0-9. ]*$"
  } else {
    sprintf("[0-9][%s]-?[0-9]", mark)
  }
  holds <- (is_regular | grepl(between, cells, useBytes = TRUE)) & !is_number_text(cells)
  if (length(cells) > 2 && mean(holds) > 0.8) cells[holds][1]
}

doubt_layout <- function(sheet) {
  if (sheet$is_series) doubt_wide_series(sheet) else doubt_repeated_rows(sheet)
}

# The columns are times if their names say so, if every series has one row, or if they are only
# numbered and values depend on those beside them, less on those far along, and not on those above.
doubt_wide_series <- function(sheet) {
  at <- in_role(sheet, "modelled")
  if (length(at) < 3 || length(in_role(sheet, "exempt")) > 0) {
    return(sheet)
  }
  names <- tolower(tidied(names(sheet$columns)[at]))
  times <- sprintf("(^|[^a-z])(t|w|year|%s)[^a-z]?[0-9]+$", paste(occasion_words, collapse = "|"))
  is_named <- all(grepl(times, names)) || all(grepl("^[a-z._]*(19|20)[0-9]{2}$", names))
  sequence <- Find(Negate(is.null), lapply(sheet$models, `[[`, "sequence"))
  series <- if (rlang::is_string(sequence)) sheet$columns[[sequence]] else sequence
  is_wide <- if (is.null(series)) {
    is_numbered <- length(unique(gsub("[0-9]+", "", names))) == 1
    is_named ||
      is_numbered && (length(at) > length(sheet$rows) || runs_along_rows(sheet$columns[at]))
  } else {
    !anyDuplicated(series)
  }
  if (!is_wide) {
    return(sheet)
  }
  key <- if (rlang::is_string(sequence)) match(sequence, names(sheet$columns))
  ids <- if (is.null(key)) "seq_len(nrow(y))" else column_code(sheet, key)
  long <- "y <- data.frame(id = rep(%s, each = %d), y = c(t(%s)))"
  report(
    sheet,
    "misread",
    "`y` seems to have a row for each subject and a column for each time, but hidden_markov() takes
     each row as a time. To lay it out so, use %s and `sequence = \"id\"`. If its rows are times,
     use %s.",
    as_line(sprintf(long, ids, length(at), columns_code(sheet, at))),
    accepting_code(sheet)
  )
}

runs_along_rows <- function(columns) {
  rows <- seq_len(min(length(columns[[1]]), 1000))
  values <- unlist(lapply(columns, function(column) as.vector(column[rows])), use.names = FALSE)
  ranks <- matrix(xtfrm(factor(values)), length(rows))
  # Ranks over all the columns, so that those on different scales are not taken for times.
  spreads <- apply(ranks, 2, stats::var, na.rm = TRUE)
  are_alike <- mean(spreads) > 0.5 * stats::var(c(ranks), na.rm = TRUE)
  ranks <- scale(ranks)
  last <- ncol(ranks)
  beside <- mean(ranks[, -1] * ranks[, -last], na.rm = TRUE)
  apart <- mean(ranks[, 1] * ranks[, last], na.rm = TRUE)
  above <- mean(ranks[-1, ] * ranks[-nrow(ranks), ], na.rm = TRUE)
  noise <- 2 / sqrt(length(rows))
  isTRUE(are_alike && beside > max(apart, 0) + noise && abs(above) < noise)
}
