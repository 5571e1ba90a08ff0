# The rounding interval that a tied value stands for. `?gaussian_mixture` has the rule.

# The values that occur at least `least` times among the `runs` of a column, each with the variance
# of the interval that it stands for. Saved models call these rounding variances `blurs` and
# `least_blurs`, so the fields keep the names.
column_ties <- function(runs, column, least = 2) {
  tied <- which(runs$lengths >= least & runs$lengths < sum(runs$lengths))
  if (length(tied) > 0) {
    list(column = column, values = runs$values[tied], blurs = neighbour_reach(runs, tied)^2 / 12)
  }
}

# For some `tied` runs, the distance that takes in as many other observations as each has. Some of
# those lie below it and the rest above. The more lie below, the further they reach and the less far
# the others do, so bisection finds where the two cross.
neighbour_reach <- function(runs, tied) {
  counts <- runs$lengths[tied]
  total <- sum(runs$lengths)
  last <- cumsum(runs$lengths)[tied]
  neighbours <- pmin(counts, total - counts)
  at <- function(rank) c(-Inf, runs$values, Inf)[row_at(c(1, runs$lengths), pmax(rank, 0) + 1)]
  down <- function(below) runs$values[tied] - at(last - counts + 1 - below)
  up <- function(below) at(last + neighbours - below) - runs$values[tied]
  fewest <- 0 * counts
  most <- neighbours
  while (any(most - fewest > 1)) {
    middle <- (fewest + most) %/% 2
    is_past <- down(middle) >= up(middle)
    most <- ifelse(is_past, middle, most)
    fewest <- ifelse(is_past, fewest, middle)
  }
  pmin(pmax(down(fewest), up(fewest)), pmax(down(most), up(most)))
}

least_rounding <- function(runs) {
  if (length(runs$values) < 2) 0 else (stats::median(diff(runs$values)) / 10)^2 / 12
}

# A prior with the rounding variances of some `columns`, which are given as runs.
with_ties <- function(prior, columns) {
  ties <- remembered("ties", columns, Map(column_ties, columns, seq_along(columns)))
  prior$ties <- ties[lengths(ties) > 0]
  prior$least_blurs <- remembered("rounding", columns, vapply(columns, least_rounding, 0))
  prior
}

# The model in which every value stands for itself alone.
without_rounding <- function(model) {
  model$prior$ties <- NULL
  for (at in seq_along(model$prior$of_responses)) {
    model$prior$of_responses[[at]]$ties <- NULL
  }
  model$prior$least_blurs <- 0 * model$prior$least_blurs
  model
}
