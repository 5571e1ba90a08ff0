# Series in which a value remembers the last. Such a model has its emission's block, with each
# state's autocorrelation `phi`, and the variance in its draws is that of an innovation.

autoregression_forms <- c("gradual", "abrupt", "none")
autoregressive_emissions <- c("gaussian", "flexible", "regression", "flexible_regression")

# The forms that the argument of `hidden_markov()` asks for.
check_autoregression <- function(autoregression, emission) {
  if (rlang::is_bool(autoregression)) {
    autoregression <- if (autoregression) autoregression_forms else "none"
  }
  if (!is.character(autoregression)) {
    fail(
      "{.arg autoregression} must be TRUE, FALSE, or some of {.val {autoregression_forms}}.",
      x = "It is {describe(autoregression)}."
    )
  }
  forms <- check_forms(autoregression, autoregression_forms)
  if (any(forms != "none") && !emission$family %in% autoregressive_emissions) {
    fail(
      "{.arg autoregression} applies only to measurements, and {.arg emission} is the
       {model_title(emission)} model.",
      i = "Use {.fn gaussian_mixture}, {.fn flexible_mixture} or a normal {.fn regression_mixture}.
           For counts or answers, give a regression the value before as a predictor."
    )
  }
  shares <- !is.null(emission$common) ||
    "shared" %in% c(emission$prior$residual, as.list(emission$forms)$residual)
  if (any(forms != "none") && shares) {
    fail(
      "{.arg autoregression} needs a regression whose states share nothing.",
      i = "Leave out {.arg common} and {.arg residual}, or give the regression the value before as a
           predictor instead."
    )
  }
  forms
}

# A prior names its autoregression only if it has one. `autoregression_forms` lists those to
# compare.
with_autoregression <- function(model, forms) {
  has_memory <- forms[1] != "none"
  model$family <- paste0(if (has_memory) "autoregressive_", emission_family(model))
  model$prior$autoregression <- if (has_memory) forms[1]
  model$autoregression_forms <- if (length(forms) > 1) forms
  model
}

emission_family <- function(model) {
  sub("^autoregressive_", "", model$family)
}

is_autoregressive <- function(model) {
  !is.null(model$prior$autoregression)
}

autoregression_label <- function(model) {
  if (is_autoregressive(model)) paste0(", ", model$prior$autoregression, " autoregression")
}

# A block's name comes from its family's, however long.
# nolint start: object_length_linter.
autoregressive_gaussian_block <- function() {
  autoregressive_block(gaussian_block())
}

autoregressive_regression_block <- function() {
  autoregressive_block(regression_block())
}

autoregressive_flexible_block <- function() {
  widened_series_block(flexible_block(), gaussian_block())
}

autoregressive_flexible_regression_block <- function() {
  widened_series_block(flexible_regression_block(), regression_block())
}
# nolint end

autoregressive_block <- function(block) {
  vary_block(
    block,
    title = function(model) paste0(block$title(model), autoregression_label(model)),
    prior_text = function(model) c(block$prior_text(model), "autocorrelations uniform"),
    check = function(model) {
      block$check(model)
      check_memory_of_series(model)
    },
    complete = function(prior, model) {
      prior <- block$complete(prior, model)
      # It keeps rows off one plane, which one column has no need of.
      prior$least_blurs <- if (!is.null(prior$least_blurs)) 0
      prior
    },
    variables = function(model) c(block$variables(model), list(phi = model_variable(c(-1, 1)))),
    coef = function(means, model) {
      c(block$coef(means, model), list(autocorrelations = by_classes(means$phi, model)))
    },
    simulate = function(...) simulate_autoregression(block, ...),
    conjugate = FALSE
  )
}

# The same for a `block` that widens a `normal` one. An outlier is also the next value's start, so
# no background could stand for it. Its innovations are not skewed.
widened_series_block <- function(block, normal) {
  vary_block(
    autoregressive_block(block),
    simulate = widened_block(autoregressive_block(normal), complete = NULL)$simulate,
    shape_parts = function(model) without_background_part(flexible_shape_parts(model)),
    shape = function(model) utils::modifyList(block$shape(model), list(background = NULL))
  )
}

check_memory_of_series <- function(model) {
  count <- ncol(model_outcome(model))
  if (count > 1) {
    fail(
      "{.arg autoregression} takes one column, and {.arg y} has {count} to model.",
      i = "Fit one at a time, or regress one on the others with {.fn regression_mixture}. Name any
           column that tells the series apart in {.arg sequence}."
    )
  }
  is_seen <- seen_rows(model)
  if (!any(is_seen & c(FALSE, is_seen)[model$previous + 1])) {
    fail(
      "No value of {.arg y} follows another in its series, so {.arg autoregression} cannot be
       learnt.",
      i = "Give each step a row, check {.arg sequence}, or leave {.arg autoregression} out."
    )
  }
}

# The `simulate()` of a normal `block`, run along each series. A value past a limit is remembered as
# that limit, and a row that has no mean is forgotten.
simulate_autoregression <- function(block, draws, sources, given, model, stretched = 1) {
  count <- nrow(model$y)
  before <- rep_len(replace(model$previous, model$previous == 0, NA), nrow(given)) +
    (seq_len(nrow(given)) - 1) %/% count * count
  mean_of <- function(rows) c(block$simulate(draws, sources, given[rows, , drop = FALSE], model, 0))
  values <- c(block$simulate(draws, sources, given, model, stretched))
  means <- mean_of(seq_along(values))
  last_means <- mean_of(before)
  phi <- c(at_sources(draws$phi, sources, model))
  is_entered <- model$prior$autoregression == "abrupt" & sources != sources[before]
  is_fresh <- is.na(values[before]) | is_entered
  values[is_fresh] <- (means + (values - means) / sqrt(1 - phi^2))[is_fresh]
  limits <- on_scale(model, 1, model$prior$columns[[1]]$limits %||% c(-Inf, Inf))$place
  steps <- rep_len(series_steps(model$previous)$step, length(values))
  for (rows in split(which(!is_fresh), steps[!is_fresh])) {
    last <- pmin.int(pmax.int(values[before[rows]], limits[1]), limits[2])
    values[rows] <- values[rows] + phi[rows] * (last - last_means[rows])
  }
  values
}

# The components with the variance of each state's values, in place of that of its innovations.
stationary_components <- function(components) {
  sample <- components$sample
  if (is.null(sample[["phi"]])) {
    return(components)
  }
  name <- intersect(c("Sigma", "sigma2"), names(sample))
  is_shared <- name %in% attr(sample, "shared")
  shape <- dim(sample[[name]])
  names <- dimnames(sample[[name]])
  sample[[name]] <- array(
    c(sample[[name]]) / c(1 - sample$phi^2),
    if (is_shared) append(shape, components$model$G, 1) else shape,
    if (is_shared) append(names, list(NULL), 1) else names
  )
  attr(sample, "shared") <- setdiff(attr(sample, "shared"), name)
  attr(sample, "components") <- union(attr(sample, "components"), name)
  replace(components, "sample", list(sample))
}
