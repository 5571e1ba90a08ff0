# Direct effects on the items of latent classes. `direct` has the names of each such item's
# predictors, and `as_items` those that the user marked as items. `y` has the items, and then the
# predictors' design. `predictor_coding` has the levels of each predictor that is a category.

# The same as that of a covariate of membership.
direct_spread <- 1

# A model with the argument `direct` of `latent_class()`.
with_direct_effects <- function(model, direct) {
  if (is.null(direct)) {
    return(model)
  }
  if (is_graded(model) || any(trait_forms(model) > 0)) {
    fail(
      "{.arg direct} cannot be combined with {.arg traits} or {.arg ordinal}.",
      i = "Give {.fn fit_mixture} a list of both models, and their evidence will compare them."
    )
  }
  for (formula in if (is.list(direct) && length(direct) > 0) direct else list(direct)) {
    sides <- direct_sides(formula)
    model$direct[sides$items] <- lapply(sides$items, function(item) {
      union(model$direct[[item]], sides$predictors)
    })
    model$as_items <- c(model$as_items, sides$as_items)
  }
  model$family <- "direct"
  model$prior$direct_sd <- direct_spread
  model
}

direct_sides <- function(formula) {
  listed <- function(side) {
    if (rlang::is_call(side, c("+", "cbind"))) {
      do.call(c, lapply(as.list(side)[-1], listed))
    } else {
      c(side)
    }
  }
  sides <- if (rlang::is_formula(formula, lhs = TRUE)) lapply(as.list(formula)[-1], listed)
  is_marked <- vapply(sides[[2]], rlang::is_call, NA, "item", n = 1)
  names <- c(sides[[1]], sides[[2]][!is_marked], lapply(sides[[2]][is_marked], `[[`, 2))
  if (is.null(sides) || !all(vapply(names, is.name, NA)) || "." %in% all.vars(formula)) {
    fail(
      "{.arg direct} must be a formula of columns, such as {.code item1 ~ sex + age}, or a list of
       those.",
      x = "It has {if (is.language(formula)) deparse1(formula) else describe(formula)}.",
      i = "Give an interaction or a logarithm a column of its own."
    )
  }
  list(
    items = all.vars(formula[[2]]),
    predictors = all.vars(formula[[3]]),
    as_items = unlist(lapply(sides[[2]][is_marked], all.vars))
  )
}

direct_predictors <- function(model) {
  unique(unlist(model$direct, use.names = FALSE))
}

# The argument that gives a model's direct effects, as a call.
direct_call <- function(direct, as_items = NULL) {
  of_item <- function(item, predictors) {
    term <- function(name) if (name %in% as_items) call("item", as.name(name)) else as.name(name)
    call("~", as.name(item), Reduce(function(a, b) call("+", a, b), lapply(predictors, term)))
  }
  calls <- unname(Map(of_item, names(direct), direct))
  if (length(calls) == 1) calls[[1]] else if (length(calls) > 1) as.call(c(quote(list), calls))
}

direct_block <- function() {
  plain <- latent_class_block()
  vary_block(
    plain,
    title = function(model) {
      effects <- paste(names(model$direct), "~", vapply(model$direct, paste, "", collapse = " + "))
      sprintf("latent class (direct %s)", some_of(effects, 3))
    },
    prior_text = function(model) {
      c(plain$prior_text(model), "direct effects of standardised predictors standard normal")
    },
    read = read_direct,
    complete = complete_direct,
    variables = function(model) {
      effects <- model_variable("real", list(direct_effects(model)$label), "shared")
      c(plain$variables(model), list(direct = effects))
    },
    coef = function(means, model) c(plain$coef(means, model), list(direct = c(means$direct))),
    simulate = simulate_direct,
    remedy = "Try more classes, or the direct effects that summary() shows as `dependence`."
  )
}

predictor_design <- function(model, y = model$y) {
  y[, -seq_along(model$coding), drop = FALSE]
}

# The name of the predictor that each column of that design comes from.
predictor_sources <- function(model) {
  widths <- vapply(model$predictor_coding, function(own) max(length(own$labels) - 1, 1), 0)
  rep(names(widths), widths)
}

# For each item, the columns of that design which bear on it.
item_predictors <- function(model) {
  sources <- predictor_sources(model)
  lapply(names(model$coding), function(item) which(sources %in% model$direct[[item]]))
}

# A row for each effect, in the order of the draws: its `item`, its `column` and its `label`.
direct_effects <- function(model) {
  of_item <- function(item, columns) {
    levels <- model$coding[[item]]$labels[-1]
    effects <- expand.grid(level = levels, column = columns, stringsAsFactors = FALSE)
    terms <- colnames(predictor_design(model))[effects$column]
    name <- paste0(names(model$coding)[item], "=", effects$level, ",", terms, recycle0 = TRUE)
    data.frame(item = rep(item, nrow(effects)), column = effects$column, label = name)
  }
  do.call(rbind, Map(of_item, seq_along(model$coding), item_predictors(model)))
}

complete_direct <- function(prior, model) {
  design <- predictor_design(model)
  copies <- row_copies(model) * !is.na(design)
  prior$predictor_means <- unname(colSums(copies * design, na.rm = TRUE) / colSums(copies))
  gaps <- sweep(design, 2, prior$predictor_means)
  gaps[is.na(gaps)] <- 0
  prior$predictor_sds <- unname(sqrt(colSums(copies * gaps^2) / (colSums(copies) - 1)))
  for (name in colnames(design)[!(prior$predictor_sds > 0) %in% TRUE]) {
    fail(
      "In {.arg direct}, the predictor {.var {name}} does not vary, so it has no effect to learn.",
      i = "Leave it out, or drop the levels that nobody chose."
    )
  }
  for (columns in Filter(length, item_predictors(model))) {
    check_rank(gaps[, columns, drop = FALSE], "direct")
  }
  prior$predictor_reaches <- unname(apply(abs(gaps), 2, max)) / prior$predictor_sds
  prior$predictors <- lapply(item_predictors(model), function(columns) list(columns = columns))
  prior
}
