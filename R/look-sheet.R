# A *sheet* is a user's data while they are looked over. It has
# * the `columns`, and the place among the data of each of their `rows`;
# * the `findings`. Each is named by its level: a `note` is only a message, a `warning` leaves the
#   verdict as it is, and a `doubt` withholds it. So does `misread`, which also explains a refusal;
# * the `roles` of the columns, and the `kind` of values that the model takes. See `model_kind()`;
# * the `sources` of the columns in the data as they were given, and the names of those `mended`;
# * `is_settled`, if no further step is to look at it.

doubt_levels <- c("doubt", "misread")

new_sheet <- function(y, arg, models, units) {
  check_table(y, arg)
  sheet <- list(
    arg = arg,
    models = models,
    units = list(
      subject = units$subject %||% models[[1]]$subject,
      membership = units$membership %||% models[[1]]$membership,
      frequency = units$frequency %||% models[[1]]$frequency
    ),
    rows = seq_len(NROW(y)),
    row_names = data_row_names(y),
    is_changed = FALSE
  )
  sheet$data <- if (is.data.frame(y)) without_unused_objects(y, sheet) else y
  sheet$columns <- data_columns(sheet$data, arg)
  sheet$sources <- column_sources(sheet$data, sheet$columns, arg)
  is_plain <- function(column) is.atomic(column) && length(column) == NROW(y)
  sheet$is_settled <- inherits(y, "AsIs") ||
    !all(vapply(sheet$columns, is_plain, NA)) ||
    any(vapply(models, has_outside_variables, NA, y = y))
  sheet
}

# Lists and survival times cannot be read, and need not be if nothing uses them. Zeros keep their
# places.
without_unused_objects <- function(y, sheet) {
  is_object <- vapply(y, function(column) is.list(column) || inherits(column, "Surv"), NA)
  for (j in which(is_object & column_roles(sheet, names(y)) == "unused")) {
    y[[j]] <- numeric(nrow(y))
  }
  y
}

# The sheet with its `data` as they were given, unless a step changed them.
finished <- function(sheet) {
  count <- NROW(sheet$data)
  if (length(sheet$rows) < count) {
    sheet$kept <- list(rows = sheet$rows, count = count)
  }
  oldClass(sheet$data) <- setdiff(oldClass(sheet$data), "AsIs")
  if (sheet$is_changed) {
    sheet$data <- if (length(dim(sheet$data)) < 2) sheet$columns[[1]] else list2DF(sheet$columns)
  }
  sheet
}

with_roles <- function(sheet) {
  roles <- column_roles(sheet, names(sheet$columns))
  roles[roles != "unused" & vapply(sheet$columns, inherits, NA, "AsIs")] <- "exempt"
  sheet$roles <- roles
  sheet$kind <- if (is.null(sheet$models)) "any" else model_kind(sheet$models[[1]])
  sheet$is_series <- any(vapply(sheet$models, is_markov, NA))
  sheet
}

# A column is `modelled`, a `predictor`, a `key` that labels or counts the rows, or `unused`. One in
# `I()` is `exempt` from being looked at.
column_roles <- function(sheet, names) {
  of_units <- list(
    predictor = all.vars(sheet$units$membership),
    key = c(sheet$units$subject, Filter(rlang::is_string, list(sheet$units$frequency)))
  )
  all <- c(lapply(sheet$models, model_roles, names, sheet$arg), list(of_units))
  named <- function(role) unlist(lapply(all, `[[`, role))
  roles <- rep(if (is.null(named("modelled"))) "modelled" else "unused", length(names))
  for (role in c("predictor", "key", "modelled")) {
    roles[names %in% named(role)] <- role
  }
  roles
}

# New data may have any further columns, if they have the model's own by name.
model_roles <- function(model, names, arg) {
  roles <- if (has_formula(model)) formula_roles(model, names)
  if (is.null(roles) && arg == "newdata") {
    own <- colnames(if (is.null(model$direct)) model$y else model_outcome(model))
    roles <- if (all(own %in% names)) list(modelled = own)
  }
  if (!is.null(model$direct)) {
    roles$predictor <- setdiff(direct_predictors(model), c(model$as_items, names(model$direct)))
  }
  keys <- Filter(rlang::is_string, model[intersect(side_arguments, names(model))])
  c(roles, list(key = unlist(keys)))
}

in_role <- function(sheet, ...) {
  which(sheet$roles %in% c(...))
}

# The sheet with one more finding, whose text comes from `sprintf()`.
report <- function(sheet, level, text, ...) {
  text <- gsub("\n +", " ", text)
  sheet$findings <- c(sheet$findings, stats::setNames(sprintf(text, ...), level))
  sheet
}

with_column <- function(sheet, j, values) {
  sheet$columns[[j]] <- values
  sheet$mended <- c(sheet$mended, names(sheet$columns)[j])
  sheet$is_changed <- TRUE
  sheet
}

without_columns <- function(sheet, at) {
  sheet$columns <- sheet$columns[-at]
  sheet$roles <- sheet$roles[-at]
  sheet$sources <- sheet$sources[-at]
  sheet$is_changed <- TRUE
  sheet
}

# The sheet without the rows at these positions, or the levels that only they had.
without_rows <- function(sheet, at) {
  rows <- seq_along(sheet$rows)[-at]
  rest <- function(column) {
    kept <- structure(column[rows], labels = attr(column, "labels"))
    if (is.factor(column)) without_lost_levels(kept, column[at]) else kept
  }
  sheet$columns <- lapply(sheet$columns, rest)
  sheet$rows <- sheet$rows[rows]
  sheet$is_changed <- TRUE
  sheet
}

without_lost_levels <- function(kept, dropped) {
  is_lost <- tabulate(dropped, nlevels(kept)) > 0 & tabulate(kept, nlevels(kept)) == 0
  if (any(is_lost)) factor(kept, levels(kept)[!is_lost]) else kept
}

# Of values that go with the rows of the data, those of the rows that were `kept`.
of_kept_rows <- function(values, kept) {
  if (!is.null(kept) && length(values) == kept$count) values[kept$rows] else values
}

# Results for the rows that were `kept`, as a vector or a matrix, with `NA` for the others.
for_kept_rows <- function(results, kept) {
  if (is.null(kept)) {
    return(results)
  }
  places <- match(seq_len(kept$count), kept$rows)
  if (is.matrix(results)) results[places, , drop = FALSE] else results[places]
}

# The same for a model's rows. Those with no values get `NA` too.
for_given_rows <- function(results, model) {
  results[rep_len(seq_len(NROW(results)) %in% empty_rows(model), length(results))] <- NA
  for_kept_rows(results, model$kept)
}

# The rows of a model that have no class, since nothing is known of them or of their subject. In a
# series, or with covariates, every row has one.
empty_rows <- function(model) {
  if (!anyNA(model$y) || is_markov(model) || !is.null(model$membership)) {
    return(integer())
  }
  units <- row_units(model)
  which(!units %in% units[seen_rows(model)])
}
