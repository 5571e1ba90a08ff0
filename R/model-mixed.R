#' A mixture of measurements, counts and categories
#'
#' Each class has a normal distribution for the measurements, with their correlations, a Poisson
#' rate for each count, and probabilities for each category. Within a class, all else is
#' independent. Missing values are integrated out. It is what [fit_mixture()] uses for such a data
#' frame.
#'
#' The measurements have the prior of [gaussian_mixture()], and [fit_mixture()] compares its four
#' forms of covariance. The other functions take `"free"`. The counts have the default prior of
#' [poisson_mixture()], the categories that of [latent_class()], and the weights a concentration of
#' 4. The variables are theirs. Skewed measurements, and counts that vary more than Poisson ones,
#' can take extra classes, so put such a column on a better scale first.
#'
#' @param counts,categories The names of numeric columns that are to be read so. Factors, text and
#'   logicals are always categories. So are labelled numbers that are not named in `counts`, and the
#'   other numeric columns are measurements.
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(mtcars[c("mpg", "wt", "am")], G = 1:3, mixed_mixture(categories = "am"))
#' coef(fit)$probabilities
#' plot(fit)
#' @export
mixed_mixture <- function(counts = NULL, categories = NULL) {
  counts <- check_names(counts)
  categories <- check_names(categories)
  if (any(counts %in% categories)) {
    fail(
      "{.var {intersect(counts, categories)}} cannot be in both {.arg counts} and {.arg
       categories}."
    )
  }
  model <- gaussian_mixture(concentration = 4)
  model$family <- "mixed"
  model$prior[c("shape", "prior")] <- 1
  model$declared <- list(counts = counts, categories = categories)
  model
}

# `y` has the measurements, then the counts and then the categories. The `coding` has the `kinds` of
# those columns, and the levels of the `items`.
mixed_family <- function() {
  new_family(
    title = function(model) {
      if (has_kind(model, "measurements")) {
        sprintf("mixed (%s covariances)", model$prior$covariance)
      } else {
        "mixed"
      }
    },
    prior_text = mixed_prior_text,
    shape_text = function(model) kinds_text(colnames(model$y), model$coding$kinds),
    kind = "mixed",
    conjugate = FALSE,
    read = read_mixed,
    read_new = function(newdata, model) {
      columns <- data_columns(select_columns(newdata, colnames(model$y)), "newdata")
      list(y = mixed_matrix(columns, model$coding, "newdata"))
    },
    complete = complete_mixed,
    internal = c(gaussian_family()$internal, "levels", "kinds"),
    widened = "classes' parameters",
    widen = function(prior, factor) {
      prior <- scale_setting(prior, c("rates", "prior"), 1 / factor)
      scale_setting(prior, "between", factor^2)
    },
    variables = function(model) over_parts(model, function(family, part) family$variables(part)),
    coef = function(means, model) {
      over_parts(model, function(family, part) family$coef(means, part))
    },
    profiles = function(components, model) {
      over_parts(model, function(family, part) family$profiles(components, part))
    },
    as_given = function(y, model) {
      items <- model$coding$kinds == "categories"
      columns <- as.data.frame(y)
      columns[items] <- Map(coded_answers, columns[items], model$coding$items)
      columns
    },
    simulate = function(draws, sources, given, model) {
      unlist(over_parts(replace(model, "y", list(given)), function(family, part) {
        family$simulate(draws, sources, part$y, part)
      }))
    },
    remedy = function(model) {
      "Try more classes, or a skewed column on another scale, such as its logarithm. If two columns
       of different kinds say much the same, drop one."
    },
    plot = plot_mixed
  )
}

column_kinds <- c("measurements", "counts", "categories")

has_kind <- function(model, kind) {
  is.null(model$coding) || kind %in% model$coding$kinds
}

kinds_text <- function(names, kinds) {
  listed <- function(kind) sprintf("Read as %s: %s.", kind, some_of(names[kinds == kind], 12))
  vapply(intersect(column_kinds, kinds), listed, "", USE.NAMES = FALSE)
}

# The model of the columns of one kind, as their own family reads it.
mixed_part <- function(model, kind) {
  model$y <- model$y[, model$coding$kinds == kind, drop = FALSE]
  model$coding <- model$coding$items
  model
}

part_family <- function(kind) {
  switch(
    kind,
    measurements = gaussian_family(),
    categories = latent_class_family(),
    counts = list(
      variables = function(model) {
        list(lambda = model_variable("positive", list(colnames(model$y))))
      },
      coef = function(means, model) list(rates = `rownames<-`(means$lambda, seq_len(model$G))),
      profiles = function(components, model) {
        variable_profiles(components, "lambda", "counts", colnames(model$y))
      },
      simulate = function(draws, sources, given, model) {
        stats::rpois(length(given), at_sources(draws$lambda, sources, model))
      }
    )
  )
}

# What `f` gives for the family and the model of each kind of column, joined.
over_parts <- function(model, f) {
  of_kind <- function(kind) f(part_family(kind), mixed_part(model, kind))
  do.call(c, lapply(unique(model$coding$kinds), of_kind))
}

read_mixed <- function(y, model) {
  columns <- data_columns(y, "y")
  is_categorical <- function(column) is_category(column) || is_labelled_category(column)
  kinds <- ifelse(vapply(columns, is_categorical, NA), "categories", "measurements")
  for (kind in names(model$declared)) {
    for (name in setdiff(model$declared[[kind]], names(columns))) {
      fail(
        "{.arg y} has no column {.var {name}}, which {.arg {kind}} names.",
        i = "Check its spelling."
      )
    }
    kinds[names(columns) %in% model$declared[[kind]]] <- kind
  }
  rank <- order(match(kinds, column_kinds))
  items <- columns[kinds == "categories"]
  coding <- list(kinds = unname(kinds[rank]), items = Map(item_levels, items, names(items)))
  y <- mixed_matrix(columns[rank], coding, "y")
  if ("measurements" %in% kinds) {
    check_spread(y[, coding$kinds == "measurements", drop = FALSE])
  }
  model$prior$kinds <- coding$kinds
  model$prior$levels <- item_sizes(coding$items)
  list(y = y, coding = coding, prior = model$prior)
}

mixed_matrix <- function(columns, coding, arg) {
  of_kind <- function(kind) columns[coding$kinds == kind]
  measurements <- of_kind("measurements")
  counts <- function(j) count_matrix(list2DF(columns[j]), NULL, arg)
  cbind(
    if (length(measurements) > 0) check_data(list2DF(measurements), arg, missing = TRUE),
    do.call(cbind, lapply(which(coding$kinds == "counts"), counts)),
    if (length(coding$items) > 0) item_codes(of_kind("categories"), coding$items)
  )
}

complete_mixed <- function(prior, y, copies) {
  rate <- function(j) complete_poisson(list(), y[, j, drop = FALSE], copies)$rate
  prior$rates <- vapply(which(prior$kinds == "counts"), rate, 0)
  is_measured <- prior$kinds == "measurements"
  if (any(is_measured)) complete_gaussian(prior, y[, is_measured, drop = FALSE], copies) else prior
}

mixed_prior_text <- function(model) {
  parts <- c(
    counts = "each rate exponential, with a mean of ten times its largest count",
    categories = "each category's probabilities uniform"
  )
  rest <- if (has_kind(model, "measurements")) {
    spread_prior_text(mixed_part(model, "measurements"))
  }
  paste(c(parts[names(parts) %in% model$coding$kinds], rest), collapse = "; ")
}
