# What the draws of a model with direct effects say of its items.

# The standardised predictors of some rows. One that is missing stands at its mean.
standard_predictors <- function(model, y = model$y) {
  design <- t(
    (t(predictor_design(model, y)) - model$prior$predictor_means) / model$prior$predictor_sds
  )
  replace(design, is.na(design), 0)
}

# The factor on the odds of each level of an item. Both the `design` and the `effects` have a row
# for each result.
direct_factors <- function(item, design, effects, model) {
  all <- direct_effects(model)
  own <- which(all$item == item)
  terms <- effects[, own, drop = FALSE] * design[, all$column[own], drop = FALSE]
  free <- model$prior$levels[item] - 1
  cbind(1, exp(terms %*% outer(rep_len(seq_len(free), length(own)), seq_len(free), `==`)))
}

simulate_direct <- function(draws, sources, given, model) {
  effects <- at_any_sources(draws$direct, sources, model, TRUE)
  items <- names(model$coding)
  for (j in match(
    union(setdiff(items, names(model$direct)), simulation_order(model$direct)),
    items
  )) {
    odds <- at_sources(draws[[item_variables(model)[j]]], sources, model)
    if (items[j] %in% names(model$direct)) {
      odds <- odds * direct_factors(j, standard_predictors(model, given), effects, model)
    }
    given[, j] <- draw_categories(odds)
    own <- length(items) + which(predictor_sources(model) == items[j])
    given[, own] <- if (length(own) > 0) predictor_columns(given[, j], model$coding[[j]], "") else 0
  }
  given
}

# The components with each class's probabilities averaged over its members' predictors, and with
# the effects of one unit of those.
with_averaged_effects <- function(components) {
  model <- components$model
  if (is.null(model$direct)) {
    return(components)
  }
  sample <- components$sample
  rows <- scattered_observations(model, 2000)
  design <- standard_predictors(model)[rows, , drop = FALSE]
  members <- memberships(components, model)[rows, , drop = FALSE] + 1e-12
  for (j in which(names(model$coding) %in% names(model$direct))) {
    # Predictors within a fifth of a standard deviation of each other are taken together.
    codes <- row_codes(round(5 * design[, model$prior$predictors[[j]]$columns, drop = FALSE]))
    places <- rowsum(design, codes) / tabulate(codes)
    shares <- proportions(rowsum(members, codes), 2)
    chances <- sample[[item_variables(model)[j]]]
    at_place <- function(at) {
      place <- places[rep(at, nrow(chances)), , drop = FALSE]
      factors <- direct_factors(j, place, sample$direct, model)
      odds <- chances * c(for_each_class(factors, sample))
      odds / c(rowSums(odds, dims = 2)) * rep(shares[at, ], each = nrow(chances))
    }
    sample[[item_variables(model)[j]]][] <- Reduce(`+`, lapply(seq_len(nrow(places)), at_place))
  }
  sample$direct[] <- t(t(sample$direct) / model$prior$predictor_sds[direct_effects(model)$column])
  replace(components, "sample", list(sample))
}
