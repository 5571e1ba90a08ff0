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
  note <- if (length(predictors) > 1) ", all else held fixed"
  response <- if (is_binomial(model)) {
    paste("share of", all.vars(model$formula)[1])
  } else {
    colnames(coding$response)
  }
  list(data = data, name = name, at = at, response = paste0(response, note))
}

plot_regressions <- function(components, columns = NULL) {
  coding <- components$model$coding
  points <- plotted_points(components)
  points <- points[!is.na(coding$response[points$row]), ]
  axis <- regression_axis(components$model, points$row, columns)
  # The points are moved to match the predictors that are held fixed.
  own <- cbind(seq_len(nrow(points)), points$class)
  points$x <- axis$data[[axis$name]]
  observed <- observed_values(components$model)[points$row]
  residuals <- observed - regression_lines(components, axis$data)[own]
  points$y <- residuals + regression_lines(components, axis$at(points$x))[own]
  grid <- sort(unique(points$x))
  lines <- data.frame(
    x = grid,
    y = as.vector(regression_lines(components, axis$at(grid))),
    class = rep(levels(points$class), each = length(grid))
  )
  class_canvas(points, ggplot2::aes(.data$x, .data$y, group = .data$class), components) +
    trajectories(points, components$model) +
    ggplot2::geom_point(ggplot2::aes(size = .data$uncertainty), alpha = 0.6) +
    ggplot2::geom_line(data = stats::na.omit(lines), linewidth = 0.8) +
    uncertainty_scale() +
    ggplot2::labs(x = axis$name, y = axis$response)
}

# A faint line through the points of each subject.
trajectories <- function(points, model) {
  if (!is.null(model$subject) && is.numeric(points$x)) {
    points$subject <- model$units$of_row[points$row]
    ggplot2::geom_line(
      ggplot2::aes(group = .data$subject),
      stats::na.omit(points),
      alpha = 0.2,
      linetype = "solid",
      show.legend = FALSE
    )
  }
}

plot_mean_responses <- function(components, columns = NULL) {
  model <- components$model
  rows <- pictured_rows(model)
  axis <- regression_axis(model, rows[seen_rows(model)[rows]], columns)
  grid <- sort(unique(axis$data[[axis$name]]))
  is_smooth <- is.numeric(grid) && length(grid) > 2
  grid <- grid[unique(c(1, evenly(length(grid), 200)))]
  rows <- regression_matrix(axis$at(grid), model, FALSE)
  coefficients <- informed_draws(components, "beta")
  of_class <- function(g) {
    own <- coefficients[, seq(g, ncol(coefficients), by = model$G), drop = FALSE]
    means <- mean_responses(rows, own, components, g)
    data.frame(x = grid, class = factor(g, seq_len(model$G)), draw_intervals(t(means)))
  }
  curves <- do.call(rbind, lapply(which(!components$empty), of_class))
  class_canvas(curves, ggplot2::aes(.data$x, .data$mean), components) +
    (if (is_smooth) band_layers() else profile_layers(TRUE)) +
    ggplot2::labs(x = axis$name, y = paste0("Mean ", axis$response, ", with 95% interval"))
}
