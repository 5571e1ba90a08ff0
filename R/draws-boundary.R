# Draws on the boundary of their support, such as weights that underflowed to zero.
#
# The set that THAMES sums over may be any set. So a thin margin along such a boundary is left out
# of it, and the draws there only count towards the number of draws. That is exact.

# Samplers hold values near this floor, so nearer distances are not real.
least_distance <- 1e-290
# The margin is this many times the least distance seen, so that rounding is small outside it.
margin_factor <- 20
widest_margin <- 1e-3
# With a larger share of the draws in the margin, too few are left.
most_excluded <- 0.95

# The margins of a sample, the `rows` that lie in them, and words for the `cause`; or NULL.
find_boundary <- function(spec) {
  distance <- cbind(spec$ranges[, 1] - spec$bounds[, 1], spec$bounds[, 2] - spec$ranges[, 2])
  touching <- which(distance >= 0 & distance < least_distance, arr.ind = TRUE)
  if (nrow(touching) == 0) {
    return(NULL)
  }
  draws <- matrix(unlist(spec$arrays), spec$draws)
  # All of a variable's columns get the same margin, which keeps the density symmetric.
  margin <- function(variable, side) {
    columns <- which(spec$variables == variable & is.finite(spec$bounds[, side]))
    bounds <- spec$bounds[columns, side]
    away <- abs(sweep(draws[, columns, drop = FALSE], 2, bounds))
    width <- min(margin_factor * min(away[away >= least_distance]), widest_margin * max(away))
    list(variable = variable, columns = columns, bounds = bounds, width = width)
  }
  sides <- unique(data.frame(variable = spec$variables[touching[, 1]], side = touching[, 2]))
  margins <- Map(margin, sides$variable, sides$side)
  rows <- which(in_margins(draws, margins))
  cause <- sprintf(
    "%s reaches the bound of its support (%s) in %s%% of the draws, through underflow or rounding.",
    paste0("`", unique(sides$variable), "`", collapse = " or "),
    toString(unique(spec$bounds[touching])),
    signif(100 * length(rows) / spec$draws, 2)
  )
  if (length(rows) > most_excluded * spec$draws) {
    fail("Too few draws lie inside the support.", x = "{cause}", i = boundary_remedy)
  }
  list(margins = margins, rows = rows, cause = cause)
}

boundary_remedy <- "Use a less sparse or less vague prior, or sample that variable's logarithm."

in_margins <- function(points, margins) {
  inside <- function(margin) {
    away <- abs(sweep(points[, margin$columns, drop = FALSE], 2, margin$bounds))
    rowSums(away < margin$width, na.rm = TRUE) > 0
  }
  Reduce(`|`, lapply(margins, inside))
}

# An evaluator that gives -Inf in the margins, where a sparse prior has its pole.
outside_margins <- function(evaluate, boundary) {
  if (is.null(boundary)) {
    return(evaluate)
  }
  function(points) {
    values <- rep(-Inf, nrow(points))
    kept <- !in_margins(points, boundary$margins)
    if (any(kept)) {
      values[kept] <- evaluate(points[kept, , drop = FALSE])
    }
    values
  }
}
