#' Plot a fitted mixture
#'
#' @param x The result of [fit_mixture()].
#' @param type The picture.
#'   * `"classes"`: for one column of measurements, a curve for each component over a histogram. For
#'     several, scatter plots with the ellipse that holds 90% of each component (less with t
#'     tails), bent by any scales that the columns are modelled on. The less sure a point's class
#'     is, the larger it is drawn. Counts get their fitted and observed frequencies, latent classes
#'     their profiles, regressions their lines, and a series its decoded states.
#'   * `"evidence"`: the evidence of each model against G, and the probabilities. A row that is more
#'     than 30 below the best is a triangle at the foot of the picture.
#'   * `"prior"`: the probabilities of G under a wider and a narrower prior.
#'   * `"density"`: the [picture of the run][mixthames-plots].
#'   * `"membership"`: the probability of each class against one covariate, with the others held
#'     at a middling value.
#' @param columns The names or positions of the data's columns to show the classes in. By default
#'   they are the first few. A regression is drawn against one predictor, and membership against one
#'   covariate.
#' @param ... Must be empty.
#' @returns A `ggplot` object, which you can add to.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3, model = gaussian_mixture("shared"))
#' plot(fit)
#' plot(fit, "evidence")
#' plot(fit, "prior")
#' @export
plot.mixthames_mixture <- function(
  x,
  type = c("classes", "evidence", "prior", "density", "membership"),
  columns = NULL,
  ...
) {
  check_no_dots(...)
  switch(
    check_choice(type, c("classes", "evidence", "prior", "density", "membership")),
    classes = family_of(x$run$model)$plot(x$components, columns),
    evidence = plot_probabilities(x$evidence),
    prior = plot_prior_effect(x),
    density = plot.mixthames_run(x$run),
    membership = plot_membership(x$components, columns)
  )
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
  row <- scattered_rows(nrow(model$y), 5000)
  class <- max.col(shares[row, , drop = FALSE], "first")
  uncertainty <- 1 - shares[cbind(row, class)]
  data.frame(row, class = factor(class, seq_len(model$G)), uncertainty)
}

uncertainty_scale <- function() {
  ggplot2::scale_size(
    "Chance of another class",
    limits = c(0, 1),
    breaks = c(0, 0.25, 0.5),
    range = c(1.2, 3.6)
  )
}

# The mean and the 95% interval of some values in each class, from draws with a column for each.
class_intervals <- function(draws, labels) {
  G <- ncol(draws) / length(labels)
  bounds <- apply(draws, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  answers <- data.frame(
    answer = rep(labels, each = G),
    class = as.character(seq_len(G)),
    mean = colMeans(draws, na.rm = TRUE),
    low = bounds[1, ],
    high = bounds[2, ]
  )
  # The first of two levels would only mirror the second.
  stats::na.omit(if (length(labels) == 2) answers[-seq_len(G), ] else answers)
}

interval_plot <- function(points, components) {
  points$answer <- factor(points$answer, rev(unique(points$answer)))
  canvas(points, ggplot2::aes(.data$mean, .data$answer, colour = .data$class)) +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$low, xmax = .data$high),
      position = ggplot2::position_dodge(0.7),
      size = 0.25,
      orientation = "y"
    ) +
    class_scale(components)
}
