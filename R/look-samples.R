# Tables whose rows are not a sample: counts, weighted rows, stacked imputations and shares.

# A column of counts beside values that are each listed once.
doubt_tally <- function(sheet) {
  named <- c(which(tolower(names(sheet$columns)) %in% frequency_names), if (lists_counts(sheet)) 2)
  j <- Find(function(j) is_tally(sheet, j), intersect(named, in_role(sheet, "modelled", "unused")))
  if (is.null(j) || !is.null(sheet$units$frequency) || sheet$is_series) {
    return(sheet)
  }
  # table() turns the numbers that it counts into the levels of a factor.
  values <- setdiff(in_role(sheet, "modelled"), j)
  was_numeric <- length(values) == 1 &&
    is_text(sheet$columns[[values]]) &&
    text_type(sheet$columns[[values]]) == "numbers"
  sheet$roles[j] <- if (sheet$roles[j] == "modelled") "key" else "unused"
  report(
    sheet,
    "doubt",
    "`y` looks like a table of counts, but each row was taken as one observation. If the column %s
     says how often each row was seen, %sgive `frequency = %s`. If not, use %s.",
    column_list(sheet, j),
    if (was_numeric) paste0("use ", as_line(converting_statements(sheet, values)), " and ") else "",
    literal(names(sheet$columns)[j]),
    exempting_code(sheet, j)
  )
}

# Whether the first of two columns lists the counts 0, 1, 2 and so on, as a textbook's table does.
lists_counts <- function(sheet) {
  first <- sheet$columns[[1]]
  name <- names(sheet$columns)[1]
  length(sheet$columns) == 2 &&
    length(first) %in% 4:100 &&
    is.numeric(first) &&
    isTRUE(all(first == seq_along(first) - 1)) &&
    sheet$roles[1] == "modelled" &&
    !grepl(row_number_names, name) &&
    !any(name_words(name) %in% c(occasion_words, identifier_words, "t", "year"))
}

# But for R's own `Freq`, such a name may also be that of a count that was measured. So the other
# columns must be what a table is laid out by: items, or values in order, and no labels of the rows.
is_tally <- function(sheet, j) {
  counts <- sheet$columns[[j]]
  others <- seq_along(sheet$columns)[-j]
  is_listing <- function(k) {
    column <- sheet$columns[[k]]
    purpose <- column_purpose(sheet, k)
    # Values that count up from zero are those of a table, and from one the numbers of rows.
    is_label <- purpose != "" && !(purpose == "row numbers" && 0 %in% column)
    !is_label && sheet$roles[k] != "key" && (is_item(column) || !is.unsorted(column, TRUE))
  }
  is_response <- sheet$kind == "response" && sheet$roles[j] == "modelled"
  is_counts <- holds_counts(counts) && !inherits(counts, "AsIs") && !is_response
  is_counts &&
    length(others) > 0 &&
    (names(sheet$columns)[j] == "Freq" || all(vapply(others, is_listing, NA))) &&
    !anyDuplicated(pattern_codes(sheet$columns[others]))
}

# Weights that were given as frequencies count a few people as many.
doubt_weights <- function(sheet) {
  given <- sheet$units$frequency
  counts <- if (rlang::is_string(given)) sheet$columns[[given]] else given[sheet$rows]
  is_usable <- holds_counts(counts) && !anyNA(counts) && length(in_role(sheet, "modelled")) > 0
  if (!is_usable || inherits(counts, "AsIs") || length(in_role(sheet, "exempt")) > 0) {
    return(sheet)
  }
  # A table may be laid out by further items, which the model does not use.
  further <- sheet$columns[in_role(sheet, "unused")]
  further <- further[vapply(further, count_some_values, 0) <= largest_code + 1]
  columns <- c(modelled_columns(sheet), sheet$columns[in_role(sheet, "predictor")], further)
  sign <- repeats_patterns(columns, counts) %||% lacks_rare_patterns(columns, counts)
  if (is.null(sign)) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The `frequency` looks like survey weights, since %s. It makes %s rows count as %s observations.
     Weights have no likelihood, so fit the rows without them%s. If they are counts, use %s.",
    sign,
    commas(length(counts)),
    commas(sum(counts)),
    if (rlang::is_string(given)) {
      paste(", after", dropping_code(sheet, match(given, names(sheet$columns))))
    } else {
      ""
    },
    accepting_code(sheet)
  )
}

# A table lists a pattern once or, if it was laid out by something else too, most equally often.
repeats_patterns <- function(columns, counts) {
  listings <- tabulate(pattern_codes(columns)[counts > 1])
  listings <- listings[listings > 0]
  if (sum(listings - 1) >= fewest_telling_values && mean(listings == max(listings)) < 0.5) {
    "a table of frequencies lists a pattern once, and these rows repeat theirs"
  }
}

# Where most patterns that could occur were never seen, some were seen only once or twice.
lacks_rare_patterns <- function(columns, counts) {
  possible <- function(column) {
    values <- known_values(column)
    is_fine <- is.numeric(values) && length(values) > largest_code + 1
    if (is_fine) diff(range(values)) / min(diff(values)) + 1 else length(values)
  }
  is_many <- length(counts) >= 5 * fewest_telling_values && all(counts > 2)
  if (is_many && prod(vapply(columns, possible, 0)) > 20 * length(counts)) {
    "no row was seen only once or twice, though most patterns were never seen"
  }
}

imputation_names <- "^[._]*(imp|imputation|imputation[._]*(number|no|nr)|mi[._]*m|mj)[._]*$"

# Several completed copies of one table, with a column that numbers them.
doubt_imputations <- function(sheet) {
  is_named <- grepl(imputation_names, tolower(names(sheet$columns)))
  suspects <- which(is_named | could_hide_imputations(sheet))
  j <- Find(function(j) numbers_imputations(sheet, j, is_named[j]), suspects)
  if (is.null(j)) {
    return(sheet)
  }
  numbers <- known_values(sheet$columns[[j]])
  first <- keeping_statements(sheet, paste(column_code(sheet, j), "==", literal(numbers[1])))
  sheet$is_stacked <- TRUE
  report(
    sheet,
    "doubt",
    "The column %s seems to number %d imputations of the same rows, so each row counts %d times. Fit
     the data with their gaps, which are integrated out%s %s. If the rows are different
     observations, use %s.",
    column_list(sheet, j),
    sum(numbers != 0),
    length(numbers),
    if (numbers[1] == 0) ": use" else ", or one imputation, with",
    as_line(first, dropping_statement(sheet, j)),
    exempting_code(sheet, j)
  )
}

# Without a name, only measurements can show imputations, since answers are often alike by nature.
# So are the waves of a panel, and so a subject or a series must not have been named.
could_hide_imputations <- function(sheet) {
  rows <- scattered_rows(length(sheet$rows), 100)
  has_fractions <- function(column) is.numeric(column) && !is_whole(column[rows])
  is.null(sheet$units$subject) &&
    !sheet$is_series &&
    any(vapply(sheet$columns[in_role(sheet, "modelled")], has_fractions, NA))
}

# The column divides the rows into equal blocks. Either its name says why, or the first two blocks
# mostly have the same values in the same order.
numbers_imputations <- function(sheet, j, is_named) {
  column <- sheet$columns[[j]]
  if (!count_some_values(column) %in% 2:200 || anyNA(column) || inherits(column, "AsIs")) {
    return(FALSE)
  }
  blocks <- value_places(column)$place
  sizes <- tabulate(blocks)
  if (any(sizes != sizes[1]) || sizes[1] < fewest_telling_values) {
    return(FALSE)
  }
  is_numbering <- all(as.character(unique(column)) %in% 0:length(sizes))
  is_numbering && (is_named || are_alike_blocks(sheet, j, blocks))
}

are_alike_blocks <- function(sheet, j, blocks) {
  columns <- sheet$columns[setdiff(in_role(sheet, "modelled"), j)]
  is_alike <- function(column) {
    first <- column[blocks == 1]
    second <- column[blocks == 2]
    by_chance <- mean(first == c(second[-1], second[1]), na.rm = TRUE)
    isTRUE(mean(first == second, na.rm = TRUE) > (1 + by_chance) / 2)
  }
  length(columns) > 0 && is.null(Find(Negate(is_alike), columns))
}

# Parts of a whole lie in a plane, and near its edges. Rounding hides that from the check for
# collinear columns, and further classes then describe the rounding.
doubt_shares <- function(sheet) {
  at <- in_role(sheet, "modelled")
  is_part <- function(column) is.numeric(column) && min(column, Inf, na.rm = TRUE) >= 0
  at <- if (sheet$kind %in% c("any", "measurements", "mixed")) {
    at[vapply(sheet$columns[at], is_part, NA)]
  }
  if (length(at) < 3 || all(vapply(sheet$columns[at], is_item, NA))) {
    return(sheet)
  }
  values <- some_complete_rows(sheet$columns[at], 500)
  parts <- parts_of_whole(values)
  if (is.null(parts)) {
    return(sheet)
  }
  values <- values[, parts]
  report(
    sheet,
    "doubt",
    "The columns %s sum to %s in each row, so they are shares of a whole, which normal classes do
     not suit. To model their log ratios, use %s. To keep them, use %s.",
    column_list(sheet, at[parts]),
    format(stats::median(rowSums(values)), digits = 3),
    as_line(log_ratio_statements(sheet, at[parts], values)),
    exempting_code(sheet, at[parts])
  )
}

# The columns whose sum is constant but for rounding: all, or those of the direction in which the
# rows vary least. NULL if there are none.
parts_of_whole <- function(values) {
  spreads <- apply(values, 2, stats::sd)
  varies <- which(spreads > 0 & is.finite(spreads))
  if (nrow(values) < fewest_telling_values || length(varies) < 3) {
    return(NULL)
  }
  flattest <- eigen(stats::cor(values[, varies]), symmetric = TRUE)$vectors[, length(varies)]
  weights <- flattest / spreads[varies]
  is_whole_sum <- function(parts) {
    sums <- rowSums(values[, parts, drop = FALSE])
    tolerance <- length(parts) * rounding_step(values[, parts]) / 2 + 1e-7 * max(sums)
    length(parts) >= 3 &&
      mean(abs(sums - stats::median(sums)) <= tolerance) >= 0.95 &&
      sqrt(sum(spreads[parts]^2)) > 2 * tolerance
  }
  is_equal <- abs(weights / weights[which.max(abs(flattest))] - 1) < 0.5
  # A column that varies little could hide among the rounding, but it is no part.
  needed <- function(parts) {
    sums <- rowSums(values[, parts, drop = FALSE])
    Filter(function(part) stats::sd(sums - values[, part]) > stats::sd(sums), parts)
  }
  Find(is_whole_sum, lapply(list(varies, varies[is_equal]), needed))
}

# Each part over the one that stays furthest from zero. A zero counts as half a step of rounding.
log_ratio_statements <- function(sheet, at, values) {
  base <- at[which.max(apply(values, 2, min))]
  has_zeros <- any(vapply(sheet$columns[at], function(x) any(x == 0, na.rm = TRUE), NA))
  half_step <- signif(max(rounding_step(values), min(values[values > 0]) / 10) / 2, 1)
  part <- function(column) if (has_zeros) sprintf("pmax(%s, %s)", column, half_step) else column
  ratio <- function(column) {
    sprintf("%s <- log(%s / %s)", column, part(column), part(column_code(sheet, base)))
  }
  c(for_columns(sheet, setdiff(at, base), ratio), dropping_statement(sheet, base))
}
