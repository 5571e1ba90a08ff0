#' @rdname mixthames-plots
#' @export
plot.overlap_graph <- function(x, type = c("graph", "regions"), ...) {
  if (check_choice(type, c("graph", "regions")) == "graph") {
    plot_graphs(list(x))
  } else {
    plot_regions(x$regions)
  }
}

# Each graph in a panel, with its components on a circle.
plot_graphs <- function(graphs) {
  if (length(graphs) == 0) {
    fail("There is no overlap graph to plot.", i = "Only fits from {.fn thames} have one.")
  }
  sizes <- vapply(graphs, function(graph) nrow(graph$adjacency), 0L)
  titles <- make.unique(sprintf("G = %d, CO = %d", sizes, vapply(graphs, `[[`, 0L, "co")), " #")
  place <- function(graph, G, title) {
    angle <- 2 * pi * (seq_len(G) - 1) / G
    nodes <- data.frame(
      panel = factor(title, titles),
      label = seq_len(G),
      x = sin(angle) * (G > 1),
      y = cos(angle) * (G > 1),
      role = ifelse(seq_len(G) %in% graph$distinct, "distinct, in I(G)", "overlapping")
    )
    edges <- overlap_edges(graph)
    list(
      nodes = nodes,
      edges = cbind(nodes[edges[, 1], ], xend = nodes$x[edges[, 2]], yend = nodes$y[edges[, 2]])
    )
  }
  placed <- Map(place, graphs, sizes, titles)
  part <- function(name) do.call(rbind, unname(lapply(placed, `[[`, name)))
  size <- if (length(graphs) > 4 || max(sizes) > 20) 4.2 else 8
  ggplot2::ggplot(part("nodes"), ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$xend, yend = .data$yend),
      part("edges"),
      colour = "grey60",
      linewidth = size / 16
    ) +
    ggplot2::geom_point(
      ggplot2::aes(fill = .data$role),
      shape = 21,
      size = size,
      colour = "grey30"
    ) +
    ggplot2::geom_text(ggplot2::aes(label = .data$label), size = size / 2) +
    ggplot2::scale_fill_manual(
      NULL,
      values = c("distinct, in I(G)" = "#56B4E9", overlapping = "white")
    ) +
    ggplot2::facet_wrap("panel", ncol = min(length(graphs), 5)) +
    ggplot2::coord_equal(xlim = c(-1.2, 1.2), ylim = c(-1.2, 1.2)) +
    ggplot2::theme_void() +
    ggplot2::theme(
      legend.position = "bottom",
      strip.text = ggplot2::element_text(margin = ggplot2::margin(4, 0, 2, 0))
    )
}

plot_regions <- function(regions) {
  if (length(regions$axes) == 0) {
    fail(
      "This graph holds no draws of components' parameters.",
      i = "Make it with {.code overlap_graph(sample)}, rather than taking it from a fit."
    )
  }
  # With one parameter a component, W itself makes the second axis.
  frame <- function(values) data.frame(x = values[, 1], y = values[, 2], W = values[, ncol(values)])
  draws <- frame(regions$draws)
  skewed <- function(values) min(values) > 0 && max(values) > 30 * min(values)
  axis <- function(values) if (skewed(values)) "log10" else "identity"
  shown <- if (is.null(regions$grid)) draws else frame(regions$grid)
  plane <- length(regions$axes) == 2 && length(unique(shown$y)) > 1
  behind <- if (!is.null(regions$grid)) {
    # Each point of the grid colours the cell up to the next.
    next_value <- function(values) c(unique(values), max(values))[match(values, unique(values)) + 1]
    cells <- data.frame(
      shown,
      right = next_value(shown$x),
      bottom = min(draws$y),
      top = max(draws$y)
    )
    if (plane) {
      cells[c("bottom", "top")] <- list(shown$y, next_value(shown$y))
    }
    ggplot2::geom_rect(
      ggplot2::aes(
        xmin = .data$x,
        xmax = .data$right,
        ymin = .data$bottom,
        ymax = .data$top,
        fill = floor(.data$W)
      ),
      cells,
      alpha = 0.2,
      show.legend = FALSE,
      inherit.aes = FALSE
    )
  }
  canvas(draws, ggplot2::aes(.data$x, .data$y)) +
    behind +
    ggplot2::geom_point(ggplot2::aes(colour = .data$W), size = 0.7) +
    ggplot2::coord_cartesian(xlim = range(shown$x), ylim = if (plane) range(shown$y)) +
    ggplot2::scale_colour_viridis_c("W", end = 0.9, aesthetics = c("colour", "fill")) +
    ggplot2::scale_x_continuous(trans = axis(draws$x)) +
    ggplot2::scale_y_continuous(trans = axis(draws$y)) +
    ggplot2::labs(x = regions$axes[1], y = c(regions$axes, "W")[2]) +
    ggplot2::theme(legend.position = "right", panel.grid = ggplot2::element_blank())
}
