#' @rdname mixthames-plots
#' @export
plot.overlap_graph <- function(x, type = c("graph", "regions"), ...) {
  warn_of_dots(...)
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
      role = ifelse(seq_len(G) %in% graph$distinct, "distinct", "overlapping")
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
    ggplot2::scale_fill_manual(NULL, values = c(distinct = "#56B4E9", overlapping = "white")) +
    ggplot2::facet_wrap("panel", ncol = min(length(graphs), 5)) +
    ggplot2::coord_equal(xlim = c(-1.25, 1.25), ylim = c(-1.25, 1.25)) +
    ggplot2::theme_void() +
    ggplot2::theme(
      legend.position = "bottom",
      panel.border = ggplot2::element_rect(
        colour = "grey70",
        fill = NA,
        linewidth = 0.5,
        linetype = "solid"
      ),
      plot.margin = ggplot2::margin(4, 4, 4, 4),
      strip.text = ggplot2::element_text(margin = ggplot2::margin(4, 0, 4, 0))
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
  is_skewed <- function(values) min(values) > 0 && max(values) > 30 * min(values)
  grid <- if (!is.null(regions$grid)) region_grid(frame(regions$grid), draws)
  canvas(draws, ggplot2::aes(.data$x, .data$y)) +
    (if (!is.null(grid)) shade_regions(grid)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$W), size = 0.7) +
    ggplot2::coord_cartesian(expand = is.null(grid)) +
    ggplot2::scale_colour_viridis_c("W", end = 0.9, aesthetics = c("colour", "fill")) +
    (if (is_skewed(draws$x)) ggplot2::scale_x_log10()) +
    (if (is_skewed(draws$y)) ggplot2::scale_y_log10()) +
    ggplot2::labs(x = regions$axes[1], y = c(regions$axes, "W")[2]) +
    ggplot2::theme(legend.position = "right", panel.grid = ggplot2::element_blank())
}

# W at every crossing of some vertical and horizontal lines. NULL if the grid is not of that kind.
region_grid <- function(grid, draws) {
  if (!anyDuplicated(grid$x)) {
    # The regions depend on x alone, and are drawn as bands.
    ends <- range(draws$y)
    margin <- pmin(0.03 * diff(ends), c(if (ends[1] > 0) ends[1] / 2 else Inf, Inf))
    return(merge(grid[c("x", "W")], data.frame(y = ends + c(-1, 1) * margin)))
  }
  if (length(unique(grid$x)) * length(unique(grid$y)) == nrow(grid)) grid
}

# W's whole part names the region, and the rest is the chance that the name is wrong. Each region is
# the area in which its log odds are positive. Those vary smoothly, and so give a smooth border.
shade_regions <- function(grid) {
  label <- floor(grid$W)
  odds <- pmin(pmax(-stats::qlogis(grid$W - label), 0.01), 30)
  one <- function(region) cbind(grid, region, odds = ifelse(label == region, odds, -odds))
  ggplot2::geom_contour_filled(
    ggplot2::aes(z = .data$odds, group = .data$region, fill = .data$region),
    do.call(rbind, lapply(unique(label), one)),
    breaks = c(0, 31),
    alpha = 0.2,
    show.legend = FALSE
  )
}
