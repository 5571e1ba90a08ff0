# The chosen model's parameters with their intervals, one a row or by class.

parameter_table <- function(fit, level) {
  statistics <- function(x) {
    bounds <- stats::quantile(x, (1 + c(-1, 1) * level) / 2, names = FALSE)
    c(mean = mean(x), sd = stats::sd(x), lower = bounds[1], upper = bounds[2])
  }
  summarise_components(in_data_units(fit$components), statistics)
}

# The components as they are reported: off any scales of their own, averaged over any traits, and
# with weights for any slopes.
in_data_units <- function(components) {
  with_mean_chances(averaged_components(unscaled_components(stationary_components(components))))
}

# The same with any odds ratios, under the names that `tidy()` gives its columns.
estimate_table <- function(fit, level, reference) {
  parameters <- parameter_table(fit, level)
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
  # The class is the first index, as in the draws.
  stem <- sub("\\[.*", "", table$term)
  rest <- sub("^.", ",", substring(table$term, nchar(stem) + 1))
  names <- paste0(stem, "[", table$class, ifelse(rest == "", "]", rest))
  names <- ifelse(is.na(table$class), table$term, names)
  bounds <- cbind(table$conf.low, table$conf.high)
  dimnames(bounds) <- list(names, tail_names(level))
  if (missing(parm)) bounds else bounds[chosen_parameters(parm, names, stem), , drop = FALSE]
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
by_class <- function(parameters, statistic, G) {
  if (!is.null(parameters$from)) {
    moves <- which(!is.na(parameters$from))
    parameters$variable[moves] <- sprintf("P, from %d to", parameters$from[moves])
    parameters$component[moves] <- parameters$to[moves]
    parameters <- parameters[order(!is.na(parameters$from)), ]
  }
  names <- unique(parameters$variable)
  names <- names[order(names != "weight")]
  in_class <- function(class) {
    own <- parameters[parameters$component %in% c(class, NA), ]
    own[[statistic]][match(names, own$variable)]
  }
  matrix(unlist(lapply(seq_len(G), in_class)), ncol = G, dimnames = list(names, seq_len(G)))
}

class_table <- function(parameters, sizes) {
  means <- rbind(members = sizes, by_class(parameters, "mean", length(sizes)))
  colnames(means) <- paste0("class_", colnames(means))
  data.frame(variable = rownames(means), means, row.names = NULL)
}
