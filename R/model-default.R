# The model, or the list of models, that `fit_mixture()` takes for data that come with none.

# Whole numbers from 0 or 1 up to this are read as the codes of categories, if there are several
# columns. One column is read as counts if its median is no more.
largest_code <- 10

# That of `flexible_mixture()`, so that a few odd rows make no class. Under a concentration of one,
# real questionnaires often get a class that has no members.
automatic_concentration <- 4

# Says what it chose wherever that is not plain. A column may be the `frequency` of each row.
default_model <- function(y, frequency = frequency_column(y)) {
  if (is_cross_table(y)) {
    notify("{.arg y} is a frequency table, so it is fitted with {.fn latent_class}.")
    return(automatic_items(utils::head(as_item_table(y), c(Inf, -1))))
  }
  columns <- data_columns(y, "y")
  items <- columns[!names(columns) %in% frequency]
  if (length(items) > 1 && all(vapply(items, is_item, NA))) {
    is_scale <- function(x) is.numeric(x) && length(unique(x[!is.na(x)])) > 2
    has_scales <- any(vapply(items, is_scale, NA))
    notify(
      "The columns of {.arg y} are read as categories, and fitted with {.fn latent_class}.",
      i = if (!is.null(frequency)) "{.var {frequency}} is read as the frequency of each row.",
      i = if (has_scales) "To read them as measurements, use {.code model = flexible_mixture()}."
    )
    return(automatic_items(items))
  }
  if (length(columns) > 1 && any(vapply(columns, is_sure_category, NA))) {
    return(mixed_model(columns))
  }
  check_not_one_item(columns)
  is_counts <- length(columns) == 1 && holds_counts(columns[[1]])
  if (is_counts) count_model(columns[[1]]) else automatic_measurements(y)
}

is_cross_table <- function(y) {
  inherits(y, c("table", "ftable")) && length(dim(y)) > 1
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

# Whole numbers that reach zero and stay near it, as no measurement would. A sum of money may be
# zero for most, so the others must be small too.
is_small_count <- function(x) {
  holds_counts(x) &&
    0 %in% x &&
    stats::median(x, na.rm = TRUE) <= largest_code &&
    !isTRUE(stats::median(x[x > 0], na.rm = TRUE) > 5 * largest_code)
}

count_model <- function(counts) {
  if (is_small_count(c(0, counts))) {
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

# What a `constructor` makes of counts that are Poisson, and of those that are negative binomial.
count_models <- function(constructor = poisson_mixture, ...) {
  form <- function(x) constructor(..., concentration = automatic_concentration, overdispersed = x)
  lapply(c(FALSE, TRUE), form)
}

# Numbers that cannot be measurements are categories too.
is_sure_category <- function(x) {
  is_labelled <- is_labelled_category(x) || (!is.null(attr(x, "labels")) && is_item(x))
  !all(is.na(x)) && (is_category(x) || is_labelled || is_binary(x))
}

is_binary <- function(x) {
  count <- function(x) sum(!is.na(unique(x)))
  is.numeric(x) &&
    count(x[scattered_rows(length(x), 100)]) <= 2 &&
    count(x) == 2 &&
    sum(!is.na(x)) >= fewest_telling_values
}

mixed_model <- function(columns) {
  kind <- function(x) {
    if (is_sure_category(x) || (is.numeric(x) && all(x %in% c(0:5, NA)))) {
      return("categories")
    }
    if (is_small_count(x)) "counts" else "measurements"
  }
  kinds <- vapply(columns, kind, "")
  # The model names its columns.
  is_ambiguous <- kinds != kinds[match(names(columns), names(columns))]
  check_unrepeated(names(columns)[is_ambiguous], list2DF(columns), "y")
  notify(
    "{.arg y} has several kinds of column, so it is fitted with {.fn mixed_mixture}.",
    i = "{paste(kinds_text(names(columns), kinds), collapse = ' ')}",
    i = "To read them otherwise, give {.code model = mixed_mixture(counts, categories)}. Leave out
         any column that holds the classes which you hope to find."
  )
  forms <- automatic_forms(columns[kinds == "measurements"])
  mixed_mixture(
    names(columns)[kinds == "counts"],
    names(columns)[kinds == "categories"],
    covariance = forms$covariance,
    tails = c("normal", "t"),
    transform = forms$transform,
    overdispersed = TRUE,
    factors = forms$factors
  )
}

check_not_one_item <- function(columns) {
  if (is_category(columns[[1]]) && !all(is.na(columns[[1]]))) {
    fail(
      "The column {.var {names(columns)[1]}} is not numeric, and one item alone cannot show
       classes.",
      i = "If it is a series, use {.code model = hidden_markov(latent_class())}."
    )
  }
}
