# Chances of membership that depend on covariates, by a multinomial logit. Each class has its own
# slopes on the standardised covariates, in the variable `membership`.

# A formula of covariates, or NULL if it has none.
check_covariates <- function(formula, arg = deparse(substitute(formula))) {
  if (is.null(formula)) {
    return(NULL)
  }
  if (!rlang::is_formula(formula, lhs = FALSE) || any(c(".", "|") %in% all.names(formula))) {
    fail(
      "{.arg {arg}} must be a formula that names its covariates, such as {.code ~ age + sex}.",
      x = "It is {if (is.language(formula)) deparse1(formula) else describe(formula)}."
    )
  }
  terms <- stats::terms(formula)
  if (attr(terms, "intercept") == 0 || !is.null(attr(terms, "offset"))) {
    fail("{.arg {arg}} must keep its intercept, and can have no offset.")
  }
  if (length(attr(terms, "term.labels")) > 0) formula
}

# The columns of `y` that the covariates of some `units` come from. A name inside a call may be a
# constant instead, as `k` is in `poly(age, k)`.
covariate_names <- function(units, y) {
  formula <- units$membership
  if (is.null(formula) || !is.null(units$covariates)) {
    return(names(units$covariates$data))
  }
  bare <- vapply(Filter(is.name, term_variables(stats::terms(formula))), as.character, "")
  is_constant <- function(name) {
    value <- get0(name, environment(formula) %||% globalenv())
    !is.null(value) && !is.function(value) && NROW(value) != NROW(y)
  }
  names <- all.vars(formula)
  setdiff(names, Filter(is_constant, setdiff(names, c(bare, colnames(y)))))
}

# The fields that were read from `y`, with the design of their units. The data themselves also set
# the `covariates`, by which new data are read, and the prior of the slopes.
with_covariates <- function(fields, y, model, arg) {
  if (arg == "y") {
    read <- formula_data(y, list(model$membership), "membership")
    data <- unit_covariates(read$data, fields$units)
    fields$covariates <- c(covariate_coding(data, model$membership), read["labels"])
    fields$prior <- fields$prior %||% model$prior
    # The logarithm of a gamma variable has the variance of the intercepts, so the weights at the
    # mean covariates are nearly Dirichlet, as they are in the model without covariates.
    slopes <- rep(1, length(fields$covariates$spread) - 1)
    fields$prior$slope_variances <- c(trigamma(model$prior$concentration), slopes)
  } else {
    data <- formula_newdata(y, model$covariates, covariate_names(model, y), "membership")
    data <- unit_covariates(data, fields$units)
  }
  fields$units$design <- standard_design(data, fields$covariates %||% model$covariates, arg)
  fields
}

# The covariates of each unit.
unit_covariates <- function(data, units) {
  own <- data[!duplicated(units$of_row), , drop = FALSE]
  for (name in names(data)) {
    row <- which(!(data[[name]] == own[[name]][units$of_row]) %in% TRUE)[1]
    if (!is.na(row)) {
      fail(
        "The covariate {.var {name}} is missing in row {row}, or is not that of its subject's first
         row.",
        i = "A subject has one class, so {.arg membership} needs one known value in all its rows."
      )
    }
  }
  own
}

covariate_coding <- function(data, membership) {
  coding <- formula_coding(membership, data, "membership")
  design <- formula_design(data, coding, "y", "membership")$design
  check_data(design, "covariates")
  check_rank(design, "membership")
  c(coding, list(data = data), design_scaling(design))
}

# The `centre` and `spread` that standardise every column of a design but its intercept, where its
# rows have these `copies`.
design_scaling <- function(design, copies = NULL) {
  moments <- data_moments(design[, -1, drop = FALSE], copies)
  list(centre = c(0, moments$mean), spread = c(1, sqrt(diag(moments$covariance))))
}

scaled_design <- function(design, scaling) {
  t((t(design) - scaling$centre) / scaling$spread)
}

standard_design <- function(data, covariates, arg) {
  design <- formula_design(data, covariates, arg, "membership")$design
  scaled_design(check_data(design, "covariates"), covariates)
}

membership_prior_text <- function(model) {
  if (!is.null(model$membership)) {
    " Each class's slopes on the standardised covariates are standard normal."
  }
}

# The chance of each class for each row of a `design`, under one draw.
class_chances <- function(design, slopes, draw) {
  predictors <- tcrossprod(design, matrix(slopes[draw, , ], ncol(slopes)))
  odds <- exp(predictors - predictors[cbind(seq_len(nrow(design)), max.col(predictors, "first"))])
  odds / rowSums(odds)
}

# The components with weights in place of any slopes: each class's mean chance over the units.
with_mean_chances <- function(components) {
  sample <- components$sample
  if (is.null(components$model$membership) || !is.null(sample[["weight"]])) {
    return(components)
  }
  design <- components$model$units$design
  copies <- components$model$copies %||% rep(1, nrow(design))
  # Of many units, some will do.
  if (nrow(design) > 5000) {
    copies <- tabulate(row_at(copies, scattered_rows(sum(copies), 5000)), nrow(design))
  }
  design <- design[copies > 0, , drop = FALSE]
  shares <- proportions(copies[copies > 0])
  of_draw <- function(draw) drop(shares %*% class_chances(design, sample$membership, draw))
  sample$weight <- do.call(rbind, lapply(seq_len(nrow(sample$membership)), of_draw))
  sample$membership <- NULL
  components$sample <- sample
  components
}

# For each class but the `reference`, the factor by which one unit of each term multiplies its odds
# against that class. NULL for a model with no covariates.
odds_ratios <- function(components, reference, level) {
  model <- components$model
  if (is.null(model$membership)) {
    check_applies(if (!isTRUE(reference == 1)) reference, FALSE, "with `membership`", "reference")
    return(NULL)
  }
  reference <- check_reference(reference, model)
  terms <- colnames(model$units$design)
  ratios <- expand.grid(term = seq_along(terms)[-1], class = seq_len(model$G)[-reference])
  slopes <- components$sample$membership
  quantiles <- function(term, class) {
    logs <- (slopes[, class, term] - slopes[, reference, term]) / model$covariates$spread[term]
    is_empty <- any(components$empty[c(class, reference)])
    exp(stats::quantile(logs, (1 + c(0, -1, 1) * level) / 2, names = FALSE)) *
      if (is_empty) NA else 1
  }
  figures <- matrix(as.double(mapply(quantiles, ratios$term, ratios$class)), 3)
  data.frame(
    class = as_classes(ratios$class, model),
    term = terms[ratios$term],
    estimate = figures[1, ],
    lower = figures[2, ],
    upper = figures[3, ]
  )
}

plot_membership <- function(components, columns = NULL) {
  covariates <- components$model$covariates %||%
    fail("The fit has no covariates to draw.", i = "Give {.fn fit_mixture} a {.arg membership}.")
  data <- covariates$data
  name <- names(data)[check_columns(columns, names(data), 1)[1]]
  values <- sort(unique(data[[name]]))
  is_smooth <- is.numeric(values) && length(values) > fewest_telling_values
  values <- if (is_smooth) seq(values[1], max(values), length.out = 60) else values
  rows <- middling_rows(data, names(data), length(values))
  rows[[name]] <- values
  design <- standard_design(rows, covariates, "y")
  slopes <- components$sample$membership
  chances <- vapply(
    evenly(nrow(slopes), 400),
    function(draw) c(class_chances(design, slopes, draw)),
    numeric(length(values) * ncol(slopes))
  )
  curves <- data.frame(
    x = rep(values, ncol(slopes)),
    class = factor(rep(seq_len(ncol(slopes)), each = length(values))),
    draw_intervals(t(chances))
  )
  class_canvas(curves, ggplot2::aes(.data$x, .data$mean), components) +
    (if (is_smooth) band_layers() else interval_layers(0.4)) +
    ggplot2::expand_limits(y = 0:1) +
    ggplot2::labs(
      x = paste0(name, if (ncol(data) > 1) ", all else held fixed"),
      y = "Probability, with 95% interval"
    )
}
