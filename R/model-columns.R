# The columns that a model describes, in the forms that tables and pictures need.

# The `name` and `kind` of each modelled column, and the `levels` of a category.
model_columns <- function(model) {
  over_parts(model, function(block, part) {
    levels <- if (block$kind == "categories") part$coding else list(NULL)
    unname(Map(list, name = colnames(model_outcome(part)), kind = block$kind, levels = levels))
  })
}

# Of new data, the columns that the model has. A product has chosen those of its parts already.
own_columns <- function(data, model, arg) {
  if (arg == "y" || is_part(model)) data else select_columns(data, colnames(model_outcome(model)))
}

# Rows of `y` as a data frame of the modelled columns, with the answers in place of their codes.
as_given <- function(y, model) {
  if (has_formula(model)) {
    return(responses_as_given(y, model))
  }
  levels <- lapply(model_columns(model), `[[`, "levels")
  is_item <- lengths(levels) > 0
  columns <- as.data.frame(y)[seq_along(levels)]
  columns[is_item] <- Map(coded_answers, columns[is_item], levels[is_item])
  columns
}

# The modelled values as `fitted()` lays them out, with a column for each level of a category.
observed_values <- function(model) {
  of_column <- function(column, j) {
    values <- model_outcome(model)[, j]
    if (is.null(column$levels)) values else outer(values, seq_along(column$levels$labels), `==`) + 0
  }
  columns <- model_columns(model)
  do.call(cbind, Map(of_column, columns, seq_along(columns))) / trials_of(model)
}
