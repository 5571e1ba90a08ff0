# Normal components under the paper's conjugate priors, with full or diagonal covariances.

#' @rdname mixthames-models
#' @export
conjugate_gaussian <- function(
  covariance = c("full", "diagonal"),
  within = NULL,
  mean = NULL,
  kappa = 1e-5,
  df = NULL,
  shape = 2,
  concentration = 1
) {
  covariance <- check_choice(covariance, c("full", "diagonal"))
  if (if (covariance == "full") !missing(shape) else !is.null(df)) {
    fail("{.arg df} belongs to full covariance matrices, and {.arg shape} to diagonal ones.")
  }
  spread <- if (covariance == "full") {
    list(df = if (!is.null(df)) check_shape(df))
  } else {
    list(shape = check_shape(shape))
  }
  rlang::inject(new_model(
    covariance,
    within = if (!is.null(within)) check_covariance(within),
    mean = check_number(mean, null = TRUE, several = TRUE),
    kappa = check_positive(kappa),
    !!!spread,
    concentration = check_concentration(concentration)
  ))
}

full_block <- function() {
  conjugate_block("full", function(prior, model) {
    d <- ncol(model$y)
    prior <- complete_conjugate(prior, model$y)
    prior$df <- check_number(prior$df %||% d, above = d - 1, arg = "df")
    prior$scale <- (1 + prior$df + d) * prior$within
    prior
  })
}

diagonal_block <- function() {
  conjugate_block("diagonal", function(prior, model) {
    prior <- complete_conjugate(prior, model$y)
    prior$scale <- prior$shape * diag(prior$within)
    prior
  })
}

conjugate_block <- function(covariance, complete) {
  normal_block(
    title = function(model) paste0("conjugate Gaussian (", covariance, " covariances)"),
    read = function(...) read_normal(..., from_data = "within"),
    complete = complete,
    variables = function(model) normal_variables(model, covariance, c(kappa = -2)),
    conjugate = TRUE,
    clustering = "mclust"
  )
}

complete_conjugate <- function(prior, y) {
  d <- ncol(y)
  if (nrow(prior$within) != d || !length(prior$mean) %in% c(0, 1, d)) {
    fail(
      "The model's {.arg within} and {.arg mean} must match the {d} column{?s} of {.arg y}.",
      x = "{.arg within} has {nrow(prior$within)} row{?s}, and {.arg mean}
           {length(prior$mean)} value{?s}."
    )
  }
  prior$mean <- rep_len(prior$mean %||% unname(colMeans(y)), d)
  prior
}

# What a table should say of the paper's vague prior on the means.
vague_prior_note <- function(model) {
  finding(
    model$prior$kappa < 1e-3,
    "This prior on the means is very vague, and favours few components. %s",
    "To find clusters, use fit_mixture()."
  )
}
