# Densities whose components are constrained to increase in one parameter, the *key*.
#
# Sorting each point makes such a density symmetric, as the estimator needs, and G! times as large.
# That factor belongs to the evidence if the components are exchangeable: their prior, cut down to
# one ordering, integrates to 1/G!. Otherwise it is taken off again.

# The step that slopes are measured over, as a share of the gap between two keys.
slope_step <- 1e-4
# The most that the log density may jump at a tie, or its slope change over a whole gap.
kink_tolerance <- 1e-3

# `density` takes points that are in order, and `keys` are the ordered variables. `exchangeable`
# is FALSE if the program itself shows that the components are not.
ordered_logpost <- function(density, keys, exchangeable, title) {
  verdicts <- list()
  # The verdict depends on the roles of the variables, which only points can tell.
  verdict <- function(points, key) {
    roles <- rlang::hash(label_axes(points))
    found <- verdicts[[roles]] %||% (exchangeable && is_exchangeable(density, points, key))
    verdicts[[roles]] <<- if (!is.na(found)) found
    isTRUE(found)
  }
  logpost <- function(p) {
    key <- ordering_key(p, keys)
    if (is.null(key)) {
      return(density(p))
    }
    values <- key_values(p, key)
    p <- permute_sample(p, sorting_permutations(values))
    density(p) - if (verdict(p, key)) 0 else lfactorial(ncol(values))
  }
  explain <- function(p) {
    key <- ordering_key(p, keys)
    if (!is.null(key)) ordering_note(key, verdict(p, key), ncol(key_values(p, key)))
  }
  as_logpost <- function(f, ...) {
    structure(f, class = c("mixthames_logpost", "function"), title = title, ...)
  }
  as_logpost(logpost, explain = explain, as_written = as_logpost(density))
}

ordering_note <- function(key, exchangeable, G) {
  if (exchangeable) {
    sprintf(
      "`%s` is ordered and the components are exchangeable, so log G! = %.2f was added: %s",
      key,
      lfactorial(G),
      "this is the evidence of the model without the constraint."
    )
  } else {
    sprintf(
      "`%s` is ordered and the components are not exchangeable, so log G! was not added: %s",
      key,
      "this is the evidence of the model as written, whose prior is not scaled for the constraint."
    )
  }
}

# The first ordered variable whose last index runs over two or more components.
ordering_key <- function(points, keys) {
  if (!is.list(points)) {
    return(NULL)
  }
  axes <- label_axes(points)
  over_components <- function(name) {
    shape <- variable_shape(points[[name]])
    length(shape) > 0 && identical(axes[[name]], length(shape)) && shape[length(shape)] > 1
  }
  Find(over_components, intersect(keys, names(points)))
}

key_values <- function(points, key) {
  values <- by_component(points[[key]], label_axes(points)[[key]])
  matrix(values[, , 1], nrow(values))
}

# Whether the density is symmetric, judged from inside the constraint. NA if no point can tell.
#
# Let two neighbours' keys meet, and go on past each other by swapping the components. A symmetric
# density is smooth along that path. One with a prior for each component has a jump or a kink.
is_exchangeable <- function(density, points, key) {
  points <- thin_points(points, 8)
  points <- take_points(points, utils::head(which(is.finite(density(points))), 2))
  if (NROW(points[[1]]) == 0) {
    return(NA)
  }
  if (!is.matrix(points[[key]])) {
    return(FALSE)
  }
  keys <- points[[key]]
  G <- ncol(keys)
  is_smooth <- function(low, action) {
    pair <- low + 0:1
    step <- slope_step * (keys[, low + 1] - keys[, low])
    # The value and slope at the tie, from three points on one side of it.
    limits <- function(side) {
      at <- function(steps) {
        side[[key]][, pair] <- rowMeans(keys[, pair, drop = FALSE]) + outer(steps * step, c(-1, 1))
        try_density(density, side)
      }
      values <- cbind(at(1), at(2), at(3))
      list(value = values %*% c(3, -3, 1), slope = values %*% c(-2.5, 4, -1.5) / slope_step)
    }
    before <- limits(points)
    after <- limits(act(points, transposition(pair, G), action))
    gaps <- c(before$value - after$value, before$slope + after$slope)
    isTRUE(all(abs(gaps) < kink_tolerance + 1e-6 * abs(c(before$slope))))
  }
  is_symmetric <- function(action) {
    is.null(Find(function(low) !is_smooth(low, action), seq_len(G - 1)))
  }
  !is.null(Find(is_symmetric, candidate_actions(points, G)))
}
