# From a formula and a table to a design matrix, for a regression or for covariates of membership.
# `formula_arg` names the argument that holds the formula, and `arg` the one that holds the table.

# Runs one of stats' steps from a formula to a matrix, and words its errors as ours.
with_formula <- function(step, arg, formula_arg = "formula") {
  tryCatch(step, error = function(error) {
    fail(
      "The model's {.arg {formula_arg}} cannot be used on {.arg {arg}}.",
      x = "{conditionMessage(error)}",
      i = "{.arg {arg}} must hold its variables{if (arg == 'y') '' else ', with the types and levels
           of the data. Only `type = \"response\"` needs no response'}."
    )
  })
}

# The terms of a formula, where `.` stands for the columns with these `names`.
formula_terms <- function(formula, names, formula_arg = "formula") {
  columns <- list2DF(lapply(stats::setNames(nm = setdiff(names, "")), function(name) logical()))
  with_formula(stats::terms(formula, data = columns), "y", formula_arg)
}

# The expressions that some terms evaluate.
term_variables <- function(terms) {
  as.list(attr(terms, "variables"))[-1]
}

names_in_terms <- function(terms) {
  all.vars(attr(terms, "variables"))
}

# The terms without the variables that only a removed term had, as `id` is in `y ~ . - id`. R keeps
# them, and would ask new data for them.
without_removed_variables <- function(terms) {
  places <- seq_along(term_variables(terms))
  factors <- attr(terms, "factors")
  in_terms <- if (length(factors) > 0) which(rowSums(factors) > 0)
  kept <- places[places %in% c(attr(terms, "response"), attr(terms, "offset"), in_terms)]
  for (field in c("variables", "predvars")) {
    attr(terms, field) <- attr(terms, field)[c(1, kept + 1)]
  }
  attr(terms, "dataClasses") <- attr(terms, "dataClasses")[kept] # nolint: object_name_linter.
  attr(terms, "factors") <- if (length(factors) > 0) factors[kept, , drop = FALSE] else factors
  attr(terms, "offset") <- if (!is.null(attr(terms, "offset"))) match(attr(terms, "offset"), kept)
  terms
}

# The `data` of some formulas, and the `labels` of the columns that became factors. Labelled numbers
# do, unless a formula computes with them, as in `log(x)`, or they are to stay `numbers`.
formula_data <- function(y, formulas, formula_arg, numbers = character()) {
  terms <- lapply(formulas, formula_terms, colnames(y), formula_arg)
  data <- named_columns(y, unlist(lapply(terms, names_in_terms)), "y")
  variables <- do.call(c, lapply(unname(terms), term_variables))
  of_factors <- c("factor", "as.factor", "as_factor", "ordered", "relevel", "interaction", "C")
  computes <- function(x) is.call(x) && !rlang::is_call(x, of_factors)
  numbers <- c(numbers, unlist(lapply(Filter(computes, variables), all.vars)))
  names <- setdiff(names(Filter(is_labelled_category, data)), numbers)
  labels <- lapply(data[names], attr, "labels")
  data[names] <- lapply(data[names], labelled_factor)
  list(data = data, labels = labels)
}

# The columns of new data with these `names`, as the `coding` of the data has them.
formula_newdata <- function(newdata, coding, names, formula_arg) {
  data <- named_columns(newdata, names, "newdata")
  absent <- setdiff(names, names(data))
  with_formula(
    if (length(absent) > 0) stop("It has no column `", absent[1], "`."),
    "newdata",
    formula_arg
  )
  for (name in names) {
    data[[name]] <- conformed_column(data[[name]], coding$data[[name]], name, coding$labels[[name]])
  }
  data
}

formula_frame <- function(formula, data, arg, formula_arg, ...) {
  frame <- with_formula(stats::model.frame(formula, data, ...), arg, formula_arg)
  Map(check_not_survival, frame, names(frame))
  frame
}

# Whether each row has all the variables of some formulas. Of `several` responses, one will do.
complete_rows <- function(formulas, data, several = FALSE) {
  of_formula <- function(formula) {
    frame <- formula_frame(formula, data, "y", "formula", na.action = stats::na.pass)
    if (several && attr(attr(frame, "terms"), "response") > 0) {
      frame[[1]] <- ifelse(rowSums(!is.na(frame[[1]])) > 0, 0, NA)
    }
    if (ncol(frame) == 0) TRUE else with_formula(stats::complete.cases(frame), "y")
  }
  Reduce(`&`, lapply(formulas, of_formula))
}

# What is needed to give any rows the columns that a formula gives these `rows` of the data.
formula_coding <- function(formula, data, formula_arg, rows = TRUE) {
  chosen <- function(frame) frame[rows, , drop = FALSE]
  frame <- formula_frame(
    formula,
    data,
    "y",
    formula_arg,
    na.action = chosen,
    drop.unused.levels = TRUE
  )
  terms <- without_removed_variables(attr(frame, "terms"))
  levels <- stats::.getXlevels(terms, frame)
  for (name in names(levels)[lengths(levels) < 2]) {
    fail(
      "The predictor {.var {name}} has only one level.",
      i = "Drop it from {.arg {formula_arg}}."
    )
  }
  design <- with_formula(stats::model.matrix(terms, frame), "y", formula_arg)
  coding <- list(
    terms = terms,
    levels = levels,
    contrasts = attr(design, "contrasts"),
    names = colnames(design)
  )
  coding$answers <- if (attr(terms, "response") > 0 && is_text(frame[[1]])) {
    levels(factor(frame[[1]]))
  }
  coding
}

# The model `frame` and the `design` of some rows, under such a coding. In the data themselves, a
# level that no complete row had counts as missing.
formula_design <- function(data, coding, arg, formula_arg = "formula") {
  terms <- coding$terms
  frame <- formula_frame(terms, data, arg, formula_arg, na.action = stats::na.pass)
  for (name in names(coding$levels)[vapply(frame[names(coding$levels)], is_text, NA)]) {
    known <- coding$levels[[name]]
    values <- factor(as.character(frame[[name]]), known, exclude = NULL)
    if (arg == "newdata" && anyNA(values)) {
      unknown <- frame[[name]][is.na(values) & stats::complete.cases(frame)]
      check_known_levels(as.character(unknown), name, known)
    }
    frame[[name]] <- values
  }
  with_formula(stats::.checkMFClasses(attr(terms, "dataClasses"), frame), arg, formula_arg)
  list(frame = frame, design = stats::model.matrix(terms, frame, coding$contrasts))
}

check_rank <- function(design, formula_arg) {
  decomposition <- qr(design, tol = 1e-6)
  if (decomposition$rank < ncol(design)) {
    fail(
      "The predictor {.var {colnames(design)[decomposition$pivot[decomposition$rank + 1]]}} is
       collinear with those before it.",
      i = "Drop it from {.arg {formula_arg}}. If it lies far from zero, centre it."
    )
  }
}

# `count` rows of some data, in which the columns with these `names` are held at a middling value.
middling_rows <- function(data, names, count) {
  rows <- data[rep(1, count), , drop = FALSE]
  rows[names] <- lapply(data[names], function(x) x[order(x)[ceiling(length(x) / 2)]])
  rows
}
