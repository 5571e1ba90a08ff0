# Which forms of `latent_class()` some items can take, and those that `fit_mixture()` compares.

# Text has no order of its own, and a factor made from text has that of the alphabet.
has_order <- function(item) {
  if (is.ordered(item) || !(is.factor(item) || is.character(item))) {
    return(TRUE)
  }
  levels <- if (is.factor(item)) levels(item) else sort(unique(plain_answers(item)))
  levels <- setdiff(levels, c("", NA))
  numbers <- suppressWarnings(as.numeric(sub("^(-?[0-9]+).*", "\\1", levels)))
  is_alphabetical <- !is.unsorted(levels) || identical(levels, sort(levels, method = "radix"))
  length(levels) <= 2 || !is_alphabetical || isFALSE(is.unsorted(numbers, strictly = TRUE))
}

# With fewer items than three for one trait, or five for two, the loadings cannot be told from the
# answers.
possible_traits <- function(items) {
  if (length(items) > most_trait_items) 0 else min((length(items) - 1) %/% 2, most_traits)
}

check_graded_items <- function(items, model) {
  traits <- max(trait_forms(model))
  unordered <- if (traits > 0 || is_graded(model)) names(items)[!vapply(items, has_order, NA)]
  if (length(unordered) > 0) {
    fail(
      "{.arg {if (traits > 0) 'traits' else 'ordinal'}} needs answers that have an order.",
      x = "The levels of {some_of(unordered)} have only that of the alphabet.",
      i = "Give each its levels from low to high, with {.code ordered(x, levels = )}."
    )
  }
  if (traits > possible_traits(items)) {
    fail(
      "{.code traits = {traits}} needs from {2 * traits + 1} to {most_trait_items} items.",
      x = "There {?is/are} {length(items)}.",
      i = "Lower {.arg traits}, or give other items."
    )
  }
}

# The models that `fit_mixture()` takes for some items that come with none.
automatic_items <- function(items) {
  form <- function(...) latent_class(concentration = automatic_concentration, ...)
  unordered <- names(items)[!vapply(items, has_order, NA)]
  if (length(unordered) > 0) {
    notify(
      "No continuous trait is tried, since the levels of {some_of(unordered)} have no order.",
      i = "If they do, give it with {.code ordered(x, levels = )}."
    )
    return(form())
  }
  count_levels <- function(item) max(nlevels(item), length(known_values(plain_answers(item))))
  has_middle <- any(vapply(items, count_levels, 0) > 2)
  traits <- c(if (has_middle) 0, seq_len(possible_traits(items)))
  c(list(form()), if (length(traits) > 0) list(form(traits = traits, ordinal = has_middle)))
}

# The call of a model with more traits than one that has its data, in a list, if it can have them.
# Two traits cost far more than one, and it takes four classes to pass for them.
trait_calls <- function(model) {
  traits <- min(possible_traits(model$coding), if (model$G < 4 && trait_forms(model) == 0) 1)
  switches <- list(frequency = model$frequency, traits = call(":", 0, traits))
  if (traits > trait_forms(model)) list(model_call(model, switches))
}
