# A model's form and shape in a few plain words.

covariance_words <- c(
  free = "each have their own spreads and correlations",
  similar = "have much the same spreads and correlations",
  shared = "have the same spreads and correlations",
  diagonal = "each have their own spreads, with no correlations",
  equal = "have the same spreads, with no correlations",
  proportional = "have the same correlations, and some are wider than others",
  factor = "share the factors behind their correlations, and each has its own noise"
)

# What the form of covariance says of the classes. NULL for a model that has none, or one class.
form_text <- function(model) {
  measured <- sum(vapply(model_columns(model), `[[`, "", "kind") == "measurements")
  form <- if (isTRUE(model$prior$shared_factors == 0)) "diagonal" else model$prior$covariance
  words <- covariance_words[names(covariance_words) %in% form]
  if (measured == 1) {
    words <- sub("spreads.*", "spread", words)
  }
  finding(length(words) > 0 && measured > 0 && model$G > 1, "The classes %s.", words)
}

# The shape's sentences, with one for all the columns that have a scale if there are several.
brief_shape_text <- function(model) {
  lines <- shape_text(model)
  is_scale <- grepl(" is modelled on a .* scale", lines)
  if (sum(is_scale) < 3) {
    return(lines)
  }
  names <- sub(" is modelled on a .*", "", lines[is_scale])
  c(
    sprintf("Skew is taken out of %s, each by a scale of its own.", some_of(names, 6)),
    lines[!is_scale]
  )
}
