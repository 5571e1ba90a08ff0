#' Compare outcomes between classes
#'
#' Gives the mean of each outcome in each class of a fit, or the proportion of each of its levels.
#' The outcomes have no say in the classes.
#'
#' Means over assigned classes are too alike, since some rows are in the wrong class. This undoes
#' that, by the method of Bolck, Croon and Hagenaars (2004) with proportional assignment (Vermunt
#' 2010). It is repeated for 200 posterior draws (as few as 30 on large data), so the intervals
#' also allow for what is not known of the classes themselves.
#'
#' Within a class, an outcome must be independent of the modelled columns. It may depend on
#' covariates of membership. Each outcome uses the rows in which it is known. A class in which
#' fewer than two are known gets `NA`, with a warning. Intervals are Student's, on a class's
#' effective number of rows. A proportion's is held between 0 and 1, and is no narrower than
#' Wilson's.
#'
#' @param fit The result of [fit_mixture()], for any model but [hidden_markov()].
#' @param outcomes A vector, matrix or data frame of the outcomes: see below.
#' @param level The probability of the intervals.
#' @param adjust Covariates to adjust for, as in `~ age + sex`. They are columns of `outcomes`,
#'   which are then no outcomes themselves, or else of the fit's data. Each has one linear slope in
#'   all classes, and the means are those at the covariates' mean.
#' @param object The result of `class_outcomes()`.
#' @param ... Must be empty.
#'
#' @section Whose outcomes they are:
#' The first of these that `outcomes` has decides.
#' 1. **A column of ids**: the `subject`, or an identifier that the fit left out. The rows may then
#'    be in any order, and some may be absent.
#' 2. **Names**, or row names, that are those of the subjects or of the data's rows.
#' 3. **Positions.** It must have a row for each row of the data, or for each subject in the order
#'    of [predict()][summary.mixthames_mixture].
#'
#' @returns A data frame with the `estimate` of each `outcome` in each `class`, the `lower` and
#'   `upper` bound of its interval, and its standard error `se`. A factor, text or labelled numbers
#'   are one outcome for each level, as `"sex: F"`.
#'
#'   Its `summary()` is a list of those `estimates` and two more tables. Both rest on large samples.
#'   * `tests` has Wald's chi-squared `statistic`, `df` and `p_value` for each `outcome`, against
#'     equal means in all classes. The levels of a category are tested together.
#'   * `differences` has the `estimate` of each `class` less the one that it is `versus`, with
#'     `lower`, `upper` and `se`. Holm's method adjusts the `p_value` for the number of pairs.
#' @references Bolck, Croon and Hagenaars (2004). Estimating latent structure models with
#'   categorical variables. *Political Analysis* 12, 3--27.
#'
#'   Vermunt (2010). Latent class modeling with covariates: two improved three-step approaches.
#'   *Political Analysis* 18, 450--469.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(iris[3:4], G = 1:3, model = gaussian_mixture("shared"))
#' class_outcomes(fit, iris["Species"])
#' summary(class_outcomes(fit, iris[1:2], adjust = ~Sepal.Width))
#' @export
class_outcomes <- function(fit, outcomes, level = 0.95, adjust = NULL) {
  check_mixture(fit)
  check_given(outcomes, "the outcomes, with a row for each row of the data")
  local_activity()
  doing("Correcting for uncertain classes")
  units <- unit_assignments(fit, "class_outcomes")
  level <- check_number(level, 0, 1)
  adjust <- check_covariates(adjust)
  columns <- unit_columns(outcomes, fit, "outcomes")
  design <- adjusting_design(adjust, columns, fit)
  values <- outcome_values(columns[!names(columns) %in% all.vars(adjust)])
  of_outcome <- function(values, name) {
    outcome_tables(corrected_outcome(values, design, units), values, name, level)
  }
  each <- unname(Map(of_outcome, values, names(values)))
  tables <- lapply(stats::setNames(nm = names(each[[1]])), function(name) {
    with_class_names(do.call(rbind, lapply(each, `[[`, name)), fit$components$model)
  })
  table <- tables$estimates
  unknown <- table[is.na(table$estimate) & !fit$components$empty[table$class], ]
  if (nrow(unknown) > 0) {
    caution(
      "Too few values are known for an estimate, which is therefore NA, of
       {some_of(paste(backticked(unknown$outcome), 'in class', unknown$class), 4)}."
    )
  }
  structure(table, class = c("mixthames_outcomes", "data.frame"), comparisons = tables[-1])
}

# That of the covariates in `adjust`, which are among the outcomes' `columns` or the fit's own.
adjusting_design <- function(adjust, columns, fit) {
  if (is.null(adjust)) {
    return(matrix(0, length(columns[[1]]), 0))
  }
  others <- setdiff(all.vars(adjust), names(columns))
  own <- fitted_columns(fit, others, "adjust", "Add it to {.arg outcomes}.")
  unit_design(adjust, c(columns, own), "adjust")
}

# The tables of the outcome that has this `name` and these `values`, from its corrected `figures`.
outcome_tables <- function(figures, values, name, level) {
  G <- ncol(figures$means) / ncol(values)
  is_share <- all(values %in% c(0, 1, NA))
  of_place <- function(at) {
    own <- cbind(
      mean = figures$means[, at],
      error = figures$errors[, at],
      count = figures$count[at]
    )
    outcome_interval(own, level, is_share)
  }
  estimates <- data.frame(
    outcome = rep(colnames(values), each = G),
    class = seq_len(G),
    t(vapply(seq_len(ncol(figures$means)), of_place, numeric(3))),
    se = sqrt(diag(figures$covariance))
  )
  # A proportion is tested as it was before it was held between 0 and 1.
  means <- replace(apply(figures$means, 2, stats::median, na.rm = TRUE), is.na(estimates$se), NA)
  list(
    estimates = estimates,
    tests = overall_test(name, means, figures$covariance, G),
    differences = pairwise_differences(
      colnames(values),
      estimates$estimate,
      figures$covariance,
      G,
      level
    )
  )
}

# The median and the bounds of a mixture of t distributions, one for each row of `figures`. A share
# that was never seen has no standard error, so its interval reaches at least as far as Wilson's.
outcome_interval <- function(figures, level, is_share) {
  figures <- stats::na.omit(figures)
  if (nrow(figures) == 0) {
    return(c(estimate = NA_real_, lower = NA, upper = NA))
  }
  count <- mean(figures[, "count"])
  quantiles <- stats::qt(stats::ppoints(1000), count - 1)
  values <- figures[, "mean"] + outer(figures[, "error"], quantiles)
  interval <- stats::quantile(values, (1 + c(0, -1, 1) * level) / 2, names = FALSE)
  if (is_share) {
    interval <- pmin(pmax(round(interval, 12), 0), 1)
    interval[2:3] <- range(interval, wilson_interval(interval[1], count, level))
  }
  stats::setNames(interval, c("estimate", "lower", "upper"))
}

wilson_interval <- function(share, count, level) {
  added <- stats::qnorm((1 + level) / 2)^2 / count
  margin <- sqrt(added * (share * (1 - share) + added / 4))
  pmin(pmax((share + added / 2 + c(-1, 1) * margin) / (1 + added), 0), 1)
}
