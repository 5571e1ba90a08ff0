# What all the pictures share. They must also read in grey, and to the colour-blind.

# Blue and vermilion from the Okabe-Ito palette.
ink <- "#0072B2"
alarm_ink <- "#D55E00"

# Colours for classes or models: that palette as far as it goes.
inks <- function(count) {
  palette <- c(ink, alarm_ink, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
  if (count <= length(palette)) palette[seq_len(count)] else grDevices::hcl.colors(count, "Dark 3")
}

point_shapes <- c(16, 17, 15, 5, 1, 2, 0, 4, 6, 8, 7)
line_types <- c("solid", "42", "12", "1242", "82", "22", "121262", "2282", "14")

# The scales for a factor of classes or models. They make one legend.
group_scales <- function(name, levels, labels = levels, has_shapes = TRUE) {
  scale <- function(aesthetics, values) {
    ggplot2::scale_discrete_manual(
      aesthetics,
      name = name,
      values = stats::setNames(rep_len(values, length(levels)), levels),
      limits = as.character(levels),
      labels = labels
    )
  }
  list(
    scale(c("colour", "fill"), inks(length(levels))),
    scale("linetype", line_types),
    if (has_shapes) scale("shape", point_shapes)
  )
}

# Each class's number or name, with its share.
class_labels <- function(components, form = "%s (%s)") {
  percent <- 100 * class_weights(components)
  shares <- ifelse(percent < 0.5, "under 1%", sprintf("%.0f%%", percent))
  sprintf(form, class_names(components$model), ifelse(components$empty, "empty", shares))
}

class_titles <- function(components) {
  class_labels(components, paste0(if (is.null(components$model$class_names)) "Class ", "%s\n(%s)"))
}

canvas <- function(data, mapping) {
  ggplot2::ggplot(data, mapping) +
    ggplot2::theme_minimal() +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom")
}

# A canvas on which the `class` of the data sets the colour, the shape and the type of line.
class_canvas <- function(data, mapping, components) {
  name <- if (is_markov(components$model)) "State (long-run share)" else "Class"
  canvas(data, mapping) +
    ggplot2::aes(colour = .data$class, shape = .data$class, linetype = .data$class) +
    group_scales(name, seq_along(components$empty), class_labels(components)) +
    ggplot2::theme(
      legend.key.width = ggplot2::unit(2, "lines"),
      legend.box = "vertical",
      legend.margin = ggplot2::margin(0, 0, 0, 0)
    )
}

# The `mean` of each class with its interval from `low` to `high`, side by side.
interval_layers <- function(width) {
  beside <- ggplot2::position_dodge(width)
  list(
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = .data$low, ymax = .data$high, group = .data$class),
      position = beside,
      linetype = "solid",
      show.legend = FALSE
    ),
    ggplot2::geom_point(ggplot2::aes(group = .data$class), position = beside, size = 1.8)
  )
}

# The same as lines in bands.
band_layers <- function() {
  list(
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$low, ymax = .data$high, fill = .data$class, group = .data$class),
      colour = NA,
      alpha = 0.15,
      show.legend = FALSE
    ),
    ggplot2::geom_line(linewidth = 0.8)
  )
}

# Labels that are cut in the middle to a `width`, and stay distinct.
shortened <- function(labels, width) {
  distinct <- unique(labels)
  size <- nchar(distinct)
  ends <- paste0(
    substr(distinct, 1, width %/% 2),
    "..",
    substring(distinct, size - width %/% 2 + 3)
  )
  make.unique(ifelse(size > width, ends, distinct), " ")[match(labels, distinct)]
}

in_order <- function(x) {
  factor(x, unique(x))
}
