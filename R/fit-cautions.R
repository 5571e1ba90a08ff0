# What could make a reader doubt a fit, and the diagnostics that only its summary has.

# The sentences that could change what a user does, the weightiest first. The findings about the
# data are not among them.
caution_lines <- function(fit) {
  table <- fit$evidence
  is_best <- fit$G == likeliest_size(fit)
  is_choice <- is_best && has_verdict(fit)
  c(
    finding(
      any(unreliable_rivals(table)),
      "This choice may be wrong: the evidence is not reliable for G = %s.",
      some_of(row_labels(table)[unreliable_rivals(table)], 3)
    ),
    finding(
      !table$reliable[chosen_row(fit)] && !unreliable_rivals(table)[chosen_row(fit)],
      "The evidence for these classes is not reliable."
    ),
    groups_line(fit$groups),
    fit$misfit,
    if (is_best) near_tie_line(fit),
    if (is_choice) c(trait_contest_line(fit), if (depends_on_prior(fit)) prior_effect_line(fit)),
    search_note(table, chosen_row(fit)),
    class_remarks(fit$components, fit$sizes),
    rivalry_line(fit$components),
    fit$components$blend,
    outlier_line(fit$outliers)
  )
}

diagnostic_lines <- function(fit) {
  table <- fit$evidence
  row <- chosen_row(fit)
  sizes <- fit$probabilities
  at_size <- table[table$G == fit$G & !is.na(table$probability), ]
  is_choice <- has_verdict(fit) && fit$G == likeliest_size(fit)
  c(
    sprintf(
      "Log evidence: %s (%s).",
      decimals(table$logml[row]),
      if (table$reliable[row]) {
        paste("Monte Carlo error", decimals(table$mcse_logml[row], table$mcse_logml[row]))
      } else {
        "not reliable"
      }
    ),
    finding(
      !is_in_doubt(fit$run$model) && length(unique(table$model)) > 1,
      "Models, given that G: %s.",
      likeliest_text(at_size$model, proportions(exp(at_size$logml - max(at_size$logml))))
    ),
    finding(has_verdict(fit), "Occupied components: %s.", likeliest_text(sizes$G, sizes$occupied)),
    if (is_choice) c(if (!depends_on_prior(fit)) prior_effect_line(fit), overlap_line(fit)),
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

outlier_line <- function(rows) {
  finding(
    length(rows) > 0,
    "%s far from every class: %s.",
    if (length(rows) == 1) "One row is" else paste(commas(length(rows)), "rows are"),
    some_of(names(rows) %||% rows, 6)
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
