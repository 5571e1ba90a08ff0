# What the three-step methods share: each unit's assignment to the classes, and the errors of that.

# The `assigned` shares of a fit's units, their `chances` of the classes and their `copies`.
# `under_draws` lists those chances under each of some draws. An empty class has none.
unit_assignments <- function(fit, verb) {
  components <- fit$components
  model <- components$model
  if (is_markov(model)) {
    fail("{.fn {verb}} needs rows that are independent, and {.arg fit} is a hidden Markov model.")
  }
  rows <- unit_rows(model)
  of_units <- function(chances) {
    chances <- chances[rows, , drop = FALSE]
    chances[, components$empty] <- 0
    chances / rowSums(chances)
  }
  chances <- of_units(memberships(components, model))
  copies <- row_copies(model)[rows]
  draws <- thin_points(components$sample, min(max(1e7 %/% length(chances), 30), 200))
  spec <- points_for_rust(model, model_arrays(model, draws))
  each <- matrix(run_job(start_probabilities(model, spec, check_threads(NULL))), spec$draws)
  places <- rust_rows(model)
  under <- function(draw) of_units(matrix(each[draw, ], ncol = model$G)[places, , drop = FALSE])
  list(
    assigned = assignments(chances, copies, components),
    chances = chances,
    copies = copies,
    under_draws = lapply(seq_len(spec$draws), under)
  )
}

# The share of each unit that is assigned to each class. It must owe nothing to covariates, which
# may bear on the outcome directly.
assignments <- function(chances, copies, components) {
  model <- components$model
  if (is.null(model$membership)) {
    return(chances)
  }
  slopes <- array(
    colMeans(components$sample$membership),
    c(1, dim(components$sample$membership)[-1])
  )
  prior <- pmax(class_chances(model$units$design, slopes, 1), 1e-100)
  proportions(t(t(chances / prior) * drop(copies %*% prior)), 1)
}

# The design of a one-sided `formula`, which is the argument `arg`, with a row for each unit and no
# intercept. Its variables are among the `columns` of the units. An incomplete row is NA.
unit_design <- function(formula, columns, arg) {
  data <- list2DF(columns[all.vars(formula)])
  is_complete <- stats::complete.cases(data)
  if (!any(is_complete)) {
    fail("No row has all the variables of {.arg {arg}}.", i = "Drop those that are mostly missing.")
  }
  design <- formula_design(data, formula_coding(formula, data, arg, is_complete), "y", arg)$design
  design[!is_complete, ] <- NA
  check_rank(stats::na.omit(check_data(design, arg, missing = TRUE)), arg)
  design[, -1, drop = FALSE]
}

# Those of a fit's own columns that have these `names`, for each unit.
fitted_columns <- function(fit, names, arg, remedy) {
  absent <- setdiff(names, column_names_of(fit$data))
  if (length(absent) > 0) {
    fail("There is no column {.var {absent[1]}}, which {.arg {arg}} names.", i = remedy)
  }
  if (length(names) > 0) unit_columns(as_rows(fit$data), fit, "data", names)
}
