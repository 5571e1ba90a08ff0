# Columns whose values are not of the kind that the model takes them for.

doubt_columns <- function(sheet) {
  at <- in_role(sheet, "modelled")
  columns <- sheet$columns[at]
  is_items <- switch(
    sheet$kind,
    any = length(at) > 1 &&
      all(vapply(sheet$columns[in_role(sheet, "modelled", "exempt")], is_item, NA)),
    sheet$kind == "categories"
  )
  if (sheet$kind == "response") {
    return(doubt_summed_response(Reduce(doubt_response, normal_responses(sheet, at), sheet)))
  }
  sheet <- doubt_dropped_commas(sheet, at)
  if (is_items) {
    return(doubt_sum(doubt_many_levels(report_unused_levels(sheet, at), at), at))
  }
  labels <- at[sheet$kind == "measurements" & vapply(columns, is_text, NA)]
  has_others <- length(labels) < length(at) && !"misread" %in% names(sheet$findings)
  if (length(labels) > 0 && has_others) {
    text <- "Labels are no measurements. To drop %s, use %s."
    sheet <- report(sheet, "doubt", text, column_list(sheet, labels), dropping_code(sheet, labels))
  }
  declared <- unlist(lapply(sheet$models, `[[`, "declared"))
  is_measured <- sheet$kind %in% c("measurements", "mixed") & !names(columns) %in% declared
  binary <- at[is_measured][vapply(columns[is_measured], is_binary, NA)]
  if (length(binary) == 0) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The %s only two values, which normal components do not suit. To drop such columns, use %s. To
     keep them, use mixed_mixture(categories = ).",
    sprintf(
      if (length(binary) == 1) "column %s takes" else "columns %s take",
      column_list(sheet, binary)
    ),
    dropping_code(sheet, binary)
  )
}

# Of the modelled columns `at`, those that are each a normal response. A bare formula with two
# columns of counts is binomial.
normal_responses <- function(sheet, at) {
  model <- sheet$models[[1]]
  columns <- sheet$columns[at]
  is_open <- is_bare(model) && is.null(model$random) && length(at) == 2
  is_normal <- length(at) == count_responses(model) &&
    !is_discrete(model) &&
    !(is_open && all(vapply(columns, holds_counts, NA)))
  at[is_normal & vapply(columns, is.numeric, NA)]
}

report_unused_levels <- function(sheet, at) {
  for (j in at[vapply(sheet$columns[at], is.factor, NA)]) {
    column <- sheet$columns[[j]]
    unused <- levels(column)[tabulate(column, nlevels(column)) == 0]
    if (length(unused) > 0) {
      sheet <- report(
        sheet,
        "warning",
        "Nobody chose %s in the column %s. If that is no possible answer, use %s.",
        some_of(quoted(unused)),
        column_list(sheet, j),
        as_line(sprintf("%1$s <- droplevels(%1$s)", column_code(sheet, j)))
      )
    }
  }
  sheet
}

doubt_many_levels <- function(sheet, at) {
  for (j in if (sheet$kind == "categories") at) {
    count <- length(value_places(sheet$columns[[j]])$distinct)
    if (count > max(length(sheet$rows) / 2, fewest_telling_values)) {
      text <- "The column %s has %d levels, so it looks like a measurement. To drop it, use %s."
      sheet <- report(sheet, "doubt", text, column_list(sheet, j), count, dropping_code(sheet, j))
    }
  }
  sheet
}

# A predictor with more levels than this is slow to fit, since each class has a slope for every one.
many_levels <- 50

report_many_slopes <- function(sheet) {
  for (j in in_role(sheet, "predictor")) {
    column <- sheet$columns[[j]]
    is_category <- is_text(column) || is_labelled_category(column)
    count <- if (is_category) length(known_values(column)) else 0
    if (count > many_levels) {
      sheet <- report(
        sheet,
        "warning",
        "The column %s has %d levels, and each class gets a slope for every one. That may take many
         minutes, and few of them will be well known. Merge its rare levels, or leave it out of the
         formula.",
        column_list(sheet, j),
        count
      )
    }
  }
  sheet
}

# A score that adds up the items would tie them together in every class.
doubt_sum <- function(sheet, at) {
  if (length(at) < 3 || !all(vapply(sheet$columns[at], is.numeric, NA))) {
    return(sheet)
  }
  values <- some_complete_rows(sheet$columns[at], 200)
  total <- at[colSums(2 * values != rowSums(values)) == 0]
  if (length(total) != 1 || nrow(values) < 3 * fewest_telling_values) {
    return(sheet)
  }
  text <- "The column %s is the sum of the others, so it is no item of its own. To drop it, use %s."
  report(sheet, "doubt", text, column_list(sheet, total), dropping_code(sheet, total))
}

# Of at most so many scattered rows of some numeric columns, a matrix of those that are complete.
some_complete_rows <- function(columns, most) {
  rows <- scattered_rows(length(columns[[1]]), most)
  stats::na.omit(do.call(cbind, lapply(columns, function(column) as.double(column[rows]))))
}

# `y1 + y2 ~` is one response to R, and two to lcmm.
doubt_summed_response <- function(sheet) {
  for (model in sheet$models) {
    response <- model$formula[[2]]
    if (rlang::is_call(response, "+", n = 2) && length(all.vars(response)) > 1) {
      return(report(
        sheet,
        "doubt",
        "The formula's %1$s was fitted as one response, their sum, as in lm(). If you mean that,
         write %2$s. If you mean several responses, as lcmm would, list them in `cbind()`.",
        backticked(deparse1(response)),
        backticked(deparse1(call("I", response)))
      ))
    }
  }
  sheet
}

# readr takes any comma in a number for a thousands mark, and then calls the column a "number".
doubt_dropped_commas <- function(sheet, at) {
  types <- attr(sheet$data, "spec")$cols[names(sheet$columns)[at]]
  at <- at[vapply(types, inherits, NA, "collector_number")]
  at <- at[vapply(sheet$columns[at], is_whole, NA)]
  if (length(at) == 0) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "readr dropped the commas in %s as thousands marks. If they are decimal commas, read the file
     with `locale = readr::locale(decimal_mark = \",\")`. If not, use %s.",
    column_list(sheet, at),
    exempting_code(sheet, at)
  )
}

# Normal errors cannot describe a rating, a small count or a pile at a limit, and further components
# would patch that.
doubt_response <- function(sheet, j) {
  column <- sheet$columns[[j]]
  sorted <- sort(as.vector(column[scattered_rows(length(column), 10000)]))
  count <- length(unique(sorted))
  if (length(sorted) < 3 * fewest_telling_values || count < 2) {
    return(sheet)
  }
  model <- sheet$models[[1]]
  is_chosen <- is_bare(model) && is.null(model$random) && is.null(model$responses)
  if (is_chosen && response_kind(sorted, model$formula) %in% c("binomial", "counts")) {
    return(sheet)
  }
  is_censored <- is.null(model$responses) && (is_bare(model) || !is.null(model$prior$tails))
  piles <- describe_measurements(value_runs(sorted))$piles
  fault <- if (count == 2) {
    c(
      "takes only two values",
      "glm(family = binomial) or, with several answers from each subject, `family = binomial()`"
    )
  } else if (is_small_count(sorted)) {
    c("is a small count", "regression_mixture() with `family = poisson()`")
  } else if (count <= largest_code + 1) {
    c(
      sprintf("takes only %d values, as a rating does", count),
      "an ordinal regression such as MASS::polr(), or latent_class() for several ratings"
    )
  } else if (max(piles) > 0.05 && !is_censored) {
    c(
      sprintf(
        "has %.0f%% of its values at a %s",
        100 * max(piles),
        c("floor", "ceiling")[which.max(piles)]
      ),
      paste0(
        "a censored (tobit) regression: give the formula alone as `model`",
        if (!is.null(model$responses)) ", with one response at a time"
      )
    )
  }
  if (is.null(fault)) {
    return(sheet)
  }
  report(
    sheet,
    "doubt",
    "The response %s %s, which normal errors do not suit. A model that does is %s.",
    column_list(sheet, j),
    fault[1],
    fault[2]
  )
}
