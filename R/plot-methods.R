#' Plot fits, overlap graphs, draws and evidence tables
#'
#' Each method returns a ggplot2 object, which you can add to.
#'
#' @section A fit from [thames()]:
#' The running estimate as more draws are summed, with a 95% band that is scaled from the final
#' error. A sound fit settles, and a late jump shows that it rests on one draw. A fit with
#' several modes shows the evidence of each instead, beside their sum.
#'
#' @section An [overlap_graph()]:
#' * `"graph"` joins overlapping components, and fills in the distinct ones.
#' * `"regions"` shows the components of some draws, coloured by the paper's [score
#'   W][mixthames-glossary]. With at most two parameters, the regions of QDA are shaded.
#'
#' @section A run of [sample_mixture()]:
#' For normal components, the posterior mean of the mixture's density over each column of the data,
#' with a 90% band. For others, the picture of [their classes][plot.mixthames_mixture].
#'
#' @section A table from [select_components()] or [compare_evidence()]:
#' * `"evidence"` shows the evidence with 95% intervals, and the criterion of overlap, against G.
#'   A table that spans over 30 is drawn less its best, on an axis that is logarithmic far below.
#' * `"overlap"` shows the overlap graph of each G.
#' * `"density"` shows the fitted mixture over the data, for [select_components()] only.
#'
#' @param x The object to plot.
#' @param type The picture, as described below.
#' @param G The number of components whose density is shown; by default the best by evidence.
#' @param ... Not used, and anything that is given here gets a warning.
#' @returns A `ggplot` object.
#' @examples
#' set.seed(1)
#' table <- select_components(faithful$waiting, G = 1:3, draws = 2000)
#' plot(table)
#' plot(table, "density")
#' plot(overlap_graph(sample_mixture(faithful$waiting, 3, draws = 2000)))
#' @name mixthames-plots
NULL

#' @rdname mixthames-plots
#' @export
plot.mixthames_fit <- function(x, ...) {
  warn_of_dots(...)
  if (is.na(x$logml) || identical(x$method, "rough")) {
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
  warn_of_dots(...)
  type <- check_choice(type, c("evidence", "overlap", "density"))
  if (!is.null(G) && type != "density") {
    caution("{.arg G} applies only to {.code type = \"density\"}, so every G is shown.")
  }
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
      # Of several models, only the best is shown.
      shown <- if (is.null(x$model)) TRUE else x$model == x$model[which.max(x$logml)]
      fits <- Filter(is_fit, attr(x, "fits")[row_places(x)[shown]])
      plot_graphs(Filter(length, lapply(fits, `[[`, "overlap")))
    },
    density = plot.mixthames_run(table_run(x, G))
  )
}

#' @rdname mixthames-plots
#' @export
plot.mixthames_run <- function(x, ...) {
  warn_of_dots(...)
  if (has_density(x$model)) plot_density(x) else plot_classes(find_components(x, 1000))
}

# In a series, or in units, the rows have no one density.
has_density <- function(model) {
  model_kind(model) == "measurements" && is_nested(model)
}
