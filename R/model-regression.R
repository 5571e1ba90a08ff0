#' A mixture of regressions, or of growth curves
#'
#' Each component has its own coefficients and, for a normal response, its own variance of errors.
#' The data are a data frame. A row with a missing value says nothing, and is kept only for
#' predictions. The variables are `beta`, any `sigma2` and `D`, and `weight`.
#'
#' @param formula The regression, as for [glm()]. For a normal response it may have one term of
#'   random effects, such as `(1 + t | id)`. A `.` stands for all other columns but those of
#'   subjects, frequencies and covariates of membership. Labelled numbers, as from haven, are
#'   categories, unless the formula computes with them, as in `as.numeric(x)`. A fit keeps a copy of
#'   each object that the formula uses, and nothing else of its environment.
#' @param concentration The parameter of the weights' symmetric Dirichlet prior, or `Inf` for equal
#'   weights. For counts it is 4 by default, so that a few odd ones make no class.
#' @param mean The prior mean of a component's coefficients. By default they are those of one
#'   regression on all the data.
#' @param kappa The weight of the prior on a component's coefficients, as a number of observations.
#'   By default it is 0.01, or 0.1 with random effects, or 0.25 for counts.
#' @param shape,scale The inverse gamma prior of a component's variance. By default the scale is a
#'   tenth of the residual variance of one regression on all the data, or a hundredth with random
#'   effects.
#' @param family [gaussian()], [poisson()] with its log link, or [binomial()] with its logit.
#'
#' @section The prior:
#' Given its variance, a component's coefficients are normal around `mean`, with the precision that
#' `kappa` average rows would give. This is Zellner's g-prior, so
#' rescaling or shifting a predictor changes no probability.
#'
#' @section Counts and yes/no answers:
#' A Poisson regression takes its exposure as `offset(log(exposure))`. A binomial one takes
#' `cbind(successes, failures)`, or answers with two values. One answer alone cannot show classes,
#' so those need a `subject` with several. In the prior, a row is a count with a mean of
#' one, or the toss of a fair coin. The default `mean` is the first step of `glm()` on all the data.
#'
#' @section Random effects:
#' With `(1 + t | id)`, the rows of each `id` share a class, and have normal effects on those terms,
#' which are integrated out. This is a growth mixture. Visits may be uneven or missing. The classes
#' share the effects' covariance `D` and the errors' variance, as lcmm's do by default.
#'
#' Let s be the residual standard deviation of one regression on all the data. In the prior of the
#' coefficients, a row counts as if its errors had that. `D` is inverse Wishart, with one degree of
#' freedom above its order, and a scale at which each effect adds s^2/10 to a row's variance.
#'
#' @section Factors:
#' Each level of a factor has its own coefficient, so its classes can be paired with those of the
#' other levels in many ways. These are [rival groupings][summary.mixthames_mixture], which the data
#' may hardly tell apart. With several factors and three classes or more, the search can miss the
#' best, and leave the log evidence a few units too low without a finding. Compare two seeds, and if
#' they differ set `options(mixthames.search_effort = 10)`.
#'
#' @section Tied responses:
#' A flat line through a tied value would make a component of its own. So, without random effects, a
#' normal response that occurs six times or more stands for an interval, by the rule of
#' [gaussian_mixture()]. Fewer ties gain too little, since the prior keeps a variance from zero.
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
  scale = NULL,
  family = stats::gaussian()
) {
  check_given(formula, "a formula such as `y ~ x`")
  parts <- split_random_effects(formula)
  response <- check_response_family(family)
  if (response != "gaussian" && !(missing(shape) && is.null(scale) && is.null(parts$random))) {
    fail(
      "A {response} regression has no random effects, and no {.arg shape} or {.arg scale}.",
      i = "For rows that share a class, give {.fn fit_mixture} a {.arg subject}."
    )
  }
  kind <- if (response != "gaussian") {
    "generalised"
  } else if (is.null(parts$random)) {
    "regression"
  } else {
    "growth"
  }
  usual <- usual_settings[[kind]]
  model <- new_model(
    kind,
    mean = check_number(mean, null = TRUE, several = TRUE),
    kappa = if (missing(kappa)) usual$kappa else check_positive(kappa),
    shape = check_shape(shape),
    scale = check_positive(scale, null = TRUE),
    concentration = if (missing(concentration)) {
      usual$concentration
    } else {
      check_concentration(concentration)
    }
  )
  if (kind == "generalised") {
    model$prior <- c(model$prior[c("mean", "kappa", "concentration")], response = response)
  }
  model[names(parts)] <- parts
  model
}

usual_settings <- list(
  regression = list(kappa = 0.01, concentration = 1),
  growth = list(kappa = 0.1, concentration = 1),
  generalised = list(kappa = 0.25, concentration = 4)
)

# Beside the hooks of `new_family()`, a regression has these:
# * `columns(frame, design, data, model, arg)` makes `y` of the rows of a model frame, and
#   `design(y, model)` takes the predictors out of that;
# * `mean_response(y, predictors, model)` turns linear predictors into means, and
#   `on_line(y, coding)` has the responses on their scale.
regression_family <- function() {
  new_family(
    title = function(model) paste0("regression (", deparse1(model$formula), ")"),
    kind = "response",
    roles = function(model, names) {
      # New data need not have a column that the formula removes.
      names <- union(names, setdiff(all.vars(model$formula), "."))
      terms <- without_removed_variables(formula_terms(model$formula, names))
      modelled <- all.vars(model$formula[[2]])
      list(modelled = modelled, predictor = c(names_in_terms(terms), all.vars(model$random)))
    },
    is_bound_to_rows = has_outside_variables,
    read = read_regression,
    read_new = function(newdata, model) list(y = regression_matrix(newdata, model)),
    columns = function(frame, design, data, model, arg) frame_matrix(frame, design, arg),
    design = function(y, model) y[, -1, drop = FALSE],
    mean_response = function(y, predictors, model) predictors - y[, 1],
    on_line = function(y, coding) coding$response,
    check_rows = check_design,
    outcome = regression_outcome,
    complete = complete_regression,
    internal = c("design", "ties"),
    widened = "coefficients",
    widen = function(prior, factor) scale_setting(prior, "kappa", factor^-2),
    variables = function(model) {
      list(
        beta = model_variable("real", list(colnames(design_of(model)))),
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
    as_given = function(y, model) {
      offsets <- model$coding$response - model$y[, 1]
      as.data.frame(offsets + y[, 1])
    },
    fitted = function(components, chances, model) {
      lines <- regression_lines(components)
      cbind(rowSums((chances * lines)[, !components$empty, drop = FALSE]))
    },
    observed = function(components, model) cbind(family_of(model)$on_line(model$y, model$coding)),
    frame = function(model) formula_design(model$coding$data, model$coding, "y")$frame,
    simulate = function(draws, sources, given, model) {
      means <- rowSums(at_sources(draws$beta, sources, model) * given[, -1])
      errors <- stats::rnorm(nrow(given)) * sqrt(at_sources(draws$sigma2, sources, model))
      c(means + errors, given[, -1])
    },
    # A steep common line would hide what is wrong with the errors.
    checked = function(y, model) {
      design <- design_of(model, y)
      residual <- y[, 1] - drop(design %*% model$prior$mean)
      list(alone = y[, 1, drop = FALSE], together = cbind(residual, design))
    },
    remedy = function(model) {
      "Try further terms in the formula, such as poly(x, 2), or the response on another scale, such
       as its logarithm."
    },
    plot = plot_regressions,
    plot_profiles = plot_mean_responses
  )
}

design_of <- function(model, y = model$y) {
  family_of(model)$design(y, model)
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

read_regression <- function(y, model) {
  formulas <- model[intersect(c("formula", "random"), names(model))]
  # A yes/no answer is the only response that can be a category.
  numbers <- if (!is_binomial(model)) all.vars(model$formula[[2]])
  read <- formula_data(y, formulas, "formula", numbers)
  formulas$formula <- formula_terms(model$formula, colnames(y))
  is_complete <- complete_rows(formulas, read$data)
  if (!any(is_complete)) {
    fail("{.arg y} has 0 complete rows.", i = "Drop the predictors that are mostly missing.")
  }
  coding <- formula_coding(formulas$formula, read$data, "formula", is_complete)
  coding$random <- if (!is.null(model$random)) random_coding(model$random, read$data, is_complete)
  used <- c(names_in_terms(coding$terms), all.vars(model$random))
  coding$data <- read$data[intersect(used, names(read$data))]
  coding$labels <- read$labels[intersect(used, names(read$labels))]
  model$coding <- coding
  rows <- formula_design(coding$data, coding, "y")
  # An incomplete row may hold anything, such as the logarithm of zero.
  rows$frame[!is_complete, ] <- NA
  rows$design[!is_complete, ] <- NA
  values <- family_of(model)$columns(rows$frame, rows$design, coding$data, model, "y")
  values[!is_complete, ] <- NA
  coding$response <- values[, 1, drop = FALSE]
  if (!family_of(model)$discrete) {
    coding$response[] <- as.vector(rows$frame[[1]])
  }
  list(y = values, coding = coding)
}

regression_outcome <- function(model) {
  model$coding$response
}

# The response less any offset, and then the predictors.
frame_matrix <- function(frame, design, arg) {
  response <- stats::model.response(frame) %||% 0
  if (is_text(response)) {
    check_data(frame[1], arg)
  }
  if (NCOL(response) > 1) {
    fail("The model's {.arg formula} must have a single response.", i = "Fit one at a time.")
  }
  values <- cbind(as.vector(response) - (stats::model.offset(frame) %||% 0), design)
  colnames(values) <- c(names(frame)[1], colnames(design))
  check_data(values, arg, missing = TRUE)
}

# The same for other rows, which are `arg`. With no `response`, that counts as zero. With one, a row
# that lacks any value says nothing, as in the data.
regression_matrix <- function(newdata, model, response = TRUE, arg = "newdata") {
  coding <- model$coding
  coding$terms <- if (response) coding$terms else stats::delete.response(coding$terms)
  names <- intersect(c(names_in_terms(coding$terms), all.vars(model$random)), names(coding$data))
  newdata <- formula_newdata(newdata, coding, names, "formula")
  rows <- formula_design(newdata, coding, arg)
  values <- family_of(model)$columns(rows$frame, rows$design, newdata, model, arg)
  values[response & !stats::complete.cases(values), ] <- NA
  values
}

check_design <- function(model) {
  values <- stats::na.omit(model$y)
  design <- design_of(model, values)
  count <- sum(row_copies(model)[seen_rows(model)])
  if (ncol(design) == 0 || count <= ncol(design)) {
    fail(
      "{.arg y} has {count} complete row{?s} for {ncol(design)} coefficient{?s}.",
      i = "The formula must have at least one coefficient, and fewer than there are rows."
    )
  }
  check_rank(design, "formula")
  is_exact <- qr(cbind(design, values[, 1]), tol = 1e-6)$rank == ncol(design)
  if (is_exact && !family_of(model)$discrete) {
    fail(
      "The response {.var {colnames(values)[1]}} is an exact function of the predictors.",
      i = "Check that the formula does not have it on both sides.
           If it lies far from zero, centre it."
    )
  }
}

complete_regression <- function(prior, y, copies) {
  copies <- copies[stats::complete.cases(y)]
  y <- stats::na.omit(y)
  pooled <- pooled_regression(prior, y[, 1], y[, -1, drop = FALSE], copies)
  prior[c("mean", "design")] <- pooled[c("mean", "design")]
  prior$scale <- prior$scale %||% (pooled$variance / 10)
  ties <- column_ties(value_runs(y[, 1], copies), 1, least_pile)
  prior$ties <- if (!is.null(ties)) list(ties)
  prior
}

# One regression on all the rows: the prior's `mean`, the mean cross-products of the `design`, and
# the residual `variance`. A row may have `copies`, and each of those a weight.
pooled_regression <- function(prior, response, design, copies = NULL, weights = 1) {
  if (!length(prior$mean) %in% c(0, 1, ncol(design))) {
    fail(
      "The model's {.arg mean} must have one value, or one for each of {.var {colnames(design)}}.",
      x = "It has {length(prior$mean)}."
    )
  }
  design <- unname(design)
  copies <- copies %||% rep(1, length(response))
  pooled <- stats::lm.wfit(design, response, copies * weights)
  list(
    mean = rep_len(
      prior$mean %||% unname(replace(pooled$coefficients, is.na(pooled$coefficients), 0)),
      ncol(design)
    ),
    design = crossprod(design * sqrt(copies)) / sum(copies),
    variance = sum(copies * pooled$residuals^2) / (sum(copies) - pooled$rank)
  )
}

# The mean response of each component, for each row of `newdata`, or else of the data.
regression_lines <- function(components, newdata = NULL) {
  model <- components$model
  values <- if (is.null(newdata)) {
    regression_matrix((model$listed %||% model)$coding$data, model, FALSE, "y")
  } else {
    regression_matrix(newdata, model, FALSE)
  }
  predictors <- design_of(model, values) %*% t(component_coefficients(components)$coefficients)
  family_of(model)$mean_response(values, predictors, model)
}
