# Pictures of the evidence against the number of components.

# Rows are drawn no further below the best than this, so that one very low row flattens nothing.
plotted_depth <- 30

# The finite rows of a table as points. `margin` is half the width of a 95% interval.
evidence_points <- function(table) {
  table <- table[is.finite(table$logml), ]
  foot <- max(table$logml) - plotted_depth
  is_low <- table$logml < foot
  data.frame(
    G = table$G,
    value = pmax(table$logml, foot),
    margin = ifelse(is_low, NA, 1.96 * table$mcse_logml),
    kind = ifelse(is_low, "far lower", ifelse(table$reliable, "reliable", "not reliable")),
    model = table$model %||% ""
  )
}

# The layers that draw such points, each model's joined by a line.
evidence_layers <- function(points) {
  shapes <- c("reliable" = 16, "not reliable" = 4, "far lower" = 6)
  series <- paste(points$panel, points$model)
  list(
    ggplot2::geom_line(
      ggplot2::aes(linetype = .data$model),
      points[series %in% series[duplicated(series)], ],
      alpha = 0.6
    ),
    ggplot2::geom_errorbar(
      ggplot2::aes(ymin = .data$value - .data$margin, ymax = .data$value + .data$margin),
      points[!is.na(points$margin), ],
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
    group_scales(NULL, unique(points$model), has_shapes = FALSE),
    if (length(unique(points$model)) == 1) {
      ggplot2::guides(colour = "none", fill = "none", linetype = "none")
    }
  )
}

evidence_canvas <- function(points) {
  canvas(points, ggplot2::aes(.data$G, .data$value, colour = .data$model))
}

plot_evidence <- function(table) {
  panels <- c("Log marginal likelihood", "Criterion of overlap")
  overlap <- data.frame(
    G = table$G,
    value = table$co,
    margin = NA,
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
    ggplot2::geom_point(data = best, shape = 1, size = 4.5, colour = "black") +
    ggplot2::labs(x = "Number of components, G (the best is ringed)", y = NULL)
}

plot_probabilities <- function(table) {
  panels <- c("Log marginal likelihood", "Posterior probability")
  points <- cbind(evidence_points(table), panel = factor(panels[1], panels))
  bars <- data.frame(G = table$G, value = table$probability, model = table$model)
  bars <- cbind(bars[!is.na(bars$value), ], panel = factor(panels[2], panels))
  evidence_canvas(points) +
    evidence_layers(points) +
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
