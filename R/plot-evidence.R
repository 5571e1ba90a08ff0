# Pictures of the evidence against the number of components.

# Differences of one or two decide the choice, and a poor G may be thousands behind. A table that
# spans more than this is therefore *deep*, and is drawn less its best.
even_depth <- 30

is_deep <- function(table) {
  diff(range(table$logml[is.finite(table$logml)])) > even_depth
}

# Its axis is nearly even close to the best, and logarithmic far below it. Positive values stay as
# they are.
evidence_place <- function(value) {
  ifelse(value < 0, asinh(value / 2) * 2, value)
}

evidence_axis <- function() {
  breaks <- function(limits) {
    if (limits[2] > -limits[1]) {
      return(pretty(c(0, limits[2]), 4))
    }
    evidence_place(if (limits[1] > -3) pretty(c(limits[1], 0), 4) else c(0, -10^(0:15) %x% c(1, 3)))
  }
  labels <- function(place) {
    values <- signif(ifelse(place < 0, sinh(place / 2) * 2, place), 3)
    format(values, trim = TRUE, drop0trailing = TRUE, big.mark = ",", scientific = FALSE)
  }
  ggplot2::scale_y_continuous(
    breaks = breaks,
    labels = labels,
    guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}

# The finite rows of a table as points, with the `low` and `high` end of a 95% interval.
evidence_points <- function(table) {
  table <- table[is.finite(table$logml), ]
  place <- function(logml) if (is_deep(table)) evidence_place(logml - max(table$logml)) else logml
  data.frame(
    G = table$G,
    value = place(table$logml),
    low = place(table$logml - 1.96 * table$mcse_logml),
    high = place(table$logml + 1.96 * table$mcse_logml),
    kind = ifelse(table$reliable, "reliable", "not reliable"),
    model = table$model %||% ""
  )
}

evidence_title <- function(table) {
  best <- max(table$logml[is.finite(table$logml)])
  if (is_deep(table)) sprintf("Log evidence, less the best (%.1f)", best) else "Log evidence"
}

# The layers that draw such points, each model's joined by a line.
evidence_layers <- function(points) {
  shapes <- c("reliable" = 16, "not reliable" = 4)
  series <- paste(points$panel, points$model)
  models <- unique(points$model)
  across <- max(80 %/% (max(nchar(models)) + 8), 1)
  legend <- if (length(models) == 1) "none" else ggplot2::guide_legend(ncol = across, order = 1)
  list(
    ggplot2::geom_line(
      ggplot2::aes(linetype = .data$model),
      points[series %in% series[duplicated(series)], ],
      alpha = 0.6
    ),
    ggplot2::geom_errorbar(
      ggplot2::aes(ymin = .data$low, ymax = .data$high),
      points[!is.na(points$low), ],
      width = 0.2,
      show.legend = FALSE
    ),
    ggplot2::geom_point(ggplot2::aes(shape = .data$kind), points, size = 2),
    ggplot2::scale_shape_manual(
      NULL,
      values = shapes,
      breaks = intersect(names(shapes)[-1], points$kind),
      guide = ggplot2::guide_legend(order = 2)
    ),
    ggplot2::scale_x_continuous(breaks = unique(points$G)),
    ggplot2::facet_wrap("panel", scales = "free_y"),
    group_scales(NULL, models, shortened(models, 60), has_shapes = FALSE),
    ggplot2::guides(colour = legend, fill = legend, linetype = legend),
    ggplot2::theme(legend.box = "vertical", legend.margin = ggplot2::margin(0, 0, 0, 0))
  )
}

evidence_canvas <- function(points) {
  canvas(points, ggplot2::aes(.data$G, .data$value, colour = .data$model))
}

plot_evidence <- function(table) {
  panels <- c(evidence_title(table), "Criterion of overlap")
  overlap <- data.frame(
    G = table$G,
    value = if (is_deep(table)) evidence_place(table$co) else table$co,
    low = NA,
    high = NA,
    kind = "reliable",
    model = table$model %||% ""
  )
  points <- rbind(
    cbind(evidence_points(table), panel = factor(panels[1], panels)),
    cbind(overlap, panel = factor(panels[2], panels))[!is.na(table$co), ]
  )
  best <- points[points$value == stats::ave(points$value, points$panel, FUN = max), ]
  evidence_canvas(points) +
    evidence_layers(points) +
    (if (is_deep(table)) evidence_axis()) +
    ggplot2::geom_point(data = best, shape = 1, size = 4.5, colour = "black") +
    ggplot2::labs(x = "Number of components, G (the best is ringed)", y = NULL)
}

plot_probabilities <- function(table) {
  panels <- c(evidence_title(table), "Posterior probability")
  points <- cbind(evidence_points(table), panel = factor(panels[1], panels))
  bars <- data.frame(G = table$G, value = table$probability, model = table$model)
  bars <- cbind(bars[!is.na(bars$value), ], panel = factor(panels[2], panels))
  evidence_canvas(points) +
    evidence_layers(points) +
    (if (is_deep(table)) evidence_axis()) +
    ggplot2::geom_col(
      ggplot2::aes(fill = .data$model),
      bars,
      width = 0.7,
      colour = NA,
      show.legend = FALSE
    ) +
    ggplot2::labs(x = "Number of components, G", y = NULL)
}

plot_prior_effect <- function(fit) {
  sizes <- fit$probabilities
  priors <- c("three times narrower", "as fitted", "three times wider")
  bars <- data.frame(
    G = factor(sizes$G),
    probability = c(sizes$narrower, sizes$probability, sizes$wider),
    prior = factor(rep(priors, each = nrow(sizes)), priors)
  )
  canvas(bars, ggplot2::aes(.data$G, .data$probability, fill = .data$prior)) +
    ggplot2::geom_col(position = "dodge", width = 0.75, na.rm = TRUE) +
    ggplot2::scale_fill_manual(
      paste("Prior on the", widened_text(fit$run$model)),
      values = c("#56B4E9", ink, "#003350")
    ) +
    ggplot2::expand_limits(y = 1) +
    ggplot2::labs(
      x = "Number of components, G",
      y = "Posterior probability",
      caption = if (anyNA(bars$probability)) {
        paste("Not known to within 0.05:", toString(unique(bars$prior[is.na(bars$probability)])))
      }
    )
}
