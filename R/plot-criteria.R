# The evidence and the information criteria against G, as journals print them.

plot_criteria <- function(fit) {
  table <- fit$comparison %||% comparison_table(fit)
  evidence <- c(tapply(fit$evidence$logml, fit$evidence$G, max))
  rough <- table$G[is.na(table$logml)]
  notes <- c(
    finding(length(rough) > 0, "The evidence is only rough for G = %s.", toString(rough)),
    finding(!is.null(table$model), "Each G has its best model, and those differ.")
  )
  criteria <- list(
    `-2 log evidence` = -2 * evidence,
    BIC = table$bic,
    `adjusted BIC` = table$sabic,
    AIC = table$aic
  )
  points <- data.frame(
    G = table$G,
    value = unlist(criteria, use.names = FALSE),
    criterion = in_order(rep(names(criteria), each = nrow(table)))
  )
  points <- stats::na.omit(points)
  best <- points[points$value == stats::ave(points$value, points$criterion, FUN = min), ]
  mapping <- ggplot2::aes(
    .data$G,
    .data$value,
    colour = .data$criterion,
    shape = .data$criterion,
    linetype = .data$criterion
  )
  canvas(points, mapping) +
    (if (nrow(table) > 1) ggplot2::geom_line()) +
    ggplot2::geom_point(size = 2) +
    ggplot2::geom_point(data = best, shape = 1, size = 4.5, colour = "black") +
    ggplot2::scale_x_continuous(breaks = table$G) +
    group_scales(NULL, names(criteria)) +
    ggplot2::theme(legend.key.width = ggplot2::unit(2, "lines")) +
    ggplot2::labs(
      x = "Number of classes, G",
      y = "Criterion (the lowest of each is ringed)",
      caption = if (length(notes) > 0) paste(notes, collapse = " ")
    )
}
