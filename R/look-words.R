# The words of a finding.

column_list <- function(sheet, at) {
  some_of(backticked(names(sheet$columns)[at]), 5)
}

row_list <- function(sheet, at) {
  paste(if (length(at) == 1) "row" else "rows", some_of(sheet$rows[at], 5))
}

quoted <- function(text) {
  encodeString(as.character(text), quote = "\"")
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
