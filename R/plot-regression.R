# Each class's regression line over the data, and the trajectories of any subjects.

plot_regressions <- function(components, columns = NULL) {
  coding <- components$model$coding
  points <- plotted_points(components)
  points <- points[!is.na(coding$response[points$row]), ]
  data <- coding$data[points$row, , drop = FALSE]
  data[] <- lapply(data, function(x) if (is.character(x)) factor(x) else x)
  predictors <- intersect(all.vars(stats::delete.response(coding$terms)), names(data))
  predictors <- Filter(function(name) is.null(dim(data[[name]])), predictors)
  if (length(predictors) == 0) {
    fail("The regression has no predictor to draw its lines against.", i = "See {.fn coef}.")
  }
  is_number <- vapply(data[predictors], is.numeric, NA)
  name <- predictors[check_columns(columns %||% which.max(is_number), predictors, 1)[1]]
  # The other predictors are held at a middling value, and the points are moved to match.
  at <- function(values) {
    rows <- middling_rows(data, predictors, length(values))
    rows[[name]] <- values
    regression_lines(components, rows)
  }
  own <- cbind(seq_len(nrow(data)), points$class)
  points$x <- data[[name]]
  observed <- family_of(components$model)$on_line(components$model$y, coding)[points$row]
  residuals <- observed - regression_lines(components, data)[own]
  points$y <- residuals + at(points$x)[own]
  grid <- sort(unique(points$x))
  lines <- data.frame(
    x = grid,
    y = as.vector(at(grid)),
    class = rep(levels(points$class), each = length(grid))
  )
  canvas(points, ggplot2::aes(.data$x, .data$y, colour = .data$class, group = .data$class)) +
    trajectories(points, components$model) +
    ggplot2::geom_point(ggplot2::aes(size = .data$uncertainty), alpha = 0.6, shape = 16) +
    ggplot2::geom_line(data = stats::na.omit(lines)) +
    class_scale(components) +
    uncertainty_scale() +
    ggplot2::labs(
      x = name,
      y = paste0(colnames(coding$response), if (length(predictors) > 1) ", all else held fixed")
    )
}

# A faint line through the points of each subject.
trajectories <- function(points, model) {
  if (!is.null(model$subject) && is.numeric(points$x)) {
    points$subject <- model$units$of_row[points$row]
    ggplot2::geom_line(ggplot2::aes(group = .data$subject), stats::na.omit(points), alpha = 0.2)
  }
}
