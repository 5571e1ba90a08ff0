#' Plot a fitted mixture
#'
#' @param x The result of [fit_mixture()].
#' @param type The picture.
#'   * `"classes"`: for one column of measurements, a curve for each component over a histogram. For
#'     several, scatter plots with the ellipse that holds 90% of each component (less with t
#'     tails), bent by any scales that the columns are modelled on. The less sure a point's class
#'     is, the larger it is drawn. Counts get their fitted and observed frequencies, latent classes
#'     a bar of the answers to each item, regressions their lines, and a series its decoded states.
#'     Five or more series of up to 30 steps get the share in each state at each wave, and the moves
#'     between those, unless `columns` is given.
#'   * `"profiles"`: a line for each class across the columns, with 95% intervals. See below.
#'   * `"evidence"`: the evidence of each model against G, and the probabilities. If it spans over
#'     30, it is drawn less its best, on an axis that is logarithmic far below that.
#'   * `"criteria"`: the evidence, BIC, adjusted BIC and AIC against G, from the table of
#'     [summary()][summary.mixthames_mixture].
#'   * `"prior"`: the probabilities of G under a wider and a narrower prior.
#'   * `"density"`: the [picture of the run][mixthames-plots].
#'   * `"membership"`: the probability of each class against one covariate, with the others held
#'     at a middling value.
#' @param columns The names or positions of the data's columns to show the classes in. By default
#'   they are the first few, or up to 40 in profiles and bars. A regression is drawn against one
#'   predictor, and membership against one covariate.
#' @param ... Must be empty.
#'
#' @section Profiles:
#' Measurements show their means, which are standardised unless the columns have much the same
#' range. Counts show their rates, and categories their probabilities. Items that share a scale of
#' three or more answers show the mean answer, if the order of those is known: they are numbers,
#' begin with numbers, or are the levels of a factor that is not in alphabetical order. A
#' regression shows each class's mean response against one predictor. Past 60 means, each class
#' gets a panel.
#'
#' @returns A `ggplot` object, which you can add to. Its legend gives each class's weight. For a
#'   series that is a state's share in the long run, and `summary(x)$waves` has those at each wave.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3, model = gaussian_mixture("shared"))
#' plot(fit)
#' plot(fit, "profiles")
#' plot(fit, "evidence")
#' plot(fit, "prior")
#' @export
plot.mixthames_mixture <- function(
  x,
  type = c("classes", "evidence", "prior", "density", "membership", "profiles", "criteria"),
  columns = NULL,
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, eval(formals(plot.mixthames_mixture)$type))
  if (!is.null(columns) && type %in% c("evidence", "prior", "density", "criteria")) {
    caution("{.arg columns} does not apply to {.code type = \"{type}\"}, and was not used.")
  }
  switch(
    type,
    classes = plot_classes(x$components, columns),
    profiles = plot_profiles(x$components, columns),
    evidence = plot_probabilities(x$evidence),
    criteria = plot_criteria(x),
    prior = plot_prior_effect(x),
    density = if (has_density(x$run$model)) plot_density(x$run) else plot_classes(x$components),
    membership = plot_membership(x$components, columns)
  )
}

plot_classes <- function(components, columns = NULL) {
  draw <- switch(
    if (is_markov(components$model)) "series" else model_kind(components$model),
    series = plot_series,
    measurements = plot_normal_classes,
    counts = plot_frequencies,
    categories = plot_answers,
    response = plot_regressions,
    mixed = plot_mixed
  )
  draw(components, columns)
}

# The positions of the columns to draw, out of those with these `names`.
check_columns <- function(columns, names, most) {
  columns <- columns %||% utils::head(seq_along(names), most)
  at <- match(columns, if (is.character(columns)) names else seq_along(names))
  if (length(at) == 0 || anyNA(at)) {
    fail(
      "{.arg columns} must be names or positions out of {some_of(names)}.",
      x = "It is {describe(columns)}."
    )
  }
  unique(at)
}

# Some of the observations: their `row`, their `class`, and the `uncertainty` of that.
plotted_points <- function(components) {
  model <- components$model
  shares <- memberships(components, model)
  row <- scattered_observations(model, 5000)
  class <- max.col(shares[row, , drop = FALSE], "first")
  uncertainty <- 1 - shares[cbind(row, class)]
  data.frame(row, class = factor(class, seq_len(model$G)), uncertainty)
}

uncertainty_scale <- function() {
  ggplot2::scale_size(
    "Chance of another class",
    limits = c(0, 1),
    breaks = c(0, 0.25, 0.5),
    range = c(1.2, 3.6),
    guide = ggplot2::guide_legend(order = 99)
  )
}
