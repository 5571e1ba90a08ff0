# From named columns to one array for each variable, with the draw as first index.

# The indices in each column's name if it belongs to `variable`, and otherwise NULL. The spellings
# are `mu[2,1]`, `mu.2.1` and, after `read.csv()`, `mu.2.1.`.
column_indices <- function(variable, names) {
  rest <- substring(names, nchar(variable) + 1)
  indexed <- "^(\\[ *[0-9]+( *, *[0-9]+)* *\\]|(\\.[0-9]+)+\\.?|\\.[0-9]+(\\.\\.[0-9]+)+\\.)?$"
  matches <- which(startsWith(names, variable) & grepl(indexed, rest))
  indices <- lapply(regmatches(rest[matches], gregexpr("[0-9]+", rest[matches])), as.numeric)
  list(columns = matches, indices = indices)
}

variable_names <- function(names) {
  unique(sub("(\\[.*\\]|(\\.+[0-9]+)+\\.?)$", "", names))
}

indexed_name <- function(variable, index) {
  if (length(index) == 0) variable else paste0(variable, "[", paste(index, collapse = ","), "]")
}

# The name of each column of a variable whose dimensions, the draw aside, are `shape`.
indexed_names <- function(variable, shape) {
  if (length(shape) == 0) {
    return(variable)
  }
  apply(arrayInd(seq_len(prod(shape)), shape), 1, indexed_name, variable = variable)
}

gather_variables <- function(columns, wanted) {
  names(columns) <- trimws(ifelse(is.na(names(columns)), "", names(columns)))
  found <- lapply(stats::setNames(nm = wanted), column_indices, names(columns))
  claimed <- unlist(lapply(found, `[[`, "columns"))
  if (anyDuplicated(claimed)) {
    column <- claimed[anyDuplicated(claimed)] # nolint
    fail(
      "The column {.var {names(columns)[column]}} is ambiguous.",
      x = "It could belong to each of
           {.var {wanted[vapply(found, function(f) column %in% f$columns, NA)]}}.",
      i = "Rename the columns with brackets, as in {.var mu[2]}."
    )
  }
  variables <- Map(gather_variable, wanted, found, list(columns))
  rows <- vapply(variables, NROW, 0L)
  if (any(rows != rows[1]) || rows[1] == 0) {
    fail(
      "Every variable in {.arg x} must have the same number of draws, and at least one.",
      x = "Draws: {paste(wanted, rows, collapse = ', ')}.",
      i = "The draw must be the first index."
    )
  }
  variables
}

gather_variable <- function(variable, found, all) {
  columns <- all[found$columns]
  if (length(columns) == 0) {
    fail(
      "{.arg x} has no variable {.var {variable}}.",
      i = "Its variables are {some_of(variable_names(names(all)), 30)}."
    )
  }
  Map(check_numeric_column, columns, names(columns))
  if (length(columns) == 1 && length(found$indices[[1]]) == 0) {
    return(plain_array(columns[[1]]))
  }
  shape <- check_indices(variable, found$indices, names(columns))
  if (any(lengths(columns) != NROW(columns[[1]]))) {
    fail("The columns of {.var {variable}} must be vectors of one length.")
  }
  strides <- cumprod(c(1, utils::head(shape, -1)))
  position <- vapply(found$indices, function(index) sum((index - 1) * strides), 0)
  values <- as.double(unlist(columns[order(position)], use.names = FALSE))
  dim(values) <- c(length(columns[[1]]), shape)
  values
}

plain_array <- function(x) {
  if (length(dim(x)) < 2) as.double(x) else array(as.double(x), unname(dim(x)), dimnames(x))
}

check_numeric_column <- function(column, name) {
  if (is.numeric(column) || (is.logical(column) && all(is.na(column)))) {
    return(invisible())
  }
  if (!is.character(column) && !is.factor(column)) {
    fail("{.var {name}} must be numeric.", x = "It is {describe(column)}.")
  }
  text <- as.character(column)
  row <- c(which(is.na(suppressWarnings(as.numeric(text))) & !is.na(text)), 1)[1] # nolint
  fail(
    "{.var {name}} holds text, not numbers.",
    x = "Row {(row - 1) %% max(NROW(column), 1) + 1} is {.val {text[row]}}.",
    i = "Check the separator, decimal mark and header that the file was read with, or convert it
         with {.fn as.numeric}."
  )
}

# The dimensions that the indices fill, each exactly once.
check_indices <- function(variable, indices, names) {
  keys <- vapply(indices, paste, "", collapse = ",")
  clash <- which(lengths(indices) != length(indices[[1]]) | duplicated(keys))[1]
  if (!is.na(clash)) {
    other <- if (duplicated(keys)[clash]) match(keys[clash], keys) else 1 # nolint
    fail(
      "The name {.var {variable}} is ambiguous.",
      x = "It matches both {.var {names[other]}} and {.var {names[clash]}}.",
      i = "Drop or rename one of them."
    )
  }
  indices <- do.call(rbind, indices)
  if (any(indices == 0)) {
    fail(
      "The indices of {.var {variable}} must start at one.",
      x = "There is a column {.var {names[rowSums(indices == 0) > 0][1]}}."
    )
  }
  shape <- apply(indices, 2, max)
  if (prod(shape) > length(keys)) {
    first <- arrayInd(seq_len(length(keys) + 1), pmin(shape, length(keys) + 1))
    absent <- first[!apply(first, 1, paste, collapse = ",") %in% keys, , drop = FALSE] # nolint
    fail(
      "{.var {variable}} is incomplete: there is no column
       {.var {indexed_name(variable, absent[1, ])}}.",
      i = "Every component needs all of its values, and a matrix both of its triangles."
    )
  }
  as.integer(shape)
}
