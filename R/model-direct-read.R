# The items and the predictors of a model with direct effects, from the data.

read_direct <- function(data, model, arg) {
  data <- as_item_table(data)
  named <- c(names(model$direct), direct_predictors(model))
  for (name in setdiff(named, colnames(data))) {
    fail(
      "{.arg {arg}} has no column {.var {name}}, which {.arg direct} names.",
      i = "Its columns are {some_of(colnames(data))}."
    )
  }
  columns <- named_columns(data, named, arg)
  covariates <- if (arg == "y") direct_covariates(columns, model) else character()
  fields <- read_items(other_columns(as.data.frame(data), covariates), model, arg)
  if (arg == "y") {
    check_direct_effects(model$direct, names(fields$coding))
    coding <- function(name) fields$coding[[name]] %||% covariate_levels(columns[[name]], name)
    fields$predictor_coding <- lapply(stats::setNames(nm = direct_predictors(model)), coding)
  }
  coding <- fields$predictor_coding %||% model$predictor_coding
  fields$y <- cbind(fields$y, do.call(cbind, Map(function(levels, name) {
    values <- if (is.null(levels)) {
      check_data(columns[name], arg, missing = TRUE)
    } else {
      item_codes(columns[name], stats::setNames(list(levels), name))
    }
    predictor_columns(c(values), levels, name)
  }, coding, names(coding))))
  fields
}

covariate_levels <- function(column, name) {
  if (is_category(column) || is_labelled_category(column)) {
    item_levels(if (is.factor(column)) droplevels(column) else column, name)
  }
}

# Numbers as they are, or for the codes of a category a column for each level but the first.
predictor_columns <- function(values, levels, name) {
  if (is.null(levels)) {
    return(matrix(values, dimnames = list(NULL, name)))
  }
  labels <- levels$labels[-1]
  `colnames<-`(outer(values, seq_along(labels) + 1, `==`) + 0, paste0(name, "=", labels))
}

have_same_answers <- function(first, second) {
  answers <- function(x) if (is.factor(x)) levels(x) else sort(as.vector(known_values(x)))
  is_item(first) && is.numeric(first) == is.numeric(second) &&
    setequal(answers(first), answers(second))
}

# The names of the predictors that are no items.
direct_covariates <- function(columns, model) {
  is_alike <- function(name) {
    affected <- names(Filter(function(predictors) name %in% predictors, model$direct))
    any(vapply(columns[affected], have_same_answers, NA, columns[[name]]))
  }
  of_membership <- intersect(direct_predictors(model), all.vars(model$membership))
  open <- setdiff(direct_predictors(model), c(model$as_items, names(model$direct), of_membership))
  items <- Filter(is_alike, open)
  if (length(items) > 0) {
    notify(
      "In {.arg direct}, {.var {items}} {?has/have} the same answers as {?its item/their items}, and
       so {?is/are} still modelled.",
      i = "A covariate that {.arg membership} names is not."
    )
  }
  c(of_membership, setdiff(open, items))
}

check_direct_effects <- function(direct, items) {
  for (name in setdiff(names(direct), items)) {
    fail(
      "{.var {name}} is a covariate of {.arg membership}, so {.arg direct} cannot take it as an
       item.",
      i = "Write the item on the left, as in {.code item ~ {name}}."
    )
  }
  simulation_order(direct)
  if (all(items %in% names(direct))) {
    fail(
      "{.arg direct} has an effect on every item, which cannot be identified: groups that answer
       every item differently look just like groups that are in different classes.",
      i = "Leave at least one item, and better two, without a direct effect."
    )
  }
}

# The items that have direct effects, each after those that it depends on.
simulation_order <- function(direct) {
  is_ready <- !vapply(direct, function(predictors) any(predictors %in% names(direct)), NA)
  if (length(direct) > 0 && !any(is_ready)) {
    fail(
      "In {.arg direct}, the effects on {.var {names(direct)}} run in a circle, so they describe no
       distribution.",
      i = "One direction is enough for two items that depend on each other."
    )
  }
  if (all(is_ready)) {
    names(direct)
  } else {
    c(names(direct)[is_ready], simulation_order(direct[!is_ready]))
  }
}
