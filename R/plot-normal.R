# Pictures of normal components over the data.

# The bars of a histogram. On rounded data every bar covers the same number of possible values.
histogram_bars <- function(x) {
  x <- x[!is.na(x)]
  span <- diff(range(x))
  gaps <- diff(sort(unique(x)))
  step <- if (span > 0) stats::quantile(gaps, 0.25, names = FALSE, type = 1) else 1
  width <- step * max(round(span / min(max(2 * sqrt(length(x)), 8), 50) / step), 1)
  first <- min(x) - step / 2
  counts <- tabulate(floor((x - first) / width + 1e-9) + 1)
  left <- first + width * (seq_along(counts) - 1)
  data.frame(left, right = left + width, height = counts / length(x) / width)
}

histogram_layer <- function(bars) {
  ggplot2::geom_rect(
    ggplot2::aes(xmin = .data$left, xmax = .data$right, ymin = 0, ymax = .data$height),
    bars,
    fill = "grey82",
    inherit.aes = FALSE
  )
}

# Values that cover a column, and with few observations a typical component too.
density_grid <- function(x, variance) {
  ends <- range(x, na.rm = TRUE)
  spread <- max(diff(ends), sqrt(stats::median(variance, na.rm = TRUE)) * (length(x) < 10), 1e-8)
  seq(ends[1] - spread / 10, ends[2] + spread / 10, length.out = 250)
}

plot_density <- function(run) {
  model <- run$model
  rows <- posterior_rows(run)
  draws <- lapply(run$sample, take_draws, rows[evenly(length(rows), 500)])
  name <- function(j) factor(colnames(model$y)[j], unique(colnames(model$y)))
  curve <- function(j) {
    moments <- normal_moments(draws, model$prior, j)
    grid <- density_grid(model$y[pictured_rows(model), j], moments[[2]])
    at <- function(value) {
      parts <- as.vector(draws$weight %||% (1 / model$G)) *
        column_density(model, j, value, moments[[1]], moments[[2]])
      density <- rowSums(matrix(parts, ncol = model$G))
      c(
        density = mean(density),
        stats::setNames(stats::quantile(density, c(0.05, 0.95)), c("low", "high"))
      )
    }
    data.frame(column = name(j), value = grid, t(vapply(grid, at, numeric(3))))
  }
  bars <- function(j) cbind(column = name(j), histogram_bars(model$y[pictured_rows(model), j]))
  each_column <- function(f) do.call(rbind, lapply(seq_len(ncol(model$y)), f))
  canvas(each_column(curve), ggplot2::aes(.data$value)) +
    histogram_layer(each_column(bars)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$low, ymax = .data$high),
      fill = ink,
      alpha = 0.25
    ) +
    ggplot2::geom_line(ggplot2::aes(y = .data$density), colour = ink) +
    (if (ncol(model$y) > 1) ggplot2::facet_wrap("column", scales = "free")) +
    ggplot2::labs(
      x = if (ncol(model$y) == 1) colnames(model$y),
      y = "Density",
      subtitle = paste("G =", model$G)
    )
}

plot_normal_classes <- function(components, columns = NULL) {
  columns <- check_columns(columns, colnames(components$model$y), 5)
  estimates <- component_coefficients(with_class_covariances(components))
  draw <- if (length(columns) == 1) plot_curves else plot_ellipses
  draw(components, estimates, columns)
}

plot_curves <- function(components, estimates, j) {
  x <- components$model$y[pictured_rows(components$model), j]
  variances <- estimates$covariances[j, j, ]
  grid <- density_grid(x, variances)
  curve <- function(g) {
    density <- estimates$weights[[g]] *
      column_density(components$model, j, grid, estimates$means[g, j], variances[g])
    data.frame(value = grid, density, class = as.character(g))
  }
  curves <- do.call(rbind, lapply(which(!components$empty), curve))
  total <- data.frame(value = grid, density = rowSums(matrix(curves$density, length(grid))))
  class_canvas(curves, ggplot2::aes(.data$value, .data$density), components) +
    histogram_layer(histogram_bars(x)) +
    ggplot2::geom_line(linewidth = 0.8) +
    ggplot2::geom_line(
      ggplot2::aes(.data$value, .data$density),
      total,
      colour = "grey25",
      linewidth = 0.3,
      inherit.aes = FALSE
    ) +
    ggplot2::labs(x = colnames(components$model$y)[j], y = "Density")
}

# The outline of the region that holds 90% of a bivariate normal distribution.
ellipse_outline <- function(mean, covariance) {
  angles <- seq(0, 2 * pi, length.out = 61)
  circle <- sqrt(stats::qchisq(0.9, 2)) * cbind(cos(angles), sin(angles))
  outline <- sweep(circle %*% chol(covariance), 2, mean, `+`)
  data.frame(x = outline[, 1], y = outline[, 2])
}

plot_ellipses <- function(components, estimates, columns) {
  y <- components$model$y
  names <- make.unique(colnames(y))
  points <- plotted_points(components)
  # Each pair of columns makes a panel of the lower triangle.
  each_pair <- function(f) {
    panel <- function(pair) {
      label <- factor(names[pair], names[columns])
      part <- f(pair)
      cbind(part, across = rep(label[1], nrow(part)), down = rep(label[2], nrow(part)))
    }
    do.call(rbind, utils::combn(columns, 2, panel, simplify = FALSE))
  }
  scatter <- function(pair) {
    stats::na.omit(cbind(points, x = y[points$row, pair[1]], y = y[points$row, pair[2]]))
  }
  outlines <- function(pair) {
    one <- function(g) {
      outline <- ellipse_outline(estimates$means[g, pair], estimates$covariances[pair, pair, g])
      outline[] <- Map(function(j, x) on_scale(components$model, j, x)$value, pair, outline)
      cbind(outline, class = as.character(g))
    }
    do.call(rbind, lapply(which(!components$empty), one))
  }
  axes <- if (length(columns) == 2) {
    ggplot2::labs(x = names[columns[1]], y = names[columns[2]])
  } else {
    list(
      ggplot2::facet_grid(down ~ across, scales = "free", switch = "both"),
      ggplot2::labs(x = NULL, y = NULL),
      ggplot2::theme(strip.placement = "outside")
    )
  }
  class_canvas(each_pair(scatter), ggplot2::aes(.data$x, .data$y), components) +
    ggplot2::geom_point(ggplot2::aes(size = .data$uncertainty), alpha = 0.6) +
    ggplot2::geom_path(data = each_pair(outlines)) +
    uncertainty_scale() +
    axes
}
