#' A mixture of regressions, or of growth curves
#'
#' By default each class has its own coefficients and, for a normal response, its own variance of
#' errors. The data are a data frame. A row with a missing value says nothing, and is kept only for
#' predictions. The variables are `beta` and `weight`, and any `common`, `sigma2`, `D` and
#' `D_volume`.
#'
#' @param formula The regression, as for [glm()]. For a normal response it may have one term of
#'   random effects, such as `(1 + t | id)`, and several responses, as `cbind(y1, y2)`.
#'   A `.` stands for all other columns but those of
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
#' @param tails,transform For a normal response: `"normal"` or `"t"` errors, or both for
#'   [fit_mixture()] to compare, and whether the response may be modelled on another scale than its
#'   own. `transform` also lets normal errors be skewed, or else any random effects. See below.
#' @param overdispersed For a Poisson response: whether it is negative binomial, as in
#'   [poisson_mixture()].
#' @param common A formula such as `~ age + sex`, whose terms have the same coefficients in every
#'   class. They need not be in `formula` too.
#' @param spread,residual Whether the spread of the random effects, and the variance of normal
#'   errors, is `"shared"` or differs by `"class"`. Give both for [fit_mixture()] to compare. By
#'   default the errors' variance is by class, but shared where there are random effects.
#'
#' @section What the classes share:
#' Each class pays for every parameter that it has to itself, so sharing too little loses classes,
#' and sharing too much cuts them up. Put the models in a list, and the evidence checks what you
#' assume.
#'
#' * **`common`** is lcmm's terms that are in `fixed` and not in `mixture`. They have their marginal
#'   prior, and a class's own coefficients have their prior given them. Where that prior depends on
#'   a class's variance, ten times `scale` stands in for it. A `mean` lists the common terms last.
#' * **`spread = "class"`** is lcmm's `nwg`. A class multiplies `D` by its `D_volume`, which is
#'   inverse gamma with shape and scale 1. A fit reports their product.
#'
#' @section Several responses:
#' In `cbind(y1, y2) ~ t + (1 | id)`, each response has the coefficients, variances, random effects
#' and prior that it would have alone, and its name ends those of its variables. Given the class
#' they are independent, so responses that go together within a class can make further classes. A
#' visit may lack some of them. They must be normal as they are, with no `tails` or `transform`.
#' Each element of `coef()` gains a last index for the response, and `predict(type = "response")`
#' gives a list.
#'
#' @section Skew, long tails and floors:
#' With t tails or `transform`, the response has the shape of a column of [flexible_mixture()], and
#' is censored at any floor or ceiling. The prior is then for the response on its scale, so `mean`
#' and `scale` cannot be given. A formula with no intercept keeps the response's own scale.
#'
#' The scale that makes the mean a line need not make the errors symmetric: gamma errors are skewed
#' on a log scale too. So with `transform` and normal tails, the errors may be skewed, unless the
#' response has a floor or a ceiling. All classes share their skewness s, which is zero with prior
#' probability 1/2, and otherwise uniform up to 1.94 (0.375) or down to -1.94 (0.125). An error is a
#' centred gamma plus a normal, which has the share exp(-2.5 |s|)/2 of its variance and rounds off
#' the gamma's edge. So errors with an edge as sharp as an exponential's may still take two classes.
#'
#' A scale leaves the median of the response, and the slope there, as they are. So a coefficient is
#' the effect on a response that is near that median, in the units of the data, and a variance is
#' that of the errors there. `predict(type = "response")`, `fitted()` and the pictures give the mean
#' of the response as it is observed, over any random effects.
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
#' which are integrated out. This is a growth mixture. Visits may be uneven or missing. By default
#' the classes share the effects' covariance `D` and the errors' variance, as lcmm's do.
#'
#' Let s be the residual standard deviation of one regression on all the data. In the prior of the
#' coefficients, a row counts as if its errors had that. `D` is inverse Wishart, with one degree of
#' freedom above its order, and a scale at which each effect adds s^2/10 to a row's variance.
#'
#' With `tails` or `transform`, s and the prior mean are those of the response on its scale, and the
#' shape differs from that above in these ways.
#' * **t tails are those of a subject.** Its effects and its errors are stretched by one factor, so
#'   that its responses are multivariate t (Pinheiro, Liu and Wu 2001). `D` and `sigma2` are then
#'   scales, and not variances. There is no background.
#' * **The random effects may be skewed, in place of the errors.** Each has a skewness with the
#'   prior above. A skewed effect is the sum of a normal and an exponential, the others are normal
#'   given it, and `D` is still their covariance. If several skewnesses are not zero, they are the
#'   weights of one skewed sum of the effects, each in the units of its prior, and the largest is
#'   its skewness. So skewed errors, skewed effects beside long-tailed errors, or two that are
#'   skewed independently, may still be cut into classes.
#' * **Censored visits depend on each other.** The chance that several of a subject's lie past a
#'   limit is approximated, by expectation propagation with the correction of Opper, Paquet and
#'   Winther (2013). With five such visits whose correlations are up to 0.9, it is within 0.5% for
#'   normal tails, 3% for skewed effects, and 8% for t tails with four degrees of freedom. They make
#'   a fit several times as slow.
#'
#' @section Factors:
#' The classes at one level of a factor can be paired with those at the others in many ways, which
#' are [rival groupings][summary.mixthames_mixture]. Several factors and three classes can give
#' hundreds. The log evidence may then be a few units too low, and is flagged. Use fewer factors, or
#' `options(mixthames.search_effort = 10)`.
#'
#' @section Tied responses:
#' A flat line through a tied value would make a component of its own. So, without random effects, a
#' normal response that occurs six times or more stands for an interval, by the rule of
#' [gaussian_mixture()]. Fewer ties gain too little, since the prior keeps a variance from zero.
#'
#' @inherit mixthames-models return
#' @references Opper, Paquet and Winther (2013). Perturbative corrections for approximate inference
#'   in Gaussian latent variable models. *Journal of Machine Learning Research* 14, 2857--2898.
#'
#'   Pinheiro, Liu and Wu (2001). Efficient algorithms for robust estimation in linear
#'   mixed-effects models using the multivariate t distribution. *Journal of Computational and
#'   Graphical Statistics* 10, 249--276.
#' @examples
#' set.seed(1)
#' x <- runif(150, 0, 10)
#' lines <- data.frame(x, y = ifelse(runif(150) < 0.5, 2 * x, 15 - x) + rnorm(150))
#' fit <- fit_mixture(lines, G = 1:3, model = regression_mixture(y ~ x))
#' coef(fit)
#' plot(fit)
#'
#' # Do the lines need slopes of their own?
#' models <- list(own = regression_mixture(y ~ x), common = regression_mixture(y ~ 1, common = ~x))
#' fit_mixture(lines, G = 2, model = models)$evidence
#' @export
regression_mixture <- function(
  formula,
  concentration = 1,
  mean = NULL,
  kappa = 0.01,
  shape = 1,
  scale = NULL,
  family = stats::gaussian(),
  tails = "normal",
  transform = FALSE,
  overdispersed = FALSE,
  common = NULL,
  spread = "shared",
  residual = NULL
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
  model <- with_sharing(model, common, spread, residual)
  model$responses <- if (response == "gaussian") listed_responses(formula)
  model$family <- if (is.null(model$responses)) kind else "responses"
  model <- if (check_flag(overdispersed)) overdispersed_regression(model) else model
  if (asks_widening(tails, transform)) flexible_regression(model, tails, transform) else model
}

usual_settings <- list(
  regression = list(kappa = 0.01, concentration = 1),
  growth = list(kappa = 0.1, concentration = 1),
  generalised = list(kappa = 0.25, concentration = 4)
)

regression_block <- function() {
  new_block(
    kind = "measurements",
    title = function(model) paste0("regression (", formula_text(model), ")"),
    read = read_regression,
    check = check_design,
    complete = complete_regression,
    variables = function(model) {
      c(coefficient_variables(model), list(sigma2 = residual_variable(model)))
    },
    coef = function(means, model) {
      variances <- by_classes(rep_len(c(means$sigma2), model$G), model)
      c(coefficient_means(means, model), list(variances = variances))
    },
    simulate = function(draws, sources, given, model, stretched = 1) {
      errors <- simulate_errors(draws, sources, model)
      linear_predictors(draws, sources, given, model) + stretched * errors
    },
    remedy = "Try further terms in the formula, such as poly(x, 2), or the response on another
      scale, with `transform = TRUE` or as its logarithm.",
    conjugate = TRUE
  )
}

# Its formula and what its classes share, for a title.
formula_text <- function(model) {
  paste0(deparse1(whole_formula(model)), sharing_text(model))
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
  if (is_exact && !is_discrete(model)) {
    fail(
      "The response {.var {colnames(values)[1]}} is an exact function of the predictors.",
      i = "Check that the formula does not have it on both sides.
           If it lies far from zero, centre it."
    )
  }
}

complete_regression <- function(prior, model) {
  copies <- model$copies[seen_rows(model)]
  y <- stats::na.omit(model$y)
  pooled <- pooled_regression(prior, y[, 1], design_of(model, y), copies)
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
