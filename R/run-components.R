#' Summarise the components of a built-in model, and classify observations
#'
#' Both methods first undo label switching, with Stephens' algorithm, and number the components by
#' the mean of the first variable. A run that went through [relabel()] keeps its labels.
#'
#' A component with no observations only follows the prior. So each is summarised by the draws in
#' which it has some. One that has none in most draws is called empty, and comes last. Of
#' [rival groupings][summary.mixthames_mixture] the most probable is used, and `summary()` says so.
#'
#' @param object The result of [sample_mixture()].
#' @param newdata Observations with the columns of the data; by default the data themselves.
#' @param type What to give, by its name or the start of that, such as `"prob"`.
#'   * `"probabilities"`: the posterior probabilities of membership. For a hidden Markov model they
#'     are the smoothed probabilities of the states.
#'   * `"class"`: each observation's most probable component, or Viterbi's path under the posterior
#'     mean of the parameters.
#'   * `"density"`: the **log** of the posterior predictive density of each row, subject or series,
#'     or of its probability if it is discrete. Missing values are integrated out. A value at a
#'     floor or a ceiling has the probability of lying there.
#' @param ... Must be empty.
#' @returns `summary()` returns a data frame with the `mean` and `sd` of each `variable` in each
#'   `component`, which is `NA` for a variable that they share. If a component is empty, a column
#'   `empty` says so, and only its weight has figures. `predict()` returns an n x G matrix, or a
#'   vector of classes or log densities.
#' @examples
#' set.seed(1)
#' draws <- sample_mixture(faithful, G = 2, draws = 2000)
#' summary(draws)
#' predict(draws, data.frame(eruptions = c(2, 3), waiting = c(55, 68)))
#' table(predict(draws, type = "class"))
#' @export
summary.mixthames_run <- function(object, ...) {
  check_no_dots(...)
  components <- find_components(object)
  for (line in rivalry_line(components)) {
    notify(line)
  }
  summarise_components(components, function(x) c(mean = mean(x), sd = stats::sd(x)))
}

# The classes' *members* are the subjects, or else the observations. This is one row of each.
member_rows <- function(model) {
  rows <- if (has_units(model)) unit_rows(model) else seq_len(nrow(model$y))
  rows[!rows %in% empty_rows(model)]
}

# The number of members that each of those rows stands for.
member_copies <- function(model) {
  row_copies(model)[member_rows(model)]
}

class_sizes <- function(components, chances = memberships(components, components$model)) {
  model <- components$model
  classes <- likeliest_classes(components, model, chances)[member_rows(model)]
  as.integer(count_in_bins(classes, member_copies(model), model$G))
}

# Each observation's most probable component, or a hidden Markov model's most probable path. A
# caller that has the `chances` already passes them on.
likeliest_classes <- function(components, model, chances = memberships(components, model)) {
  if (is_markov(model)) {
    return(decoded_path(components, model))
  }
  max.col(chances, "first")
}

# The components of a run, from at most `most` of its draws: the relabelled `sample` of the most
# probable grouping, whether each is `occupied` in each draw, and which are `empty`. Where there are
# other groupings, `rivalry` describes them.
find_components <- function(run, most = Inf) {
  sample <- posterior_sample(run, most)
  if (!is.null(attr(run, "permutations"))) {
    return(new_components(sample, run$model))
  }
  components <- likeliest_grouping(sample, run$model)
  occupied <- components$occupied
  first <- matrix(components$sample[[1]][seq_along(occupied)], nrow(occupied))
  centres <- apply(ifelse(occupied, first, NA), 2, stats::median, na.rm = TRUE)
  reordered_components(components, order(components$empty, centres))
}

# At most `most` of a run's draws, which are a sample of its whole posterior.
posterior_sample <- function(run, most = Inf) {
  rows <- posterior_rows(run)
  some_draws(run$sample, rows[evenly(length(rows), most)])
}

some_draws <- function(sample, rows) {
  if (identical(rows, seq_len(NROW(sample[[1]])))) {
    return(sample)
  }
  structure(take_points(sample, rows), chains = length(rows), weighing = NULL)
}

# The components of some draws, under the labels that they have.
new_components <- function(sample, model) {
  chances <- run_job(start_empty_chances(model, describe_sample(sample), check_threads(NULL)))
  occupied <- chances < 0.5
  list(model = model, sample = sample, occupied = occupied, empty = colMeans(occupied) < 0.5)
}

# The same once Stephens' algorithm has undone label switching.
relabelled_components <- function(sample, model) {
  spec <- describe_sample(sample)
  found <- run_job(start_model_stephens(spec$model, spec, check_threads(NULL)))
  new_components(permute_sample(sample, found$permutations), model)
}

reordered_components <- function(components, rank) {
  permutations <- same_permutation(rank, nrow(components$occupied))
  components$sample <- permute_sample(components$sample, permutations)
  components$occupied <- components$occupied[, rank, drop = FALSE]
  components$empty <- components$empty[rank]
  components
}

# The n x G probabilities of membership of a model's observations.
memberships <- function(components, model) {
  shares <- over_draws(start_memberships, components, model)
  matrix(shares, ncol = model$G)[rust_rows(model), , drop = FALSE]
}

# The result of a job that averages over the components' draws, for a model's rows.
over_draws <- function(start, components, model) {
  # Many observations pin the parameters down, so that fewer draws will do.
  most <- min(max(4e6 %/% working_rows(components$model), 50), 10000)
  spec <- points_for_rust(model, model_arrays(model, components$sample))
  run_job(start(model, spec, most, check_threads(NULL)))
}

# A variable's draws, one column a value, with NA where the value only follows the prior.
informed_draws <- function(components, name) {
  values <- components$sample[[name]]
  values <- matrix(values, nrow(values))
  if (name %in% attr(components$sample, "components")) {
    values[!components$occupied | rep(components$empty, each = nrow(values))] <- NA
  }
  values
}

# The posterior mean of each variable, in the shape of one draw.
component_means <- function(components) {
  components <- with_unit_volumes(components)
  mean_of <- function(values, name) {
    means <- if (is_held_loadings(name, components)) {
      mean_loadings(components)
    } else {
      colMeans(informed_draws(components, name), na.rm = TRUE)
    }
    array(replace(means, is.nan(means), NA), dim(values)[-1], dimnames(values)[-1])
  }
  Map(mean_of, components$sample, names(components$sample))
}

# The same as one point, as Rust holds it. An empty component keeps the mean of all its draws.
mean_point <- function(components) {
  filled <- function(means, values) ifelse(is.na(means), colMeans(values), means)
  means <- Map(filled, component_means(components), components$sample)
  as_draw <- lapply(means, function(values) array(values, c(1, dim(values))))
  unlist(with_transposed_transitions(as_draw, components$model), use.names = FALSE)
}

# A `table` with a row for each value of each component, and their `draws` as columns.
parameter_draws <- function(components) {
  sample <- components$sample
  one <- function(values, name) {
    index <- arrayInd(seq_len(length(values) / nrow(values)), dim(values)[-1])
    is_shared <- name %in% attr(sample, "shared")
    own <- setdiff(seq_len(ncol(index)), if (!is_shared) 1)
    label <- function(i) {
      indexed_name(name, vapply(own, function(k) dimnames(values)[[k + 1]][index[i, k]], ""))
    }
    rows <- data.frame(
      component = if (is_shared) NA_integer_ else index[, 1],
      variable = vapply(seq_len(nrow(index)), label, "")
    )
    if (!is.null(attr(sample, "transitions"))) {
      rows[c("from", "to")] <- if (name %in% attr(sample, "transitions")) index else NA_integer_
    }
    is_symmetric <- identical(attr(sample, "support")[[name]], "covariance")
    kept <- if (is_symmetric) index[, own[1]] >= index[, own[2]] else TRUE
    list(table = rows[kept, ], draws = informed_draws(components, name)[, kept, drop = FALSE])
  }
  each <- unname(Map(one, with_named_states(sample, components$model), names(sample)))
  table <- do.call(rbind, lapply(each, `[[`, "table"))
  rank <- order(table$component)
  draws <- do.call(cbind, lapply(each, `[[`, "draws"))
  list(table = `rownames<-`(table[rank, ], NULL), draws = draws[, rank, drop = FALSE])
}

with_named_states <- function(sample, model) {
  for (name in attr(sample, "transitions")) {
    dimnames(sample[[name]])[[3]] <- class_names(model)
  }
  sample
}

# That table with the `statistics` of the draws.
summarise_components <- function(components, statistics) {
  values <- parameter_draws(components)
  of_draws <- function(x) if (all(is.na(x))) statistics(0) * NA else statistics(x[!is.na(x)])
  table <- data.frame(values$table[1:2], t(apply(values$draws, 2, of_draws)), values$table[-1:-2])
  table$empty <- if (any(components$empty)) table$component %in% which(components$empty)
  table
}
