#' A mixture of measurements, counts and categories
#'
#' Each class has a normal distribution for the measurements, with their correlations, a Poisson
#' rate for each count, and probabilities for each category. Within a class, all else is
#' independent. Missing values are integrated out.
#'
#' Skewed measurements, and counts that vary more than Poisson ones, take extra classes unless the
#' model is widened. So [fit_mixture()] chooses `tails = c("normal", "t")`, `transform = TRUE` and
#' `overdispersed = TRUE` for such a data frame. With t tails or `transform`, the measurements are
#' those of [flexible_mixture()], floors and ceilings included.
#'
#' The measurements otherwise have the prior of [gaussian_mixture()]. The counts have the default
#' prior of [poisson_mixture()], the categories that of [latent_class()], and the weights a
#' concentration of 4. The variables are theirs.
#'
#' @param counts,categories The names of numeric columns that are to be read so. Factors, text and
#'   logicals are always categories. So are labelled numbers that are not named in `counts`, and the
#'   other numeric columns are measurements.
#' @param overdispersed Whether each count is negative binomial, with a size of its own: see
#'   [poisson_mixture()].
#' @inheritParams flexible_mixture
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(mtcars[c("mpg", "wt", "am")], G = 1:3, mixed_mixture(categories = "am"))
#' coef(fit)$probabilities
#' plot(fit)
#' @export
mixed_mixture <- function(
  counts = NULL,
  categories = NULL,
  covariance = c("free", "similar", "shared", "diagonal"),
  tails = "normal",
  transform = FALSE,
  overdispersed = FALSE,
  factors = NULL
) {
  counts <- check_names(counts)
  categories <- check_names(categories)
  if (any(counts %in% categories)) {
    fail(
      "{.var {intersect(counts, categories)}} cannot be in both {.arg counts} and {.arg
       categories}."
    )
  }
  model <- if (asks_widening(tails, transform)) {
    flexible_mixture(covariance, tails, transform, factors = factors)
  } else {
    gaussian_mixture(covariance, concentration = 4, factors = factors)
  }
  model$family <- "mixed"
  model$prior[c("shape", "prior")] <- 1
  model$prior$overdispersed <- if (check_flag(overdispersed)) TRUE
  model$declared <- list(counts = counts, categories = categories)
  model
}

mixed_block <- function() {
  product_block(
    title = function(model) {
      is_measured <- "measurements" %in% (model$prior$kinds %||% "measurements")
      tails <- sprintf(", %s tails", model$prior$tails)
      forms <- paste0(" (", covariance_title(model$prior), tails, ")")
      paste0("mixed", if (is_measured) forms)
    },
    read = read_mixed,
    remedy = "Try more classes, and the scales, tails and overdispersion of mixed_mixture(). If two
      columns of different kinds say much the same, drop one."
  )
}

# `y` has the measurements, then the counts and then the categories. The `coding` has the `kinds` of
# those columns, and the levels of the `items`.
read_mixed <- function(data, model, arg) {
  columns <- data_columns(own_columns(data, model, arg), arg)
  kinds <- if (arg == "y") column_kinds(columns, model) else model$prior$kinds
  model$prior$kinds <- kinds[order(match(kinds, names(kind_families)))]
  read <- function(part, kind) block_of(part)$read(list2DF(columns[kinds == kind]), part, arg)
  parts <- model_parts(model)
  fields <- Map(read, parts, names(parts))
  items <- as.list(fields$categories$coding)
  model$prior$levels <- item_sizes(items)
  list(
    y = do.call(cbind, lapply(fields, `[[`, "y")),
    coding = list(kinds = model$prior$kinds, items = items),
    prior = model$prior
  )
}

column_kinds <- function(columns, model) {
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
  unname(kinds)
}
