# Data simulated from some draws of a built-in model.

# One replicate of the model's rows for each of the `draws`, one under the other. Whatever the model
# takes as given, such as predictors, is copied.
simulate_rows <- function(draws, model) {
  count <- NROW(draws[[1]])
  draw <- rep(seq_len(count), each = nrow(model$y))
  class <- if (is_markov(model)) {
    simulate_states(draws, model)
  } else {
    unlist(lapply(seq_len(count), simulate_classes, draws, model))
  }
  given <- model$y[rep(seq_len(nrow(model$y)), count), , drop = FALSE]
  values <- block_of(model)$simulate(draws, draw + count * (class - 1), given, model)
  replace(given, seq_along(values), values)
}

# So many replicates of some rows of a run's model, with the gaps that those rows have.
replicate_rows <- function(run, model, count) {
  y <- simulate_rows(posterior_sample(run, count), model)
  y[is.na(model$y)[rep_len(seq_len(nrow(model$y)), nrow(y)), ]] <- NA
  y
}

# A block's `simulate()` gets each row's *source*: its draw and its component, as one index. This
# gives the values of a variable at each source, one a row.
at_sources <- function(values, sources, model) {
  matrix(values, nrow(values) * model$G)[sources, , drop = FALSE]
}

# The same, whether or not the classes share the variable.
at_any_sources <- function(values, sources, model, is_shared) {
  if (!is_shared) {
    return(at_sources(values, sources, model))
  }
  matrix(values, nrow(values))[(sources - 1) %% nrow(values) + 1, , drop = FALSE]
}

# One category for each row of a matrix of odds.
draw_categories <- function(odds) {
  sums <- odds %*% upper.tri(diag(ncol(odds)), diag = TRUE)
  1 + rowSums(sums < stats::runif(nrow(odds)) * sums[, ncol(odds)])
}

simulate_classes <- function(draw, draws, model) {
  units <- row_units(model)
  if (is.null(model$membership)) {
    weights <- draws[["weight"]][draw, ]
    return(sample.int(model$G, max(units), TRUE, weights)[units])
  }
  draw_categories(class_chances(model$units$design, draws$membership, draw))[units]
}

simulate_states <- function(draws, model) {
  count <- NROW(draws[[1]])
  initial <- if (learns_start(model)) draws$initial else matrix(1, count, model$G)
  transitions <- matrix(draws$P, count * model$G)
  states <- matrix(0, count, nrow(model$y))
  for (rows in split(seq_len(nrow(model$y)), series_steps(model$previous)$step)) {
    before <- model$previous[rows]
    odds <- if (before[1] == 0) {
      initial[rep(seq_len(count), length(rows)), , drop = FALSE]
    } else {
      transitions[c(seq_len(count) + count * (states[, before] - 1)), , drop = FALSE]
    }
    states[, rows] <- draw_categories(odds)
  }
  c(t(states))
}
