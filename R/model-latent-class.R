#' Latent classes for categorical items
#'
#' Within a class, the items are independent, and each has its own probability for each of its
#' levels. The variables are `weight`, and one for each item.
#'
#' @param prior The parameter of the symmetric Dirichlet prior of an item's probabilities in a
#'   class.
#' @param frequency The number of respondents that each row stands for: a vector, or the name of a
#'   column of the data.
#' @inheritParams mixthames-models
#'
#' @section The data:
#' Each column is an item: a factor, text, a logical, labelled values from haven, or whole-number
#' codes. A factor has the levels that it declares, and any other item those that occur. `NA`, empty
#' text and SPSS's missing codes are missing answers, which are integrated out.
#'
#' The data may be a frequency table: a `table`, or a data frame with a column `Freq`. A column
#' named `n`, `count` or `frequency` is read so too, if no pattern of answers is listed twice.
#' [predict()][summary.mixthames_mixture] then gives a row for each row of that table. Only the
#' distinct patterns are worked on, so the number of respondents hardly matters.
#'
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(HairEyeColor, G = 1:3, model = latent_class())
#' coef(fit)
#' plot(fit)
#' @export
latent_class <- function(prior = 1, concentration = 1, frequency = NULL) {
  model <- new_model(
    "latent_class",
    prior = check_shape(prior),
    concentration = check_concentration(concentration)
  )
  model$frequency <- check_side_values(frequency)
  model
}

latent_class_block <- function() {
  new_block(
    kind = "categories",
    title = function(model) "latent class",
    prior_text = function(model) {
      own <- sprintf("each item's probabilities Dirichlet(%g)", model$prior$prior)
      if (is_part(model)) "each category's probabilities uniform" else own
    },
    read = read_items,
    variables = function(model) {
      of_item <- function(item) model_variable("simplex", list(item$labels), width = c(prior = -1))
      stats::setNames(lapply(model$coding, of_item), item_variables(model))
    },
    coef = function(means, model) {
      items <- lapply(means[item_variables(model)], by_classes)
      list(probabilities = stats::setNames(items, colnames(model$y)))
    },
    simulate = function(draws, sources, given, model) {
      answers <- function(chances) draw_categories(at_sources(chances, sources, model))
      unlist(lapply(draws[item_variables(model)], answers), use.names = FALSE)
    },
    remedy = "Try more classes. If two items ask much the same, drop one, or merge them with
      interaction().",
    conjugate = TRUE
  )
}

# The items' names, changed only where another variable has that name.
item_variables <- function(model) {
  taken <- c(
    c("weight", "P"),
    if (learns_start(model)) "initial",
    if (has_units(model)) "membership",
    if (is_part(model)) c("mu", "Sigma", "sigma2", "lambda")
  )
  make.unique(c(taken, colnames(model$y)))[-seq_along(taken)]
}

as_item_table <- function(y) {
  if (inherits(y, c("table", "ftable"))) as.data.frame(y) else y
}

frequency_names <- c("freq", "frequency", "n", "count", "counts")

# The name of the column that makes a data frame a frequency table, if it has one.
frequency_column <- function(y) {
  names <- colnames(y)
  name <- names[tolower(names) %in% frequency_names][1]
  if (NCOL(y) < 2 || length(name) == 0 || is.na(name) || !is.numeric(y[, name, drop = TRUE])) {
    return(NULL)
  }
  if (tolower(name) == "freq" || !anyDuplicated(y[, names != name, drop = FALSE])) name
}

read_items <- function(data, model, arg) {
  items <- data_columns(own_columns(as_item_table(data), model, arg), arg)
  coding <- if (arg == "y") Map(item_levels, items, names(items)) else model$coding
  model$prior$levels <- item_sizes(coding)
  list(y = item_codes(items, coding), coding = coding, prior = model$prior)
}

item_sizes <- function(coding) {
  unname(lengths(lapply(coding, `[[`, "labels")))
}

# An item with nothing but a missing value where there is no answer.
plain_answers <- function(item) {
  if (!is.character(item)) {
    return(item)
  }
  distinct <- unique(item)
  trimmed <- trimws(as_utf8(distinct))
  replace(trimmed, trimmed == "", NA)[match(item, distinct)]
}

# The `values` that an item takes, and their `labels`.
item_levels <- function(item, name) {
  item <- plain_answers(item)
  check_not_empty(item, name)
  is_plain <- is.factor(item) || is.character(item) || is.logical(item) || is.numeric(item)
  values <- if (is.factor(item)) {
    setdiff(levels(item), c("", NA))
  } else if (is_plain) {
    sort(unique(as.vector(item)), method = "radix")
  }
  if (!is_plain || (is.numeric(values) && !is_whole(values))) {
    fail(
      "The column {.var {name}} does not hold categories.",
      x = "It is {describe(item)}{if (is_plain) ' with fractions' else ''}.",
      i = "Drop it, or group its values with {.fn cut}. For measurements,
           use {.fn gaussian_mixture}."
    )
  }
  if (length(values) < 2) {
    fail(
      "The column {.var {name}} has only one level, {.val {values}}.",
      i = "Drop it: it cannot tell classes apart."
    )
  }
  list(values = values, labels = make.unique(value_labels(values, attr(item, "labels"))))
}

# The matrix of the items' levels, numbered from one.
item_codes <- function(items, coding) {
  code <- function(item, levels, name) {
    answers <- plain_answers(if (is.factor(item)) as.character(item) else as.vector(item))
    codes <- match(answers, plain_answers(levels$values))
    # Another file may give the same labels other codes.
    if (!is.null(attr(item, "labels"))) {
      by_label <- match(value_labels(item), levels$labels)
      codes <- ifelse(is.na(by_label), codes, by_label)
    }
    unknown <- which(is.na(codes) & !is.na(answers))
    codes[unknown] <- match_spelling(answers[unknown], levels$labels)
    check_known_levels(answers[unknown][is.na(codes[unknown])], name, levels$labels)
    codes
  }
  codes <- as.double(unlist(Map(code, items, coding, names(coding)), use.names = FALSE))
  matrix(codes, ncol = length(coding), dimnames = list(NULL, names(coding)))
}

# The answers that an item's codes stand for. Text becomes a factor, which keeps its levels' order.
coded_answers <- function(codes, levels) {
  answers <- levels$values[codes]
  if (is.character(answers)) factor(answers, levels$values) else answers
}
