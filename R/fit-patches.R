# Whether a class, or a trait, only patches a dependence that the model does not allow for: between
# two columns, or of some items on a covariate. Two classes then differ in those columns alone. That
# is only a hint, and the evidence of a model that allows for the dependence decides.

# The columns that hold this share of a difference are all that it is in.
telling_share <- 0.8

# A sentence that says so, with the call to run. NULL if there is no such class.
patch_line <- function(fit, units, effort) {
  model <- fit$run$model
  traits <- model$prior$traits %||% 0
  is_checked <- has_verdict(fit) && fit$G + traits > 1 && has_independent_rows(model)
  remedies <- if (is_checked && !has_formula(model)) dependence_remedies(fit$components)
  sizes <- intersect(fit$considered$G, seq_len(fit$G + traits))
  rivals <- lapply(remedies, function(own) {
    c(own, rival_evidence(own$call, sizes, fit, units, effort))
  })
  rivals <- Filter(function(rival) isTRUE(rival$lead > wider_lead), rivals)
  if (length(rivals) == 0) {
    return(NULL)
  }
  best <- rivals[[which.max(vapply(rivals, `[[`, 0, "lead"))]]
  finding(
    best$G < fit$G + traits,
    "%s exist only because %s. With that allowed for, G = %d has more evidence, by %.1f: use %s.",
    if (best$G < fit$G) "Some classes may" else "A trait may",
    best$cause,
    best$G,
    best$lead,
    backticked(paste("model =", call_text(best$call)))
  )
}

# For each way in which the columns that stand out could depend on something, its `cause` in words
# and the `call` of a model that allows for it.
dependence_remedies <- function(components) {
  model <- components$model
  names <- colnames(model_outcome(model))
  is_items <- model_kind(model) == "categories"
  correlated <- unname(c(equal = "shared", diagonal = "free")[model$prior$covariance %||% ""])
  # Plain classes with direct effects are no match for ordered answers of several levels.
  is_outmatched <- is_graded(model) && any(model$prior$levels > 2)
  if (
    is_outmatched || length(names) < 3 || anyDuplicated(names) || (!is_items && is.na(correlated))
  ) {
    return(NULL)
  }
  sets <- lapply(class_differences(components), function(sizes) names[leading_columns_of(sizes)])
  pairs <- unique(sets[lengths(sets) == 2])
  # A covariate may act directly on up to a third of the items. More than that is a class.
  affected <- intersect(names, unlist(sets[lengths(sets) <= max(2, length(names) / 3)]))
  covariates <- names(model$covariates$data)
  remedies <- list(
    if (length(pairs) > 0) {
      listed <- vapply(pairs, function(pair) paste(backticked(pair), collapse = " and "), "")
      call <- if (is_items) {
        effects <- split(vapply(pairs, `[`, "", 1), vapply(pairs, `[`, "", 2))
        call_with_effects(model, effects, as_items = unlist(effects))
      } else {
        chosen_model_call(replace(
          model,
          "prior",
          list(replace(model$prior, "covariance", correlated))
        ))
      }
      list(cause = paste(some_of(listed, 3), "depend on each other within a class"), call = call)
    },
    if (is_items && length(affected) > 0 && length(covariates) > 0) {
      list(
        cause = sprintf(
          "%s bears directly on %s",
          toString(backticked(covariates)),
          toString(backticked(affected))
        ),
        call = call_with_effects(
          model,
          lapply(stats::setNames(nm = affected), function(item) covariates)
        )
      )
    }
  )
  Filter(length, remedies)
}

# For each two classes, and for each trait, the size of their difference in each column.
class_differences <- function(components) {
  G <- components$model$G
  # A class's place in a column: the roots of its probabilities, or its standardised mean.
  place <- function(profile) {
    means <- matrix(colMeans(profile$draws, na.rm = TRUE), G)
    spread <- stats::sd(components$model$y[, profile$column], na.rm = TRUE)
    if (is.null(profile$levels)) means / (2 * spread) else sqrt(means)
  }
  places <- lapply(class_profiles(components), place)
  between <- function(pair) {
    vapply(places, function(own) sum((own[pair[1], ] - own[pair[2], ])^2), 0)
  }
  classes <- which(!components$empty)
  has_traits <- isTRUE(components$model$prior$traits > 0)
  c(
    if (length(classes) > 1) utils::combn(classes, 2, between, simplify = FALSE),
    if (has_traits) asplit(component_means(in_data_units(components))$loading^2, 2)
  )
}

# The positions of the fewest columns that hold most of a difference with these `sizes`, and of at
# least two.
leading_columns_of <- function(sizes) {
  rank <- order(-sizes)
  sort(rank[seq_len(max(sum(cumsum(sizes[rank]) < telling_share * sum(sizes)) + 1, 2))])
}

# The call of plain latent classes with some direct `effects` beside the model's own.
call_with_effects <- function(model, effects, as_items = NULL) {
  items <- union(names(model$direct), names(effects))
  both <- lapply(stats::setNames(nm = items), function(own) {
    union(model$direct[[own]], effects[[own]])
  })
  # An item need be marked as one only where its answers do not show that.
  answers <- lapply(model$coding, function(item) list(is.numeric(item$values), item$labels))
  is_plain <- length(unique(answers)) == 1
  switches <- list(
    prior = if (model$prior$prior != 1) model$prior$prior,
    concentration = if (model$prior$concentration != 1) model$prior$concentration,
    frequency = model$frequency,
    direct = direct_call(both, c(model$as_items, if (!is_plain) as_items))
  )
  model_call(model, switches)
}
