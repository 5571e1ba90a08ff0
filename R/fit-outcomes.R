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
#' covariates of membership. Each outcome uses the rows in which it is known. A proportion is held
#' between 0 and 1, and an empty class gets `NA`.
#'
#' @param fit The result of [fit_mixture()], for any model but [hidden_markov()].
#' @param outcomes A vector, matrix or data frame with a row for each row of the data. With a
#'   `subject`, it may have one for each subject instead, in the order of
#'   [predict()][summary.mixthames_mixture].
#' @param level The probability of the intervals.
#' @returns A data frame with the `estimate` of each `outcome` in each `class`, and the `lower` and
#'   `upper` bound of its interval. A factor or text is one outcome for each level, as `"sex: F"`.
#' @references Bolck, Croon and Hagenaars (2004). Estimating latent structure models with
#'   categorical variables. *Political Analysis* 12, 3--27.
#'
#'   Vermunt (2010). Latent class modeling with covariates: two improved three-step approaches.
#'   *Political Analysis* 18, 450--469.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(iris[3:4], G = 1:3, model = gaussian_mixture("shared"))
#' class_outcomes(fit, iris["Species"])
#' @export
class_outcomes <- function(fit, outcomes, level = 0.95) {
  check_given(fit, "the result of `fit_mixture()`")
  check_given(outcomes, "the outcomes, with a row for each row of the data")
  if (!inherits(fit, "mixthames_mixture")) {
    fail("{.arg fit} must be the result of {.fn fit_mixture}.", x = "It is {describe(fit)}.")
  }
  model <- fit$run$model
  if (is_markov(model)) {
    fail(
      "{.fn class_outcomes} needs rows that are independent, and {.arg fit} is a hidden Markov
       model."
    )
  }
  level <- check_number(level, 0, 1)
  values <- outcome_values(outcomes, model)
  estimates <- corrected_means(values, fit$components)
  summarise <- function(j) {
    figures <- apply(estimates[[j]], 2, outcome_interval, level)
    if (all(values[, j] %in% c(0, 1, NA))) {
      figures <- pmin(pmax(figures, 0), 1)
    }
    data.frame(outcome = colnames(values)[j], class = seq_len(fit$G), t(figures))
  }
  do.call(rbind, lapply(seq_len(ncol(values)), summarise))
}

# A numeric matrix with a row for each unit of the model, and a column for each number or level.
outcome_values <- function(outcomes, model) {
  sheet <- new_sheet(outcomes, "outcomes", NULL, NULL)
  sheet <- Reduce(take_step, c(with_roles, with_plain_values, without_number_codes), sheet)
  announce(sheet$findings)
  columns <- lapply(sheet$columns, of_units, model = model)
  expand <- function(column, name) {
    check_not_empty(column, name)
    if (!is_text(column)) {
      return(check_data(stats::setNames(list2DF(list(column + 0L)), name), "outcomes", TRUE))
    }
    levels <- levels(factor(column))
    if (length(levels) > 5 * fewest_telling_values) {
      fail("The outcome {.var {name}} has {length(levels)} levels.", i = "Drop it, or merge some.")
    }
    `colnames<-`(outer(as.character(column), levels, `==`) + 0, paste0(name, ": ", levels))
  }
  do.call(cbind, unname(Map(expand, columns, names(columns))))
}

# Of values for the rows that were given, or for the subjects, those of the model's units.
of_units <- function(values, model) {
  units <- row_units(model)
  given <- model$kept$count %||% nrow((if (is.null(model$times)) model else model$listed)$y)
  if (length(values) != given && !(length(values) == max(units) && !is.null(model$subject))) {
    fail(
      "{.arg outcomes} must have a row for each of the {given} rows of the data{if
       (is.null(model$subject)) '' else paste(', or of the', max(units), 'subjects')}.",
      x = "It has {length(values)}."
    )
  }
  if (length(values) != given) {
    return(values)
  }
  values <- of_kept_rows(values, model$kept)[listed_rows(model)]
  known <- which(!is.na(values))
  own <- values[known][match(seq_len(max(units)), units[known])]
  varying <- known[values[known] != own[units[known]]]
  if (length(varying) > 0) {
    fail(
      "An outcome varies within the subject {.val {model$units$names[units[varying[1]]]}}.",
      i = "Give each subject one value, such as its last."
    )
  }
  own
}

# For each outcome, a matrix with a column for each class: the corrected means under some draws, and
# then their standard errors.
corrected_means <- function(values, components) {
  model <- components$model
  rows <- unit_rows(model)
  is_full <- !components$empty
  under <- function(draws) {
    components$sample <- take_points(components$sample, draws)
    memberships(components, model)[rows, , drop = FALSE]
  }
  count <- NROW(components$sample[[1]])
  assigned <- assignments(under(seq_len(count)), components)[, is_full, drop = FALSE]
  under_draw <- function(draw) {
    chances <- under(draw)[, is_full, drop = FALSE]
    apply(values, 2, corrected_mean, assigned, chances / rowSums(chances), simplify = FALSE)
  }
  draws <- lapply(evenly(count, min(max(2e7 %/% length(assigned), 30), 200)), under_draw)
  of_outcome <- function(j) {
    part <- function(name) do.call(rbind, lapply(draws, function(draw) draw[[j]][[name]]))
    figures <- matrix(NA_real_, 2 * length(draws), model$G)
    figures[, is_full] <- rbind(part("mean"), part("error"))
    figures
  }
  lapply(seq_len(ncol(values)), of_outcome)
}

# The share of each unit that is assigned to each class. It must owe nothing to covariates, which
# may bear on the outcome directly.
assignments <- function(chances, components) {
  model <- components$model
  if (is.null(model$membership)) {
    return(chances)
  }
  slopes <- array(
    colMeans(components$sample$membership),
    c(1, dim(components$sample$membership)[-1])
  )
  prior <- pmax(class_chances(model$units$design, slopes, 1), 1e-100)
  proportions(t(t(chances / prior) * colMeans(prior)), 1)
}

# The cross table of the `assigned` shares and the true `chances` holds the errors of
# classification, and its inverse gives each row's weight in each class's mean.
corrected_mean <- function(values, assigned, chances) {
  known <- !is.na(values)
  assigned <- assigned[known, , drop = FALSE]
  chances <- chances[known, , drop = FALSE]
  errors <- crossprod(assigned, chances)
  if (!all(is.finite(errors)) || rcond(errors) < 1e-12) {
    return(list(mean = NA * errors[1, ], error = NA * errors[1, ]))
  }
  weights <- solve(errors, t(assigned))
  mean <- drop(weights %*% values[known])
  residuals <- values[known] - drop(chances %*% mean)
  list(mean = mean, error = sqrt(drop(weights^2 %*% residuals^2)))
}

# The median and the bounds of a mixture of normals. `figures` has their means, and then their
# standard deviations.
outcome_interval <- function(figures, level) {
  figures <- stats::na.omit(matrix(figures, ncol = 2))
  values <- figures[, 1] + outer(figures[, 2], stats::qnorm(stats::ppoints(200)))
  quantiles <- stats::quantile(values, (1 + c(0, -1, 1) * level) / 2, names = FALSE)
  stats::setNames(quantiles, c("estimate", "lower", "upper"))
}
