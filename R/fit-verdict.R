# What the verdicts of a fit and of a table share: they claim no more than was compared.

# A probability is never shown as certain.
probability_text <- function(p) {
  ifelse(p > 0.995, "above 0.99", ifelse(p < 0.005, "below 0.01", sprintf("%.2f", p)))
}

# The first lines of a verdict for the candidate of this `name`, which has `G` components. `tried`
# has the G of all the candidates, and `model` is a built-in one's. `words` are the lead, and the
# term for the probability.
verdict_head <- function(words, name, probability, G, tried, model = NULL) {
  if (length(tried) == 1) {
    return(sprintf("No verdict: only %s was tried, and it has nothing to be compared with.", name))
  }
  untried <- if (!anyNA(tried)) setdiff(G + c(-1, 1), c(0, tried))
  gap <- sprintf(
    "G = %s %s not tried",
    paste(untried, collapse = " and "),
    if (length(untried) > 1) "were" else "was"
  )
  if (is_in_doubt(model)) {
    return(c(
      "No verdict, until the doubts about the data are settled.",
      sprintf(
        "As they were read, %s has the most evidence%s.",
        name,
        if (length(untried) > 0) paste(", but", gap) else ""
      )
    ))
  }
  if (length(untried) == 0) {
    return(sprintf("%s: %s, with %s %s.", words[1], name, words[2], probability_text(probability)))
  }
  c(
    sprintf("%s: %s, but %s and may be better.", words[1], name, gap),
    paste0(
      if (G == max(tried) && G > min(tried)) "That is the largest G tried. ",
      sprintf("Among those tried, its share of the evidence is %s.", probability_text(probability))
    ),
    # With fewer, a range that ends too soon is the likelier cause.
    finding(
      G == max(tried) && G >= 3 && !is.null(model),
      "If the evidence goes on rising, the classes are more often slices of a continuum, %s",
      "or of a shape that the model lacks, than so many groups. A larger G will not mend that."
    )
  )
}

# What a reader must know before the verdict: the findings about the data, and any `misfit`.
caveat_lines <- function(model, misfit) {
  c(
    if (length(model$concerns) > 0) c("About the data:", finding_bullets(model$concerns), ""),
    if (length(misfit) > 0) c(strwrap(misfit, 80, exdent = 2), "")
  )
}

# Classes that are hardly any row's most probable, by their `sizes`. The weights of a hidden Markov
# model are those of the long run, so they imply no size.
class_remarks <- function(components, sizes) {
  model <- components$model
  count <- sum(sizes)
  is_tiny <- sizes < min(5, max(count / 10, 1)) & model$G > 1
  implied <- count * class_weights(components)
  is_thin <- !is_tiny & !is_markov(model) & sizes < pmin(implied / 2, implied - 5)
  members <- function(size) {
    if (size == 0) {
      return("no members, so it is no group")
    }
    cli::pluralize("only {size} member{?s}, which may be {?an outlier/outliers} and not a group")
  }
  c(
    sprintf(
      "Class %s has %s.",
      class_names(model)[is_tiny],
      vapply(sizes[is_tiny], members, "")
    ),
    sprintf(
      "Class %s has %s members, where its weight implies %s. It lies mostly under other classes.",
      class_names(model)[is_thin],
      commas(sizes[is_thin]),
      commas(implied[is_thin])
    )
  )
}
