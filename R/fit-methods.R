#' Read a fitted mixture
#'
#' `print()` says what was fitted, which number of components is the most probable, and how firm
#' that choice is. `coef()` gives the chosen model's parameters, `summary()` adds their intervals,
#' and `predict()` classifies observations.
#'
#' The components are numbered by their first parameter. Each is summarised by the draws in which it
#' has observations. One that has none in most draws is *empty*: it comes last, and only its weight
#' has a value.
#'
#' @param object,x The result of [fit_mixture()].
#' @param level The probability of the intervals.
#' @param type `"probabilities"` of membership, each observation's most probable `"class"`, or for a
#'   regression the mean `"response"` in each component. A hidden Markov model gives the smoothed
#'   probabilities of its states, and Viterbi's path under the posterior mean of the parameters.
#' @inheritParams summary.mixthames_run
#' @returns `coef()` returns a list of posterior means. It has the `weights`, and
#'   * for normal components, `means` (G x d) and `covariances` (d x d x G), in the units of
#'     the data. For a t component they are those of the normal with its centre and scale matrix;
#'   * for counts, `rates`, and the `size` that negative binomial classes share;
#'   * for latent classes, `probabilities`, which has a G x levels matrix for each item;
#'   * for regressions, `coefficients` (G x terms) and `variances`;
#'   * for a hidden Markov model, `transitions` too. Its `weights` are the stationary distribution.
#'     If it learns its start, `initial` has the chances of the first state.
#'
#'   `summary()` returns the fit with a class that prints at length, and a data frame `parameters`
#'   with the `mean`, `sd`, `lower` and `upper` bound of each `variable` in each `component`.
#'
#'   `predict()` returns a matrix with a row for each observation and a column for each component,
#'   or an integer vector for `type = "class"`. Both keep the names of the rows.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3)
#' coef(fit)
#' summary(fit)
#' predict(fit, data.frame(eruptions = c(2, 3), waiting = c(55, NA)))
#' @export
summary.mixthames_mixture <- function(object, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_number(level, 0, 1)
  statistics <- function(x) {
    bounds <- stats::quantile(x, (1 + c(-1, 1) * level) / 2, names = FALSE)
    c(mean = mean(x), sd = stats::sd(x), lower = bounds[1], upper = bounds[2])
  }
  object$parameters <- summarise_components(in_data_units(object), statistics)
  object$level <- level
  structure(object, class = union("summary.mixthames_mixture", class(object)))
}

#' @rdname summary.mixthames_mixture
#' @export
coef.mixthames_mixture <- function(object, ...) {
  component_coefficients(in_data_units(object))
}

in_data_units <- function(fit) {
  family_of(fit$run$model)$in_data_units(fit$components)
}

component_coefficients <- function(components) {
  model <- components$model
  means <- component_means(components)
  family <- family_of(model)
  weights <- stats::setNames(family$weights(means, model), seq_len(model$G))
  c(list(weights = weights), family$coef(means, model))
}

#' @rdname summary.mixthames_mixture
#' @export
predict.mixthames_mixture <- function(
  object,
  newdata = NULL,
  type = c("probabilities", "class", "response"),
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, c("probabilities", "class", "response"))
  model <- object$run$model
  if (type == "response") {
    response <- family_of(model)$response %||%
      fail("Only a regression has {.code type = \"response\"}.", i = "{.fn coef} gives the means.")
    names <- if (is.null(newdata)) model$row_names else data_row_names(newdata)
    return(`rownames<-`(response(object$components, newdata), names))
  }
  model <- newdata_model(model, newdata)
  if (type == "class") {
    return(stats::setNames(likeliest_classes(object$components, model), model$row_names))
  }
  structure(
    memberships(object$components, model),
    dimnames = list(model$row_names, seq_len(object$G))
  )
}

#' @rdname summary.mixthames_mixture
#' @export
print.mixthames_mixture <- function(x, ...) {
  model <- x$run$model
  paragraph <- function(...) c(strwrap(c(...), 80, exdent = 2), "")
  shape <- c(family_of(model)$shape_text(model), outlier_line(x$outliers))
  lines <- c(
    paragraph(
      paste0("Model: ", model_title(model), ", for ", data_text(model), "."),
      paste("Prior:", family_of(model)$prior_text(model)),
      model$concerns
    ),
    if (length(shape) > 0) paragraph(shape),
    paragraph(choice_lines(x)),
    paragraph(firmness_lines(x)),
    if (inherits(x, "summary.mixthames_mixture")) mixture_details(x),
    row_notes("Not reliable:", row_labels(x$evidence), unreliable_reasons(x$evidence))[-1]
  )
  writeLines(c(lines[seq_len(max(which(nzchar(lines))))], glossary_pointer))
  invisible(x)
}

outlier_line <- function(rows) {
  finding(
    length(rows) > 0,
    "%s far from every class: %s.",
    if (length(rows) == 1) "One row is" else paste(commas(length(rows)), "rows are"),
    some_of(names(rows) %||% rows, 10)
  )
}

unreliable_reasons <- function(table) {
  ifelse(unreliable_rivals(table), table$warnings, "")
}

# A probability is never shown as certain.
probability_text <- function(p) {
  ifelse(p > 0.995, "above 0.99", ifelse(p < 0.005, "below 0.01", sprintf("%.2f", p)))
}

# The likeliest of some `values` that have a probability of 0.01 or more.
likeliest_text <- function(values, probability) {
  shown <- utils::head(order(-probability), min(sum(probability >= 0.005), 4))
  toString(paste0(values[shown], " (", probability_text(probability[shown]), ")", recycle0 = TRUE))
}

chosen_row <- function(fit) {
  which(fit$evidence$G == fit$G & fit$evidence$model == fit$model)
}

choice_lines <- function(fit) {
  sizes <- fit$probabilities
  table <- fit$evidence
  is_chosen <- sizes$G == fit$G
  row <- chosen_row(fit)
  at_size <- table[table$G == fit$G & !is.na(table$probability), ]
  rivals <- likeliest_text(paste("G =", sizes$G[!is_chosen]), sizes$probability[!is_chosen])
  classes <- ifelse(fit$components$empty, "empty", commas(fit$sizes))
  separator <- if (max(fit$sizes) > 999) "; " else ", "
  c(
    sprintf(
      "Most probable: G = %d, with probability %s.",
      fit$G,
      probability_text(sizes$probability[is_chosen])
    ),
    finding(nzchar(rivals), "Rivals: %s.", rivals),
    finding(
      length(unique(table$model)) > 1,
      "Models, given that G: %s.",
      likeliest_text(at_size$model, proportions(at_size$probability))
    ),
    paste0("Occupied components: ", likeliest_text(sizes$G, sizes$occupied), "."),
    paste0("Class sizes: ", paste(classes, collapse = separator), "."),
    sprintf(
      "Log evidence: %s (%s).",
      decimals(table$logml[row]),
      if (table$reliable[row]) {
        paste("Monte Carlo error", decimals(table$mcse_logml[row], table$mcse_logml[row]))
      } else {
        "not reliable"
      }
    )
  )
}

# Whatever could make a reader doubt the choice.
firmness_lines <- function(fit) {
  table <- fit$evidence
  c(
    finding(
      any(unreliable_rivals(table)),
      "This choice may be wrong: the evidence is not reliable for G = %s.",
      toString(row_labels(table)[unreliable_rivals(table)])
    ),
    search_note(table, chosen_row(fit)),
    near_tie_line(fit),
    prior_effect_line(fit),
    overlap_line(fit),
    finding(
      fit$G == max(fit$considered$G) && length(fit$considered$G) > 1,
      "That is the largest G that was considered; a larger one may be better."
    ),
    finding(
      max(table$G) < max(fit$considered$G),
      "G was not raised above %d, since the evidence had clearly turned down.",
      max(table$G)
    ),
    finding(
      !all(fit$considered$models %in% table$model),
      "Not sampled, since the search found them far behind: %s.",
      toString(setdiff(fit$considered$models, table$model))
    )
  )
}

near_tie_line <- function(fit) {
  table <- fit$evidence[!is.na(fit$evidence$probability), ]
  total <- tapply(table$probability, table$G, sum)
  variance <- tapply((table$probability * table$mcse_logml)^2, table$G, sum) / total^2
  best <- names(total) == fit$G
  close <- which(!best & log(total[best] / total) < 2 * sqrt(variance + variance[best]))
  finding(
    length(close) > 0,
    "It cannot be told apart from G = %s within Monte Carlo error.",
    toString(names(total)[close])
  )
}

prior_effect_line <- function(fit) {
  sizes <- fit$probabilities
  best <- vapply(sizes[c("wider", "narrower")], which.max, 0L)
  sprintf(
    "The choice %s the prior on the %s: %s.",
    if (all(sizes$G[best] == fit$G)) "survives a change in" else "depends on",
    family_of(fit$run$model)$widened,
    paste(
      sprintf(
        "three times %s gives G = %d (%s)",
        names(best),
        sizes$G[best],
        probability_text(c(sizes$wider[best[1]], sizes$narrower[best[2]]))
      ),
      collapse = ", and "
    )
  )
}

overlap_line <- function(fit) {
  table <- fit$evidence[fit$evidence$model == fit$model, ]
  best <- table$G[which(table$co == max(table$co, -Inf, na.rm = TRUE))]
  if (length(best) == 0 || fit$G %in% best) {
    return(NULL)
  }
  paste0(
    "The criterion of overlap prefers G = ",
    toString(best),
    ". ",
    if (min(best) < fit$G) {
      "Some components overlap, so they describe the shape of the data better than they separate it:
       read the smaller number as that of the clearly distinct groups."
    } else {
      "More groups could be told apart, but the data give too little evidence for them."
    }
  )
}

mixture_details <- function(fit) {
  printed <- function(heading, table) {
    c(heading, utils::capture.output(print(table, row.names = FALSE)), "")
  }
  sizes <- fit$probabilities
  sizes[-1] <- lapply(sizes[-1], sprintf, fmt = "%.3f")
  parameters <- fit$parameters
  figures <- c("mean", "sd", "lower", "upper")
  parameters[figures] <- lapply(parameters[figures], function(x) {
    ifelse(is.na(x), "empty", formatC(x, digits = 4, format = "g"))
  })
  parameters$component <- ifelse(is.na(parameters$component), "all", parameters$component)
  parameters$empty <- NULL
  c(
    printed("Evidence:", shown_table(fit$evidence)),
    printed("Probability of each G, also under other priors, and of that many occupied:", sizes),
    printed(sprintf("Parameters, with %g%% intervals:", 100 * fit$level), parameters)
  )
}
