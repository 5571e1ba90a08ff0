# The shapes of a flexible model: their grid and its prior, and the one that was chosen in words.

flexible_shape_parts <- function(model) {
  y <- model$y
  count <- count_copies(model)
  is_heavy <- model$prior$tails == "t"
  fixed <- function(...) new_ladder(list(cbind(1, ...)), 1)
  scale <- function(j) {
    is_known <- !is.na(y[, j])
    is_free <- model$prior$transform && length(unique(y[is_known, j])) > 3
    if (is_free) scale_ladder(count - sum(!is_known)) else fixed(0, 0)
  }
  c(
    lapply(seq_len(ncol(y)), scale),
    list(if (is_heavy) freedom_ladder(count, ncol(y)) else fixed(Inf)),
    list(if (is_heavy) background_ladder(count) else fixed(0))
  )
}

# The posterior standard deviation of a curvature is about 2.5 / sqrt(n). One of 20 suits a bulk
# that spans nine orders of magnitude.
scale_ladder <- function(n) {
  step <- min(6 / sqrt(n), 0.8)
  curvatures <- seq(step, 20, by = step)
  chances <- 0.5 * proportions(exp(-curvatures / 2))
  branch <- function(power, share) {
    rbind(
      cbind(rev(0.25 * share * chances), -rev(curvatures), power),
      c(0.5, 0, 0),
      cbind(0.75 * share * chances, curvatures, power)
    )
  }
  new_ladder(Map(branch, c(0, 1 / 3, 1 / 2), c(0.6, 0.2, 0.2)), length(curvatures) + 1)
}

# The most degrees of freedom are those that n rows of d columns can hardly tell from a normal.
freedom_ladder <- function(n, d) {
  geometric_ladder(1, max(30, d * sqrt(n) / 2), 8, n)
}

# The standard deviation of the root of a count is a half, so the counts are squares.
background_ladder <- function(n) {
  shares <- pmin(seq_len(max(sqrt(0.05 * n), 1))^2 / n, 0.05)
  new_ladder(list(rbind(c(0.5, 0), cbind(0.5 / length(shares), shares))), 1)
}

# The parts of a bound model's shape: each column's `bends`, which are its curvature and power, the
# degrees of `freedom`, and the share of the `background`.
flexible_shape <- function(prior) {
  tails <- length(prior$settings) - 1:0
  list(
    bends = matrix(prior$settings[-tails], 2),
    freedom = prior$settings[tails[1]],
    background = prior$settings[tails[2]]
  )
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
