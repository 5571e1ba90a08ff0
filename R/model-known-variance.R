# Univariate normal components of known variance.

#' @rdname mixthames-models
#' @export
known_variance_gaussian <- function(variance = 1, mean = 0, sd = 1, concentration = Inf) {
  new_model(
    "known_variance",
    variance = check_positive(variance),
    mean = check_number(mean),
    sd = check_positive(sd),
    concentration = check_concentration(concentration)
  )
}

known_variance_block <- function() {
  normal_block(
    title = function(model) "known-variance Gaussian",
    read = function(...) read_normal(..., univariate = TRUE),
    variables = function(model) list(mu = model_variable("real", width = c(sd = 1))),
    conjugate = TRUE,
    clustering = "ward"
  )
}
