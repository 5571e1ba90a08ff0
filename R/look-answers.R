# One answer that was written in several ways.

# The column without its codes for a missing value, and with each answer in its commonest spelling.
with_plain_answers <- function(sheet, j, reading) {
  written <- reading$distinct
  counts <- tabulate(reading$place, length(written))
  meant <- replace(written, reading$is_code, NA)
  if (sheet$roles[j] != "key") {
    meant <- usual_spellings(meant, counts)
    for (answer in unique(meant[which(written != meant)])) {
      spellings <- toString(sort(quoted(written[meant %in% answer])))
      sheet$spellings <- rbind(sheet$spellings, data.frame(j, spellings))
    }
    sheet <- doubt_answers(sheet, j, tapply(counts, meant, sum))
  }
  column <- sheet$columns[[j]]
  # The later steps are quicker on a factor, and an item's text has these levels anyway.
  if (is.character(column) && sheet$roles[j] == "modelled") {
    meant <- plain_answers(meant)
    column <- factor(meant, sort(unique(meant), method = "radix"))[reading$place]
  } else if (is.factor(column)) {
    column <- factor(meant, intersect(written, meant), ordered = is.ordered(column))[reading$place]
  } else {
    column <- meant[reading$place]
  }
  sheet$columns[[j]] <- column
  sheet$is_changed <- sheet$is_changed || !identical(meant, written)
  sheet
}

# Case tells genotypes such as "AA" and "Aa" apart, and single letters, unless they are initials.
usual_spellings <- function(written, counts) {
  tidy <- tidied(written)
  lower <- tolower(tidy)
  is_word <- !grepl("^((.)\\2)+$|^[^ynmft]$", lower)
  keys <- ifelse(is_word, lower, tidy)
  if (length(unique(stats::na.omit(keys))) < 2) {
    keys <- tidy
  }
  usual <- order(-counts, written != tidy)
  written[usual][match(keys, keys[usual])]
}

report_spellings <- function(sheet) {
  found <- sheet$spellings
  if (is.null(found)) {
    return(sheet)
  }
  report(
    sheet,
    "warning",
    "In %1$s, the spellings %2$s were read as one answer. To mend the data, use
     `%3$s <- tolower(trimws(%3$s))`%4$s.",
    column_list(sheet, unique(found$j)),
    paste(utils::head(unique(found$spellings), 3), collapse = ", and likewise "),
    column_code(sheet, found$j[1]),
    if (any(found$j != found$j[1])) " and so on" else ""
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
    replacing_code(sheet, j, pair[2], quoted(pair[1])),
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
