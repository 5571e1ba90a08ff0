# The forms of `latent_class()` that take the answers as ordered, and may give them traits.

most_traits <- 2
# The probability of more answers than this could be too small to hold.
most_trait_items <- 500

# A loading of 1.5 gives an answer's latent response a correlation of 0.64 with the trait, which is
# usual in a questionnaire. Twice that is still within reach.
loading_spread <- 1.5

check_traits <- function(traits) {
  if (!is.numeric(traits) || length(traits) == 0 || !all(traits %in% 0:most_traits)) {
    fail(
      "{.arg traits} must be one or more of 0, 1 and 2.",
      x = "It is {describe(traits)}.",
      i = "If the items measure more traits than that, fit each scale on its own."
    )
  }
  unique(as.integer(traits))
}

# The number of traits in each form of a model.
trait_forms <- function(model) {
  (if (is.list(model$forms)) model$forms$traits) %||% model$prior$traits %||% 0L
}

is_graded <- function(model) {
  isTRUE(model[["ordinal"]]) || isTRUE(model$prior$traits > 0)
}

# A form of `latent_class()` in the family that its settings call for. Any other model stays as it
# is. A shift has the variance that the log odds of a yes have in the plain form.
with_item_family <- function(model) {
  if (is.null(model$prior[["traits"]])) {
    return(model)
  }
  if (is_graded(model)) {
    model$family <- "graded"
    model$prior$shift_sd <- sqrt(2 * trigamma(model$prior$prior))
    model$prior$loading_sd <- loading_spread
  } else {
    model$family <- "latent_class"
    model$prior[c("traits", "shift_sd", "loading_sd")] <- NULL
  }
  model
}

items_title <- function(model) {
  traits <- model$prior$traits %||% 0
  if (traits > 0) {
    paste("latent class with", traits_text(traits))
  } else {
    paste0(if (is_graded(model)) "ordinal ", "latent class")
  }
}

traits_text <- function(traits) {
  c("one trait", "two traits")[traits]
}

graded_block <- function() {
  vary_block(
    latent_class_block(),
    prior_text = graded_prior_text,
    variables = graded_variables,
    coef = function(means, model) {
      loadings <- if (model$prior$traits > 0) list(loadings = means$loading)
      c(latent_class_block()$coef(means, model), loadings)
    },
    simulate = simulate_graded,
    shape_text = function(model) {
      finding(
        model$prior$traits > 0,
        "The members of a class differ along %s, on which their answers depend. %s",
        sub(" ", " continuous ", traits_text(model$prior$traits)),
        if (model$G == 1) {
          "With one class, that is a continuum: the item response model."
        } else {
          "The classes differ in more than that."
        }
      )
    },
    remedy = "Try more classes, or `traits = 1:2`. If two items ask much the same, drop one. If the
      levels are not in order, make them so.",
    conjugate = FALSE
  )
}

graded_prior_text <- function(model) {
  prior <- model$prior
  toString(c(
    sprintf("each item's log odds in a class normal with sd %.3g", prior$shift_sd),
    if (any(prior$levels > 2)) "the gaps between its levels gamma",
    if (prior$traits > 0) sprintf("its loadings normal with sd %g", prior$loading_sd)
  ))
}

graded_variables <- function(model) {
  items <- make.unique(as.character(colnames(model$y)))
  of_item <- function(name, item) {
    paste(name, item$labels[-c(1, length(item$labels))], sep = ",", recycle0 = TRUE)
  }
  middle <- unlist(Map(of_item, items, model$coding), use.names = FALSE)
  c(
    list(shift = model_variable("real", list(items), width = c(shift_sd = 1))),
    if (length(middle) > 0) list(gap = model_variable("positive", list(middle), "shared")),
    if (model$prior$traits > 0) list(loadings = loadings_variable(items, model$prior$traits))
  )
}

# For each item, the draws of its cuts. They have a mean of zero.
item_cuts <- function(draws, model) {
  owners <- rep(seq_along(model$coding), model$prior$levels - 2)
  of_item <- function(j) {
    own <- if (j %in% owners) draws$gap[, owners == j, drop = FALSE]
    gaps <- cbind(numeric(nrow(draws$shift)), own)
    cuts <- gaps %*% upper.tri(diag(ncol(gaps)), diag = TRUE)
    cuts - rowMeans(cuts)
  }
  lapply(seq_along(model$coding), of_item)
}

simulate_graded <- function(draws, sources, given, model) {
  draw <- (sources - 1) %% nrow(draws$shift) + 1
  responses <- at_sources(draws$shift, sources, model)
  responses <- responses + stats::rlogis(length(responses))
  if (model$prior$traits > 0) {
    loadings <- whole_loadings(draws$loadings, model$prior$traits)
    responses <- responses + simulate_factors(loadings, sources)
  }
  answers <- function(cuts, j) 1 + rowSums(responses[, j] > cuts[draw, , drop = FALSE])
  unlist(Map(answers, item_cuts(draws, model), seq_len(ncol(responses))))
}
