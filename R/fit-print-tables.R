# The tables that a fit's summary prints. None is wider than a page.

page_width <- 80

mixture_details <- function(fit) {
  section <- function(heading, lines) c(strwrap(heading, page_width), lines, "")
  evidence <- shown_table(fit$evidence)
  sizes <- fit$probabilities
  sizes[-1] <- lapply(sizes[-1], function(p) ifelse(is.na(p), "withheld", sprintf("%.3f", p)))
  classes <- class_names(fit$components$model)
  reference <- setdiff(classes, fit$odds_ratios$class)
  c(
    section("Evidence:", table_lines(evidence)),
    if (length(fit$considered$G) > 1) {
      section(
        "Probability of each G, also under other priors, and of that many occupied:",
        table_lines(sizes)
      )
    },
    if (!is.null(fit$comparison)) {
      section("Comparison of each G. Lower criteria are better:", comparison_lines(fit$comparison))
    },
    if (NROW(fit$classification) > 1) {
      cells <- array(
        fixed(fit$classification, 3),
        dim(fit$classification),
        list(NULL, classes)
      )
      section(
        "Mean probability of each class, among the members of each:",
        cell_lines(cells, paste("members of", classes))
      )
    },
    do.call(section, parameter_section(fit)),
    if (NROW(fit$odds_ratios) > 0) {
      section(
        sprintf("Odds ratios of membership, against class %s:", reference),
        table_lines(format(fit$odds_ratios[-2], digits = 3), fit$odds_ratios$term)
      )
    },
    if (NROW(fit$dependence) > 0) {
      worst <- utils::head(fit$dependence, 5)
      section(
        sprintf(
          "Columns that still depend within classes (%d of %d):",
          nrow(worst),
          nrow(fit$dependence)
        ),
        table_lines(format(worst[-1:-3], digits = 2), paste(worst$first, "and", worst$second))
      )
    },
    if (isTRUE(fit$waves$count[1] > 1)) {
      waves <- utils::head(fit$waves, 12)
      waves[-1:-2] <- lapply(waves[-1:-2], fixed, 3)
      section("Share of each state at each wave, up to the twelfth:", table_lines(waves, NULL))
    }
  )
}

fixed <- function(x, decimals) {
  ifelse(is.na(x), "-", sprintf("%.*f", decimals, x))
}

comparison_lines <- function(comparison) {
  figures <- c(logml = 2L, probability = 3L, loglik = 2L, bic = 2L, aic = 2L, sabic = 2L)
  figures <- c(figures, entropy = 3L, smallest = 3L)
  figures <- figures[names(figures) %in% names(comparison)]
  comparison[names(figures)] <- Map(fixed, comparison[names(figures)], figures)
  table_lines(comparison)
}

# The lines of a data frame. Its models label the rows, if they differ.
table_lines <- function(table, labels = if (length(unique(table[["model"]])) > 1) table$model) {
  cells <- vapply(table[names(table) != "model"], paste, character(nrow(table)))
  cell_lines(rbind(cells), labels)
}

cell_widths <- function(cells) {
  apply(nchar(rbind(colnames(cells), cells), "width"), 2, max) + 1
}

# The room that labels get at least. A longer one stands on a line of its own, if it must.
least_label_width <- function(labels) {
  min(max(nchar(labels, "width"), 0), 20)
}

# The lines of a matrix of text under its column names, with `labels` at the left. Columns that do
# not fit go on in a further block.
cell_lines <- function(cells, labels = NULL) {
  widths <- cell_widths(cells)
  count <- max(sum(cumsum(widths) <= page_width - least_label_width(labels)), 1)
  shown <- seq_len(count)
  room <- min(max(nchar(labels, "width"), 0), page_width - sum(widths[shown]))
  # Any room that is left goes between the columns.
  gap <- min(max(page_width - room - sum(widths[shown]), 0) %/% count, 1)
  rows <- rbind(colnames(cells), cells)[, shown, drop = FALSE]
  rows[] <- cli::ansi_align(rows, rep(widths[shown] + gap, each = nrow(rows)), "right")
  line <- function(label, row) {
    is_long <- nchar(label, "width") > room
    beside <- format(if (is_long) "" else label, width = room)
    c(if (is_long) strtrim(label, page_width), paste0(beside, row))
  }
  labels_or_none <- c("", labels %||% character(nrow(cells)))
  c(
    unlist(Map(line, labels_or_none, apply(rows, 1, paste, collapse = "")), use.names = FALSE),
    if (count < ncol(cells)) cell_lines(cells[, -shown, drop = FALSE], labels)
  )
}

# The `heading` and `lines` of the parameters by class, with as much of their spread as fits.
parameter_section <- function(fit) {
  statistics <- c("mean", "sd", "lower", "upper")
  values <- lapply(
    stats::setNames(nm = statistics),
    by_class,
    parameters = fit$parameters,
    classes = class_names(fit$components$model)
  )
  text <- lapply(values, rounded_by_row, values$mean, values$sd)
  forms <- list(
    sprintf("%s (%s, %s)", text$mean, text$lower, text$upper),
    sprintf("%s (%s)", text$mean, text$sd),
    text$mean
  )
  headings <- c(
    sprintf("Parameters by class, with %g%% intervals:", 100 * fit$level),
    "Parameters by class, with standard deviations. confint() gives intervals:",
    "Parameters by class. confint() gives intervals:"
  )
  as_cells <- function(form) {
    cells <- ifelse(is.na(values$mean), "empty", form)
    rbind(commas(fit$sizes), cells, deparse.level = 0)
  }
  cells <- lapply(forms, as_cells)
  labels <- c("members", rownames(values$mean))
  fits <- function(cells) sum(cell_widths(cells)) <= page_width - least_label_width(labels)
  best <- Position(fits, cells, nomatch = length(cells))
  list(heading = headings[best], lines = cell_lines(cells[[best]], labels))
}

# A matrix as text. A row has three digits of its largest mean, but one or two of its typical
# standard deviation.
rounded_by_row <- function(values, means, sds) {
  magnitude <- function(x, summary) floor(log10(apply(abs(x), 1, summary, na.rm = TRUE)))
  largest <- magnitude(means, max)
  first <- -magnitude(sds, stats::median)
  decimals <- pmax(pmin(2 - largest, first + 1, 3), first, 0)
  is_plain <- is.finite(decimals) & (decimals <= 5 | largest >= 0) & largest < 7
  forms <- ifelse(is_plain, paste0("%.", pmin(decimals, 8), "f"), "%.3g")
  sprintf(forms, values)
}
