#' Read a table of evidence
#'
#' `print()` gives the model and its prior, the table, the verdict, and the reasons why any row is
#' not reliable. A subset of the rows has no verdict. `summary()` adds the modes of each row, and
#' the findings about direct estimates that were not used.
#'
#' A table of built-in models keeps 500 draws of each row, from which `predict()` classifies
#' observations. `sample_mixture(table, G)` gives a whole run of a row's model, under the same
#' prior.
#'
#' @param object,x A table from [select_components()] or [compare_evidence()].
#' @param G The number of components of the row to use; by default the best row.
#' @inheritParams summary.mixthames_run
#' @returns `summary()` returns the table with a class that prints at length, and `predict()` what
#'   it returns for [a run][summary.mixthames_run].
#' @examples
#' set.seed(1)
#' table <- select_components(faithful, G = 1:3)
#' summary(table)
#' head(predict(table))
#' sample_mixture(table, G = 2, draws = 1000)
#' @export
summary.mixthames_table <- function(object, ...) {
  if (!is_whole_table(object)) {
    return(NextMethod())
  }
  check_no_dots(...)
  structure(object, class = union("summary.mixthames_table", class(object)))
}

is_whole_table <- function(x) {
  nrow(x) > 0 && identical(setdiff(names(x), "model"), table_columns)
}

#' @rdname summary.mixthames_table
#' @export
predict.mixthames_table <- function(
  object,
  newdata = NULL,
  type = c("probabilities", "class", "density"),
  ...,
  G = NULL
) {
  predict.mixthames_run(table_run(object, G), newdata, type, ...)
}

# The model of a table whose rows all have one built-in model, and its prior.
model_lines <- function(table) {
  models <- lapply(attr(table, "runs"), `[[`, "model")
  if (length(models) == 0 || !is.null(table$model)) {
    return(NULL)
  }
  model <- models[[1]]
  one_prior <- all(vapply(models, function(other) identical(other$prior, model$prior), NA))
  shape <- shape_text(kept_row(table)$model)
  own <- if (is.null(model$prior$settings)) "`within`" else "shape"
  text <- c(
    paste0("Model: ", model_title(model), ", for ", data_text(model), "."),
    paste(
      "Prior:",
      prior_text(model),
      if (!one_prior) paste0("Each row has its own ", own, ".")
    ),
    finding(length(shape) > 0, "In the best row: %s", paste(shape, collapse = " ")),
    vague_prior_note(model)
  )
  c(strwrap(text, 80, exdent = 2), "")
}

# A built-in model of the table, if it has any. All have the same data.
first_model <- function(table) {
  attr(table, "runs")[[1]]$model
}

data_text <- function(model) {
  outcome <- model_outcome(model)
  copies <- row_copies(model)
  empty <- sum(copies[empty_rows(model)])
  missing <- sum(copies * is.na(outcome)) - empty * ncol(outcome)
  paste0(
    commas(sum(copies) - empty),
    " observations",
    if (!startsWith(colnames(outcome)[1], "y[") && !identical(colnames(outcome), "y")) {
      paste(" of", some_of(colnames(outcome), 6))
    } else if (ncol(outcome) > 1) {
      paste(" of", ncol(outcome), "variables")
    },
    if (missing > 0) {
      cli::pluralize(", with {commas(missing)} {cli::qty(missing)}missing value{?s}")
    },
    if (empty > 0) cli::pluralize(", not counting {as.integer(empty)} row{?s} with no value"),
    units_text(model)
  )
}

#' @rdname summary.mixthames_table
#' @export
print.mixthames_table <- function(x, ...) {
  if (!is_whole_table(x)) {
    return(NextMethod())
  }
  warn_of_dots(...)
  writeLines(as.character(c(model_lines(x), caveat_lines(first_model(x), attr(x, "misfit")))))
  print(shown_table(x), row.names = FALSE)
  writeLines(c(
    "",
    strwrap(verdict(x), 80, exdent = 2),
    row_notes("Warnings:", row_labels(x), ifelse(x$reliable, "", x$warnings)),
    if (inherits(x, "summary.mixthames_table")) table_details(x),
    glossary_pointer
  ))
  invisible(x)
}

shown_table <- function(x) {
  shown <- as.data.frame(x)[setdiff(names(x), "warnings")]
  shown$logml <- decimals(x$logml)
  shown$mcse_logml <- sprintf("%.3f", x$mcse_logml)
  shown$probability <- if (length(attr(x, "fits")) != 1) sprintf("%.3f", x$probability)
  shown
}

# A heading and the notes that are not empty. Rows with the same note share it.
row_notes <- function(heading, G, notes) {
  distinct <- setdiff(notes, "")
  rows <- vapply(distinct, function(note) toString(G[notes == note]), "")
  if (length(distinct) > 0) c("", heading, bullets(paste0("G = ", rows, ": ", distinct)))
}

table_details <- function(table) {
  shares <- function(fit) {
    if (has_modes(fit)) paste0(toString(sprintf("%.3f", fit$modes$share)), ".") else ""
  }
  c(
    row_notes(
      "Shares of the evidence, where there are several modes:",
      row_labels(table),
      vapply(attr(table, "fits")[row_places(table)], shares, "")
    ),
    row_notes(
      "Findings about direct estimates that Nobile's identity replaced:",
      row_labels(table),
      ifelse(table$reliable, table$warnings, "")
    )
  )
}

verdict <- function(table) {
  if (!has_all_rows(table)) {
    return(
      "These are not the rows that were compared, so there is no verdict. The probabilities are
      those of the whole table."
    )
  }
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
  labels <- row_labels(table)
  name <- ifelse(
    is.na(table$G) | labels %in% labels[duplicated(labels)],
    paste("row", seq_len(nrow(table))),
    paste("G =", labels)
  )
  either <- function(rows) paste(name[rows], collapse = ", ")
  error <- sqrt(table$mcse_logml^2 + table$mcse_logml[best]^2)
  # Three standard errors, since the best of several rows is likely to have been lucky.
  close <- setdiff(which(table$logml[best] - table$logml < 3 * error), best)
  c(
    verdict_head(
      c("Best by evidence", "posterior probability"),
      name[best],
      table$probability[best],
      table$G[best],
      table$G,
      first_model(table)
    ),
    attr(table, "class_remarks"),
    finding(
      length(close) > 0,
      "It cannot be told apart from %s within Monte Carlo error.",
      either(close)
    ),
    finding(
      any(unreliable_rivals(table)),
      "This verdict may be wrong: the evidence is not reliable for %s.",
      either(unreliable_rivals(table))
    ),
    search_note(table, best),
    finding(
      nrow(table) > 1 && !all(is.na(table$co)),
      "Best by the criterion of overlap: %s.",
      either(which(table$co == max(table$co, na.rm = TRUE)))
    )
  )
}
