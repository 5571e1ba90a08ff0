# The bulk of a column of measurements, and any floor or ceiling that its values pile up at.

# The *runs* of a column are its different `values` in order, and the number of observations that
# have each, as `lengths`. Its rows may have `copies`.
value_runs <- function(column, copies = NULL) {
  rows <- order(column, na.last = NA)
  runs <- unclass(rle(as.vector(column[rows])))
  if (!is.null(copies)) {
    runs$lengths <- diff(c(0, cumsum(copies[rows])[cumsum(runs$lengths)]))
  }
  runs
}

column_runs <- function(y, copies) {
  of_column <- function(j) value_runs(y[, j], copies)
  remembered("runs", list(y, copies), lapply(seq_len(ncol(y)), of_column))
}

# What `Column` in Rust holds.
describe_measurements <- function(runs) {
  n <- sum(runs$lengths)
  ranked <- function(ranks) runs$values[row_at(runs$lengths, ranks)]
  # From ten values on, the bulk leaves out at least the most extreme at either end.
  rank <- max(ceiling(0.025 * n), 1 + (n >= fewest_telling_values))
  ends <- ranked(c(rank, n + 1 - rank))
  ends <- if (ends[2] > ends[1]) ends else range(runs$values)
  inside <- pmin(pmax(findInterval(ends, runs$values) + c(1, -1), 1), length(runs$values))
  floor <- lower_limit(runs$values, runs$lengths)
  ceiling <- lower_limit(-rev(runs$values), rev(runs$lengths))
  list(
    bulk = c(ends[1], mean(ranked(c(n + 1, n + 2) %/% 2)), ends[2]),
    spacings = abs(runs$values[inside] - ends),
    range = diff(range(runs$values)),
    limits = c(floor$limit, -ceiling$limit),
    piles = c(floor$count, ceiling$count) / n
  )
}

# Fewer equal values than this can end a column by chance.
least_pile <- 6

# The `count` of values at a floor, and the `limit` below which they lie. That is half a step above
# them, as rounding would have it. A column that thins out towards its end has no floor, and nor has
# one with so few different values that a floor and a ceiling would leave too little between them.
lower_limit <- function(values, counts) {
  if (length(values) < 5 || counts[1] < max(least_pile, mean(counts[2:3]) / 2)) {
    return(list(limit = -Inf, count = 0))
  }
  list(limit = values[1] + min(diff(values[1:3])) / 2, count = counts[1])
}

# The positions in `y` of the values that lie past a limit. The `columns` describe its first ones.
censored_values <- function(y, columns) {
  limits <- vapply(columns, `[[`, numeric(2), "limits")
  if (!any(is.finite(limits))) {
    return(integer())
  }
  y <- y[, seq_along(columns), drop = FALSE]
  which(y < rep(limits[1, ], each = nrow(y)) | y > rep(limits[2, ], each = nrow(y)))
}

# The work on a row grows as the cube of the number of its censored values. From ten on, one such
# row costs more than dozens of others.
many_censored <- 10

announce_slow_censoring <- function(model) {
  rows <- (censored_positions(model) - 1) %% NROW(model$y) + 1
  count <- sum(tabulate(rows) >= many_censored)
  if (count > NROW(model$y) / 20) {
    notify(
      "{count} rows have {many_censored} or more values at a floor or a ceiling. Taking those as
       censored can make this fit dozens of times slower.",
      i = "Fewer columns are much faster. So is {.code model = gaussian_mixture()}, but it gives
           such values classes of their own."
    )
  }
}

limit_text <- function(model) {
  of_column <- function(column, j) {
    sprintf(
      "%s has a %s at %s, and the %s%% of its values there count as censored.",
      colnames(model$y)[j],
      c("floor", "ceiling"),
      vapply(range(model$y[, j], na.rm = TRUE), format, "", digits = 4),
      signif(100 * column$piles, 2)
    )[column$piles > 0]
  }
  unlist(Map(of_column, model$prior$columns, seq_along(model$prior$columns)))
}
