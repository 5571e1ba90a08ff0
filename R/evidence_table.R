# The table that `select_components()` and `compare_evidence()` return, and its verdict.

# Rows whose `signatures` are equal share a prior, and so are held to Nobile's bound.
new_evidence_table <- function(rows, fits, signatures, runs = NULL) {
  for (i in seq_len(nrow(rows))) {
    linked <- vapply(signatures, identical, NA, signatures[[i]]) & !is.null(signatures[[i]])
    # By Nobile's identity, a larger model has a share of a smaller one's evidence.
    infinite <- which(linked & rows$logml %in% Inf & rows$G < rows$G[i])
    if (length(infinite) > 0) {
      verdict <- c("logml", "mcse_logml", "reliable", "warnings")
      rows[i, verdict] <- rows[infinite[1], verdict]
    }
    smaller <- rows[which(linked & rows$reliable & rows$G < rows$G[i]), ]
    if (nrow(smaller) > 0) {
      rows[i, ] <- check_bound(rows[i, ], smaller, signatures[[i]])
    }
  }
  weights <- exp(rows$logml - max(rows$logml, -Inf, na.rm = TRUE))
  rows$probability <- weights / sum(weights, na.rm = TRUE)
  rows$probability[any(rows$logml %in% Inf)] <- NA
  rownames(rows) <- NULL
  if (!all(rows$reliable)) {
    caution(
      "The evidence is not reliable for G = {rows$G[!rows$reliable]}.",
      i = "Print the table for the reasons.",
      class = "mixthames_warning_unreliable"
    )
  }
  structure(
    rows,
    fits = fits,
    runs = runs,
    format = format_version,
    class = c("mixthames_table", "data.frame")
  )
}

flag_row <- function(row, reason) {
  row$reliable <- FALSE
  row$warnings <- trimws(paste(row$warnings, reason))
  row
}

check_bound <- function(row, smaller, signature) {
  bounds <- smaller$logml + log_prior_empty(smaller$G, row$G, signature$n, signature$concentration)
  broken <- which(row$logml < bounds - 3 * sqrt(row$mcse_logml^2 + smaller$mcse_logml^2))
  if (length(broken) == 0) {
    return(row)
  }
  flag_row(
    row,
    sprintf(
      "The evidence is below %.2f, the bound that Nobile's identity sets.",
      max(bounds[broken])
    )
  )
}

table_columns <- c(
  "G",
  "logml",
  "mcse_logml",
  "co",
  "probability",
  "reliable",
  "source",
  "warnings"
)

#' Read a table of evidence
#'
#' `print()` gives the table, the verdict, and the reasons why any row is not reliable. `summary()`
#' adds the modes of each row, and the findings about direct estimates that were not used.
#'
#' @param object,x A table from [select_components()] or [compare_evidence()].
#' @param ... Not used.
#' @returns `summary()` returns the table with a class that prints at length.
#' @examples
#' set.seed(1)
#' summary(select_components(faithful, G = 1:3, draws = 4000))
#' @export
summary.mixthames_table <- function(object, ...) {
  if (!is_whole_table(object)) {
    return(NextMethod())
  }
  structure(object, class = union("summary.mixthames_table", class(object)))
}

is_whole_table <- function(x) {
  nrow(x) > 0 && identical(names(x), table_columns)
}

#' @rdname summary.mixthames_table
#' @export
print.mixthames_table <- function(x, ...) {
  if (!is_whole_table(x)) {
    return(NextMethod())
  }
  shown <- as.data.frame(x)[setdiff(table_columns, "warnings")]
  shown$logml <- decimals(x$logml)
  shown$mcse_logml <- sprintf("%.3f", x$mcse_logml)
  shown$probability <- sprintf("%.3f", x$probability)
  print(shown, row.names = FALSE)
  writeLines(c(
    "",
    strwrap(verdict(x), 80, exdent = 2),
    row_notes("Warnings:", x$G, ifelse(x$reliable, "", x$warnings)),
    if (inherits(x, "summary.mixthames_table")) table_details(x)
  ))
  invisible(x)
}

# A heading and the notes that are not empty. Rows with the same note share it.
row_notes <- function(heading, G, notes) {
  distinct <- setdiff(notes, "")
  rows <- vapply(distinct, function(note) toString(G[notes == note]), "")
  if (length(distinct) > 0) c("", heading, bullets(paste0("G = ", rows, ": ", distinct)))
}

table_details <- function(table) {
  fits <- Filter(function(fit) has_modes(fit) && fit$G %in% table$G, attr(table, "fits"))
  shares <- function(fit) paste0(toString(sprintf("%.3f", fit$modes$share)), ".")
  c(
    row_notes(
      "Shares of the evidence, where there are several modes:",
      vapply(fits, `[[`, 0L, "G"),
      vapply(fits, shares, "")
    ),
    row_notes(
      "Findings about direct estimates that Nobile's identity replaced:",
      table$G,
      ifelse(table$reliable, table$warnings, "")
    )
  )
}

verdict <- function(table) {
  infinite <- table$logml %in% Inf
  if (any(infinite)) {
    return(paste0(
      "There is no verdict: this model's evidence is infinite for G = ",
      toString(table$G[infinite]),
      "."
    ))
  }
  best <- which.max(table$logml)
  if (length(best) == 0) {
    return("No model has an estimate of its evidence.")
  }
  name <- ifelse(
    is.na(table$G) | table$G %in% table$G[duplicated(table$G)],
    paste("row", seq_len(nrow(table))),
    paste("G =", table$G)
  )
  either <- function(rows) paste(name[rows], collapse = ", ")
  error <- sqrt(table$mcse_logml^2 + table$mcse_logml[best]^2)
  # Three standard errors, since the best of several rows is likely to have been lucky.
  close <- setdiff(which(table$logml[best] - table$logml < 3 * error), best)
  c(
    sprintf(
      "Best by evidence: %s, with posterior probability %.2f.",
      name[best],
      table$probability[best]
    ),
    finding(
      length(close) > 0,
      "It cannot be told apart from %s within Monte Carlo error.",
      either(close)
    ),
    finding(
      nrow(table) > 1 && best == which.max(table$G),
      "That is the largest G tried; a larger one may be better."
    ),
    finding(
      !all(table$reliable),
      "This verdict may be wrong: the evidence is not reliable for %s.",
      either(!table$reliable)
    ),
    finding(
      !all(is.na(table$co)),
      "Best by the criterion of overlap: %s.",
      either(which(table$co == max(table$co, na.rm = TRUE)))
    )
  )
}
