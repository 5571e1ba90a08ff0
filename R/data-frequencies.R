# Rows that were each seen several times. A model's `y` has every observation, from which its prior
# is set, and Rust works on the distinct ones wherever `with_distinct_rows()` can. `listed` has the
# rows as they were given, and `times` their frequencies.

with_frequencies <- function(model, frequencies) {
  if (is_markov(model) || !is.null(model$subject)) {
    fail(
      "{.arg y} is a frequency table, which has no {if (is_markov(model)) 'order in time' else
       'subjects'}.",
      i = "Give each observation a row, and no {.arg frequency} or column of frequencies."
    )
  }
  model$times <- check_frequencies(frequencies, ncol(model$y))
  model$listed <- model[intersect(c("y", "units", "coding"), names(model))]
  rows <- listed_rows(model)
  model$y <- model$y[rows, , drop = FALSE]
  if (!is.null(model$formula)) {
    model$coding$response <- model$coding$response[rows, , drop = FALSE]
    model$coding$data <- list2DF(lapply(model$coding$data, take_draws, rows))
  }
  if (has_units(model)) with_repeated_units(model, rows) else model
}

# The row among those listed of each observation.
listed_rows <- function(model) {
  if (is.null(model$times)) seq_len(nrow(model$y)) else rep(seq_along(model$times), model$times)
}

check_frequencies <- function(frequencies, columns) {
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
  most <- min(most_rows, most_values %/% columns)
  frequencies <- check_whole(frequencies, 0, most, several = TRUE, arg = "frequency")
  check_whole(sum(as.double(frequencies)), 1, most, arg = "sum(frequency)")
  frequencies
}

# Covariates are standardised over the observations, and not over the rows that list them.
with_repeated_units <- function(model, rows) {
  design <- model$units$design[rows, , drop = FALSE]
  check_rank(design, "membership")
  scaling <- design_scaling(design)
  model$listed$units$design <- scaled_design(model$units$design, scaling)
  model$units <- list(
    of_row = seq_along(rows),
    design = model$listed$units$design[rows, , drop = FALSE]
  )
  model$covariates$centre <- model$covariates$centre + scaling$centre * model$covariates$spread
  model$covariates$spread <- model$covariates$spread * scaling$spread
  model
}
