#' Odds ratios of membership that leave the classes as they are
#'
#' A multinomial logit of the class on some predictors, which have no say in the classes. A
#' regression of the assigned class would give odds ratios that are too near one, since some rows
#' are in the wrong class. This is the three-step method of Vermunt (2010), with proportional
#' assignment, which allows for those errors. `membership` in [fit_mixture()] is the one-step
#' alternative.
#'
#' Within a class, a predictor must be independent of the modelled columns. To check that, give it
#' as `membership`, and see `summary(fit)$dependence`. Rows that lack a predictor are left out. The
#' variance of an estimate is its sandwich estimate, plus what it varies by over the posterior draws
#' of the classes. Each slope on a standardised predictor has a normal prior with a standard
#' deviation of 5, which keeps it finite where a class has none of some level.
#'
#' @param fit The result of [fit_mixture()], for any model but [hidden_markov()].
#' @param formula The predictors, as in `~ age + sex`.
#' @param data A data frame that has them, whose rows are matched as those of
#'   [outcomes][class_outcomes] are. By default it is the fit's own.
#' @param level The probability of the intervals.
#' @param reference The class that the others' odds are against, by its number or its name.
#' @returns A data frame with the odds ratio's `estimate` for one unit of each `term` in each
#'   `class`, the `lower` and `upper` bound of its interval, and the `p_value` of its Wald test.
#' @references Vermunt (2010). Latent class modeling with covariates: two improved three-step
#'   approaches. *Political Analysis* 18, 450--469.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(mtcars[c("mpg", "disp")], G = 2, model = gaussian_mixture("shared"))
#' class_predictors(fit, ~ qsec + am, mtcars)
#' @export
class_predictors <- function(fit, formula, data = NULL, level = 0.95, reference = 1) {
  check_mixture(fit)
  check_given(formula, "the predictors, such as `~ age + sex`")
  formula <- check_covariates(formula) %||%
    fail("{.arg formula} has no predictor.", i = "Name one.")
  level <- check_number(level, 0, 1)
  model <- fit$components$model
  reference <- check_reference(reference, model)
  local_activity()
  doing("Correcting for uncertain classes")
  units <- unit_assignments(fit, "class_predictors")
  classes <- c(reference, setdiff(which(!fit$components$empty), reference))
  if (length(classes) < 2 || fit$components$empty[reference]) {
    fail(
      "Odds ratios need two classes that have members, of which {.arg reference} is one.",
      i = "For another number of classes, see {.code update(fit, G = )}."
    )
  }
  columns <- if (is.null(data)) {
    fitted_columns(fit, all.vars(formula), "formula", "Give the {.arg data} that have it.")
  } else {
    unit_columns(data, fit, "data", all.vars(formula))
  }
  design <- unit_design(formula, columns, "formula")
  slopes <- corrected_slopes(design, units, classes)
  margins <- stats::qnorm((1 + level) / 2) * slopes$errors
  table <- data.frame(
    class = rep(classes[-1], each = ncol(design)),
    term = colnames(design),
    estimate = exp(slopes$values),
    lower = exp(slopes$values - margins),
    upper = exp(slopes$values + margins),
    p_value = 2 * stats::pnorm(-abs(slopes$values / slopes$errors))
  )
  with_class_names(table, model)
}

slope_spread <- 5

# The `values` and `errors` of the log odds ratios of some `classes` against the first of them.
corrected_slopes <- function(design, units, classes) {
  known <- stats::complete.cases(design)
  design <- cbind(1, design[known, , drop = FALSE])
  scaling <- design_scaling(design, units$copies[known])
  shares <- units$assigned[, classes]
  rows <- list(
    design = scaled_design(design, scaling),
    assigned = shares[known, ],
    copies = units$copies[known]
  )
  # For each true class, a row with the chances of being assigned to each.
  confusion <- function(chances) {
    proportions(crossprod(chances[, classes], units$copies * shares), 1)
  }
  usual <- confusion(units$chances)
  loss <- function(slopes) {
    sum(slopes^2) / (2 * slope_spread^2) - assignment_fit(slopes, rows, usual)$value
  }
  gradient <- function(slopes, errors = usual) {
    slopes / slope_spread^2 - drop(rows$copies %*% assignment_fit(slopes, rows, errors)$scores)
  }
  start <- numeric(ncol(design) * (length(classes) - 1))
  slopes <- stats::nlminb(
    start,
    loss,
    gradient,
    control = list(iter.max = 1000, eval.max = 2000)
  )$par
  bread <- solve(stats::optimHess(slopes, loss, gradient))
  scores <- assignment_fit(slopes, rows, usual)$scores
  # Under each draw, the gradient is that of the errors which the draw implies.
  of_draws <- vapply(
    units$under_draws,
    function(own) gradient(slopes, confusion(own)),
    start
  )
  meat <- crossprod(sqrt(rows$copies) * scores) +
    stats::cov(t(of_draws)) +
    diag(slope_spread^-2, length(slopes))
  per_unit <- function(x) c((matrix(x, ncol(design)) / scaling$spread)[-1, ])
  list(values = per_unit(slopes), errors = per_unit(sqrt(diag(bread %*% meat %*% bread))))
}

# The log likelihood of the assignments of some `rows`, as its `value` and each row's `scores`.
assignment_fit <- function(slopes, rows, confusion) {
  slopes <- rbind(0, t(matrix(slopes, ncol(rows$design))))
  chances <- class_chances(rows$design, array(slopes, c(1, dim(slopes))), 1)
  expected <- pmax(chances %*% confusion, 1e-300)
  excess <- chances * (tcrossprod(rows$assigned / expected, confusion) - rowSums(rows$assigned))
  of_class <- function(g) excess[, g] * rows$design
  list(
    value = sum(rows$copies * rows$assigned * log(expected)),
    scores = do.call(cbind, lapply(seq_len(ncol(excess))[-1], of_class))
  )
}
