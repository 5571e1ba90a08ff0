#' Find which components of a mixture can be told apart
#'
#' Two components overlap if their parameters could be equal, in the sense that some point of an
#' ellipsoid around the posterior draws makes them so. The weights play no part. The *distinct*
#' components, which the paper calls I(G), are a largest set in which no two overlap, found
#' greedily. The *criterion of overlap* is the number of distinct components minus the number of
#' overlapping ones. It favours the number of clusters, where the evidence favours the number of
#' components that fits the density.
#'
#' @inheritParams thames
#' @param sample Posterior draws, as for [thames()], or the result of [sample_mixture()].
#' @param radius The radius of the ellipsoid; by default the paper's, the square root of one more
#'   than the number of parameters.
#' @param align Whether to undo label switching first. By default it is undone unless the sample
#'   comes from [relabel()]: by ECR for a built-in model, as in the paper, and otherwise on the
#'   parameters. Where components overlap, the count depends somewhat on that choice.
#' @details The ellipsoid is fitted to at most 2,000 evenly spaced draws, in the transformed
#'   coordinates that [thames()] uses. The result does not depend on the random seed.
#' @returns A list of class `overlap_graph`, with `print()`, [plot()][mixthames-plots] and
#'   `igraph::as.igraph()` methods.
#'   \item{adjacency}{A G x G matrix, with 1 where two components overlap and 0 elsewhere.}
#'   \item{distinct}{The distinct components.}
#'   \item{co}{The criterion of overlap.}
#'   \item{distance}{A G x G matrix of the least radius at which each pair overlaps.}
#' @examples
#' set.seed(1)
#' draws <- sample_mixture(faithful$waiting, G = 4)
#' overlap_graph(draws$sample)
#' @export
overlap_graph <- function(sample, radius = NULL, align = NULL, threads = NULL) {
  spec <- describe_sample(check_sample(sample))
  check_enough_draws(spec)
  radius <- check_positive(radius, null = TRUE)
  if (!is.null(align)) {
    spec$relabelled <- !check_flag(align)
  }
  result <- run_job(
    start_overlap(spec, radius, 120, check_threads(threads)),
    column_name = spec$column_name
  )
  graph <- new_overlap_graph(result$overlap)
  # The first component's column names the axis: `mu[1,2]` becomes `mu[,2]`, and `mu[1]` just `mu`.
  axes <- sub("\\[1\\]$", "", sub("([[ ])1,", "\\1,", spec$column_name(result$axes)))
  graph$regions <- list(axes = axes, draws = result$draws, grid = result$grid)
  graph
}

new_overlap_graph <- function(overlap) {
  G <- as.integer(round(sqrt(length(overlap$adjacency))))
  structure(
    list(
      adjacency = matrix(as.integer(overlap$adjacency), G),
      distinct = overlap$distinct,
      co = 2L * length(overlap$distinct) - G,
      distance = matrix(sqrt(overlap$distances), G),
      format = format_version
    ),
    class = "overlap_graph"
  )
}

# The overlapping pairs, one a row.
overlap_edges <- function(graph) {
  which(graph$adjacency == 1 & lower.tri(graph$adjacency), arr.ind = TRUE)[, 2:1, drop = FALSE]
}

#' @export
print.overlap_graph <- function(x, ...) {
  warn_of_dots(...)
  edges <- overlap_edges(x)
  pairs <- if (nrow(edges) > 0) some_of(paste0(edges[, 1], "-", edges[, 2])) else "none"
  writeLines(c(
    cli::pluralize("Overlap graph of {nrow(x$adjacency)} component{?s}"),
    paste("  distinct components ", paste(x$distinct, collapse = ", ")),
    paste("  overlapping pairs   ", pairs),
    paste("  criterion of overlap", x$co)
  ))
  invisible(x)
}

# nolint start: object_name_linter.
#' @exportS3Method igraph::as.igraph
as.igraph.overlap_graph <- function(x, ...) {
  check_no_dots(...)
  graph <- igraph::graph_from_adjacency_matrix(x$adjacency, mode = "undirected")
  igraph::set_vertex_attr(graph, "distinct", value = seq_len(nrow(x$adjacency)) %in% x$distinct)
}
# nolint end
