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

known_variance_family <- function() {
  normal_family(
    title = function(model) "known-variance Gaussian",
    read = function(y, model) read_normal(y, model, univariate = TRUE),
    widen = function(prior, factor) scale_setting(prior, "sd", factor),
    variables = function(model) list(mu = model_variable("real")),
    start = function(model, clustering) ward_labels(model$y, model$G)
  )
}
