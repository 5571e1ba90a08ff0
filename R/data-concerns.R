# Signs that data do not suit the model that they were given to. Each is a sentence or two.

# R objects that look like numeric data, but whose values are not observations.
container_concern <- function(y) {
  if (inherits(y, "dist")) {
    paste(
      "`y` is a dist object, which holds distances and not observations.",
      "Pass the data that they were computed from."
    )
  } else if (inherits(y, c("table", "ftable")) && length(dim(y)) == 1) {
    paste(
      "`y` is a table, which holds frequencies and not observations.",
      "Pass the values themselves, as in rep(as.numeric(names(y)), y)."
    )
  } else if (inherits(y, c("table", "ftable"))) {
    paste(
      "`y` is a table, which holds frequencies and not observations.",
      "latent_class() takes a table of categories."
    )
  }
}

refuse_container <- function(y) {
  concern <- container_concern(y)
  if (!is.null(concern)) {
    fail("{concern}")
  }
}

# Fewer values than this can look like anything by chance.
fewest_telling_values <- 10

is_whole <- function(x) {
  is.numeric(x) && all(x == round(x), na.rm = TRUE)
}

# Whole numbers that count the rows, or that are all different under a name that files give those.
is_row_number <- function(column, name) {
  named <- grepl("^(x|x\\.1|\\.\\.\\.1|unnamed.*0|id|row|row.?names?|index)$", tolower(name))
  length(column) >= fewest_telling_values &&
    is_whole(column) &&
    !anyNA(column) &&
    (all(diff(column) == 1) || (named && name != "x" && !anyDuplicated(column)))
}

# The columns of a numeric matrix that cannot be measurements.
measurement_concerns <- function(y) {
  names_where <- function(test) {
    found <- vapply(seq_len(ncol(y)), function(j) test(y[, j], colnames(y)[j]), NA)
    colnames(y)[found]
  }
  numbers <- if (ncol(y) > 1) names_where(is_row_number)
  binary <- names_where(function(column, name) {
    column <- column[!is.na(column)]
    length(column) >= fewest_telling_values && length(unique(column)) == 2
  })
  c(
    if (length(numbers) > 0) {
      cli::pluralize(
        "The column{?s} {backticked(numbers)} look{?s/} like row numbers, but {?is/are} modelled ",
        "as data. Drop {?it/them}, or read the file with row.names = 1."
      )
    },
    if (length(binary) > 0) {
      cli::pluralize(
        "The column{?s} {backticked(binary)} take{?s/} only two values, which normal components ",
        "do not suit. Drop {?it/them}, or use latent_class() for such items."
      )
    }
  )
}

backticked <- function(names) {
  paste0("`", names, "`")
}
