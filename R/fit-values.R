#' Fitted and simulated values of a mixture
#'
#' `fitted()` gives each row the means of the classes, weighed by its probabilities of membership.
#' Random effects are left at zero, and a binomial regression gives probabilities. `simulate()`
#' gives new data from the posterior predictive distribution: each data set comes from its own
#' posterior draw, with new classes and random effects.
#'
#' A simulated row has the predictors, covariates, exposure and subject or series of the row that it
#' stands for. Values that were missing are simulated too, except in an incomplete row of a
#' regression. A [flexible_mixture()]'s background of outliers is left out.
#'
#' @param object The result of [fit_mixture()].
#' @param nsim The number of data sets.
#' @param seed As for [stats::simulate()].
#' @param ... Must be empty.
#' @returns Both have a row for each row of the data, with `NA` in any that
#'   [was left out][mixthames-data]. With a `frequency`, `simulate()` has one for each observation.
#'
#'   `fitted()` returns a vector for one column of numbers, and otherwise a matrix, in which each
#'   level of a category has a column with its probability.
#'
#'   Where one column is modelled, `simulate()` returns a data frame of `nsim` columns, as it does
#'   for [lm()]. Otherwise it returns a list of `nsim` data frames.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 2, model = gaussian_mixture("free"))
#' head(fitted(fit))
#' plot(simulate(fit)$sim_1)
#' @importFrom stats fitted simulate
#' @export
fitted.mixthames_mixture <- function(object, ...) {
  check_no_dots(...)
  components <- object$components
  model <- newdata_model(components$model, NULL)
  chances <- memberships(components, model)
  # An empty class has no mean.
  chances[, components$empty] <- 0
  values <- expected_values(components, proportions(chances, 1), model)
  values <- if (ncol(values) == 1) as.vector(values) else values
  with_row_names(for_given_rows(values, model), model$row_names)
}

#' @rdname fitted.mixthames_mixture
#' @export
simulate.mixthames_mixture <- function(object, nsim = 1, seed = NULL, ...) {
  check_no_dots(...)
  model <- with_single_rows(object$run$model)
  nsim <- check_whole(nsim, 1, max(most_values %/% length(model$y), 1))
  start <- random_state()
  if (!is.null(seed)) {
    local_random_state()
    set.seed(check_whole(seed, -.Machine$integer.max))
    start <- structure(seed, kind = as.list(RNGkind()))
  }
  sample <- fit_sample(object)
  one <- function(draw) {
    y <- simulate_rows(lapply(sample, take_draws, draw), model)
    given_rows(as_given(y, model), model)
  }
  sets <- lapply(sample.int(NROW(sample[[1]]), nsim, replace = TRUE), one)
  names(sets) <- paste0("sim_", seq_len(nsim))
  if (ncol(sets[[1]]) == 1) {
    rows <- attr(sets[[1]], "row.names")
    sets <- structure(lapply(sets, `[[`, 1), row.names = rows, class = "data.frame")
  }
  structure(sets, seed = start)
}

# A data frame of a model's observations, with the rows that the user gave.
given_rows <- function(observations, model) {
  if (is.null(model$times)) {
    places <- for_given_rows(seq_len(nrow(observations)), model)
    observations <- observations[places, , drop = FALSE]
    rownames(observations) <- if (!anyDuplicated(model$row_names)) model$row_names
  }
  observations
}
