#' Compare the evidence of several fits
#'
#' Puts your own fits of the same data in the table that [select_components()] returns.
#'
#' @param ... Fits from [thames()] or from `bridgesampling::bridge_sampler()`, or one list of them.
#' @param G The number of components of each fit. Only bridge sampling's results need it, and a name
#'   such as `G3` will do instead.
#' @param n,concentration The number of observations and the parameter of the weights' Dirichlet
#'   prior. Give `n` if the fits share one prior on a component: the table is then checked against
#'   the bound of [Nobile's identity][nobile_step()]. Fits of built-in models are always checked.
#' @details Bridge sampling on draws in one labelling misses the other G! - 1. Its results are taken
#'   as they are, so add `lfactorial(G)` to their `logml` first where that applies, which is when no
#'   components overlap.
#' @returns A data frame of class `mixthames_table`, with a row for each model.
#'   \item{G}{The number of components.}
#'   \item{logml, mcse_logml}{The log evidence and its Monte Carlo standard error. It is `Inf` where
#'     a variance collapsed onto tied values, and no row then has a probability.}
#'   \item{co}{The [criterion of overlap][overlap_graph()].}
#'   \item{probability}{The posterior probability, if the rows are equally likely a priori.}
#'   \item{reliable}{Whether the row can be trusted.}
#'   \item{source}{`"direct"` for THAMES, `"identity"` for Nobile's identity, `"importance"` for
#'     importance sampling, `"bridge"` for bridge sampling, or `"rough"` for a row of
#'     [fit_mixture()] that was too far behind to be estimated.}
#'   \item{warnings}{The findings of the fit's [diagnostics][thames-diagnostics], or `""`. A row
#'     from the identity can be reliable although its direct estimate has findings, which
#'     [summary()][summary.mixthames_table] then shows.}
#'
#'   `attr(, "fits")` holds the fits.
#' @examples
#' set.seed(1)
#' fits <- lapply(1:3, function(G) {
#'   draws <- sample_mixture(faithful$waiting, G)
#'   thames(draws$logpost, draws$sample)
#' })
#' compare_evidence(fits)
#' @export
compare_evidence <- function(..., G = NULL, n = NULL, concentration = 1) {
  fits <- list(...)
  if (length(fits) == 1 && is.list(fits[[1]]) && !is.object(fits[[1]])) {
    fits <- fits[[1]]
  }
  check_fits(fits)
  rows <- do.call(
    rbind,
    lapply(unname(fits), function(fit) if (is_fit(fit)) fit_row(fit) else bridge_row(fit))
  )
  rows$G <- table_components(rows$G, G, rlang::names2(fits))
  signatures <- if (is.null(n)) {
    lapply(fits, function(fit) if (is_fit(fit)) fit$prior)
  } else {
    rep(
      list(list(n = check_whole(n, 1), concentration = check_concentration(concentration))),
      length(fits)
    )
  }
  order <- order(rows$G)
  new_evidence_table(rows[order, ], fits[order], signatures[order])
}

is_fit <- function(x) {
  inherits(x, "mixthames_fit")
}

check_fits <- function(fits) {
  bad <- which(!vapply(fits, inherits, NA, c("mixthames_fit", "bridge", "bridge_list")))[1]
  if (length(fits) == 0 || !is.na(bad)) {
    fail(
      "{.arg ...} must be fits from {.fn thames} or bridgesampling, or one list of them.",
      x = if (length(fits) == 0) "There are none." else "Fit {bad} is {describe(fits[[bad]])}."
    )
  }
}

# Each fit's own G, or the one that was given for it.
table_components <- function(own, G, names) {
  if (is.null(G)) {
    named <- suppressWarnings(as.integer(sub("^[Gg]? ?=? ?", "", names)))
    return(ifelse(is.na(own), named, own))
  }
  G <- check_whole(G, 1, several = TRUE)
  if (length(G) != length(own) || any(G != own, na.rm = TRUE)) {
    fail(
      "{.arg G} must give the number of components of each fit, in order.",
      x = "It is {some_of(G)}, and the fits have {some_of(own)}."
    )
  }
  G
}

table_row <- function(G, logml, mcse_logml, co, source, warnings) {
  data.frame(
    G,
    logml,
    mcse_logml,
    co,
    probability = NA_real_,
    reliable = length(warnings) == 0,
    source,
    warnings = paste(warnings, collapse = " ")
  )
}

fit_row <- function(fit) {
  if ("collapsed" %in% names(fit$warnings)) {
    return(table_row(fit$G, Inf, NA_real_, fit$co, "direct", fit$warnings[["collapsed"]]))
  }
  is_thames <- !isTRUE(fit$method %in% c("importance", "identity", "rough"))
  source <- if (is_thames) "direct" else fit$method
  table_row(fit$G, fit$logml, fit$mcse_logml, fit$co, source, fit$warnings)
}

bridge_row <- function(fit) {
  check_installed("bridgesampling", "to read its results")
  mcse <- if (length(fit$logml) > 1) {
    stats::sd(fit$logml)
  } else if (isTRUE(fit$mcse_logml > 0)) {
    fit$mcse_logml
  } else if (identical(fit$method, "normal")) {
    sqrt(bridgesampling::error_measures(fit)$re2)
  } else {
    NA_real_
  }
  logml <- stats::median(fit$logml)
  warnings <- c(
    finding(!is.finite(logml), "Bridge sampling gave no estimate."),
    finding(!isTRUE(mcse <= 0.25), "Bridge sampling's error is above 0.25, or unknown.")
  )
  table_row(NA_integer_, logml, mcse, NA_integer_, "bridge", warnings)
}
