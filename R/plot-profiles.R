# A line for each class across the columns of the data.

# The most columns that a page has room for, and the most means that can be told apart in one panel.
most_profiles <- 40
most_overlaid <- 60

shown_profiles <- function(components, columns, most = most_profiles) {
  profiles <- class_profiles(components)
  profiles[check_columns(columns, vapply(profiles, `[[`, "", "name"), most)]
}

# A caption that says so, if columns were left out unasked.
omitted_columns <- function(shown, components, columns) {
  count <- ncol(model_outcome(components$model))
  finding(
    is.null(columns) && length(shown) < count,
    "The first %d of %d columns. Choose others with `columns`.",
    length(shown),
    count
  )
}

plot_profiles <- function(components, columns = NULL) {
  if (has_formula(components$model)) {
    return(plot_mean_responses(components, columns))
  }
  profiles <- shown_profiles(components, columns)
  kinds <- vapply(profiles, `[[`, "", "kind")
  points <- rbind(
    measurement_points(profiles[kinds == "measurements"], components),
    do.call(rbind, lapply(profiles[kinds == "counts"], mean_points, "Mean count")),
    category_points(profiles[kinds == "categories"])
  )
  points$place <- in_order(shortened(points$place, 24))
  points$panel <- in_order(points$panel)
  is_single <- nlevels(points$panel) == 1
  draw <- if (is_single && nrow(points) > most_overlaid) separate_profiles else overlaid_profiles
  quantity <- if (is_single) levels(points$panel) else "Estimate"
  draw(points, components) +
    ggplot2::labs(
      x = NULL,
      y = paste0(quantity, if (nchar(quantity) > 30) ",\n" else ", ", "with 95% interval"),
      caption = omitted_columns(profiles, components, columns)
    )
}

overlaid_profiles <- function(points, components) {
  places <- lengths(tapply(points$place, points$panel, unique, simplify = FALSE))
  # Panels of the same columns stand one over the other.
  is_stacked <- all(places == nlevels(points$place))
  is_crowded <- sum(nchar(levels(points$place)) + 2) > 80 / (1 + !is_stacked)
  class_canvas(points, ggplot2::aes(.data$place, .data$mean), components) +
    profile_layers(places[points$panel] > 1) +
    (if (length(places) > 1) profile_panels(is_stacked)) +
    (if (is_crowded) ggplot2::guides(x = ggplot2::guide_axis(angle = 45)))
}

# A panel for each class, in which the columns run downwards and the other classes are faint.
separate_profiles <- function(points, components) {
  titles <- class_titles(components)
  points$place <- factor(points$place, rev(levels(points$place)))
  faint <- ggplot2::geom_line(
    ggplot2::aes(.data$place, .data$mean, group = .data$class),
    points,
    colour = "grey88",
    inherit.aes = FALSE
  )
  points$title <- factor(titles[points$class], titles)
  class_canvas(points, ggplot2::aes(.data$place, .data$mean), components) +
    faint +
    profile_layers(TRUE) +
    ggplot2::facet_wrap("title", nrow = 1) +
    ggplot2::scale_y_continuous(
      n.breaks = if (length(titles) > 5) 3 else 4,
      labels = function(x) sub("^(-?)0[.]", "\\1.", format(x, trim = TRUE, drop0trailing = TRUE))
    ) +
    ggplot2::coord_flip() +
    ggplot2::theme(
      legend.position = "none",
      panel.spacing.x = ggplot2::unit(if (length(titles) > 5) 0.5 else 1, "lines"),
      strip.text = ggplot2::element_text(size = ggplot2::rel(if (length(titles) > 5) 0.7 else 0.8))
    )
}

profile_panels <- function(is_stacked) {
  if (is_stacked) {
    ggplot2::facet_wrap("panel", ncol = 1)
  } else {
    ggplot2::facet_wrap("panel", nrow = 1, scales = "free")
  }
}

# Intervals, and a line through those of each class that `is_joined`.
profile_layers <- function(is_joined) {
  width <- 0.3
  line <- ggplot2::geom_line(
    ggplot2::aes(group = .data$class),
    function(points) points[is_joined, ],
    position = ggplot2::position_dodge(width)
  )
  c(if (any(is_joined)) line, interval_layers(width))
}

# A row for each class that is not empty, at each of some `places` in a `panel`. The `draws` have a
# column for each class at each place.
mean_points <- function(profile, panel, draws = profile$draws, places = profile$name) {
  G <- ncol(draws) / length(places)
  points <- data.frame(
    panel = rep(panel, each = G),
    place = rep(places, each = G),
    class = factor(seq_len(G)),
    draw_intervals(draws)
  )
  stats::na.omit(points)
}

# Means keep their units if no column's bulk is under a third of that of all together.
measurement_points <- function(profiles, components) {
  if (length(profiles) == 0) {
    return(NULL)
  }
  y <- components$model$y[, vapply(profiles, `[[`, 0L, "column"), drop = FALSE]
  y[outlying_rows(components), ] <- NA
  y <- y[pictured_rows(components$model), , drop = FALSE]
  ends <- apply(y, 2, stats::quantile, c(0.025, 0.975), na.rm = TRUE)
  is_one_scale <- 3 * min(ends[2, ] - ends[1, ]) >= diff(range(ends))
  of_column <- function(profile, j) {
    if (is_one_scale) {
      return(mean_points(profile, "Mean"))
    }
    scores <- (profile$draws - mean(y[, j], na.rm = TRUE)) / stats::sd(y[, j], na.rm = TRUE)
    mean_points(profile, "Standardised mean", scores)
  }
  do.call(rbind, Map(of_column, profiles, seq_along(profiles)))
}

# Items with three or more answers in common share a scale. They show their mean answer if its order
# is known, and otherwise get a panel for each answer.
category_points <- function(profiles) {
  labels <- lapply(profiles, function(profile) profile$levels$labels)
  has_one_pair <- length(unique(labels)) == 1
  of_item <- function(profile, own) {
    G <- ncol(profile$draws) / length(own)
    shares_scale <- sum(vapply(labels, function(other) sum(own %in% other) >= 3, NA)) > 1
    scores <- answer_scores(profile$levels)
    if (length(own) == 2) {
      # The first of two answers would only mirror the second.
      mean_points(
        profile,
        if (has_one_pair) paste0("Probability of \"", own[2], "\"") else "Probability",
        profile$draws[, level_columns(2, G), drop = FALSE],
        if (has_one_pair) profile$name else profile_labels(profile)[2]
      )
    } else if (!shares_scale) {
      mean_points(profile, "Probability", places = profile_labels(profile))
    } else if (is.null(scores)) {
      mean_points(
        profile,
        paste0("Probability of \"", own, "\""),
        places = rep(profile$name, length(own))
      )
    } else {
      mean_points(profile, scale_title(own, scores), mean_answers(profile$draws, scores))
    }
  }
  do.call(rbind, Map(of_item, profiles, labels))
}

# The number that each answer stands for. NULL for text that is only in the order of the alphabet.
answer_scores <- function(levels) {
  values <- levels$values
  if (is.numeric(values)) {
    return(values)
  }
  numbers <- suppressWarnings(as.numeric(sub("^\\W*?(-?[0-9]+).*", "\\1", values, perl = TRUE)))
  if (!anyNA(numbers) && !anyDuplicated(numbers)) {
    return(numbers)
  }
  is_sorted <- !is.unsorted(values) || identical(values, sort(values, method = "radix"))
  if (!is_sorted) seq_along(values)
}

mean_answers <- function(draws, scores) {
  matrix(matrix(draws, ncol = length(scores)) %*% scores, nrow(draws))
}

# It names the ends of a scale whose answers have words.
scale_title <- function(labels, scores) {
  ends <- c(which.min(scores), which.max(scores))
  words <- shortened(trimws(sub("^\\W*[0-9]+\\W*", "", labels[ends])), 24)
  if (!all(nzchar(words))) {
    return("Mean answer")
  }
  sprintf(
    "Mean answer, from %g (%s) to %g (%s)",
    scores[ends[1]],
    words[1],
    scores[ends[2]],
    words[2]
  )
}
