#' Use THAMES fits with bridgesampling
#'
#' With the bridgesampling package, its functions `logml()`, `bf()`, `bayes_factor()`, `post_prob()`
#' and `error_measures()` take fits from [thames()], alone or mixed with its own results. They warn
#' if a fit is not reliable.
#'
#' @returns What bridgesampling returns for its own results.
#' @examplesIf requireNamespace("bridgesampling", quietly = TRUE)
#' set.seed(1)
#' fit <- function(G) with(sample_mixture(faithful$waiting, G), thames(logpost, sample))
#' two <- fit(2)
#' three <- fit(3)
#' bridgesampling::bf(two, three)
#' bridgesampling::post_prob(two, three)
#' @name mixthames-bridgesampling
NULL

# A fit as the least that bridgesampling needs of one of its own results. Others pass through.
as_bridge <- function(x) {
  if (!is_fit(x)) {
    return(x)
  }
  warn_if_unreliable(x)
  structure(list(logml = x$logml), class = "bridge")
}

# nolint start: object_name_linter.

#' @exportS3Method bridgesampling::logml
logml.mixthames_fit <- function(x, ...) {
  check_no_dots(...)
  as_bridge(x)$logml
}

#' @exportS3Method bridgesampling::bf
bf.mixthames_fit <- function(x1, x2, log = FALSE, ...) {
  check_no_dots(...)
  factor <- bridgesampling::bf(as_bridge(x1), as_bridge(x2), log = log)
  structure(factor, model_names = c(deparse1(substitute(x1)), deparse1(substitute(x2))))
}

#' @exportS3Method bridgesampling::bayes_factor
bayes_factor.mixthames_fit <- bf.mixthames_fit

#' @exportS3Method bridgesampling::post_prob
post_prob.mixthames_fit <- function(x, ..., prior_prob = NULL, model_names = NULL) {
  model_names <- model_names %||% vapply(as.list(substitute(list(x, ...)))[-1], deparse1, "")
  logml <- lapply(list(x, ...), function(fit) bridgesampling::logml(as_bridge(fit)))
  do.call(
    bridgesampling::post_prob,
    c(unname(logml), list(prior_prob = prior_prob, model_names = model_names))
  )
}

#' @exportS3Method bridgesampling::error_measures
error_measures.mixthames_fit <- function(bridge_object, ...) {
  check_no_dots(...)
  warn_if_unreliable(bridge_object)
  # On the log scale, the standard error is the evidence's coefficient of variation.
  cv <- bridge_object$mcse_logml
  list(re2 = cv^2, cv = cv, percentage = paste0(signif(100 * cv, 2), "%"))
}

# nolint end
