# Whether the data look like those that a run's model simulates. Each column's distribution is
# compared, and the rank correlations of the columns and of their distances from the middle. In a
# series, so are the changes between steps, and the correlations with the step before and with being
# a first step. A gap counts if it is past chance, and also large enough to matter.

misfit_limits <- list(
  replicates = 12,
  rows = 2000,
  columns = 20,
  standard_errors = 4,
  share = 0.06,
  correlation = 0.15
)

# A sentence on the worst gap between the two, with what to try. NULL if there is none.
find_misfit <- function(run) {
  model <- subsample(run$model, misfit_limits$rows)
  # A subject's rows are taken as a series, to show whether they depend on each other.
  if (!is.null(model$subject)) {
    model$previous <- previous_rows(model$units$of_row)
  }
  y <- rbind(model$y, replicate_rows(run, model, misfit_limits$replicates))
  bin <- function(columns) lapply(telling_columns(columns, nrow(model$y)), bin_replicates)
  checked <- if (has_formula(model)) checked_responses(y, model) else list(together = y)
  binned <- lapply(if (is_markov(model)) with_changes(checked, y, model) else checked, bin)
  all <- c(binned$alone, binned$together)
  gaps <- c(Map(share_gap, all, names(all)), list(correlation_gap(binned$together, model)))
  worst <- gaps[[which.max(vapply(gaps, `[[`, 0, "size"))]]
  remedy <- if (isTRUE(worst$is_lagged) && !is.null(model$subject) && is.null(model$random)) {
    "Subjects may differ within a class. For a normal response, try random effects such as (1 |
     id)."
  } else if (is_markov(model)) {
    markov_remedy(model)
  } else {
    block_of(model)$remedy
  }
  finding(
    worst$size > 1,
    "The model does not fit: %s in data simulated from it. Its classes may only patch that. %s",
    worst$text,
    gsub("\n +", " ", remedy)
  )
}

# Each column that can show a misfit, as a matrix with the data and then each replicate. Where many
# values are missing, those that were seen need not be typical.
telling_columns <- function(y, count) {
  columns <- lapply(scattered_rows(ncol(y), misfit_limits$columns), function(j) {
    stats::setNames(list(matrix(y[, j], count)), colnames(y)[j])
  })
  is_telling <- function(values) {
    known <- stats::na.omit(values[, 1])
    length(known) >= max(0.9 * count, fewest_telling_values) && any(known != known[1])
  }
  Filter(is_telling, do.call(c, columns))
}

# The `cuts` at some quantiles of the data and at both their ends, the `shares` of each replicate
# below each cut, and each value's rank among the data as a `score`. A cut lies midway between two
# values, so that rounding makes no gap.
bin_replicates <- function(values) {
  sorted <- sort(values[, 1])
  distinct <- unique(sorted)
  step <- stats::median(diff(distinct))
  edges <- (c(distinct[1] - step, distinct) + c(distinct, distinct[length(distinct)] + step)) / 2
  at <- match(sorted[ceiling(length(sorted) * 1:20 / 20)], distinct)
  cuts <- edges[unique(c(1, if (length(distinct) <= 20) seq_along(edges) else at + 1))]
  count <- length(cuts) + 1
  bins <- findInterval(values, cuts) + 1L
  counts <- matrix(tabulate(bins + count * (col(values) - 1L), count * ncol(values)), count)
  shares <- apply(counts, 2, cumsum) / length(sorted)
  ranks <- shares[, 1] - counts[, 1] / length(sorted) / 2 - 0.5
  scores <- matrix(ranks[bins], nrow(values))
  list(
    cuts = cuts,
    shares = shares[-count, , drop = FALSE],
    count = length(sorted),
    scores = replace(scores, is.na(scores), 0)
  )
}

# The largest gap between the first column of some `statistics` and the mean of the others. Its
# `size` is one where it is just too large. A replicate varies with its draw as well as by chance,
# and so has twice the variance that a gap does.
largest_gap <- function(statistics, least_error, least_gap) {
  replicates <- statistics[, -1, drop = FALSE]
  expected <- rowMeans(replicates)
  errors <- pmax(sqrt(rowMeans((replicates - expected)^2) / 2), least_error(expected))
  sizes <- abs(statistics[, 1] - expected) / pmax(misfit_limits$standard_errors * errors, least_gap)
  # Of gaps that are equal but for rounding, the first is the plainest.
  at <- c(which.max(round(sizes, 6)), 1)[1]
  list(at = at, size = max(sizes[at], 0, na.rm = TRUE), values = c(statistics[at, 1], expected[at]))
}

share_gap <- function(binned, name) {
  error <- function(share) sqrt((share * (1 - share) + 1 / binned$count) / binned$count)
  gap <- largest_gap(binned$shares, error, misfit_limits$share)
  percent <- 100 * gap$values
  cut <- format(binned$cuts[gap$at], digits = 4)
  gap$text <- sprintf(
    "%.0f%% of `%s` is below %s, against %.0f%%",
    percent[1],
    name,
    cut,
    percent[2]
  )
  gap
}

# The columns' scores by their labels, and each one's distance from the middle. A series adds those
# of the step before, and whether a step is the first.
labelled_scores <- function(binned, model) {
  labelled <- function(label, transform) {
    scores <- lapply(binned, function(column) transform(column$scores))
    stats::setNames(scores, sprintf(label, backticked(names(binned))))
  }
  scores <- c(labelled("%s", identity), labelled("the distance of %s from its middle", abs))
  if (!is.null(model$previous)) {
    before <- function(values) rbind(0, values)[model$previous + 1, , drop = FALSE]
    scores <- c(scores, labelled("%s a step before", before))
    if (sum(model$previous == 0) >= fewest_telling_values) {
      scores$`being a first step` <- 0 * scores[[1]] + (model$previous == 0)
    }
  }
  scores
}

# The gap `is_lagged` if one of its two scores is from the step before.
correlation_gap <- function(binned, model) {
  if (length(binned) < 1 + is.null(model$previous)) {
    return(list(size = 0))
  }
  scores <- labelled_scores(binned, model)
  count <- nrow(model$y)
  pairs <- which(upper.tri(diag(length(scores))), arr.ind = TRUE)
  # A column's tie to its own distance is a matter of its distribution.
  is_own <- pairs[, 1] <= length(binned) & pairs[, 2] == pairs[, 1] + length(binned)
  pairs <- pairs[!is_own, , drop = FALSE]
  correlations <- function(k) {
    covariances <- stats::cov(vapply(scores, function(values) values[, k], numeric(count)))
    # A score that is constant in a replicate goes with no other.
    stats::cov2cor(covariances + diag(1e-6, length(scores)))[pairs]
  }
  statistics <- matrix(unlist(lapply(seq_len(ncol(scores[[1]])), correlations)), nrow(pairs))
  gap <- largest_gap(statistics, function(r) 1 / sqrt(count), misfit_limits$correlation)
  gap$is_lagged <- any(pairs[gap$at, ] %in% (2 * length(binned) + seq_along(binned)))
  labels <- names(scores)[pairs[gap$at, ]]
  gap$text <- sprintf(
    "the rank correlation of %s and %s is %.2f, against %.2f",
    labels[1],
    labels[2],
    gap$values[1],
    gap$values[2]
  )
  gap
}
