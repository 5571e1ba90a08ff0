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
#'
#' @section Whose outcomes they are:
#' The first of these that `outcomes` has decides.
#' 1. **A column of ids**: the `subject`, or an identifier that the fit left out. The rows may then
#'    be in any order, and some may be absent.
#' 2. **Names**, or row names, that are those of the subjects or of the data's rows.
#' 3. **Positions.** It must have a row for each row of the data, or for each subject in the order
#'    of [predict()][summary.mixthames_mixture].
#'
#' @returns A data frame with the `estimate` of each `outcome` in each `class`, and the `lower` and
#'   `upper` bound of its interval. A factor, text or labelled numbers are one outcome for each
#'   level, as `"sex: F"`.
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
  values <- outcome_values(outcomes, fit)
  estimates <- corrected_means(values, fit$components)
  summarise <- function(j) {
    is_share <- all(values[, j] %in% c(0, 1, NA))
    figures <- vapply(estimates[[j]], outcome_interval, numeric(3), level, is_share)
    data.frame(outcome = colnames(values)[j], class = seq_len(fit$G), t(figures))
  }
  table <- do.call(rbind, lapply(seq_len(ncol(values)), summarise))
  unknown <- table[is.na(table$estimate) & !fit$components$empty[table$class], ]
  if (nrow(unknown) > 0) {
    caution(
      "Too few values are known for an estimate, which is therefore NA, of
       {some_of(paste(backticked(unknown$outcome), 'in class', unknown$class), 4)}."
    )
  }
  table
}

# For each outcome and then each class, a matrix with a row for each of some draws. It has the
# corrected `mean`, its standard `error`, and the effective `count` of rows behind it.
corrected_means <- function(values, components) {
  model <- components$model
  rows <- unit_rows(model)
  under <- function(draws) {
    components$sample <- take_points(components$sample, draws)
    memberships(components, model)[rows, , drop = FALSE]
  }
  count <- NROW(components$sample[[1]])
  chances <- under(seq_len(count))
  copies <- row_copies(model)[rows]
  assigned <- assignments(chances, copies, components)
  # Two values that are surely a class's own must be enough.
  is_known <- crossprod(copies * chances, !is.na(values)) > 1.5 & !components$empty
  under_draw <- function(draw) {
    chances <- under(draw)
    chances[, components$empty] <- 0
    chances <- chances / rowSums(chances)
    of_outcome <- function(j) {
      corrected_mean(values[, j], copies, assigned, chances, which(is_known[, j]))
    }
    lapply(seq_len(ncol(values)), of_outcome)
  }
  draws <- lapply(evenly(count, min(max(2e7 %/% length(assigned), 30), 200)), under_draw)
  in_class <- function(class, j) do.call(rbind, lapply(draws, function(draw) draw[[j]][class, ]))
  lapply(seq_len(ncol(values)), function(j) lapply(seq_len(model$G), in_class, j))
}

# The share of each unit that is assigned to each class. It must owe nothing to covariates, which
# may bear on the outcome directly.
assignments <- function(chances, copies, components) {
  model <- components$model
  if (is.null(model$membership)) {
    return(chances)
  }
  slopes <- array(
    colMeans(components$sample$membership),
    c(1, dim(components$sample$membership)[-1])
  )
  prior <- pmax(class_chances(model$units$design, slopes, 1), 1e-100)
  proportions(t(t(chances / prior) * drop(copies %*% prior)), 1)
}

# The cross table of the `assigned` shares and the true `chances` holds the errors of
# classification, and its inverse gives each row's weight in each class's mean. Only these `classes`
# get figures.
corrected_mean <- function(values, copies, assigned, chances, classes) {
  figures <- matrix(NA_real_, ncol(chances), 3, dimnames = list(NULL, c("mean", "error", "count")))
  known <- !is.na(values)
  copies <- copies[known]
  assigned <- assigned[known, classes, drop = FALSE]
  chances <- chances[known, classes, drop = FALSE]
  errors <- crossprod(copies * assigned, chances)
  if (length(classes) == 0 || !all(is.finite(errors)) || rcond(errors) < 1e-12) {
    return(figures)
  }
  # The share of a row that belongs to another class counts at the mean of all.
  centre <- stats::weighted.mean(values[known], copies)
  weights <- solve(errors, t(assigned))
  mean <- drop(weights %*% (copies * (values[known] - centre)))
  residuals <- values[known] - centre - drop(chances %*% mean)
  count <- pmax(colSums(copies * assigned)^2 / colSums(copies * assigned^2), 2)
  variance <- drop(weights^2 %*% (copies * residuals^2)) * count / (count - 1)
  figures[classes, ] <- c(centre + mean, sqrt(variance), count)
  figures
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
