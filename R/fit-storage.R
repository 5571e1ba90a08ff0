# A fit holds few draws, and none twice, so that it is small when it is saved.

# Its table keeps about so many values of each G's draws, and at least so many draws.
kept_values <- 5000
least_kept_draws <- 50

# `thames()` needs so many draws for each parameter.
draws_a_parameter <- 10

# A run with no more draws than a fit's results use, or than `thames()` of it needs.
thinned_run <- function(run) {
  most <- max(fit_draws, draws_a_parameter * free_values(run$model))
  rows <- evenly(NROW(run$sample[[1]]), most)
  run$sample <- some_draws(run$sample, rows)
  run$occupied <- run$occupied[rows]
  run
}

# A fit's table with fewer draws of each row. A row notes how many it `had`.
thinned_table <- function(table) {
  thinned <- function(kept) {
    had <- NROW(kept$sample[[1]])
    width <- sum(lengths(kept$sample)) / had
    most <- if (had > kept_draws[["other"]]) max(kept_values %/% width, least_kept_draws) else 5
    kept$sample <- thin_points(kept$sample, most)
    replace(kept, "had", had)
  }
  structure(table, runs = lapply(attr(table, "runs"), thinned))
}

# The draws of such a row, made up to the number that it had by a short chain from each.
replenished_draws <- function(kept) {
  count <- NROW(kept$sample[[1]])
  sample <- model_draws(kept$model, kept$sample, count)
  if ((kept$had %||% count) == count) {
    return(sample)
  }
  points <- points_for_rust(kept$model, model_arrays(kept$model, sample))
  steps <- ceiling(kept$had / count)
  job <- start_further_draws(kept$model, points, steps, check_threads(NULL))
  draws_of_points(run_job(job), kept$model)
}

# The draws of a fit's components are some of its run's, under other labels. So it holds only their
# `source`: those `rows` and `permutations`. The value of the first variable tells which they are.
packed_components <- function(components, run) {
  first <- function(sample) sample[[1]][seq_len(nrow(sample[[1]]) * run$model$G)]
  places <- matrix(match(first(components$sample), first(run$sample)) - 1L, ncol = run$model$G)
  count <- nrow(run$sample[[1]])
  packed <- components
  packed$sample <- list(
    rows = places[, 1] %% count + 1L,
    permutations = places %/% count + 1L,
    attributes = attributes(components$sample)
  )
  names(packed)[names(packed) == "sample"] <- "source"
  if (identical(unpacked_components(packed, run), components)) packed else components
}

unpacked_components <- function(components, run) {
  source <- components[["source"]]
  if (is.null(source)) {
    return(components)
  }
  sample <- permute_sample(take_points(run$sample, source$rows), source$permutations)
  components$source <- `attributes<-`(sample, source$attributes)
  names(components)[names(components) == "source"] <- "sample"
  components
}

#' @export
`$.mixthames_mixture` <- function(x, name) {
  if (name == "components") x[[name]] else NextMethod()
}

#' @export
`[[.mixthames_mixture` <- function(x, i, ...) {
  if (identical(i, "components")) unpacked_components(NextMethod(), x$run) else NextMethod()
}
