# Numbers that stand for a missing value.

nines <- c(10^(2:9) - 1, 10^(2:4) - 0.1, 10^(2:4) - 0.01)
# Surveys count down from the nines for "don't know" and "refused", or repeat another digit.
survey_codes <- c(outer(10^(2:5), 2:3, `-`), outer(c(11, 111, 1111), 6:8))
long_codes <- c(nines, -nines, survey_codes, -survey_codes)
# One digit is a code only beside ratings, or below values that are never negative.
short_codes <- c(8, 9, -1, -2, -7, -8, -9)

# A code is made missing if it recurs in the table, or if nothing else in its column is negative.
# One that could be a value is only doubted.
without_number_codes <- function(sheet) {
  at <- in_role(sheet, "modelled", "predictor")
  at <- setdiff(at[vapply(sheet$columns[at], is.numeric, NA)], frequency_place(sheet))
  found <- do.call(rbind, lapply(at, function(j) column_codes(sheet$columns[[j]], j)))
  if (is.null(found)) {
    return(sheet)
  }
  recurs <- stats::ave(found$count, found$code, FUN = sum) > 1
  is_long <- found$code %in% long_codes
  is_sure <- is_long & found$is_far & (recurs | found$is_negative)
  # One count can be a 9 by chance, but hardly those of several columns.
  is_shared <- stats::ave(found$count, found$code, FUN = length) > 1
  is_likely <- abs(found$code) %in% nines | is_shared | (found$code < 0 & recurs)
  sheet <- with_missing_codes(sheet, found[is_sure, c("j", "code")])
  doubt_codes(sheet, found[!is_sure & is_likely, ])
}

# The codes at the ends of a column that lie apart from its other values, with the `count` of each,
# and whether it `is_far`: further from them than they are from each other, or alone below zero.
column_codes <- function(column, j) {
  codes <- c(long_codes, short_codes)
  ends <- c(min(column, Inf, na.rm = TRUE), max(column, -Inf, na.rm = TRUE))
  if (!any(ends %in% codes) || ends[1] == -ends[2] && ends[2] < 10) {
    return(NULL)
  }
  values <- sort(value_places(column)$distinct)
  in_run <- function(is_code) as.logical(cumprod(is_code))
  is_code <- values %in% long_codes | (values %in% short_codes & (values < 0 | !7 %in% values))
  is_code <- in_run(is_code & values < 0) | rev(in_run(rev(is_code & values > 0)))
  rest <- values[!is_code]
  codes <- values[is_code]
  count <- tabulate(match(column, codes), length(codes))
  if (length(rest) < 2 || sum(!is.na(column)) - sum(count) < fewest_telling_values) {
    return(NULL)
  }
  gap <- pmax(codes - max(rest), min(rest) - codes)
  is_negative <- codes < 0 & min(rest) >= 0
  is_far <- gap > diff(range(rest)) | is_negative
  # Codes at one end are apart together, if the nearest is further than the last few values span.
  nearest <- stats::ave(gap, codes > 0, FUN = min)
  last <- min(length(rest), 4)
  span <- ifelse(codes > 0, max(rest) - rev(rest)[last], rest[last] - min(rest))
  is_apart <- ifelse(
    codes %in% long_codes,
    is_far | (nearest > span & count > 2),
    (is_negative & nearest >= 2) | (is_whole(rest) & min(rest) >= 0 & nearest >= 3)
  )
  if (any(is_apart)) data.frame(j, code = codes, count, is_far, is_negative)[is_apart, ]
}

# The sheet with each `code` made missing in its column `j`.
with_missing_codes <- function(sheet, found) {
  for (code in unique(found$code)) {
    at <- found$j[found$code == code]
    count <- 0
    for (j in at) {
      is_code <- sheet$columns[[j]] %in% code
      count <- count + sum(is_code)
      sheet <- with_column(sheet, j, replace(sheet$columns[[j]], is_code, NA))
    }
    sheet <- report(
      sheet,
      "warning",
      "The code %s was read as missing, in %s (%s): it lies far from all other values. To declare
       that, use %s. To keep it as a value, use %s.",
      format(code, digits = 15),
      column_list(sheet, at),
      cli::pluralize("{count} value{?s}"),
      replacing_code(sheet, at, code),
      exempting_code(sheet, at)
    )
  }
  if (nrow(found) > 0) {
    sheet$mends$codes <- data.frame(column = names(sheet$columns)[found$j], code = found$code)
  }
  sheet
}

# One value is an outlier at worst, which cannot hide as a class.
doubt_codes <- function(sheet, found) {
  for (code in unique(found$code)) {
    at <- found$j[found$code == code]
    sheet <- report(
      sheet,
      if (sum(found$count[found$code == code]) > 1) "doubt" else "warning",
      "The value %s lies apart from all others in %s, first in %s. It may be a code for a missing
       value. If so, use %s. If not, use %s.",
      format(code, digits = 15),
      column_list(sheet, at),
      row_list(sheet, match(code, sheet$columns[[at[1]]])),
      replacing_code(sheet, at, code),
      exempting_code(sheet, at)
    )
  }
  sheet
}

# New data lose the codes and the columns that the model's own data lost.
with_known_mends <- function(sheet) {
  mends <- sheet$models[[1]]$mends
  if (!is.null(mends$codes)) {
    found <- mends$codes
    found$j <- match(sub("^y(?=\\[|$)", "newdata", found$column, perl = TRUE), names(sheet$columns))
    found$j <- ifelse(is.na(found$j), match(found$column, names(sheet$columns)), found$j)
    occurs <- function(j, code) !is.na(j) && code %in% sheet$columns[[j]]
    sheet <- with_missing_codes(sheet, found[mapply(occurs, found$j, found$code), ])
  }
  if (length(mends$is_left_out) == length(sheet$columns) && any(mends$is_left_out)) {
    is_unnamed <- startsWith(names(sheet$columns), "newdata[")
    sheet <- if (any(is_unnamed)) without_columns(sheet, which(mends$is_left_out)) else sheet
  }
  sheet
}
