# Blocks whose mean is a regression. Their `y` has the normal responses less any offset, or else a
# count, its trials and the offset. The predictors follow, and then the terms of any random effects.

has_formula <- function(model) {
  !is.null(model$formula)
}

design_of <- function(model, y = model$y) {
  last <- ncol(y) - length(model$prior$random_terms)
  y[, seq_len(last)[-seq_len(if (is_discrete(model)) 3 else count_responses(model))], drop = FALSE]
}

effects_of <- function(model, y = model$y) {
  y[, utils::tail(seq_len(ncol(y)), length(model$prior$random_terms)), drop = FALSE]
}

trials_of <- function(model, y = model$y) {
  if (is_binomial(model)) y[, 2] else 1
}

# Of the columns with these `names`, those that are `modelled` and each `predictor`.
formula_roles <- function(model, names) {
  # New data need not have a column that the formula removes.
  names <- union(names, setdiff(all.vars(model$formula), "."))
  terms <- without_removed_variables(formula_terms(model$formula, names))
  modelled <- all.vars(model$formula[[2]])
  list(modelled = modelled, predictor = c(names_in_terms(terms), all.vars(model$random)))
}

# Whether the formula has a variable for each row that is not a plain column of the data.
has_outside_variables <- function(y, model) {
  is_outside <- function(name) {
    if (name %in% colnames(y)) {
      return(is.data.frame(y) && is.matrix(y[[name]]))
    }
    NROW(get0(name, environment(model$formula) %||% emptyenv())) == NROW(y)
  }
  any(vapply(all.vars(model$formula), is_outside, NA))
}

read_regression <- function(y, model, arg) {
  if (arg == "newdata") {
    return(list(y = regression_matrix(y, model)))
  }
  formulas <- model[intersect(c("formula", "random"), names(model))]
  # A yes/no answer is the only response that can be a category.
  numbers <- if (!is_binomial(model)) all.vars(model$formula[[2]])
  read <- formula_data(y, formulas, "formula", numbers)
  formulas$formula <- formula_terms(model$formula, colnames(y))
  # `cbind()` would turn a factor into its codes.
  labels <- Filter(
    is_text,
    read$data[intersect(
      unlist(lapply(Filter(is.name, model$responses), as.character)),
      names(read$data)
    )]
  )
  if (length(labels) > 0) {
    check_data(labels, arg)
  }
  is_complete <- complete_rows(formulas, read$data, !is.null(model$responses))
  if (!any(is_complete)) {
    fail("{.arg y} has 0 complete rows.", i = "Drop the predictors that are mostly missing.")
  }
  coding <- formula_coding(formulas$formula, read$data, "formula", is_complete)
  coding$random <- if (!is.null(model$random)) random_coding(model$random, read$data, is_complete)
  used <- c(names_in_terms(coding$terms), all.vars(model$random))
  coding$data <- read$data[intersect(used, names(read$data))]
  coding$labels <- read$labels[intersect(used, names(read$labels))]
  model$coding <- coding
  rows <- formula_design(coding$data, coding, "y")
  model$prior$common_terms <- common_columns(rows$design, coding$terms, model)
  # An incomplete row may hold anything, such as the logarithm of zero.
  rows$frame[!is_complete, ] <- NA
  rows$design[!is_complete, ] <- NA
  values <- regression_values(rows, coding$data, model, "y")
  values[!is_complete, ] <- NA
  coding$response <- values[, seq_len(count_responses(model)), drop = FALSE]
  if (!is_discrete(model)) {
    coding$response[] <- as.vector(rows$frame[[1]])
  }
  model$prior$random_terms <- coding$random$names
  list(y = values, coding = coding, prior = model$prior)
}

# The `y` of other rows, which are `arg`. With no `response`, that counts as zero. With one, a row
# that lacks any value says nothing, as in the data.
regression_matrix <- function(newdata, model, response = TRUE, arg = "newdata") {
  coding <- model$coding
  coding$terms <- if (response) coding$terms else stats::delete.response(coding$terms)
  names <- intersect(c(names_in_terms(coding$terms), all.vars(model$random)), names(coding$data))
  newdata <- formula_newdata(newdata, coding, names, "formula")
  rows <- formula_design(newdata, coding, arg)
  values <- regression_values(rows, newdata, model, arg)
  values[response & !telling_rows(values, model), ] <- NA
  values
}

# Whether each row of some `y` has a response and all the predictors.
telling_rows <- function(y, model) {
  is_response <- seq_len(ncol(y)) <= count_responses(model)
  rowSums(!is.na(y[, is_response, drop = FALSE])) > 0 &
    rowSums(is.na(y[, !is_response, drop = FALSE])) == 0
}

# The same from the model frame and the design of some `rows`, which come from `data`.
regression_values <- function(rows, data, model, arg) {
  design <- with_common_last(rows$design, model)
  if (is_discrete(model)) {
    return(count_columns(rows$frame, design, model, arg))
  }
  effects <- if (!is.null(model$random)) formula_design(data, model$coding$random, arg)$design
  values <- frame_matrix(rows$frame, design, names(model$responses), arg)
  if (is.null(effects)) values else cbind(values, check_data(effects, "effects", missing = TRUE))
}

# The responses less any offset, and then the predictors. Several have these `names`.
frame_matrix <- function(frame, design, names, arg) {
  names <- names %||% names(frame)[1]
  response <- stats::model.response(frame) %||% matrix(0, nrow(frame), length(names))
  if (is_text(response)) {
    check_data(frame[1], arg)
  }
  if (NCOL(response) != length(names)) {
    fail(
      "A response in the model's {.arg formula} has several columns.",
      i = "List each, as in {.code cbind(y1, y2) ~ x}."
    )
  }
  responses <- matrix(as.vector(response), nrow(frame), length(names))
  values <- cbind(responses - (stats::model.offset(frame) %||% 0), design)
  colnames(values) <- c(names, colnames(design))
  check_data(values, arg, missing = TRUE)
}

# The mean response of each component, for each row of `newdata`, or else of the data.
regression_lines <- function(components, newdata = NULL) {
  model <- components$model
  values <- if (is.null(newdata)) {
    regression_matrix((model$listed %||% model)$coding$data, model, FALSE, "y")
  } else {
    regression_matrix(newdata, model, FALSE)
  }
  mean_responses(values, component_coefficients(components)$coefficients, components)
}

# The same for rows of `y` with no response, under each row of some `coefficients`. Those are of
# these `classes`.
mean_responses <- function(y, coefficients, components, classes = seq_len(nrow(coefficients))) {
  model <- components$model
  means <- design_of(model, y) %*% t(coefficients)
  if (is_discrete(model)) {
    return(inverse_link(means + y[, 3], model))
  }
  if (is_altered(1, chosen_shape(model))) {
    ends <- usual_ranges(components)
    for (g in unique(classes)) {
      own <- means[, classes == g, drop = FALSE]
      means[, classes == g] <- observed_responses(own, y, g, components, ends)
    }
  }
  means - y[, 1]
}

# Numbers with their offsets, answers with two values, or a matrix of successes and failures.
responses_as_given <- function(y, model) {
  answers <- model$coding$answers
  own <- seq_len(count_responses(model))
  responses <- as.data.frame(model$coding$response - model$y[, own] + y[, own])
  if (!is.null(answers)) {
    responses[[1]] <- factor(answers[y[, 1] + 1], answers)
  } else if (any(trials_of(model, y) != 1, na.rm = TRUE)) {
    responses[[1]] <- cbind(successes = y[, 1], failures = y[, 2] - y[, 1])
  }
  responses
}

# The columns that show a misfit. A steep common line would hide what is wrong with normal errors.
checked_responses <- function(y, model) {
  if (!is.null(model$responses)) {
    parts <- model_parts(replace(model, "y", list(y)))
    residual <- function(part) checked_responses(part$y, part)$together[, 1]
    residuals <- vapply(parts, residual, numeric(nrow(y)))
    colnames(residuals) <- paste("residual of", names(parts))
    return(list(alone = y[, seq_along(parts)], together = cbind(residuals, design_of(model, y))))
  }
  if (is_discrete(model)) {
    return(list(together = y[, -2, drop = FALSE]))
  }
  design <- design_of(model, y)
  residual <- on_scale(model, 1, y[, 1])$place - drop(design %*% model$prior$mean)
  list(alone = y[, 1, drop = FALSE], together = cbind(residual, design))
}
