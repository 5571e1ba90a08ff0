#' Plot fits, overlap graphs, draws and evidence tables
#'
#' Each method returns a ggplot2 object, which you can add to.
#'
#' @section A fit from [thames()]:
#' The running estimate as more draws are summed, with a 95% band that is scaled from the final
#' error. A sound fit settles, and a late jump shows that one draw carries the sum. A fit with
#' several modes shows the evidence of each instead, beside their sum.
#'
#' @section An [overlap_graph()]:
#' * `"graph"` joins overlapping components, and fills in the distinct ones.
#' * `"regions"` shows the components of some draws, coloured by the paper's ordering function W:
#'   the label that quadratic discriminant analysis gives, plus its doubt. Where a component has at
#'   most two parameters, the regions of that analysis lie behind.
#'
#' @section A run of [sample_mixture()]:
#' The posterior mean of the mixture's density over each column of the data, with a 90% band.
#'
#' @section A table from [select_components()] or [compare_evidence()]:
#' * `"evidence"` shows the evidence with 95% intervals, and the criterion of overlap, against G.
#' * `"overlap"` shows the overlap graph of each G.
#' * `"density"` shows the fitted mixture over the data, for [select_components()] only.
#'
#' @param x The object to plot.
#' @param type The picture, as described below.
#' @param G The number of components whose density is shown; by default the best by evidence.
#' @param ... Not used.
#' @returns A `ggplot` object.
#' @examples
#' set.seed(1)
#' table <- select_components(faithful$waiting, G = 1:3, draws = 2000)
#' plot(table)
#' plot(table, "density")
#' plot(overlap_graph(sample_mixture(faithful$waiting, 3, draws = 2000)))
#' @name mixthames-plots
NULL

# Blue and vermilion from the Okabe-Ito palette, which survives colour blindness.
ink <- "#0072B2"
alarm_ink <- "#D55E00"

canvas <- function(data, mapping) {
  ggplot2::ggplot(data, mapping) +
    ggplot2::theme_minimal() +
    ggplot2::theme(panel.grid.minor = ggplot2::element_blank(), legend.position = "bottom")
}

#' @rdname mixthames-plots
#' @export
plot.mixthames_fit <- function(x, ...) {
  if (is.na(x$logml)) {
    fail("This fit has no estimate to plot.", i = "Print it for the reason.")
  }
  if (has_modes(x)) {
    return(plot_modes(x))
  }
  # The chains advance together, so that the picture shows time rather than one chain after another.
  terms <- x$terms[order(sequence(x$chains) / rep(x$chains, x$chains))]
  terms <- terms[!is.na(terms)]
  draws <- evenly(length(terms), 400)
  running <- data.frame(draws, logml = x$logml - log(cumsum(terms)[draws] / draws))
  error <- sqrt(x$mcse_parts[["draws"]]^2 * length(terms) / draws + x$mcse_parts[["volume"]]^2)
  running$margin <- stats::qt(0.975, x$df) * error
  shown <- running[is.finite(running$logml) & draws >= length(terms) / 40, ]
  colour <- if (x$reliable) ink else alarm_ink
  canvas(shown, ggplot2::aes(.data$draws, .data$logml)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$logml - .data$margin, ymax = .data$logml + .data$margin),
      fill = colour,
      alpha = 0.2
    ) +
    ggplot2::geom_hline(yintercept = x$logml, linetype = "dashed", colour = "grey40") +
    ggplot2::geom_line(colour = colour) +
    ggplot2::labs(
      x = "Draws summed",
      y = "Log marginal likelihood",
      subtitle = unreliable_subtitle(x)
    )
}

plot_modes <- function(fit) {
  modes <- fit$modes
  names <- sprintf("Mode %d (%.1f%%)", seq_len(nrow(modes)), 100 * modes$share)
  shown <- data.frame(
    name = factor(c("Sum", names), rev(c("Sum", names))),
    logml = c(fit$logml, modes$logml),
    margin = stats::qt(0.975, fit$df) * c(fit$mcse_logml, modes$mcse_logml)
  )
  canvas(shown, ggplot2::aes(.data$logml, .data$name)) +
    ggplot2::geom_vline(xintercept = fit$logml, linetype = "dashed", colour = "grey40") +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$logml - .data$margin, xmax = .data$logml + .data$margin),
      colour = if (fit$reliable) ink else alarm_ink
    ) +
    ggplot2::labs(
      x = "Log marginal likelihood, with 95% interval",
      y = NULL,
      subtitle = unreliable_subtitle(fit),
      caption = lone_mode_note(fit)
    )
}

unreliable_subtitle <- function(fit) {
  if (!fit$reliable) "Not reliable: print the fit for the reasons"
}

#' @rdname mixthames-plots
#' @export
plot.mixthames_table <- function(x, type = c("evidence", "overlap", "density"), G = NULL, ...) {
  type <- check_choice(type, c("evidence", "overlap", "density"))
  if (!all(table_columns %in% names(x)) || anyNA(x$G) || !any(is.finite(x$logml))) {
    fail(
      "The table must have all its columns, an estimate, and a {.var G} in every row.",
      i = "Give {.arg G} to {.fn compare_evidence} for results of bridge sampling."
    )
  }
  switch(
    type,
    evidence = plot_evidence(x),
    overlap = {
      fits <- Filter(function(fit) is_fit(fit) && fit$G %in% x$G, attr(x, "fits"))
      plot_graphs(lapply(fits, `[[`, "overlap"))
    },
    density = {
      G <- check_whole(G %||% x$G[which.max(ifelse(is.finite(x$logml), x$logml, NA))], 1)
      run <- Find(function(run) run$model$G == G, attr(x, "runs"))
      if (is.null(run)) {
        fail(
          "The table holds no draws for G = {G}.",
          i = "Only {.fn select_components} keeps draws."
        )
      }
      plot.mixthames_run(run)
    }
  )
}

plot_evidence <- function(table) {
  panels <- c("Log marginal likelihood", "Criterion of overlap")
  panel <- function(i, value, margin, reliable) {
    data.frame(
      G = table$G,
      value,
      margin,
      panel = factor(panels[i], panels),
      reliable,
      best = value %in% max(value, -Inf, na.rm = TRUE)
    )
  }
  points <- rbind(
    panel(1, table$logml, 1.96 * table$mcse_logml, table$reliable),
    panel(2, table$co, NA, TRUE)
  )
  points <- points[is.finite(points$value), ]
  canvas(points, ggplot2::aes(.data$G, .data$value)) +
    (if (length(unique(table$G)) > 1) ggplot2::geom_line(colour = "grey70")) +
    ggplot2::geom_errorbar(
      ggplot2::aes(
        ymin = .data$value - .data$margin,
        ymax = .data$value + .data$margin,
        colour = .data$reliable
      ),
      data = points[!is.na(points$margin), ],
      width = 0.25,
      show.legend = FALSE
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$reliable), show.legend = !all(table$reliable)) +
    ggplot2::geom_point(data = points[points$best, ], shape = 1, size = 4.5) +
    ggplot2::scale_colour_manual(
      NULL,
      values = c("TRUE" = ink, "FALSE" = alarm_ink),
      labels = c("TRUE" = "reliable", "FALSE" = "not reliable")
    ) +
    ggplot2::scale_x_continuous(breaks = unique(table$G)) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    ggplot2::labs(x = "Number of components, G (the best is ringed)", y = NULL)
}

#' @rdname mixthames-plots
#' @export
plot.mixthames_run <- function(x, ...) {
  model <- x$model
  rows <- posterior_rows(x)
  draws <- lapply(x$sample, take_draws, rows[evenly(length(rows), 500)])
  name <- function(j) factor(colnames(model$y)[j], unique(colnames(model$y)))
  curve <- function(j) {
    moments <- families[[model$family]]$moments(draws, model$prior, j)
    spread <- max(
      diff(range(model$y[, j])),
      sqrt(stats::median(moments[[2]])) * (nrow(model$y) < 10),
      1e-8
    )
    grid <- seq(min(model$y[, j]) - spread / 10, max(model$y[, j]) + spread / 10, length.out = 250)
    at <- function(value) {
      parts <- as.vector(draws$weight %||% (1 / model$G)) *
        stats::dnorm(value, moments[[1]], sqrt(moments[[2]]))
      density <- rowSums(matrix(parts, ncol = model$G))
      c(
        density = mean(density),
        stats::setNames(stats::quantile(density, c(0.05, 0.95)), c("low", "high"))
      )
    }
    data.frame(column = name(j), value = grid, t(vapply(grid, at, numeric(3))))
  }
  observed <- data.frame(column = name(as.vector(col(model$y))), value = as.vector(model$y))
  canvas(do.call(rbind, lapply(seq_len(ncol(model$y)), curve)), ggplot2::aes(.data$value)) +
    ggplot2::geom_histogram(
      ggplot2::aes(y = ggplot2::after_stat(.data$density)),
      observed,
      bins = 40,
      fill = "grey82"
    ) +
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
