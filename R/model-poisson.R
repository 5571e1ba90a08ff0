#' A mixture of Poisson counts
#'
#' Each count is Poisson, with its component's rate times its exposure. A missing count is
#' integrated out. The variables are `lambda` and `weight`.
#'
#' @param shape,rate The gamma prior of each component's rate. By default the shape is 1, and the
#'   prior mean is ten times the largest count for a unit of exposure. The prior is then nearly flat
#'   over the rates that the data allow. A narrower one finds too many components.
#' @param exposure The time or size that each count covers: a vector, or the name of a column of the
#'   data. New data for [predict()][summary.mixthames_mixture] must then have that column, or one
#'   named `exposure`.
#' @param overdispersed Whether the counts are negative binomial. At a mean of m their variance is
#'   then m + m^2 / *size*. All components share the size, which is treated as a
#'   [flexible model's shape][flexible_mixture()] is. It is log-uniform from 0.05 to 100, or to ten
#'   times the mean count if that is more.
#' @inheritParams mixthames-models
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(discoveries, G = 1:4, model = poisson_mixture())
#' coef(fit)
#' plot(fit)
#' @export
poisson_mixture <- function(
  shape = NULL,
  rate = NULL,
  concentration = 1,
  exposure = NULL,
  overdispersed = FALSE
) {
  model <- new_model(
    if (check_flag(overdispersed)) "negative_binomial" else "poisson",
    shape = if (!is.null(shape)) check_shape(shape),
    rate = check_positive(rate, null = TRUE),
    concentration = check_concentration(concentration)
  )
  model$exposure <- check_side_values(exposure)
  model
}

# Alone it has one column, and perhaps its exposures. As part of a product it may have several.
poisson_block <- function() {
  new_block(
    kind = "counts",
    title = function(model) "Poisson",
    prior_text = function(model) {
      in_words <- "each rate exponential, with a mean of ten times its largest count"
      if (is_part(model)) in_words else listed_prior(model)
    },
    read = read_counts,
    complete = complete_poisson,
    variables = function(model) {
      indices <- if (is_part(model)) list(colnames(model$y))
      width <- stats::setNames(-1, rate_setting(model))
      list(lambda = model_variable("positive", indices, width = width))
    },
    coef = function(means, model) list(rates = by_classes(means$lambda, model)),
    simulate = simulate_counts,
    remedy = "Try `overdispersed = TRUE` or more components, or give the counts' `exposure`.",
    conjugate = TRUE
  )
}

rate_setting <- function(model) {
  if (is_part(model)) "rates" else "rate"
}

# `y` has the counts, and their exposures if there are any.
read_counts <- function(data, model, arg) {
  exposure <- if (arg == "y") model$exposure else if (!is.null(model$exposure)) colnames(model$y)[2]
  parts <- split_side_values(data, exposure, "exposure", arg)
  counts <- check_data(own_columns(parts$data, model, arg), arg, missing = TRUE)
  if (ncol(counts) > 1 && !is_part(model)) {
    fail(
      "A Poisson model takes one column of counts, and {.arg {arg}} has {.var {colnames(counts)}}.",
      i = "Choose one. If another is the exposure, name it in {.arg exposure}."
    )
  }
  at <- which(counts < 0 | counts != round(counts) | counts > 1e12)[1]
  if (!is.na(at)) {
    fail(
      "Row {row(counts)[at]} of the column {.var {colnames(counts)[col(counts)[at]]}} is
       {counts[at]}, which is not a count.",
      i = "Counts are whole numbers from 0 to 1e12, or NA. For rates, give the counts and their
           {.arg exposure}; for measurements, use {.fn gaussian_mixture}."
    )
  }
  if (is.null(parts$values)) {
    return(list(y = counts))
  }
  name <- if (rlang::is_string(exposure)) exposure else "exposure"
  exposures <- check_data(stats::setNames(list2DF(list(parts$values)), name), arg, missing = TRUE)
  is_possible <- exposures > 0 | (exposures == 0 & counts == 0)
  row <- which(!is.na(counts) & !is_possible %in% TRUE)[1]
  if (!is.na(row)) {
    fail(
      "Row {row} of the exposure {.var {name}} is {exposures[row]},
       and its count is {counts[row]}.",
      i = "Give positive exposures, and not their logarithms. Where one is unknown,
           make the count NA."
    )
  }
  list(y = cbind(counts, exposures))
}

count_exposures <- function(model, y = model$y) {
  if (is.null(model$exposure)) rep(1, nrow(y)) else y[, 2]
}

# Each rate is `stretched` by this factor.
simulate_counts <- function(draws, sources, given, model, stretched = 1) {
  exposures <- count_exposures(model, given)
  means <- at_sources(draws$lambda, sources, model) * replace(exposures, is.na(exposures), 0)
  stats::rpois(length(means), stretched * means)
}

complete_poisson <- function(prior, model) {
  exposures <- count_exposures(model)
  prior$shape <- prior$shape %||% 1
  rate <- function(counts) {
    # A count with little exposure says little about how high a rate can be.
    is_known <- !is.na(counts)
    floor <- data_moments(cbind(exposures[is_known]), model$copies[is_known])$mean
    highest <- max(pmax(counts, 1) / pmax(exposures, floor), na.rm = TRUE)
    check_positive(prior[["rate"]] %||% (prior$shape / (10 * highest)), arg = "rate")
  }
  prior[[rate_setting(model)]] <- unname(apply(model_outcome(model), 2, rate))
  prior
}

plot_frequencies <- function(components, columns = NULL) {
  model <- components$model
  check_columns(columns, colnames(model$y)[1], 1)
  is_known <- !is.na(model$y[, 1])
  y <- model$y[is_known, , drop = FALSE]
  copies <- row_copies(model)[is_known]
  estimates <- component_coefficients(components)
  width <- ceiling((diff(range(y[, 1])) + 1) / 60)
  firsts <- seq(min(y[, 1]), max(y[, 1]), by = width)
  exposures <- count_exposures(model, y)[row_at(copies, scattered_rows(sum(copies), 500))]
  expected <- function(g) {
    means <- estimates$rates[[g]] * exposures
    below <- function(count) mean(stats::pnbinom(count - 1, estimates$size %||% Inf, mu = means))
    chances <- diff(vapply(c(firsts, max(firsts) + width), below, 0))
    rows <- sum(copies) * estimates$weights[[g]] * chances
    data.frame(count = firsts + (width - 1) / 2, rows)
  }
  classes <- which(!components$empty)
  fitted <- do.call(rbind, lapply(classes, expected))
  fitted$class <- rep(as.character(classes), each = length(firsts))
  observed <- total <- fitted[seq_along(firsts), ]
  observed$rows <- count_in_bins(findInterval(y[, 1], firsts), copies, length(firsts))
  total$rows <- rowSums(matrix(fitted$rows, length(firsts)))
  place <- ggplot2::aes(.data$count, .data$rows)
  class_canvas(fitted, place, components) +
    ggplot2::geom_col(place, observed, fill = "grey82", width = 0.9 * width, inherit.aes = FALSE) +
    (if (length(firsts) > 1) ggplot2::geom_line(linewidth = 0.8)) +
    ggplot2::geom_point(place, total, inherit.aes = FALSE) +
    ggplot2::labs(x = colnames(y)[1], y = "Frequency: observed (bars) and fitted (points)")
}
