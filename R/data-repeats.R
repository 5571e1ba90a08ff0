# Smaller stand-ins for a model's rows of data: the distinct ones, or a scattered few.

# A number for each row of a matrix, which equal rows share. They count up as new rows appear.
row_codes <- function(y) {
  codes <- joint_codes(lapply(seq_len(ncol(y)), function(j) value_places(y[, j])$place), nrow(y))
  match(codes, unique(codes))
}

# The `distinct` values of a column, or codes of a factor, and the `place` of each row among them.
# Where a few rows have nearly all the values, this is several times as quick as `unique()`.
value_places <- function(column) {
  column <- as.vector(unclass(column))
  distinct <- unique(column[scattered_rows(length(column), 1000)])
  place <- match(column, distinct)
  if (anyNA(place)) {
    rest <- which(is.na(place))
    others <- unique(column[rest])
    place[rest] <- length(distinct) + match(column[rest], others)
    distinct <- c(distinct, others)
  }
  list(distinct = distinct, place = place)
}

# The place of each of `rows` rows among the distinct ones, from its places in each column.
joint_codes <- function(columns, rows) {
  if (length(columns) < 2) {
    return(if (length(columns) == 1) columns[[1]] else rep(1L, rows))
  }
  codes <- 0
  count <- 1
  for (column in columns) {
    codes <- codes * max(column) + column - 1
    count <- count * max(column)
    # Renumbering keeps the codes among the whole numbers that a double holds exactly.
    if (count * rows > 2^52) {
      codes <- match(codes, unique(codes)) - 1
      count <- max(codes) + 1
    }
  }
  value_places(codes)$place
}

distinct_rows <- function(y) {
  max(row_codes(y))
}

# Up to this many observations, a conjugate model's sampler splits and merges them one by one.
few_observations <- 100
# A repeated row costs about as much as this many single ones.
cost_of_repeats <- 3

# The model, with each row that is repeated counted once if that is quicker. Rust then knows nothing
# of single observations. The missing and censored values of a continuous row are drawn, so it
# cannot be shared.
with_distinct_rows <- function(model) {
  y <- model$y
  is_imputed <- (anyNA(y) && !is_discrete(model)) || length(censored_positions(model)) > 0
  count <- count_copies(model)
  if (count <= few_observations || is_imputed || is_markov(model) || !is.null(model$subject)) {
    return(model)
  }
  codes <- model_row_codes(model)
  if (cost_of_repeats * max(codes) <= count) {
    firsts <- which(!duplicated(codes))
    distinct <- if (has_units(model)) {
      with_unit_rows(model, firsts)
    } else {
      list(y = y[firsts, , drop = FALSE])
    }
    copies <- count_in_bins(codes, model$copies, max(codes))
    model$distinct <- list(y = distinct$y, copies = copies)
    model$distinct$units <- distinct$units
  }
  model
}

# Rows are equal only if their covariates are too.
model_row_codes <- function(model) {
  design <- model$units$design
  remembered("codes", list(model$y, design), row_codes(cbind(model$y, design)))
}

# The observation that each row is part of. Rows that share random effects have only a joint
# density, and so are one.
row_observations <- function(model) {
  if (is.null(model$random)) seq_len(nrow(model$y)) else model$units$of_row
}

# The number of rows that Rust works on.
working_rows <- function(model) {
  nrow(model$distinct$y) %||% max(row_observations(model))
}

# The one among those that stands for each row of the model.
rust_rows <- function(model) {
  if (is.null(model$distinct)) row_observations(model) else model_row_codes(model)
}

# At most `most` of `count` positions. Steps of the golden ratio spread them evenly, and cannot fall
# in time with a pattern in the order of the rows.
scattered_rows <- function(count, most) {
  if (count <= most) {
    return(seq_len(count))
  }
  sort(unique(ceiling(count * ((seq_len(most) * (sqrt(5) - 1) / 2) %% 1))))
}

# The model with at most about `most` of its rows: scattered ones, the first series, or the first
# rows of scattered units.
subsample <- function(model, most) {
  model$distinct <- NULL
  if (!is.null(model$copies)) {
    model <- with_listed_rows(model, listed_rows(model)[scattered_observations(model, most)])
  }
  if (has_units(model)) {
    units <- model$units$of_row
    count <- max(ceiling(most * max(units) / length(units)), 4 * fewest_telling_values)
    rows <- which(units %in% scattered_rows(max(units), count))
    steps <- stats::ave(rows, units[rows], FUN = seq_along)
    return(with_unit_rows(model, rows[steps <= most / fewest_telling_values]))
  }
  rows <- scattered_rows(nrow(model$y), most)
  if (is_markov(model)) {
    rows <- sort(utils::head(order(series_steps(model$previous)$series), most))
    model$previous <- match(model$previous[rows], rows, 0)
  }
  model$y <- model$y[rows, , drop = FALSE]
  model
}
