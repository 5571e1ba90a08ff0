# The table that `select_components()` and `compare_evidence()` return, and its verdict.

# Rows whose `signatures` are equal share a prior, and so are held to Nobile's bound.
new_evidence_table <- function(rows, fits, signatures, runs = NULL) {
  for (i in seq_len(nrow(rows))) {
    linked <- vapply(signatures, identical, NA, signatures[[i]]) & !is.null(signatures[[i]])
    smaller <- rows[which(linked & rows$reliable & rows$G < rows$G[i]), ]
    if (nrow(smaller) > 0) {
      rows[i, ] <- check_bound(rows[i, ], smaller, signatures[[i]])
    }
  }
  weights <- exp(rows$logml - max(rows$logml, -Inf, na.rm = TRUE))
  rows$probability <- weights / sum(weights, na.rm = TRUE)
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

#' @export
print.mixthames_table <- function(x, ...) {
  if (nrow(x) == 0 || !identical(names(x), table_columns)) {
    return(NextMethod())
  }
  shown <- as.data.frame(x)[setdiff(table_columns, "warnings")]
  shown$logml <- decimals(x$logml)
  shown$mcse_logml <- sprintf("%.3f", x$mcse_logml)
  shown$probability <- sprintf("%.3f", x$probability)
  print(shown, row.names = FALSE)

  noted <- x[x$warnings != "", ]
  notes <- function(rows, heading) {
    if (nrow(rows) > 0) c("", heading, bullets(paste0("G = ", rows$G, ": ", rows$warnings)))
  }
  writeLines(c(
    "",
    strwrap(verdict(x), 80, exdent = 2),
    notes(noted[!noted$reliable, ], "Warnings:"),
    notes(noted[noted$reliable, ], "Warnings about direct estimates that the identity replaced:")
  ))
  invisible(x)
}

verdict <- function(table) {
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
