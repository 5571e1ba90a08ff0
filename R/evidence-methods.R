#' Read a THAMES fit
#'
#' `print()` gives the estimate, its modes if there are several, and the verdict.
#' `summary()` adds where the error comes from, the
#' settings that each half of the sample chose, and the diagnostics. `confint()` gives an interval
#' for log Z that covers the Monte Carlo error of the draws, the volume and the search together.
#'
#' @param object,x A fit from [thames()].
#' @param parm The only parameter is log Z, as `"logml"` or 1.
#' @param level The interval's probability.
#' @param ... Must be empty.
#' @returns `confint()` returns a matrix of one row, with the lower and upper bound. It warns if the
#'   fit is not reliable. `summary()` returns the fit with a class that prints at length.
#' @examples
#' set.seed(1)
#' draws <- sample_mixture(faithful$eruptions, G = 2)
#' fit <- thames(draws$logpost, draws$sample)
#' summary(fit)
#' confint(fit, level = 0.99)
#' @export
summary.mixthames_fit <- function(object, ...) {
  check_no_dots(...)
  structure(object, class = union("summary.mixthames_fit", class(object)))
}

#' @rdname summary.mixthames_fit
#' @export
confint.mixthames_fit <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_number(level, 0, 1 - 1e-12)
  if (!missing(parm)) {
    chosen_parameters(parm, "logml", "logml")
  }
  warn_if_unreliable(object)
  matrix(fit_interval(object, level), 1, dimnames = list("logml", tail_names(level)))
}

tail_names <- function(level) {
  paste(signif(100 * (1 + c(-1, 1) * level) / 2, 4), "%")
}

fit_interval <- function(fit, level = 0.95) {
  fit$logml + c(-1, 1) * stats::qt((1 + level) / 2, fit$df) * fit$mcse_logml
}

# Enough decimals to show the error's first digit.
decimals <- function(x, error = 0.1) {
  sprintf("%.*f", if (isTRUE(min(error) < 0.0095)) 3L else 2L, x)
}

#' @rdname summary.mixthames_fit
#' @export
print.mixthames_fit <- function(x, ...) {
  warn_of_dots(...)
  show <- function(value) decimals(value, x$mcse_logml)
  interval <- show(fit_interval(x))
  error <- if (x$reliable) {
    paste0("MCSE ", show(x$mcse_logml), "; 95% interval ", interval[1], " to ", interval[2])
  } else {
    "not reliable, so no error bar is shown"
  }
  writeLines(c(
    cli::pluralize(
      if (isTRUE(x$method %in% c("importance", "rough"))) "Estimate" else "THAMES estimate",
      " for a mixture of {x$G} component{?s} ",
      "({commas(x$draws)} draws, {x$parameters} parameter{?s})"
    ),
    "",
    paste0("  log marginal likelihood  ", show(x$logml), "  (", error, ")"),
    sprintf(
      "  distinct components      %d of %d  (criterion of overlap %d)",
      length(x$overlap$distinct),
      x$G,
      x$overlap$co
    ),
    if (length(x$fixed) > 0) paste0("  held fixed               ", paste(x$fixed, collapse = ", ")),
    mode_lines(x),
    if (length(x$notes) > 0) c("", strwrap(x$notes, 80)),
    if (inherits(x, "summary.mixthames_fit") && !is.null(x$halves)) fit_details(x),
    "",
    if (x$reliable) {
      "All diagnostics pass."
    } else {
      c("Do not rely on this estimate:", bullets(x$warnings))
    },
    "See help(\"thames-diagnostics\"), and help(\"mixthames-glossary\") for the terms."
  ))
  invisible(x)
}

bullets <- function(text) {
  strwrap(paste("*", text, recycle0 = TRUE), width = 80, exdent = 2)
}

detail <- function(label, ...) {
  paste0("  ", format(label, width = 25), paste(format(paste0(...), width = 16), collapse = ""))
}

sharp_lines <- function(halves) {
  orderings <- ifelse(halves$orderings > 0, paste0(" (", halves$orderings, ")"), "")
  c(
    detail("half", halves$half),
    detail("log marginal likelihood", decimals(halves$logml)),
    detail("alpha", halves$alpha),
    detail("radius", signif(halves$radius, 3)),
    detail("permutations", halves$permutations, orderings),
    detail("log V(B)/V(E)", decimals(halves$log_volume_share)),
    detail("levels of splitting", halves$splitting_levels)
  )
}

soft_lines <- function(halves) {
  c(
    "With a soft edge, which is the more precise and gives the estimate:",
    detail("log marginal likelihood", decimals(halves$logml, halves$mcse_draws)),
    detail("effective trial points", commas(halves$volume_points))
  )
}

fit_details <- function(fit) {
  checks <- fit$diagnostics
  trimws(
    which = "right",
    c(
      "",
      paste0(
        "Method \"",
        fit$method,
        "\", by the half of each chain that is summed",
        if (has_modes(fit)) ", in mode 1",
        ":"
      ),
      if (nrow(fit$halves) > 0) sharp_lines(fit$halves),
      if (!is.null(fit$soft_halves)) soft_lines(fit$soft_halves),
      "",
      "Error and cost:",
      detail("MCSE from the draws", signif(fit$mcse_parts[["draws"]], 2)),
      detail("MCSE from the volume", signif(fit$mcse_parts[["volume"]], 2)),
      detail("evaluations of logpost", commas(fit$evaluations)),
      detail("NaN at trial points", commas(fit$undefined)),
      "",
      "Diagnostics:",
      detail("draws it rests on", commas(checks$carrying_draws)),
      detail("Pareto k of the terms", decimals(checks$pareto_k)),
      detail("R-hat of logpost", decimals(checks$rhat_logpost)),
      detail("effective draws, logpost", commas(checks$ess_logpost))
    )
  )
}
