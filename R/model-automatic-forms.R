# The forms that `fit_mixture()` weighs for measurements that come with no model.

# With fewer columns, a whole matrix costs hardly more than factors do.
least_factor_columns <- 7

automatic_measurements <- function(y) {
  columns <- data_columns(y, "y")
  forms <- automatic_forms(columns)
  narrow <- setdiff(forms$covariance, wide_background_forms)
  if (is.null(forms$factors) || length(narrow) == 0 || !has_cheap_background(columns)) {
    return(do.call(flexible_mixture, forms))
  }
  list(
    flexible_mixture(narrow, "normal", forms$transform),
    flexible_mixture(wide_background_forms, transform = forms$transform, factors = forms$factors)
  )
}

# Whether a row gains more from a background that just covers the data than it pays for being an
# outlier. The limit on the background's share then no longer keeps it from taking a class.
has_cheap_background <- function(columns) {
  length(columns) * log(background_width(length(columns[[1]]))) > -log(most_background)
}

# The arguments of a constructor that name those forms for some `columns` of measurements. It says
# what is left out for their number.
automatic_forms <- function(columns) {
  d <- length(columns)
  if (d < least_factor_columns) {
    return(list(covariance = setdiff(covariance_forms, c("equal", "factor")), transform = TRUE))
  }
  is_wide <- d >= length(columns[[1]]) && length(columns[[1]]) >= fewest_telling_values
  if (is_wide) {
    notify(
      "{.arg y} has {d} measurements of only {length(columns[[1]])} rows, too few for a whole
       covariance matrix. So only {.code covariance = \"factor\"} is tried.",
      i = "Observations go in rows. If they are in the columns, use {.code y <- t(y)}."
    )
  }
  if (d > many_columns) {
    notify(
      "With over {many_columns} measurements, each is modelled on its own scale.",
      i = "Take the logarithms of any that are very skewed."
    )
  }
  # With no factors, the factor form is a diagonal one whose prior suits many columns.
  list(
    covariance = if (is_wide) "factor" else setdiff(covariance_forms, c("equal", "diagonal")),
    factors = 0:most_factors,
    transform = d <= many_columns
  )
}
