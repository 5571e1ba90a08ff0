# The decoded states of a few series, or of a panel of many short ones.

# A page has room for so many series, steps and waves.
series_limits <- list(series = 4, steps = 2000, waves = 30)

plot_series <- function(components, columns = NULL) {
  model <- components$model
  outcome <- model_outcome(model)
  rows <- series_steps(model$previous)
  rows$class <- as.character(decoded_path(components, model))
  is_panel <- max(rows$series) > series_limits$series && max(rows$step) <= series_limits$waves
  if (is_panel && is.null(columns)) {
    return(plot_waves(rows, components))
  }
  columns <- check_columns(columns, colnames(outcome), 3)
  shown <- rows$series <= series_limits$series & rows$step <= series_limits$steps
  column <- function(j) {
    column <- factor(j, columns, colnames(outcome)[columns])
    cbind(rows, value = outcome[, j], column = column)[shown, ]
  }
  points <- do.call(rbind, lapply(columns, column))
  points$series <- paste("Series", points$series)
  several <- c(column = length(columns), series = max(rows$series)) > 1
  labels <- if (!several[["column"]] && model_kind(model) == "categories") {
    model$coding[[columns]]$labels
  }
  named_levels <- if (!is.null(labels)) {
    ggplot2::scale_y_continuous(breaks = seq_along(labels), labels = labels)
  }
  place <- ggplot2::aes(.data$step, .data$value)
  class_canvas(points, place, components) +
    ggplot2::geom_line(place, colour = "grey75", na.rm = TRUE, inherit.aes = FALSE) +
    ggplot2::geom_point(size = 1.5, na.rm = TRUE) +
    series_panels(several) +
    named_levels +
    ggplot2::labs(
      x = "Step",
      y = if (!several[["column"]]) colnames(outcome)[columns],
      caption = if (!all(shown)) "At most four series are shown, and 2,000 steps of each."
    )
}

series_panels <- function(several) {
  if (all(several)) {
    return(ggplot2::facet_grid(column ~ series, scales = "free"))
  }
  if (any(several)) ggplot2::facet_wrap(names(which(several)), scales = "free", ncol = 1)
}

# The share of the series that is in each state at each wave, and that makes each move. The `rows`
# have their `step` and their `class`.
plot_waves <- function(rows, components) {
  model <- components$model
  rows$state <- as.integer(rows$class)
  rows$from <- c(NA, rows$state)[model$previous + 1]
  rows$share <- 1 / tabulate(rows$step)[rows$step]
  states <- stats::aggregate(share ~ step + state, rows, sum)
  moves <- if (max(rows$step) > 1) stats::aggregate(share ~ step + state + from, rows, sum)
  line <- ggplot2::aes(
    .data$step - 1,
    .data$from,
    xend = .data$step,
    yend = .data$state,
    linewidth = .data$share
  )
  percent <- function(share) sprintf("%.0f%%", 100 * share)
  has_room <- max(rows$step) <= 10
  canvas(states, ggplot2::aes(.data$step, .data$state)) +
    (if (!is.null(moves)) {
      ggplot2::geom_segment(line, moves, colour = "grey45", alpha = 0.5, lineend = "round")
    }) +
    ggplot2::geom_point(
      ggplot2::aes(size = .data$share),
      colour = ink,
      show.legend = !has_room
    ) +
    (if (has_room) {
      ggplot2::geom_label(
        ggplot2::aes(label = percent(.data$share)),
        size = 3,
        nudge_y = 0.09 * model$G
      )
    }) +
    ggplot2::scale_size_area(
      "In the state",
      max_size = min(120 / max(rows$step), 14),
      labels = percent
    ) +
    ggplot2::scale_linewidth(
      "Making the move",
      range = c(0, 7),
      limits = c(0, NA),
      labels = percent
    ) +
    ggplot2::scale_x_continuous(
      breaks = unique(round(pretty(rows$step, 10))),
      expand = c(0.08, 0)
    ) +
    ggplot2::scale_y_continuous(
      breaks = seq_len(model$G),
      labels = class_names(model),
      expand = c(0.12, 0.1)
    ) +
    ggplot2::labs(
      x = "Wave",
      y = "State",
      caption = "Shares of the series at each wave, along their likeliest paths."
    )
}
