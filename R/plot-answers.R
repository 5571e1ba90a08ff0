# The classes of categories: a bar of the answers to each item, or a panel for each mixed column.

plot_answers <- function(components, columns = NULL) {
  profiles <- shown_profiles(components, columns)
  labels <- lapply(profiles, function(profile) profile$levels$labels)
  fullest <- labels[[which.max(lengths(labels))]]
  # Answers that all come from one scale are named in the legend, and others beside their bar.
  is_one_scale <- all(unlist(labels) %in% fullest)
  key <- if (is_one_scale) fullest else as.character(seq_along(fullest))
  classes <- class_titles(components)
  of_item <- function(profile, own) {
    answers <- if (is_one_scale) own else key[seq_along(own)]
    listed <- if (!is_one_scale) paste0(": ", paste(seq_along(own), own, collapse = ", "))
    data.frame(
      item = paste0(shortened(profile$name, 24), listed),
      answer = factor(rep(answers, each = length(classes)), key),
      class = in_order(classes),
      probability = colMeans(profile$draws, na.rm = TRUE)
    )
  }
  bars <- stats::na.omit(do.call(rbind, Map(of_item, profiles, labels)))
  bars$item <- factor(bars$item, rev(unique(bars$item)))
  canvas(bars, ggplot2::aes(.data$probability, .data$item, fill = .data$answer)) +
    ggplot2::geom_col(position = ggplot2::position_stack(reverse = TRUE), width = 0.85) +
    ggplot2::facet_wrap("class", nrow = 1) +
    ggplot2::scale_x_continuous(breaks = c(0, 0.5, 1), labels = c("0", ".5", "1")) +
    ggplot2::scale_y_discrete(labels = function(items) wrapped(items, 26 %/% length(items))) +
    ggplot2::scale_fill_viridis_d("Answer", direction = -1, labels = shortened(key, 20)) +
    ggplot2::labs(
      x = "Probability of each answer",
      y = NULL,
      caption = omitted_columns(profiles, components, columns)
    ) +
    ggplot2::theme(panel.grid.major = ggplot2::element_blank(), legend.justification = "right")
}

# Labels on at most so many `lines`.
wrapped <- function(labels, lines) {
  wrap <- function(label) {
    all <- strwrap(label, 40)
    shown <- utils::head(all, max(lines, 1))
    paste0(paste(shown, collapse = "\n"), if (length(all) > length(shown)) "..")
  }
  vapply(labels, wrap, "", USE.NAMES = FALSE)
}

plot_mixed <- function(components, columns = NULL) {
  profiles <- shown_profiles(components, columns, 12)
  of_column <- function(profile) {
    labels <- profile$levels$labels %||% "mean"
    points <- mean_points(profile, profile$name, places = labels)
    # The first of two levels would only mirror the second.
    if (length(labels) == 2) points[points$place == labels[2], ] else points
  }
  points <- do.call(rbind, lapply(profiles, of_column))
  points$panel <- in_order(points$panel)
  points$place <- in_order(shortened(points$place, 12))
  points$place <- factor(points$place, rev(levels(points$place)))
  levels(points$panel) <- shortened(levels(points$panel), 24)
  class_canvas(points, ggplot2::aes(.data$place, .data$mean), components) +
    interval_layers(0.7) +
    ggplot2::facet_wrap("panel", scales = "free") +
    ggplot2::scale_y_continuous(n.breaks = 4) +
    ggplot2::coord_flip() +
    ggplot2::labs(
      x = NULL,
      y = "Mean or probability, with 95% interval",
      caption = omitted_columns(profiles, components, columns)
    )
}
