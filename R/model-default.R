# The model, or the list of models, that `fit_mixture()` takes for data that come with none.

# Whole numbers from 0 or 1 up to this are read as the codes of categories, if there are several
# columns. One column is read as counts if its median is no more.
largest_code <- 10

# Says what it chose wherever that is not plain.
default_model <- function(y) {
  if (inherits(y, c("table", "ftable")) && length(dim(y)) > 1) {
    notify("{.arg y} is a frequency table, so it is fitted with {.fn latent_class}.")
    return(latent_class())
  }
  frequency <- frequency_column(y)
  items <- data_columns(split_side_values(y, frequency, "frequency", "y")$data, "y")
  if (length(items) > 1 && all(vapply(items, is_item, NA))) {
    is_scale <- function(x) is.numeric(x) && length(unique(x[!is.na(x)])) > 2
    has_scales <- any(vapply(items, is_scale, NA))
    notify(
      "The columns of {.arg y} are read as categories, and fitted with {.fn latent_class}.",
      i = if (!is.null(frequency)) "{.var {frequency}} is read as the frequency of each row.",
      i = if (has_scales) "To read them as measurements, use {.code model = flexible_mixture()}."
    )
    return(latent_class())
  }
  columns <- data_columns(y, "y")
  check_one_kind(columns)
  is_counts <- length(columns) == 1 && holds_counts(columns[[1]])
  if (is_counts) count_model(columns[[1]]) else flexible_mixture()
}

is_category <- function(x) {
  is.factor(x) || is.character(x) || is.logical(x)
}

is_item <- function(x) {
  if (is_category(x) || !is.numeric(x)) {
    return(is_category(x))
  }
  if (!is_whole(x[scattered_rows(length(x), 100)])) {
    return(FALSE)
  }
  values <- value_places(x)$distinct
  values <- values[!is.na(values)]
  is_labelled <- all(values %in% attr(x, "labels"))
  is_whole(values) && (length(values) <= 2 || is_labelled || all(values %in% 0:largest_code))
}

holds_counts <- function(x) {
  is_whole(x) && !all(is.na(x)) && min(x, na.rm = TRUE) >= 0
}

count_model <- function(counts) {
  is_small <- stats::median(counts, na.rm = TRUE) <= largest_code
  if (is_small) {
    notify(
      "The whole numbers in {.arg y} are read as counts, Poisson or negative binomial.",
      i = "To read them as measurements, use {.code model = flexible_mixture()}."
    )
    return(count_models())
  }
  notify(
    "The whole numbers in {.arg y} are read as measurements, and fitted with
     {.fn flexible_mixture}.",
    i = "To read them as counts, use {.code model = poisson_mixture()}."
  )
  flexible_mixture()
}

# The concentration is that of `flexible_mixture()`, so that a few large counts make no class.
count_models <- function() {
  list(poisson_mixture(concentration = 4), negative_binomial_mixture(concentration = 4))
}

# No default suits one column of categories, or categories beside measurements.
check_one_kind <- function(columns) {
  is_empty <- vapply(columns, function(x) all(is.na(x)), NA)
  categories <- names(columns)[vapply(columns, is_category, NA) & !is_empty]
  numbers <- names(columns)[!vapply(columns, is_item, NA)] # nolint
  if (length(categories) == 0) {
    return(invisible())
  }
  if (length(columns) == 1) {
    fail(
      "The column {.var {categories}} is not numeric, and one item alone cannot show classes.",
      i = "If it is a series, use {.code model = hidden_markov(latent_class())}."
    )
  }
  fail(
    "The {cli::qty(categories)}column{?s} {.var {categories}} {?is/are} not numeric, but
     {.var {numbers[1]}} holds measurements.",
    i = "To model the measurements, use {.code {without_code(categories)}}.",
    i = "If all are categories, use {.code model = latent_class()}."
  )
}
