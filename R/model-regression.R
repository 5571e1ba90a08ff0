#' A mixture of linear regressions
#'
#' Each component has its own coefficients and its own variance of normal errors. The data are a
#' data frame. A row with a missing value says nothing, and is kept only for predictions. The
#' variables are `beta`, `sigma2` and `weight`.
#'
#' @param formula The regression, as for [lm()].
#' @param mean The prior mean of a component's coefficients. By default they are those of one
#'   regression on all the data.
#' @param kappa The weight of the prior on a component's coefficients, as a number of observations.
#' @param shape,scale The inverse gamma prior of a component's variance. By default the scale is a
#'   tenth of the residual variance of one regression on all the data.
#' @inheritParams mixthames-models
#'
#' @section The prior:
#' Given its variance, a component's coefficients are normal around `mean`, with the precision that
#' `kappa` average rows would give. This is Zellner's g-prior, so
#' rescaling or shifting a predictor changes no probability.
#'
#' @section Tied responses:
#' A flat line through a tied value would make a component of its own. So a response that occurs six
#' times or more stands for an interval, by the rule of [gaussian_mixture()]. Fewer ties gain too
#' little, since the prior keeps a variance from zero.
#'
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' x <- runif(150, 0, 10)
#' lines <- data.frame(x, y = ifelse(runif(150) < 0.5, 2 * x, 15 - x) + rnorm(150))
#' fit <- fit_mixture(lines, G = 1:3, model = regression_mixture(y ~ x))
#' coef(fit)
#' predict(fit, data.frame(x = c(0, 10)), type = "response")
#' plot(fit)
#' @export
regression_mixture <- function(
  formula,
  concentration = 1,
  mean = NULL,
  kappa = 0.01,
  shape = 1,
  scale = NULL
) {
  check_given(formula, "a formula such as `y ~ x`")
  if (!rlang::is_formula(formula, lhs = TRUE) || "|" %in% all.names(formula[[3]])[1]) {
    fail(
      "{.arg formula} must be a formula with a response and no groups, such as {.code y ~ x}.",
      x = "It is {if (is.language(formula)) deparse1(formula) else describe(formula)}."
    )
  }
  model <- new_model(
    "regression",
    mean = check_number(mean, null = TRUE, several = TRUE),
    kappa = check_positive(kappa),
    shape = check_shape(shape),
    scale = check_positive(scale, null = TRUE),
    concentration = check_concentration(concentration)
  )
  model$formula <- formula
  model
}

regression_family <- function() {
  new_family(
    title = function(model) paste0("regression (", deparse1(model$formula), ")"),
    kind = "response",
    roles = function(model, names) {
      predictors <- all.vars(model$formula[[3]])
      list(
        modelled = all.vars(model$formula[[2]]),
        predictor = if ("." %in% predictors) names else predictors
      )
    },
    is_bound_to_rows = has_outside_variables,
    read = read_regression,
    read_new = function(newdata, model) list(y = regression_matrix(newdata, model$coding)),
    outcome = regression_outcome,
    complete = complete_regression,
    internal = c("design", "ties"),
    widened = "coefficients",
    widen = function(prior, factor) scale_setting(prior, "kappa", factor^-2),
    variables = function(model) {
      list(
        beta = model_variable("real", list(colnames(model$y)[-1])),
        sigma2 = model_variable("positive")
      )
    },
    coef = function(means, model) {
      classes <- seq_len(model$G)
      list(
        coefficients = `rownames<-`(means$beta, classes),
        variances = stats::setNames(c(means$sigma2), classes)
      )
    },
    response = regression_lines,
    simulate = function(draws, sources, given, model) {
      means <- rowSums(at_sources(draws$beta, sources, model) * given[, -1])
      errors <- stats::rnorm(nrow(given)) * sqrt(at_sources(draws$sigma2, sources, model))
      c(means + errors, given[, -1])
    },
    # A steep common line would hide what is wrong with the errors.
    checked = function(y, model) {
      design <- y[, -1, drop = FALSE]
      residual <- y[, 1] - drop(design %*% model$prior$mean)
      list(alone = y[, 1, drop = FALSE], together = cbind(residual, design))
    },
    remedy = function(model) {
      "Try further terms in the formula, such as poly(x, 2), or the response on another scale, such
       as its logarithm."
    },
    plot = plot_regressions
  )
}

# Whether the formula has a variable for each row that is not a plain column of the data.
has_outside_variables <- function(y, model) {
  is_outside <- function(name) {
    if (name %in% colnames(y)) {
      return(is.data.frame(y) && is.matrix(y[[name]]))
    }
    NROW(get0(name, environment(model$formula) %||% emptyenv())) == NROW(y)
  }
  any(vapply(all.vars(model$formula), is_outside, NA))
}

regression_data <- function(y, arg) {
  if (!is.data.frame(y) && !(is.matrix(y) && !is.null(colnames(y)) && !is.table(y))) {
    fail(
      "{.arg {arg}} must be a data frame for a model with a formula or a subject.",
      x = "It is {describe(y)}."
    )
  }
  data_columns(y, arg)
  y <- as.data.frame(y)
  y[] <- lapply(y, without_missing_codes)
  y
}

read_regression <- function(y, model) {
  y <- regression_data(y, "y")
  frame <- with_formula(
    stats::model.frame(model$formula, y, na.action = stats::na.omit, drop.unused.levels = TRUE),
    "y"
  )
  coding <- formula_coding(frame, "formula")
  check_data(frame[1], "y")
  design <- stats::model.matrix(coding$terms, frame)
  coding$data <- y[intersect(all.vars(coding$terms), names(y))]
  values <- matrix(NA_real_, nrow(y), 1 + ncol(design))
  complete <- setdiff(seq_len(nrow(y)), attr(frame, "na.action"))
  known <- frame_matrix(frame, design, "y")
  check_design(known)
  values[complete, ] <- known
  colnames(values) <- colnames(known)
  coding$response <- replace(values[, 1, drop = FALSE], complete, frame[[1]])
  list(y = values, coding = coding)
}

regression_outcome <- function(model) {
  model$coding$response
}

# The response less any offset, and then the predictors.
frame_matrix <- function(frame, design, arg) {
  response <- stats::model.response(frame) %||% 0
  if (NCOL(response) > 1) {
    fail("The model's {.arg formula} must have a single response.", i = "Fit one at a time.")
  }
  values <- cbind(response - (stats::model.offset(frame) %||% 0), design)
  colnames(values) <- c(names(frame)[1], colnames(design))
  check_data(values, arg, missing = TRUE)
}

# The same for new data. With no `response`, the first column is minus the offset.
regression_matrix <- function(newdata, coding, response = TRUE) {
  newdata <- regression_data(newdata, "newdata")
  coding$terms <- if (response) coding$terms else stats::delete.response(coding$terms)
  absent <- setdiff(intersect(all.vars(coding$terms), names(coding$data)), names(newdata))
  with_formula(if (length(absent) > 0) stop("It has no column `", absent[1], "`."), "newdata")
  rows <- formula_design(newdata, coding, "newdata")
  frame_matrix(rows$frame, rows$design, "newdata")
}

check_design <- function(values) {
  design <- values[, -1, drop = FALSE]
  if (ncol(design) == 0 || nrow(design) <= ncol(design)) {
    fail(
      "{.arg y} has {nrow(design)} complete row{?s} for {ncol(design)} coefficient{?s}.",
      i = "The formula must have at least one coefficient, and fewer than there are rows."
    )
  }
  check_rank(design, "formula")
  if (qr(cbind(design, values[, 1]), tol = 1e-6)$rank == ncol(design)) {
    fail(
      "The response {.var {colnames(values)[1]}} is an exact function of the predictors.",
      i = "Check that the formula does not have it on both sides.
           If it lies far from zero, centre it."
    )
  }
}

complete_regression <- function(prior, y) {
  y <- y[stats::complete.cases(y), , drop = FALSE]
  design <- unname(y[, -1, drop = FALSE])
  pooled <- stats::lm.fit(design, y[, 1])
  if (!length(prior$mean) %in% c(0, 1, ncol(design))) {
    fail(
      "The model's {.arg mean} must have one value, or one for each of {.var {colnames(y)[-1]}}.",
      x = "It has {length(prior$mean)}."
    )
  }
  prior$mean <- rep_len(prior$mean %||% unname(pooled$coefficients), ncol(design))
  prior$design <- crossprod(design) / nrow(design)
  prior$scale <- prior$scale %||% (sum(pooled$residuals^2) / pooled$df.residual / 10)
  ties <- column_ties(sort(y[, 1]), 1, least_pile)
  prior$ties <- if (!is.null(ties)) list(ties)
  prior
}

# The mean response of each component, for each row of `newdata`.
regression_lines <- function(components, newdata) {
  coding <- components$model$coding
  values <- regression_matrix(newdata %||% coding$data, coding, response = FALSE)
  values[, -1, drop = FALSE] %*% t(component_coefficients(components)$coefficients) - values[, 1]
}

plot_regressions <- function(components, columns = NULL) {
  coding <- components$model$coding
  points <- plotted_points(components)
  points <- points[!is.na(coding$response[points$row]), ]
  data <- coding$data[points$row, , drop = FALSE]
  data[] <- lapply(data, function(x) if (is.character(x)) factor(x) else x)
  predictors <- intersect(all.vars(stats::delete.response(coding$terms)), names(data))
  predictors <- Filter(function(name) is.null(dim(data[[name]])), predictors)
  if (length(predictors) == 0) {
    fail("The regression has no predictor to draw its lines against.", i = "See {.fn coef}.")
  }
  is_number <- vapply(data[predictors], is.numeric, NA)
  name <- predictors[check_columns(columns %||% which.max(is_number), predictors, 1)[1]]
  # The other predictors are held at a middling value, and the points are moved to match.
  at <- function(values) {
    rows <- middling_rows(data, predictors, length(values))
    rows[[name]] <- values
    regression_lines(components, rows)
  }
  own <- cbind(seq_len(nrow(data)), points$class)
  points$x <- data[[name]]
  residuals <- coding$response[points$row] - regression_lines(components, data)[own]
  points$y <- residuals + at(points$x)[own]
  grid <- sort(unique(points$x))
  lines <- data.frame(
    x = grid,
    y = as.vector(at(grid)),
    class = rep(levels(points$class), each = length(grid))
  )
  canvas(points, ggplot2::aes(.data$x, .data$y, colour = .data$class, group = .data$class)) +
    ggplot2::geom_point(ggplot2::aes(size = .data$uncertainty), alpha = 0.6, shape = 16) +
    ggplot2::geom_line(data = stats::na.omit(lines)) +
    class_scale(components) +
    uncertainty_scale() +
    ggplot2::labs(
      x = name,
      y = paste0(colnames(coding$response), if (length(predictors) > 1) ", all else held fixed")
    )
}
