# Each class's regression line over the data, or alone with its interval.

# The `data` of some rows, their `predictors`, and the `name` of the one to draw against, if any.
# `at(values)` gives rows in which it has those values, and the others a middling one.
regression_axis <- function(model, rows, columns) {
  coding <- model$coding
  data <- coding$data[rows, , drop = FALSE]
  data[] <- lapply(data, function(x) if (is.character(x)) factor(x) else x)
  predictors <- intersect(names_in_terms(stats::delete.response(coding$terms)), names(data))
  predictors <- Filter(function(name) is.null(dim(data[[name]])), predictors)
  if (length(predictors) == 0) {
    fail("The regression has no predictor to draw its lines against.", i = "See {.fn coef}.")
  }
  is_number <- vapply(data[predictors], is.numeric, NA)
  name <- predictors[check_columns(columns %||% which.max(is_number), predictors, 1)[1]]
  at <- function(values) {
    rows <- middling_rows(data, predictors, length(values))
    rows[[name]] <- values
    rows
  }
  list(
    data = data,
    name = name,
    at = at,
    note = if (length(predictors) > 1) ", all else held fixed"
  )
}

response_label <- function(model) {
  if (is_binomial(model)) {
    return(paste("share of", all.vars(model$formula)[1]))
  }
  if (is.null(model$responses)) colnames(model$coding$response) else "response"
}

# The rows that `f` makes of each response's components, under each other.
over_responses <- function(components, f) {
  each <- lapply(response_components(components), f)
  named <- Map(
    function(rows, name) cbind(rows, response = rep(name, nrow(rows))),
    each,
    names(each)
  )
  all <- do.call(rbind, unname(named))
  replace(all, "response", list(in_order(all$response)))
}

response_panels <- function(model) {
  if (!is.null(model$responses)) ggplot2::facet_wrap("response", scales = "free_y")
}

# Whether each of some `values` lies in the range of the `known` ones that have the same `group`.
is_among <- function(values, group, known, known_group) {
  end <- function(f) c(tapply(as.double(known), known_group, f))[as.character(group)]
  (as.double(values) >= end(min) & as.double(values) <= end(max)) %in% TRUE
}

# Whether each `class` has members at each `x`, or on both sides of it, among some `points`.
has_data_at <- function(x, class, points) {
  if (is.factor(x) || is.logical(x)) {
    return(paste(class, x) %in% paste(points$class, points$x))
  }
  is_among(x, class, points$x, points$class)
}

# Some of the points, each with the `x` of an `axis`.
regression_points <- function(components, columns) {
  points <- plotted_points(components)
  points <- points[seen_rows(components$model)[points$row], ]
  axis <- regression_axis(components$model, points$row, columns)
  points$x <- axis$data[[axis$name]]
  list(points = points, axis = axis)
}

# The points of one response, moved to match the predictors that are held fixed. A count is moved by
# a factor, and a share by a factor on its odds, so that both stay possible.
moved_points <- function(components, points, axis) {
  model <- components$model
  own <- cbind(seq_len(nrow(points)), points$class)
  observed <- observed_values(model)[points$row]
  from <- regression_lines(components, axis$data)[own]
  to <- regression_lines(components, axis$at(points$x))[own]
  points$y <- if (is_binomial(model)) {
    stats::plogis(stats::qlogis(observed) + stats::qlogis(to) - stats::qlogis(from))
  } else if (is_discrete(model)) {
    observed * to / from
  } else {
    observed + to - from
  }
  points[!is.na(points$y), ]
}

plot_regressions <- function(components, columns = NULL) {
  model <- components$model
  shown <- regression_points(components, columns)
  axis <- shown$axis
  points <- over_responses(components, function(own) moved_points(own, shown$points, axis))
  grid <- sort(unique(points$x))
  lines <- over_responses(components, function(own) {
    y <- as.vector(regression_lines(own, axis$at(grid)))
    data.frame(x = grid, y, class = rep(levels(points$class), each = length(grid)))
  })
  is_inside <- is_among(lines$y, lines$response, points$y, points$response)
  lines <- lines[has_data_at(lines$x, lines$class, points) & (is_inside | !is.numeric(grid)), ]
  lines <- stats::na.omit(lines)
  class_canvas(points, ggplot2::aes(.data$x, .data$y, group = .data$class), components) +
    trajectories(points, model) +
    ggplot2::geom_point(
      ggplot2::aes(size = .data$uncertainty),
      alpha = min(max(6 / sqrt(nrow(points)), 0.15), 0.5),
      stroke = 0.3
    ) +
    # A white edge lifts each curve off the points.
    ggplot2::geom_line(
      data = lines,
      colour = "white",
      linetype = "solid",
      linewidth = 2.4,
      show.legend = FALSE
    ) +
    ggplot2::geom_line(data = lines, linewidth = 1.2) +
    uncertainty_scale() +
    response_panels(model) +
    ggplot2::labs(x = axis$name, y = paste0(response_label(model), axis$note))
}

# A faint line through the points of each subject.
trajectories <- function(points, model) {
  if (!is.null(model$subject) && is.numeric(points$x)) {
    points$subject <- model$units$of_row[points$row]
    ggplot2::geom_line(
      ggplot2::aes(group = .data$subject),
      points,
      alpha = 0.12,
      linetype = "solid",
      show.legend = FALSE
    )
  }
}

plot_mean_responses <- function(components, columns = NULL) {
  model <- components$model
  shown <- regression_points(components, columns)
  axis <- shown$axis
  grid <- sort(unique(shown$points$x))
  is_smooth <- is.numeric(grid) && length(grid) > 2
  grid <- grid[unique(c(1, evenly(length(grid), 200)))]
  curves <- over_responses(components, function(own) {
    rows <- regression_matrix(axis$at(grid), own$model, FALSE)
    of_class <- function(g) {
      means <- mean_responses(rows, coefficient_draws(own, g), own, g)
      data.frame(x = grid, class = factor(g, seq_len(model$G)), draw_intervals(t(means)))
    }
    do.call(rbind, lapply(which(!components$empty), of_class))
  })
  curves <- curves[has_data_at(curves$x, curves$class, shown$points), ]
  label <- paste0("Mean ", response_label(model), axis$note, ", with 95% interval")
  class_canvas(curves, ggplot2::aes(.data$x, .data$mean), components) +
    (if (is_smooth) band_layers() else profile_layers(TRUE)) +
    response_panels(model) +
    ggplot2::labs(x = axis$name, y = label)
}
