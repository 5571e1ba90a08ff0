# The chosen model's parameters with their intervals, one a row or by class.

parameter_table <- function(fit, level) {
  statistics <- function(x) {
    bounds <- stats::quantile(x, (1 + c(-1, 1) * level) / 2, names = FALSE)
    c(mean = mean(x), sd = stats::sd(x), lower = bounds[1], upper = bounds[2])
  }
  summarise_components(in_data_units(fit$components), statistics)
}

# The components as they are reported: off any scales of their own, averaged over any traits or
# direct effects, with each class's own D, and with weights for any slopes.
in_data_units <- function(components) {
  components <- unscaled_components(stationary_components(components))
  with_mean_chances(with_class_effects(with_averaged_effects(averaged_components(components))))
}

# The same with any odds ratios, under the names that `tidy()` gives its columns.
estimate_table <- function(fit, level, reference) {
  parameters <- with_class_names(parameter_table(fit, level), fit$components$model)
  tidy_names <- c(
    component = "class",
    variable = "term",
    mean = "estimate",
    sd = "std.error",
    lower = "conf.low",
    upper = "conf.high"
  )
  table <- stats::setNames(parameters[names(tidy_names)], tidy_names)
  ratios <- odds_ratios(fit$components, reference, level)
  if (NROW(ratios) > 0) {
    terms <- paste0("odds_ratio[", ratios$term, "]")
    ratios <- data.frame(ratios$class, terms, ratios$estimate, NA, ratios$lower, ratios$upper)
    table <- rbind(table, stats::setNames(ratios, tidy_names))
  }
  if (is.null(parameters$from)) table else cbind(table, parameters[c("from", "to")])
}

#' @rdname summary.mixthames_mixture
#' @export
confint.mixthames_mixture <- function(object, parm, level = 0.95, ..., reference = 1) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  table <- estimate_table(object, level, reference)
  names <- parameter_names(table$term, table$class)
  stem <- sub("\\[.*", "", table$term)
  bounds <- cbind(table$conf.low, table$conf.high)
  dimnames(bounds) <- list(names, tail_names(level))
  if (missing(parm)) bounds else bounds[chosen_parameters(parm, names, stem), , drop = FALSE]
}

#' @rdname summary.mixthames_mixture
#' @importFrom stats vcov
#' @export
vcov.mixthames_mixture <- function(object, ...) {
  check_no_dots(...)
  values <- parameter_draws(in_data_units(object$components))
  classes <- as_classes(values$table$component, object$components$model)
  colnames(values$draws) <- parameter_names(values$table$variable, classes)
  # An empty class has no draws, and one that is sometimes empty has fewer.
  stats::cov(values$draws, use = if (anyNA(values$draws)) "pairwise.complete.obs" else "everything")
}

# The class is the first index, as in the draws.
parameter_names <- function(terms, classes) {
  stem <- sub("\\[.*", "", terms)
  rest <- sub("^.", ",", substring(terms, nchar(stem) + 1))
  ifelse(is.na(classes), terms, paste0(stem, "[", classes, ifelse(rest == "", "]", rest)))
}

chosen_parameters <- function(parm, names, stems) {
  rows <- lapply(parm, function(one) {
    which(if (is.character(one)) names == one | stems == one else seq_along(names) %in% one)
  })
  if (length(rows) == 0 || any(lengths(rows) == 0)) {
    fail(
      "{.arg parm} must be names or positions out of {some_of(union(stems, names))}.",
      x = "It is {describe(parm)}."
    )
  }
  unlist(rows)
}

# One `statistic` of a table of parameters, with a row for each and a column for each class. The
# weights come first, and a value that the classes share stands in every column. A transition matrix
# comes last, with a row for the state that is left and a column for the one that is entered.
by_class <- function(parameters, statistic, classes) {
  if (!is.null(parameters$from)) {
    moves <- which(!is.na(parameters$from))
    parameters$variable[moves] <- sprintf("P, from %s to", parameters$from[moves])
    parameters$component[moves] <- parameters$to[moves]
    parameters <- parameters[order(!is.na(parameters$from)), ]
  }
  names <- unique(parameters$variable)
  names <- names[order(names != "weight")]
  in_class <- function(class) {
    own <- parameters[parameters$component %in% c(class, NA), ]
    own[[statistic]][match(names, own$variable)]
  }
  matrix(unlist(lapply(classes, in_class)), length(names), dimnames = list(names, classes))
}

class_table <- function(parameters, sizes, model) {
  means <- rbind(members = sizes, by_class(parameters, "mean", class_names(model)))
  colnames(means) <- model$class_names %||% paste0("class_", colnames(means))
  data.frame(variable = rownames(means), means, row.names = NULL, check.names = FALSE)
}
