# The lines of R that findings advise, each in backticks. A line must mend its fault and change
# nothing else, in a vector, a matrix, a data frame, a tibble or a data.table. These forms mean the
# same in the last three: `y[[j]]`, `y[kept, ]` and `y[-c(1, 2), ]`.

# Where each of the `columns` is in the data as they were given: its `key`, which is its name or
# else its position, and the `code` that gives it. A column of a matrix in a data frame has no key.
column_sources <- function(y, columns, arg) {
  if (length(dim(y)) < 2) {
    return(list(list(code = arg, is_factor = is.factor(y), place = 1)))
  }
  names <- colnames(y) %||% character(ncol(y))
  is_named <- !names %in% c("", NA, names[duplicated(names)])
  of_column <- function(j) {
    key <- if (is_named[j]) names[j] else as.double(j)
    code <- keyed_code(y, arg, literal(key))
    if (is.data.frame(y) && is_named[j] && grepl("^[.]?[A-Za-z][A-Za-z0-9._]*$", key)) {
      code <- if (make.names(key) == key) paste0(arg, "$", key) else code
    }
    width <- if (is.data.frame(y) && is.matrix(y[[j]])) ncol(y[[j]]) else 1
    if (width == 1) {
      return(list(list(key = key, code = code, is_factor = is.data.frame(y) && is.factor(y[[j]]))))
    }
    lapply(seq_len(width), function(k) list(code = sprintf("%s[, %d]", code, k), is_factor = FALSE))
  }
  sources <- do.call(c, lapply(seq_along(names), of_column))
  Map(c, sources, lapply(seq_along(columns), function(place) list(place = as.double(place))))
}

keyed_code <- function(y, arg, key) {
  sprintf(if (is.data.frame(y)) "%s[[%s]]" else "%s[, %s]", arg, key)
}

# A value as R code, with no backtick to end the line that it stands in.
literal <- function(value) {
  gsub("`", "\\x60", deparse1(value, control = NULL), fixed = TRUE, useBytes = TRUE)
}

as_line <- function(...) {
  backticked(paste(c(...), collapse = "; "))
}

column_code <- function(sheet, j) {
  sheet$sources[[j]]$code
}

# The names of some columns, or their positions. NULL if one has neither.
column_keys <- function(sheet, at) {
  keys <- lapply(sheet$sources[at], `[[`, "key")
  if (all(vapply(keys, is.character, NA))) {
    return(unlist(keys))
  }
  if (all(lengths(lapply(sheet$sources, `[[`, "key")) > 0)) column_places(sheet, at)
}

column_places <- function(sheet, at) {
  vapply(sheet$sources[at], `[[`, 0, "place")
}

# The statements that `statement(code)` gives for the code of each of some columns.
for_columns <- function(sheet, at, statement) {
  keys <- column_keys(sheet, at)
  if (length(at) == 1 || is.null(keys)) {
    return(vapply(at, function(j) statement(column_code(sheet, j)), ""))
  }
  sprintf("for (j in %s) %s", literal(keys), statement(keyed_code(sheet$data, sheet$arg, "j")))
}

# The code of a data frame that has only these columns.
columns_code <- function(sheet, at) {
  keys <- column_keys(sheet, at)
  if (length(dim(sheet$data)) < 2) {
    return(sprintf("data.frame(%s)", sheet$arg))
  }
  if (is.null(keys)) {
    return(sprintf("do.call(data.frame, %s)[%s]", sheet$arg, literal(column_places(sheet, at))))
  }
  sprintf("as.data.frame(%s)[%s]", sheet$arg, literal(keys))
}

dropping_statement <- function(sheet, at) {
  keys <- column_keys(sheet, at)
  if (is.null(keys)) {
    places <- literal(column_places(sheet, at))
    return(sprintf("%1$s <- do.call(data.frame, %1$s)[-%2$s]", sheet$arg, places))
  }
  if (is.data.frame(sheet$data)) {
    # From the last on, so that positions stay as they are.
    at <- if (is.character(keys)) at else rev(sort(at))
    return(for_columns(sheet, at, function(column) paste(column, "<- NULL")))
  }
  others <- if (is.character(keys)) paste0("!colnames(", sheet$arg, ") %in% ") else "-"
  sprintf("%1$s <- %1$s[, %2$s%3$s, drop = FALSE]", sheet$arg, others, literal(keys))
}

dropping_code <- function(sheet, at) {
  as_line(dropping_statement(sheet, at))
}

# The statement that keeps the `rows`, which are given as code.
rows_statement <- function(sheet, rows) {
  is_table <- length(dim(sheet$data)) == 2
  comma <- if (!is_table) "" else if (ncol(sheet$data) > 2) ", " else ", , drop = FALSE"
  sprintf("%1$s <- %1$s[%2$s%3$s]", sheet$arg, rows, comma)
}

# The statements that keep the rows for which a `condition` holds. Inside its brackets, a data.table
# would look for the condition's names among its columns.
keeping_statements <- function(sheet, condition) {
  c(paste("kept <-", condition), rows_statement(sheet, "kept"))
}

# The statements that replace some `values` of the columns `at` with another.
replacing_statements <- function(sheet, at, values, other = NA) {
  is_factor <- vapply(sheet$sources[at], `[[`, NA, "is_factor")
  # `%in%` does not know 64-bit integers.
  relation <- if (is.numeric(values) && length(values) == 1) "==" else "%in%"
  replace_in <- function(part) {
    sprintf("%1$s[%1$s %2$s %3$s] <- %4$s", part, relation, literal(values), literal(other))
  }
  in_levels <- function(column) replace_in(sprintf("levels(%s)", column))
  c(
    if (any(!is_factor)) for_columns(sheet, at[!is_factor], replace_in),
    if (any(is_factor)) for_columns(sheet, at[is_factor], in_levels)
  )
}

replacing_code <- function(sheet, at, values, other = NA) {
  as_line(replacing_statements(sheet, at, values, other))
}

# The statements that turn the text of some columns into the numbers that it spells.
converting_statements <- function(sheet, at) {
  if (is.matrix(sheet$data)) {
    return(sprintf("mode(%s) <- \"numeric\"", sheet$arg))
  }
  for_columns(sheet, at, function(column) sprintf("%1$s <- as.numeric(as.vector(%1$s))", column))
}

# The code that has some columns taken as they are.
exempting_code <- function(sheet, at) {
  exempt <- function(part) sprintf("%1$s <- I(%1$s)", part)
  has_own_columns <- is.data.frame(sheet$data) && !is.null(column_keys(sheet, at))
  as_line(if (has_own_columns) for_columns(sheet, at, exempt) else exempt(sheet$arg))
}

# The code that has the rows taken as they are. Any one column in `I()` says so, and one that needed
# no mending loses nothing by it.
accepting_code <- function(sheet) {
  at <- in_role(sheet, "modelled")
  exempting_code(sheet, at[order(names(sheet$columns)[at] %in% sheet$mended)][1])
}
