# Checks of the data that a built-in model is fitted to.

# A numeric matrix with column names, and an attribute that says whether it came as a vector.
check_data <- function(y, arg = deparse(substitute(y))) {
  force(arg)
  check_given(y, "the data", arg = arg)
  vector <- is.atomic(y) && length(dim(y)) < 2
  if (!(is.data.frame(y) || (is.atomic(y) && length(dim(y)) <= 2)) || min(NROW(y), NCOL(y)) == 0) {
    fail(
      "{.arg {arg}} must be a numeric vector, matrix or data frame with at least one observation.",
      x = "It is {describe(y)}."
    )
  }
  columns <- if (is.data.frame(y)) {
    as.list(y)
  } else if (vector) {
    list(y)
  } else {
    asplit(y, 2)
  }
  blank <- rlang::names2(columns) == ""
  names(columns) <- ifelse(
    blank,
    if (vector) arg else paste0(arg, "[, ", seq_along(columns), "]"),
    rlang::names2(columns)
  )
  for (j in seq_along(columns)) {
    check_data_column(columns[[j]], names(columns)[j], NROW(y))
  }
  values <- matrix(
    as.double(unlist(columns, use.names = FALSE)),
    NROW(y),
    dimnames = list(NULL, names(columns))
  )
  structure(values, vector = vector)
}

check_data_column <- function(column, name, count) {
  if (is.factor(column) || is.character(column)) {
    text <- as.character(column)
    row <- c(which(is.na(suppressWarnings(as.numeric(text)))), 1)[1]
    fail(
      "The column {.var {name}} is not numeric: row {row} is {.val {text[row]}}.",
      i = "Drop it if it holds labels. If it holds numbers, check the separator, decimal mark and
           header that the file was read with."
    )
  }
  if (!(is.numeric(column) || all(is.na(column))) || length(column) != count || is.list(column)) {
    fail(
      "The column {.var {name}} is not numeric.",
      x = "It is {describe(column)}.",
      i = "Drop or convert it."
    )
  }
  row <- which(is.na(column) | abs(column) > 1e100)[1]
  if (!is.na(row)) {
    fail(
      "Row {row} of the column {.var {name}} is {column[row]}.",
      i = "Values must be finite, and at most 1e100 in size. Drop, impute or rescale them."
    )
  }
}

# Every column must vary, and none may be a linear function of the others.
check_spread <- function(y) {
  flat <- colnames(y)[apply(y, 2, function(column) diff(range(column)) < 1e-100)]
  if (length(flat) > 0) {
    fail(
      "The column{?s} {.var {flat}} {?is/are} constant.",
      i = "The default prior takes its scale from the data. Drop {cli::qty(flat)}{?it/them}, or
           set the prior."
    )
  }
  if (nrow(y) <= ncol(y)) {
    fail(
      "{.arg y} has {nrow(y)} row{?s}, too few to estimate a covariance matrix of
       {ncol(y)} columns.",
      i = "Observations go in rows. If they do, give the model a {.arg within}."
    )
  }
  decomposition <- qr(scale(y), tol = 1e-6)
  if (decomposition$rank < ncol(y)) {
    fail(
      "The column {.var {colnames(y)[decomposition$pivot[decomposition$rank + 1]]}} is collinear
       with those before it.",
      i = "Drop it: it adds nothing, and makes every covariance matrix singular."
    )
  }
}

distinct_rows <- function(y) {
  sum(!duplicated(if (ncol(y) == 1) as.vector(y) else y))
}
