# The words and the R code of a finding.

column_list <- function(sheet, at) {
  some_of(backticked(names(sheet$columns)[at]), 5)
}

row_list <- function(sheet, at) {
  paste(if (length(at) == 1) "row" else "rows", some_of(sheet$rows[at], 5))
}

quoted <- function(text) {
  encodeString(as.character(text), quote = "\"")
}

# The code that gives column `j`.
column_code <- function(sheet, j) {
  name <- names(sheet$columns)[j]
  if (
    name == sheet$arg && length(dim(sheet$data)) < 2 || startsWith(name, paste0(sheet$arg, "["))
  ) {
    name
  } else if (is.data.frame(sheet$data) && name == make.names(name)) {
    paste0(sheet$arg, "$", name)
  } else {
    paste0(sheet$arg, "[, ", quoted(name), "]")
  }
}

# The places of some columns among those that were given. A title may have changed their names.
given_places <- function(sheet, at) {
  places <- match(names(sheet$columns)[at], names(data_columns(sheet$data, sheet$arg)))
  as.double(ifelse(is.na(places), at, places))
}

dropping_code <- function(sheet, at) {
  if (all(names(sheet$columns)[at] %in% names(sheet$data))) {
    return(sprintf("`%s[%s] <- NULL`", sheet$arg, deparse1(names(sheet$columns)[at])))
  }
  sprintf("`%1$s <- %1$s[, -%2$s]`", sheet$arg, deparse1(given_places(sheet, at)))
}

row_dropping_code <- function(sheet, at) {
  comma <- if (length(dim(sheet$data)) == 2) ", , drop = FALSE" else ""
  comma <- if (NCOL(sheet$data) > 1) ", " else comma
  sprintf("%1$s[-%2$s%3$s]", sheet$arg, deparse1(as.double(sheet$rows[at])), comma)
}

# The code that replaces some `values` of column `j` with another, which is given as code.
replacing_code <- function(sheet, j, values, other = "NA") {
  sprintf("`%1$s[%1$s %%in%% %2$s] <- %3$s`", column_code(sheet, j), deparse1(values), other)
}

# The code that has some columns taken as they are.
exempting_code <- function(sheet, at) {
  is_one <- is.data.frame(sheet$data) && length(at) == 1
  sprintf("`%1$s <- I(%1$s)`", if (is_one) column_code(sheet, at) else sheet$arg)
}

# Findings as a list, wrapped so that no line of code in backticks is broken.
finding_bullets <- function(findings) {
  wrap <- function(words) {
    lines <- "*"
    for (word in words) {
      last <- length(lines)
      if (nchar(lines[last], "width") + nchar(word, "width") >= 79) {
        lines[last + 1] <- paste(" ", word)
      } else {
        lines[last] <- paste(lines[last], word)
      }
    }
    lines
  }
  findings <- as_utf8(findings)
  unlist(lapply(regmatches(findings, gregexpr("(`[^`]*`|[^ ])+", findings, perl = TRUE)), wrap))
}
