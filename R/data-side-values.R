# Values that go with each row of the data but are not modelled: exposures, frequencies and series.
# A model holds them as a vector, or as the name of a column.

side_arguments <- c("exposure", "frequency", "sequence")

check_side_values <- function(x, arg = deparse(substitute(x))) {
  if (!is.null(x) && (!is.atomic(x) || length(x) == 0 || NCOL(x) > 1)) {
    fail(
      "{.arg {arg}} must be a vector with a value for each row, or the name of a column.",
      x = "It is {describe(x)}."
    )
  }
  plain_column(x, arg)
}

# The `settings` of a verb or a model, with the name of a column of `y` in place of any side values
# that are that very column. It would otherwise be modelled too. A column that a formula names,
# here or among the `others`, keeps its part.
with_side_columns <- function(settings, y, others) {
  if (length(dim(y)) != 2 || ncol(y) < 2) {
    return(settings)
  }
  variables <- function(x) lapply(x[c("formula", "random", "membership")], all.vars)
  named <- unlist(lapply(c(list(settings), others), variables))
  names <- setdiff(colnames(y), c(named, "", colnames(y)[duplicated(colnames(y))]))
  for (arg in intersect(side_arguments, names(settings))) {
    values <- settings[[arg]]
    is_same <- function(name) {
      column <- y[, name, drop = TRUE]
      is.atomic(column) &&
        length(column) == length(values) &&
        isTRUE(all.equal(as.vector(plain_column(column, name)), as.vector(values), tolerance = 0))
    }
    name <- if (length(values) > 1) Find(is_same, names)
    if (!is.null(name)) {
      notify("{.arg {arg}} is the column {.var {name}} of {.arg y}, so that is not modelled.")
      settings[[arg]] <- name
    }
  }
  settings
}

# The `values` that `given` stands for, and the `data` without them. `what` names the argument.
split_side_values <- function(y, given, what, arg) {
  if (rlang::is_string(given)) {
    if (!given %in% colnames(y)) {
      fail(
        "{.arg {arg}} has no column {.var {given}} to take the {what} from.",
        i = "Pass a data frame that has it."
      )
    }
    check_unrepeated(given, y, arg)
    values <- plain_column(y[, given, drop = TRUE], given)
    return(list(data = other_columns(y, given), values = values))
  }
  if (!is.null(given) && length(given) != NROW(y)) {
    fail(
      "{.arg {what}} must have a value for each of the {NROW(y)} rows of {.arg {arg}}.",
      x = "It has {length(given)}."
    )
  }
  list(data = y, values = given)
}

# A table without the columns of these names. The others keep theirs, even if some are repeated.
other_columns <- function(y, names) {
  is_kept <- !colnames(y) %in% names
  `colnames<-`(y[, is_kept, drop = FALSE], colnames(y)[is_kept])
}
