# Univariate normal components under the prior of Richardson and Green.

#' @rdname mixthames-models
#' @export
hierarchical_gaussian <- function(
  mean = NULL,
  sd = NULL,
  shape = 2,
  hyper_shape = 0.2,
  hyper_rate = NULL,
  concentration = 1
) {
  new_model(
    "hierarchical",
    mean = check_number(mean, null = TRUE),
    sd = check_positive(sd, null = TRUE),
    shape = check_shape(shape),
    hyper_shape = check_shape(hyper_shape),
    hyper_rate = check_positive(hyper_rate, null = TRUE),
    concentration = check_concentration(concentration)
  )
}

hierarchical_block <- function() {
  normal_block(
    title = function(model) "hierarchical Gaussian",
    read = function(...) read_normal(..., from_data = c("sd", "hyper_rate"), univariate = TRUE),
    complete = complete_hierarchical,
    variables = function(model) {
      list(mu = model_variable("real", width = c(sd = 1)), sigma2 = model_variable("positive"))
    },
    # mclust would cost a univariate model more than its whole run.
    clustering = "ward"
  )
}

complete_hierarchical <- function(prior, model) {
  y <- model$y
  span <- diff(range(y))
  gaps <- diff(sort(y))
  prior$mean <- prior$mean %||% mean(range(y))
  prior$sd <- prior$sd %||% span
  prior$hyper_rate <- prior$hyper_rate %||% (10 / span^2)
  # Far below any variance that the data could support, unless it has collapsed onto ties.
  prior$floor <- if (any(gaps == 0) && span > 0) 1e-10 * min(gaps[gaps > 0])^2 else 0
  prior
}

sampler_findings <- function(sample) {
  floor <- attr(sample, "model")$prior$floor
  c(
    collapsed = finding(
      !is.null(floor) && min(sample$sigma2) < 1e4 * floor,
      "A variance collapsed onto tied values, so the evidence is infinite. %s",
      "Use gaussian_mixture(), which allows for ties, or conjugate_gaussian()."
    )
  )
}
