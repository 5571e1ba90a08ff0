# Rows that were each seen several times. `listed` has the rows as they were given, and `times`
# their frequencies. The model's `y` has those that were seen, each with its number of `copies`.
# Only where rows cannot be shared does it have one for every observation, and no `copies`.

with_frequencies <- function(model, frequencies) {
  if (is_markov(model) || !is.null(model$subject)) {
    fail(
      "{.arg y} is a frequency table, which has no {if (is_markov(model)) 'order in time' else
       'subjects'}.",
      i = "Give each observation a row, and no {.arg frequency} or column of frequencies."
    )
  }
  model$times <- check_frequencies(frequencies)
  if (has_units(model)) {
    model <- with_counted_covariates(model)
  }
  model$listed <- model[intersect(c("y", "units", "coding"), names(model))]
  seen <- which(model$times > 0)
  model <- with_listed_rows(model, seen)
  model$copies <- as.double(model$times[seen])
  # The paper's models take their starts, and some their prior, from a clustering of single rows.
  is_shared <- !is_from_paper(model) && !is.null(with_distinct_rows(model)$distinct)
  if (is_shared) model else with_single_rows(model)
}

# The model whose observations are these of the rows that were listed, each seen once.
with_listed_rows <- function(model, rows) {
  listed <- model$listed
  model[c("copies", "distinct")] <- NULL
  model$y <- listed$y[rows, , drop = FALSE]
  if (has_formula(model)) {
    model$coding$response <- listed$coding$response[rows, , drop = FALSE]
    model$coding$data <- list2DF(lapply(listed$coding$data, take_draws, rows))
  }
  if (has_units(model)) {
    design <- listed$units$design[rows, , drop = FALSE]
    model$units <- list(of_row = seq_along(rows), design = design)
  }
  model
}

# The model with a row for every observation.
with_single_rows <- function(model) {
  model$distinct <- NULL
  if (is.null(model$copies)) {
    return(model)
  }
  most <- min(most_rows, most_values %/% ncol(model$y))
  if (count_copies(model) > most) {
    fail(
      "{.arg frequency} sums to {commas(count_copies(model))}, and the limit is {commas(most)} where
       each observation needs a row of its own.",
      i = "That is so for the paper's models, for measurements that are missing or censored, and for
           allocations or simulated data. Scale the frequencies down."
    )
  }
  with_listed_rows(model, rep(seq_along(model$times), model$times))
}

# The row among those listed of each of a model's rows.
listed_rows <- function(model) {
  if (is.null(model$times)) {
    return(seq_len(nrow(model$y)))
  }
  if (is.null(model$copies)) rep(seq_along(model$times), model$times) else which(model$times > 0)
}

# The number of observations that each row stands for, and that all do.
row_copies <- function(model) {
  model$copies %||% rep(1, nrow(model$y))
}

count_copies <- function(model) {
  if (is.null(model$copies)) nrow(model$y) else sum(model$copies)
}

# The rows of at most `most` observations that are spread evenly over all.
scattered_observations <- function(model, most) {
  observations <- scattered_rows(count_copies(model), most)
  if (is.null(model$copies)) observations else row_at(model$copies, observations)
}

# The row that the observation at each position is in, if rows have these `copies`.
row_at <- function(copies, positions) {
  findInterval(positions - 1, cumsum(copies)) + 1L
}

# The rows that a picture of the data is drawn from.
pictured_rows <- function(model) {
  scattered_observations(model, if (is.null(model$copies)) Inf else 1e5)
}

# The number of observations in each of `count` bins, from the bin of each row and any `copies`.
count_in_bins <- function(bins, copies, count) {
  if (is.null(copies)) {
    return(as.double(tabulate(bins, count)))
  }
  as.vector(rowsum(c(copies, numeric(count)), c(bins, seq_len(count))))
}

check_frequencies <- function(frequencies) {
  frequencies <- as.vector(frequencies)
  if (anyNA(frequencies)) {
    fail(
      "{.arg frequency} is missing in row {which(is.na(frequencies))[1]}.",
      i = "Give every row a count, or leave that row out."
    )
  }
  if (is_numbers(frequencies) && !is_whole(frequencies)) {
    fail(
      "{.arg frequency} must be whole numbers, and it has {frequencies[frequencies %% 1 != 0][1]}.",
      i = "Survey weights have no likelihood, and so no evidence. Fit the rows without them, with
           the variables of the survey's design in {.arg membership}."
    )
  }
  frequencies <- check_whole(frequencies, 0, most_observations, several = TRUE, arg = "frequency")
  check_whole(sum(as.double(frequencies)), 1, most_observations, arg = "sum(frequency)")
  frequencies
}

# Covariates are standardised over the observations, and not over the rows that list them.
with_counted_covariates <- function(model) {
  check_rank(model$units$design[model$times > 0, , drop = FALSE], "membership")
  scaling <- design_scaling(model$units$design, model$times)
  model$units$design <- scaled_design(model$units$design, scaling)
  model$covariates$centre <- model$covariates$centre + scaling$centre * model$covariates$spread
  model$covariates$spread <- model$covariates$spread * scaling$spread
  model
}
