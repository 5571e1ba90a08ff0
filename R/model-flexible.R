#' A mixture for groups that need not be normal
#'
#' Counts groups where [gaussian_mixture()] counts normal components. The evidence chooses a scale
#' for each skewed column and the weight of the tails, along with the number of groups. It is what
#' [fit_mixture()] uses for measurements. Nothing depends on a column's units or origin. Missing and
#' tied values are treated as in [gaussian_mixture()].
#'
#' @param covariance How alike the components' covariance matrices are, on the columns' scales: see
#'   [gaussian_mixture()]. [fit_mixture()] compares all the forms that are given, and the other
#'   functions take the first.
#' @param factors The numbers of factors for the form `"factor"`: see [gaussian_mixture()].
#' @param tails `"normal"` components, or `"t"` components with a background for outliers. Several
#'   are treated as several of `covariance` are.
#' @param transform Whether a column may be modelled on another scale than its own.
#' @param concentration The parameter of the weights' symmetric Dirichlet prior. The larger it is,
#'   the more a class with few members must earn.
#'
#' @section The shape:
#' All components share a *shape*, which has these parts. A column's *bulk* is its central 95%.
#' * **A scale for each column.** It is the identity with prior probability 1/2. Otherwise it is the
#'   logarithm (0.6), the cube root (0.2) or the square root (0.2) of the distance from a threshold,
#'   below the bulk (0.75) or above it. The log of the ratio of its slopes at the two ends of the
#'   bulk is exponential with mean 2, up to 20. Close to the threshold the scale goes on as a
#'   straight line, so outliers and new data may lie past it.
#' * **The degrees of freedom** of t components, whose logarithm is uniform from 1 to 30, or to
#'   \eqn{d \sqrt{n} / 2} for n rows of d columns if that is more.
#' * **A background** beside t components. It is absent with probability 1/2, and otherwise holds up
#'   to 5% of the rows, with a uniform prior on the root of that share. Half of it is
#'   uniform over the data's range, and half is Cauchy. In many columns that can take a small class
#'   for outliers, so the forms `"proportional"` and `"factor"` widen the range by 1 + 40/(n + 20).
#'
#' The evidence is that of the data as given, with the Jacobian, and integrates over the shape. The
#' draws, and so the classes and all intervals, are conditional on the likeliest shape. [thames()]
#' of such draws gives the whole evidence, because their log posterior has the ratio of the two in
#' it.
#'
#' @section Floors and ceilings:
#' A column's smallest or largest value is a limit if it occurs at least six times, and at least
#' half as often as the next two do on average. A value there is censored: it is known only to lie
#' past the limit. The likelihood is exact for a row with one such value. For several it is Mendell
#' and Elston's approximation. With two that are moderately correlated, that is within 1% for normal
#' tails and 4% for t tails.
#'
#' @section The prior on the components:
#' It is that of [gaussian_mixture()] for the data on their scales, where a value counts as no
#' further from the bulk than the bulk is wide. So a wild value does not widen it. The draws of `mu`
#' and `Sigma` are on those scales too. Each scale leaves its column's median, and the slope there,
#' unchanged.
#'
#' @section The means that are reported:
#' [coef() and summary()][summary.mixthames_mixture] of a fit describe the values as they are
#' observed: in the units of the data, and with a censored value at its floor or ceiling. A mean on
#' a log scale can be infinite, so it is held within the range of the data, and t tails end with the
#' last rows that are no outliers. The covariances of a t component are those of the normal with its
#' centre and scale matrix.
#'
#' @inherit mixthames-models return
#' @references Mendell and Elston (1974). Multifactorial qualitative traits: genetic analysis and
#'   prediction of recurrence risks. *Biometrics* 30, 41--57.
#' @examples
#' set.seed(1)
#' fit_mixture(rivers, G = 1:3, model = flexible_mixture("free"))
#' @export
flexible_mixture <- function(
  covariance = c("free", "similar", "shared", "diagonal"),
  tails = c("normal", "t"),
  transform = TRUE,
  concentration = 4,
  factors = NULL
) {
  model <- widened(with_covariances(new_model("flexible"), covariance, factors), tails, transform)
  model$prior$concentration <- check_concentration(concentration)
  model
}

# A model of normal values with the forms of `tails`, and scales if it may `transform`.
widened <- function(model, tails, transform) {
  model <- with_forms(model, "tails", check_forms(tails, eval(formals(flexible_mixture)$tails)))
  model$prior$transform <- check_flag(transform)
  model
}

# Whether those switches ask for more than normal values as they are.
asks_widening <- function(tails, transform) {
  check_flag(transform) || !identical(check_forms(tails, c("normal", "t")), "normal")
}

flexible_block <- function() {
  widened_block(
    gaussian_block(),
    title = function(model) {
      sprintf("flexible (%s, %s tails)", covariance_title(model$prior), model$prior$tails)
    },
    prior_text = function(model) paste("on each column's scale,", spread_prior_text(model)),
    complete = complete_flexible,
    remedy = "Try more components and every form of covariance. If the values are ratings, try
      latent_class(). If they are heaped or made from each other, leave such columns out."
  )
}

# A block of normal values, with scales, t tails, a background and censoring around it. Its
# `simulate()` must take a factor by which each row's error is `stretched`.
widened_block <- function(block, complete, ...) {
  vary_block(
    block,
    complete = function(prior, model) {
      prior$columns <- flexible_columns(model)
      prior$has_gaps <- anyNA(model$y) || length(censored_values(model$y, prior$columns)) > 0
      complete(prior, model)
    },
    simulate = function(draws, sources, given, model) {
      freedom <- flexible_shape(model$prior)$freedom
      stretched <- if (freedom < Inf) sqrt(freedom / stats::rchisq(nrow(given), freedom)) else 1
      as_observed(as.matrix(block$simulate(draws, sources, given, model, stretched)), model)
    },
    conjugate = FALSE,
    shape_parts = flexible_shape_parts,
    shape = function(model) {
      chosen <- if (!is.null(model$prior$settings)) flexible_shape(model$prior)
      c(chosen, list(columns = flexible_columns(model)))
    },
    shape_text = flexible_shape_text,
    ...
  )
}

# What is known of each column. A model that has been fitted keeps its own, as part of its prior.
flexible_columns <- function(model) {
  y <- modelled_values(model)
  described <- function() lapply(column_runs(y, model$copies), describe_measurements)
  columns <- model$prior$columns %||% remembered("columns", list(y, model$copies), described())
  if (length(columns) != ncol(y)) {
    fail(
      "The {.arg model} was fitted to {length(columns)} column{?s}, and {.arg y} has
       {ncol(y)}.",
      i = "Use {.code model = flexible_mixture()}."
    )
  }
  columns
}

complete_flexible <- function(prior, model) {
  y <- model$y
  prior <- complete_form(with_ties(prior, column_runs(y, model$copies)), model)
  if (ncol(y) == 1 && length(prior$ties) == 0) {
    # Many values of one column are worked on as bins, whose widths count as rounding.
    prior$ties <- list(list(column = 1, values = numeric(), blurs = numeric()))
  }
  prior$factors <- spread_factors(model)
  is_widened <- prior$covariance %in% wide_background_forms
  prior$background_width <- if (is_widened) background_width(count_copies(model))
  prior
}

wide_background_forms <- c("proportional", "factor")

# The factor by which those forms' background is wider than the range of n rows. The few rows of a
# small class would set that range themselves, and in many columns so close a fit lets the
# background take the class. m uniform values span (m - 1) / (m + 1) of their interval, and m is
# taken as two more than the most rows that a background should hold.
background_width <- function(n) {
  rows <- most_background * n + 2
  (rows + 1) / (rows - 1)
}

# The model with the settings that its prior takes from the data on their scales.
with_fitted_settings <- function(model) {
  fitted <- fitted_settings(model)
  is_matrix <- names(fitted) %in% c("between", "within")
  fitted[is_matrix] <- lapply(fitted[is_matrix], matrix, length(fitted$mean))
  model$prior[names(fitted)] <- fitted
  model
}

# The values that are seen for some `places` on the columns' scales. The background is left out,
# since it stands for no particular values.
as_observed <- function(places, model) {
  in_column <- function(j) {
    values <- on_scale(model, j, places[, j])$value
    limits <- model$prior$columns[[j]]$limits
    values[values < limits[1]] <- min(model$y[, j], Inf, na.rm = TRUE)
    replace(values, values > limits[2], max(model$y[, j], -Inf, na.rm = TRUE))
  }
  unlist(lapply(seq_len(ncol(places)), in_column))
}

# The rows that are more likely to have come from the background than from any class. A model with
# no background is given a slight one, which takes a row from one clean data set in a hundred or so.
background_rows <- function(components) {
  model <- components$model
  model$distinct <- NULL
  at <- 2 * length(model$prior$columns) + 2
  model$prior$settings[at] <- max(model$prior$settings[at], 0.01 / count_copies(model))
  which(run_job(start_outliers(model, mean_point(components))) > 0.5)
}
