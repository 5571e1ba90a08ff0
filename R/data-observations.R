# Checks of the data that a built-in model is fitted to.

# Fewer values than this can look like anything by chance.
fewest_telling_values <- 10

is_whole <- function(x) {
  is.numeric(x) && (is.integer(x) || all(x == round(x), na.rm = TRUE))
}

# The power of ten, from one down, that some values are rounded to. Zero if they are not.
rounding_step <- function(values) {
  fits <- function(step) all(abs(values / step - round(values / step)) < 1e-6, na.rm = TRUE)
  values <- values[scattered_rows(length(values), 2000)]
  Find(fits, 10^-(0:6), nomatch = 0)
}

# A numeric matrix with column names. It may have NA if `missing` allows that.
check_data <- function(y, arg, missing = FALSE) {
  columns <- data_columns(y, arg)
  for (j in seq_along(columns)) {
    check_data_column(columns[[j]], names(columns)[j], NROW(y))
    if (arg == "y") {
      check_not_empty(columns[[j]], names(columns)[j])
    }
    if (!missing) {
      check_complete(columns[[j]], names(columns)[j])
    }
  }
  values <- as.double(unlist(columns, use.names = FALSE))
  matrix(values, NROW(y), dimnames = list(NULL, names(columns)))
}

check_data_column <- function(column, name, count) {
  if (is.factor(column) || is.character(column)) {
    text <- as.character(column)
    row <- c(which(is.na(suppressWarnings(as.numeric(text))) & !is.na(text)), 1)[1]
    fail(
      "The column {.var {name}} is not numeric: row {row} is {.val {text[row]}}.",
      i = "If it holds labels, drop it."
    )
  }
  if (!(is.numeric(column) || all(is.na(column))) || length(column) != count || is.list(column)) {
    fail(
      "The column {.var {name}} is not numeric.",
      x = "It is {describe(column)}.",
      i = if (inherits(column, c("Date", "POSIXt", "difftime"))) {
        "Drop it, or make it a number of days or of other units, with {.fn as.numeric}."
      } else {
        "Drop or convert it."
      }
    )
  }
  row <- which(abs(column) > 1e100)[1]
  if (!is.na(row)) {
    fail(
      "Row {row} of the column {.var {name}} is {column[row]}.",
      i = "Values must be finite, and at most 1e100 in size. Drop, impute or rescale them."
    )
  }
}

check_not_empty <- function(column, name) {
  if (all(is.na(column))) {
    fail(
      "The column {.var {name}} is empty: every value is missing.",
      i = "Drop it, or check the file that it came from."
    )
  }
}

check_complete <- function(column, name) {
  rows <- which(is.na(column))
  codes <- attr(column, "codes")
  if (length(rows) > 0) {
    fail(
      "The column {.var {name}} has {length(rows)} missing value{?s}, from row {rows[1]} on.",
      x = if (length(codes) > 0) "It declares {some_of(codes)} to mean that a value is missing.",
      i = "This model cannot take them. {.fn fit_mixture} and {.fn gaussian_mixture} can."
    )
  }
}

check_known_levels <- function(unknown, name, levels) {
  if (length(unknown) > 0) {
    fail(
      "The column {.var {name}} of {.arg newdata} has a level that the data did not:
       {.val {unknown[1]}}.",
      i = "Recode it as one of {some_of(levels)}, or as NA."
    )
  }
}

# The `columns` of `newdata`: by name where both have names, and otherwise by position.
select_columns <- function(newdata, columns) {
  check_table(newdata, "newdata")
  if (is.data.frame(newdata) && any(vapply(newdata, is.matrix, NA))) {
    newdata <- list2DF(spread_matrices(newdata))
  }
  # The names that a vector or a matrix was given here need not be those of new data.
  is_made_up <- identical(columns, "y") || any(startsWith(columns, "y["))
  by_name <- !is.null(column_names_of(newdata)) && !is_made_up
  if (all(columns %in% column_names_of(newdata)) && !anyDuplicated(columns)) {
    check_unrepeated(columns, newdata, "newdata")
    newdata <- newdata[, columns, drop = FALSE]
  }
  found <- names(data_columns(newdata, "newdata"))
  if (length(found) != length(columns) || (by_name && !identical(found, columns))) {
    fail(
      "{.arg newdata} must have the data's {cli::qty(columns)}column{?s}: {.var {columns}}.",
      x = "It has {.var {found}}."
    )
  }
  newdata
}

# Every column must vary, and none may be a linear function of the others.
check_spread <- function(y) {
  if (nrow(y) <= ncol(y)) {
    fail(
      "{.arg y} has {nrow(y)} row{?s}, too few to estimate the spread of {ncol(y)} column{?s}.",
      i = "Observations go in rows. If they are in the columns, use {.code y <- t(y)}.",
      i = if (nrow(y) >= fewest_telling_values) {
        "For more columns than rows, use {.code covariance = \"factor\"} alone."
      },
      i = if (nrow(y) > 3 && !anyNA(y)) {
        "Otherwise choose fewer columns, or the leading principal components:
         {.code y <- prcomp(y, rank. = {min(max(nrow(y) %/% 10, 2), 5)})$x}."
      }
    )
  }
  check_varying(y)
  check_not_collinear(y)
}

check_varying <- function(y) {
  flat <- colnames(y)[apply(y, 2, function(column) diff(range(column, na.rm = TRUE)) < 1e-100)]
  if (length(flat) > 0) {
    fail(
      "The column{?s} {.var {flat}} {?is/are} constant.",
      i = "The default prior takes its scale from the data. Drop {cli::qty(flat)}{?it/them}, or
           set the prior."
    )
  }
}

check_not_collinear <- function(y) {
  complete <- scale(y)[stats::complete.cases(y), , drop = FALSE]
  if (anyNA(y) && nrow(complete) <= 2 * ncol(y)) {
    return(invisible())
  }
  decomposition <- qr(cbind(1, complete), tol = 1e-6)
  if (decomposition$rank <= ncol(y)) {
    fail(
      "The column {.var {colnames(y)[decomposition$pivot[decomposition$rank + 1] - 1]}} is
       collinear with those before it.",
      i = "Drop it: it adds nothing, and makes every covariance matrix singular."
    )
  }
}
