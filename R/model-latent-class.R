#' Latent classes for categorical items
#'
#' Within a class, the items are independent, and each has its own probability for each of its
#' levels. The variables are `weight`, and one for each item. Answers that share a continuous trait
#' are not independent, and such classes cut it into slices. `traits` lets the evidence weigh that.
#'
#' @param prior The parameter of the symmetric Dirichlet prior of an item's probabilities in a
#'   class. For ordered answers it sets the prior of the shifts.
#' @param frequency The number of respondents that each row stands for: a vector, or the name of a
#'   column of the data.
#' @param traits The number of continuous traits that the answers depend on within a class: 0, 1 or
#'   2. [fit_mixture()] compares all the numbers that are given, and the other functions take the
#'   first. One trait needs three items, and two need five.
#' @param ordinal Whether the answers are taken as ordered even without traits. A class then only
#'   shifts each item up or down, which takes far fewer parameters.
#' @param direct A formula such as `item1 ~ sex + age`, or a list of those: the columns that bear on
#'   an item within every class. Several items may stand on the left, as `item1 + item2`.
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
#' @section Traits and ordered answers:
#' These forms are Samejima's graded response model. An answer lies above a cut with log odds of
#' `shift + loadings %*% traits - cut`. Each class has a `shift` for each item. The classes share
#' the `loadings`, and the `gap` that each middle level leaves between the item's cuts, which have a
#' mean of zero. The traits are standard normal, and are integrated out. One class with a trait is
#' the usual item response model, and for two levels the two-parameter logistic one.
#'
#' * A shift is normal around zero, with the variance that the log odds of a yes have under `prior`.
#'   By default its standard deviation is 1.81.
#' * A loading is normal around zero, with a standard deviation of 1.5. That loading gives an
#'   answer's latent response a correlation of 0.64 with the trait.
#' * A gap is gamma with shape 2, and a mean of 5 over one less than the number of levels.
#'
#' Numbers and ordered factors have an order, and a factor has that of its levels. Text, or a factor
#' whose levels are alphabetical, is refused if it has more than two levels.
#'
#' A fit reports each class's `probabilities`, averaged over the traits, and the `loadings`, in the
#' varimax rotation. Its `run` has the shifts and the gaps. Turning the traits changes nothing, so
#' there the loadings are those of a lower triangular matrix with a positive diagonal.
#'
#' @section Direct effects:
#' With `membership = ~ group`, the Bayes factor of `latent_class(direct = item ~ group)` against
#' `latent_class()` tests measurement invariance: see `vignette("questionnaire")`. And `direct =
#' item2 ~ item1` keeps two items that ask much the same from making classes of their own. To choose
#' G as well, give every model `concentration = 4`: under the default, a spare class costs very
#' little.
#'
#' A column on the right is a covariate, and is not modelled. It stays an item if it has the same
#' type and answers as the item on the left and `membership` does not name it, or if it is written
#' as `item(x)`. At least one item must have no direct effect.
#'
#' One unit of a predictor multiplies the odds of each level against the first by the same factor in
#' every class. For one standard deviation of it, the log odds ratio of any two levels is standard
#' normal a priori. `prior` applies where the predictors are at their means, which is also where a
#' missing one is taken to be. A fit reports those log odds ratios for one unit, as `direct`, and
#' each class's `probabilities` averaged over its members. Its `run` has both as the prior does.
#'
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(HairEyeColor, G = 1:3, model = latent_class())
#' coef(fit)
#' plot(fit)
#'
#' # Five answers that share one trait.
#' trait <- rnorm(200)
#' answers <- as.data.frame(replicate(5, 1.5 * trait + rlogis(200) > 0))
#' coef(fit_mixture(answers, G = 1, model = latent_class(traits = 1)))$loadings
#' @export
latent_class <- function(
  prior = 1,
  concentration = 1,
  frequency = NULL,
  traits = 0,
  ordinal = FALSE,
  direct = NULL
) {
  model <- new_model(
    "latent_class",
    prior = check_shape(prior),
    concentration = check_concentration(concentration)
  )
  model$frequency <- check_side_values(frequency)
  model$ordinal <- if (check_flag(ordinal)) TRUE
  with_direct_effects(with_item_family(with_forms(model, "traits", check_traits(traits))), direct)
}

latent_class_block <- function() {
  new_block(
    kind = "categories",
    title = items_title,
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
      items <- lapply(means[item_variables(model)], by_classes, model)
      list(probabilities = stats::setNames(items, colnames(model_outcome(model))))
    },
    simulate = function(draws, sources, given, model) {
      answers <- function(chances) draw_categories(at_sources(chances, sources, model))
      unlist(lapply(draws[item_variables(model)], answers), use.names = FALSE)
    },
    remedy = "Try more classes, or `traits = 0:2`. If two items ask much the same, give one a
      `direct` effect on the other.",
    conjugate = TRUE
  )
}

# The items' names, changed only where another variable has that name.
item_variables <- function(model) {
  taken <- c(
    c("weight", "P"),
    if (learns_start(model)) "initial",
    if (has_units(model)) "membership",
    if (is_graded(model)) "loading",
    if (!is.null(model$direct)) "direct",
    if (is_part(model)) c("mu", "Sigma", "sigma2", "lambda", "loadings", "Sigma_volume")
  )
  make.unique(c(taken, colnames(model_outcome(model))))[-seq_along(taken)]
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
  if (arg == "y") {
    check_graded_items(items, model)
  }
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
