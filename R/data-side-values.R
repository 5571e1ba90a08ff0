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
  x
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
    values <- without_missing_codes(y[, given, drop = TRUE])
    return(list(data = y[, colnames(y) != given, drop = FALSE], values = values))
  }
  if (!is.null(given) && length(given) != NROW(y)) {
    fail(
      "{.arg {what}} must have a value for each of the {NROW(y)} rows of {.arg {arg}}.",
      x = "It has {length(given)}."
    )
  }
  list(data = y, values = given)
}
