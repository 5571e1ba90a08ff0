# The shapes of a flexible model: their prior, and the likeliest in words.

flexible_shape_parts <- function(model) {
  y <- modelled_values(model)
  scale <- function(j) {
    is_free <- model$prior$transform && has_values(y[, j], 4)
    if (is_free) list(curvature_part(), power_part()) else list(shape_part(0), shape_part(0))
  }
  tails <- if (model$prior$tails == "t") {
    list(freedom_part(count_copies(model), ncol(y)), background_part())
  } else {
    list(shape_part(0, power = -1), shape_part(0))
  }
  c(do.call(c, lapply(seq_len(ncol(y)), scale)), tails)
}

# Whether a column has at least this many distinct values. Its first rows usually show that.
has_values <- function(x, count) {
  enough <- function(x) length(unique(x[!is.na(x)])) >= count
  enough(utils::head(x, 100)) || enough(x)
}

# A curvature of 20 suits a bulk that spans nine orders of magnitude.
curvature_part <- function() {
  shape_part(c(0, -20, 0), c(0, 0, 20), c(0.5, 0.125, 0.375), fall = c(0, -10, 10), unit = 2.5)
}

power_part <- function() {
  shape_part(c(0, 1 / 3, 1 / 2), mass = c(0.6, 0.2, 0.2), unit = 4, qualifies = TRUE)
}

# The most degrees of freedom are those that n rows of d columns can hardly tell from a normal.
freedom_part <- function(n, d) {
  log_uniform_part(c(1, max(30, d * sqrt(n) / 2)), start = 8, power = -1, unit = 1 / sqrt(d))
}

# The largest share of the rows that a background may hold.
most_background <- 0.05

# The coordinate is the root of the share, since the root of a count has a standard deviation of a
# half. The likelihood is flat in it at zero, however steep it is just beside, so the step is long.
background_part <- function() {
  shape_part(c(0, 0), c(0, sqrt(most_background)), c(0.5, 0.5), unit = 0.5, step = 0.4, power = 2)
}

# The parts of a bound model's shape: each column's `bends`, which are its curvature and power, the
# degrees of `freedom`, and the share of the `background`.
flexible_shape <- function(prior) {
  bends <- seq_len(2 * length(prior$columns))
  tails <- prior$settings[-bends]
  list(bends = matrix(prior$settings[bends], 2), freedom = tails[1], background = tails[2])
}

flexible_shape_text <- function(model) {
  shape <- flexible_shape(model$prior)
  names <- colnames(model$y)
  scale <- function(j) {
    bend <- shape$bends[, j]
    threshold <- on_scale(model, j, 0)$threshold
    # The threshold is shown to a hundredth of its distance from the bulk.
    gap <- min(abs(model$prior$columns[[j]]$bulk - threshold))
    sprintf(
      "%s is modelled on a %s scale, of its distance %s %s.",
      names[j],
      c("log", "cube-root", "square-root")[match(bend[2], c(0, 1 / 3, 1 / 2))],
      if (bend[1] > 0) "above" else "below",
      format(round(threshold, 2 - floor(log10(gap))), digits = 15)
    )
  }
  c(
    vapply(which(shape$bends[1, ] != 0), scale, ""),
    limit_text(model),
    finding(shape$freedom < Inf, "The tails are t, with %.3g degrees of freedom.", shape$freedom),
    finding(shape$background > 0, "A background holds %.2g%% of the rows.", 100 * shape$background)
  )
}
