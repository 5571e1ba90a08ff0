# The table that `select_components()` and `compare_evidence()` return, and its verdict.

# Rows whose `signatures` are equal share a prior, and so are held to Nobile's bound. A row that is
# not reliable casts no doubt on the verdict if it is more than `margin` behind.
new_evidence_table <- function(rows, fits, signatures, runs = NULL, margin = Inf) {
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
  table <- structure(
    rows,
    fits = fits,
    runs = runs,
    margin = if (is.finite(margin)) margin,
    format = format_version,
    class = c("mixthames_table", "data.frame")
  )
  unreliable <- unreliable_rivals(table)
  if (any(unreliable)) {
    caution(
      "The evidence is not reliable for G = {row_labels(table)[unreliable]}.",
      i = "Print the table for the reasons.",
      class = "mixthames_warning_unreliable"
    )
  }
  table
}

# How far each log evidence is below the best. A row with no estimate could be the best.
distance_behind <- function(logml) {
  finite <- is.finite(logml)
  ifelse(finite, max(logml[finite], -Inf) - logml, 0)
}

unreliable_rivals <- function(table) {
  !table$reliable & distance_behind(table$logml) < (attr(table, "margin") %||% Inf)
}

# Each row's G, and its model where the table has several.
row_labels <- function(table) {
  if (length(unique(table$model)) > 1) paste0(table$G, " (", table$model, ")") else table$G
}

# The place in the table's attributes of each row that it still has. NA where that is not known.
row_places <- function(table) {
  match(rownames(table), seq_along(attr(table, "fits")))
}

has_all_rows <- function(table) {
  identical(sort(row_places(table), na.last = TRUE), seq_along(attr(table, "fits")))
}

# The run of a table's best row with `G` components, or of its best row of all.
table_run <- function(table, G = NULL) {
  kept <- kept_row(table, G)
  new_run(replenished_draws(kept), kept$model)
}

# The `model` and the `sample` that the table keeps of that row.
kept_row <- function(table, G = NULL) {
  G <- if (!is.null(G)) check_whole(G, 1)
  rows <- order(distance_behind(table$logml) + ifelse(is.finite(table$logml), 0, Inf))
  rows <- rows[is.null(G) | table$G[rows] %in% G]
  wanted <- G %||% table$G[rows[1]]
  # Row names can be changed, so the row's model must also have the right size.
  all <- attr(table, "runs")
  runs <- c(all[row_places(table)[rows]], if (is.null(table$model)) all)
  kept <- Find(function(run) isTRUE(run$model$G == wanted), runs)
  if (is.null(kept)) {
    fail(
      "The table holds no draws for G = {wanted}.",
      i = "Only {.fn select_components} and {.fn fit_mixture} keep draws, for the rows that
           they show."
    )
  }
  kept
}

# The model of such a row, for `sample_mixture()`. It may be `given` no other.
table_model <- function(table, G, given) {
  for (arg in names(Filter(Negate(is.null), given))) {
    fail("A table has its own model, so {.arg {arg}} cannot be used.", i = "Leave it out.")
  }
  kept_row(table, G)$model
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
