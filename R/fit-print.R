# The printed account of a fitted mixture.

#' @rdname summary.mixthames_mixture
#' @export
print.mixthames_mixture <- function(x, ...) {
  warn_of_dots(...)
  model <- x$run$model
  paragraph <- function(...) c(strwrap(c(...), 80, exdent = 2), "")
  shape <- c(shape_text(model), outlier_line(x$outliers))
  firmness <- firmness_lines(x)
  lines <- c(
    paragraph(
      paste0("Model: ", model_title(model), ", for ", data_text(model), "."),
      finding(!is.null(x$chosen), "The evidence chose `model = %s`.", x$chosen),
      paste("Prior:", prior_text(model))
    ),
    if (length(shape) > 0) paragraph(shape),
    caveat_lines(model, c(x$misfit, x$one_population, x$dependent)),
    paragraph(choice_lines(x)),
    if (length(firmness) > 0) paragraph(firmness),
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

# The likeliest of some `values` that have a probability of 0.01 or more.
likeliest_text <- function(values, probability) {
  shown <- utils::head(order(-probability), min(sum(probability >= 0.005), 4))
  toString(paste0(values[shown], " (", probability_text(probability[shown]), ")", recycle0 = TRUE))
}

chosen_row <- function(fit) {
  which(fit$evidence$G == fit$G & fit$evidence$model == fit$model)
}

# Whether several G were compared, on data that are not in doubt.
has_verdict <- function(fit) {
  length(fit$considered$G) > 1 && !is_in_doubt(fit$run$model)
}

choice_lines <- function(fit) {
  sizes <- fit$probabilities
  table <- fit$evidence
  best <- likeliest_size(fit)
  is_chosen <- sizes$G == best
  row <- chosen_row(fit)
  at_size <- table[table$G == fit$G & !is.na(table$probability), ]
  rivals <- likeliest_text(paste("G =", sizes$G[!is_chosen]), sizes$probability[!is_chosen])
  classes <- ifelse(fit$components$empty, "empty", commas(fit$sizes))
  classes <- trimws(paste(fit$components$model$class_names, classes))
  separator <- if (max(fit$sizes) > 999) "; " else ", "
  c(
    verdict_head(
      c("Most probable", "probability"),
      paste("G =", best),
      sizes$probability[is_chosen],
      best,
      fit$considered$G,
      fit$run$model
    ),
    finding(has_verdict(fit) && nzchar(rivals), "Rivals: %s.", rivals),
    finding(best != fit$G, "Shown: G = %d, as was asked for.", fit$G),
    finding(
      !is_in_doubt(fit$run$model) && length(unique(table$model)) > 1,
      "Models, given that G: %s.",
      likeliest_text(at_size$model, proportions(at_size$probability))
    ),
    finding(has_verdict(fit), "Occupied components: %s.", likeliest_text(sizes$G, sizes$occupied)),
    paste0("Class sizes: ", paste(classes, collapse = separator), "."),
    class_remarks(fit$components, fit$sizes),
    groups_line(fit$groups),
    rivalry_line(fit$components),
    fit$components$blend,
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
  is_choice <- has_verdict(fit) && fit$G == likeliest_size(fit)
  table <- fit$evidence
  c(
    finding(
      any(unreliable_rivals(table)),
      "This choice may be wrong: the evidence is not reliable for G = %s.",
      toString(row_labels(table)[unreliable_rivals(table)])
    ),
    search_note(table, chosen_row(fit)),
    if (fit$G == likeliest_size(fit)) near_tie_line(fit),
    if (is_choice) c(trait_contest_line(fit), prior_effect_line(fit), overlap_line(fit)),
    finding(
      max(table$G) < max(fit$considered$G),
      "G was not raised above %d, since the search found any more classes far behind.",
      max(table$G)
    ),
    finding(
      !all(fit$considered$models %in% table$model),
      "Not sampled, since the search found them far behind: %s.",
      toString(setdiff(fit$considered$models, table$model))
    ),
    too_large_note(fit$considered$too_large, fit$considered$G)
  )
}

# Another seed is likely to move a probability by this much if its standard error is half of it.
noticeable_move <- 0.1

# Whether another run could choose another G, or give it quite another probability.
near_tie_line <- function(fit) {
  table <- fit$evidence[!is.na(fit$evidence$probability), ]
  errors <- replace(table$mcse_logml, is.na(table$mcse_logml), rough_reach)
  total <- tapply(table$probability, table$G, sum)
  variance <- tapply((table$probability * errors)^2, table$G, sum)
  best <- names(total) == fit$G
  relative <- variance / total^2
  is_within <- log(total[best] / total) < 2 * sqrt(relative + relative[best])
  close <- which(!best & total > 0.05 & is_within)
  if (length(close) > 0) {
    return(sprintf(
      "It cannot be told apart from G = %s within Monte Carlo error, so %s",
      toString(names(total)[close]),
      "another run could choose otherwise. A smaller `error` may settle it."
    ))
  }
  spread <- sqrt((1 - total[best])^2 * variance[best] + total[best]^2 * sum(variance[!best]))
  finding(
    2 * spread > noticeable_move,
    "Another run could move its probability by %.2f. A smaller `error` steadies it.",
    2 * spread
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
       read the smaller number as that of the components that clearly differ."
    } else {
      "More groups could be told apart, but the data give too little evidence for them."
    }
  )
}
