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

# What is needed to give other rows the same columns as a model `frame`.
formula_coding <- function(frame, formula_arg) {
  terms <- attr(frame, "terms")
  levels <- stats::.getXlevels(terms, frame)
  for (name in names(levels)[lengths(levels) < 2 & nrow(frame) > 0]) {
    fail(
      "The predictor {.var {name}} has only one level.",
      i = "Drop it from {.arg {formula_arg}}."
    )
  }
  design <- with_formula(stats::model.matrix(terms, frame), "y", formula_arg)
  list(terms = terms, levels = levels, contrasts = attr(design, "contrasts"))
}

# The model `frame` and the `design` of some rows, under such a coding.
formula_design <- function(data, coding, arg, formula_arg = "formula") {
  for (name in intersect(names(coding$levels), names(data))) {
    known <- coding$levels[[name]]
    check_known_levels(setdiff(as.character(data[[name]]), c(known, NA)), name, known)
  }
  terms <- coding$terms
  frame <- with_formula(
    stats::model.frame(terms, data, na.action = stats::na.pass, xlev = coding$levels),
    arg,
    formula_arg
  )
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
