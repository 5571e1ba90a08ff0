# From named columns to one array for each variable, with the draw as first index.

# The columns that belong to `variable`, and the indices in the name of each, as text. The spellings
# are `mu[2,1]`, `mu[a,b]`, `mu.2.1`, `mu.2.1.` after `read.csv()`, and PyMC's `mu__1_0`.
column_indices <- function(variable, names) {
  rest <- substring(names, nchar(variable) + 1)
  numbers <- "^((\\.[0-9]+)+\\.?|\\.[0-9]+(\\.\\.[0-9]+)+\\.|_(_[0-9]+)+)?$"
  bracketed <- grepl("^\\[.+\\]$", rest)
  matches <- which(startsWith(names, variable) & (bracketed | grepl(numbers, rest)))
  if (length(matches) == 0) {
    return(numbered_indices(variable, names))
  }
  listed <- ifelse(bracketed, rest, gsub("[._]+", ",", rest))[matches]
  listed <- gsub("^[[,] *| *[],]$", "", listed)
  list(columns = matches, indices = strsplit(listed, " *, *"))
}

# brms puts the component's number inside the name: `sigma2` and `b_mu2_Intercept` belong to `sigma`
# and `b_mu_Intercept`. One such column alone, as in `sigma2` for a variance, is not an index.
numbered_indices <- function(variable, names) {
  matches <- which(sub("[0-9]+", "", names) == variable)
  numbers <- regmatches(names[matches], regexpr("[0-9]+", names[matches]))
  if (!"1" %in% numbers) {
    return(list(columns = integer(), indices = list()))
  }
  list(columns = matches, indices = as.list(numbers))
}

# Indices as numbers from one. Names are numbered in the order in which `labels` first has them.
number_indices <- function(indices, labels) {
  zero_based <- all(apply(indices, 2, function(index) "0" %in% index || !all(is_count(index))))
  number <- function(index) {
    if (!all(is_count(index))) {
      return(match(index, intersect(labels, index)))
    }
    as.numeric(index) + zero_based
  }
  matrix(apply(indices, 2, number), nrow(indices))
}

is_count <- function(text) {
  grepl("^[0-9]+$", text)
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
  # ArviZ's `to_dataframe()` writes a name as ('posterior', 'mu[0]', 0).
  names(columns) <- sub("^\\((?:'posterior', )?'([^']+)'.*\\)$", "\\1", names(columns), perl = TRUE)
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
  labels <- unique(unlist(lapply(found, `[[`, "indices")))
  variables <- Map(gather_variable, wanted, found, list(columns), list(labels))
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

gather_variable <- function(variable, found, all, labels) {
  columns <- all[found$columns]
  if (length(columns) == 0) {
    fail(
      "{.arg x} has no variable {.var {variable}}.",
      i = "Its variables are {some_of(variable_names(names(all)), 30)}.",
      i = if (length(all) == 1 && grepl("[;\t]", names(all))) {
        "It has one column only. Check the separator that the file was read with."
      }
    )
  }
  Map(check_numeric_column, columns, names(columns))
  if (length(columns) == 1 && length(found$indices[[1]]) == 0) {
    return(plain_array(columns[[1]]))
  }
  indices <- number_indices(index_table(variable, found$indices, names(columns)), labels)
  shape <- check_indices(variable, indices, names(columns))
  if (any(lengths(columns) != NROW(columns[[1]]))) {
    fail("The columns of {.var {variable}} must be vectors of one length.")
  }
  strides <- cumprod(c(1, utils::head(shape, -1)))
  position <- drop((indices - 1) %*% strides)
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

# A row for each column, with its indices.
index_table <- function(variable, indices, names) {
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
  do.call(rbind, indices)
}

# The dimensions that the indices fill, each exactly once.
check_indices <- function(variable, indices, names) {
  keys <- apply(indices, 1, paste, collapse = ",")
  if (any(indices == 0)) {
    fail(
      "The indices of {.var {variable}} must all start at one, or all at zero.",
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
