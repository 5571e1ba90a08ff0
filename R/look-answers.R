# One answer that was written in several ways.

# The column without its codes for a missing value, and with each answer in its commonest spelling.
with_plain_answers <- function(sheet, j, reading) {
  written <- reading$distinct
  counts <- tabulate(reading$place, length(written))
  meant <- replace(written, reading$is_code, NA)
  # New data are matched with the answers that the data had, whatever their spelling.
  if (sheet$roles[j] != "key" && sheet$arg != "newdata") {
    meant <- usual_spellings(meant, counts)
    for (answer in unique(meant[which(written != meant)])) {
      spellings <- list(j = j, answer = answer, written = written[meant %in% answer])
      sheet$spellings <- c(sheet$spellings, list(spellings))
    }
    totals <- tapply(counts, meant, sum)
    sheet <- doubt_answers(report_cases(sheet, j, totals), j, totals)
  }
  column <- sheet$columns[[j]]
  # The later steps are quicker on a factor, and an item's text has these levels anyway.
  if (is.character(column) && sheet$roles[j] == "modelled") {
    meant <- plain_answers(meant)
    column <- factor(meant, sort(unique(meant), method = "radix"))[reading$place]
  } else if (!is.factor(column)) {
    column <- meant[reading$place]
  } else if (!identical(meant, written)) {
    column <- factor(meant, intersect(written, meant), ordered = is.ordered(column))[reading$place]
  }
  attr(column, "labels") <- attr(sheet$columns[[j]], "labels")
  if (identical(meant, written)) {
    sheet$columns[[j]] <- column
    return(sheet)
  }
  with_column(sheet, j, column)
}

# Each spelling becomes the commonest that differs from it only in spaces, or in case too. But case
# tells apart genotypes such as "AA" and "Aa", single letters that are no initials, and answers that
# are both common.
usual_spellings <- function(written, counts) {
  tidy <- composed(written)
  lower <- spelling_key(written)
  totals <- stats::ave(counts, match(tidy, tidy), FUN = sum)
  greatest <- stats::ave(totals, match(lower, lower), FUN = max)
  is_common <- totals >= pmax(greatest / 5, 5) & !lower %in% unlist(synonyms)
  is_word <- !grepl("^((.)\\2)+$|^[^ynmft]$", lower) & length(unique(stats::na.omit(lower))) > 1
  usual <- order(-totals, -counts, written != tidy)
  commonest <- function(keys) written[usual][match(keys, keys[usual])]
  ifelse(is_word & !is_common, commonest(lower), commonest(tidy))
}

# Common answers that are one word in lower, upper or title case may still be the same answer.
# `counts` has the number of each answer, by name.
report_cases <- function(sheet, j, counts) {
  answers <- names(sort(counts[counts > 0], decreasing = TRUE))
  words <- tidied(answers)
  is_usual <- grepl("(*UCP)^(\\b(\\p{Lu}+|\\p{Lu}?\\p{Ll}+)\\b\\W*)+$", words, perl = TRUE)
  answers <- answers[is_usual & !grepl("^((.)\\2)+$|^.$", tolower(words))]
  twin <- anyDuplicated(spelling_key(answers))
  if (twin == 0) {
    return(sheet)
  }
  first <- answers[match(spelling_key(answers[twin]), spelling_key(answers))]
  report(
    sheet,
    "warning",
    "In the column %s, %s and %s are both common, so they were kept apart. If they are one answer,
     use %s.",
    column_list(sheet, j),
    quoted(first),
    quoted(answers[twin]),
    replacing_code(sheet, j, answers[twin], first)
  )
}

report_spellings <- function(sheet) {
  found <- sheet$spellings
  if (is.null(found)) {
    return(sheet)
  }
  shown <- utils::head(found, 3)
  listed <- function(one) toString(sort(quoted(one$written)))
  mend <- function(one) {
    replacing_statements(sheet, one$j, setdiff(one$written, one$answer), one$answer)
  }
  report(
    sheet,
    "warning",
    "In %s, the spellings %s were read as one answer. To mend the data, use %s%s.",
    column_list(sheet, unique(vapply(found, `[[`, 0, "j"))),
    paste(unique(vapply(shown, listed, "")), collapse = ", and likewise "),
    as_line(unlist(lapply(shown, mend))),
    if (length(found) > length(shown)) " and so on" else ""
  )
}

synonyms <- list(
  c("yes", "y", "true", "1"),
  c("no", "n", "false", "0"),
  c("female", "f", "woman"),
  c("male", "m", "man")
)

# `counts` has the number of each answer, by name.
doubt_answers <- function(sheet, j, counts) {
  answers <- names(sort(counts[counts > 0], decreasing = TRUE))
  synonymous <- lapply(synonyms, function(words) answers[folded(answers) %in% words])
  pair <- Find(function(same) length(same) > 1, if (length(answers) <= 8) synonymous) %||%
    misspelling(counts[answers])
  if (is.null(pair)) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The column %s has both %s and %s, which may be one answer. If so, use %s. If not, use %s.",
    column_list(sheet, j),
    quoted(pair[1]),
    quoted(pair[2]),
    replacing_code(sheet, j, pair[2], pair[1]),
    exempting_code(sheet, j)
  )
}

# A common word, and a rare one that is a letter or a swap away from it.
misspelling <- function(counts) {
  words <- folded(names(counts))
  is_word <- grepl("^[A-Za-z][a-z ]{2,}$", tidied(names(counts)))
  common <- which(is_word & counts >= 2 * fewest_telling_values)
  letters_of <- function(word) sort(utf8ToInt(word))
  for (rare in utils::head(which(is_word & counts <= 2), 100)) {
    distances <- utils::adist(words[rare], words[common])
    is_swap <- vapply(
      words[common],
      function(x) identical(letters_of(x), letters_of(words[rare])),
      NA
    )
    near <- common[(distances == 1 & nchar(words[rare]) > 3) | (distances == 2 & is_swap)]
    if (length(near) > 0) {
      return(names(counts)[c(near[1], rare)])
    }
  }
}
