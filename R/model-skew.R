# Errors and random effects that are skewed. In its standard units, such a value is a `share` of a
# standardised gamma with some `shape`, and normal for the rest. The part of a model's shape is half
# its skewness.

# An exponential has a skewness of 2. At that very end the value would have no normal part, and its
# variance could not be drawn.
skew_part <- function() {
  shape_part(c(0, -0.97, 0), c(0, 0, 0.97), c(0.5, 0.125, 0.375), unit = 1.5)
}

can_be_skewed <- function(model) {
  model$prior$transform && model$prior$tails == "normal"
}

# The skewness of each value in a shape whose first four parts are those of a flexible column.
chosen_skew <- function(prior) {
  2 * prior$settings[-1:-4]
}

# The share and the shape in a regression's errors. With random effects it is those that are skewed,
# by an exponential.
error_skew <- function(model) {
  skew <- if (is.null(model$random)) sum(chosen_shape(model)$skew) else 0
  share <- sign(skew) * sqrt(1 - exp(-2.5 * abs(skew)) / 2)
  list(share = share, shape = if (skew == 0) 1 else (2 * share^3 / skew)^2)
}

# Errors in their standard units.
standardised_errors <- function(count, model) {
  errors <- stats::rnorm(count)
  skew <- error_skew(model)
  if (skew$share == 0) {
    return(errors)
  }
  gamma <- (stats::rgamma(count, skew$shape) - skew$shape) / sqrt(skew$shape)
  skew$share * gamma + sqrt(1 - skew$share^2) * errors
}

skew_text <- function(model) {
  skew <- chosen_shape(model)$skew
  terms <- model$prior$random_terms[skew != 0]
  subject <- if (length(terms) == 0) {
    "The error"
  } else if (length(terms) == 1) {
    paste("The random effect", terms)
  } else {
    paste("A combination of the random effects", toString(terms))
  }
  largest <- sum(skew[which.max(abs(skew))])
  finding(largest != 0, "%s has a skewness of %.2g.", subject, largest)
}
