# The method of Bolck, Croon and Hagenaars: each class's mean of some outcomes, corrected for the
# errors of classification.

# For the columns of one outcome's `values`, and for each of the `units`' draws: the `means` and
# their standard `errors`, as matrices with a row for each draw and a column for each class in each
# column. Their `covariance` covers the draws too. Each class has an effective `count` of rows.
corrected_outcome <- function(values, design, units) {
  known <- stats::complete.cases(cbind(values, design))
  # Two values that are surely a class's own must be enough.
  classes <- which(drop(units$copies[known] %*% units$chances[known, , drop = FALSE]) > 1.5)
  own <- function(x) x[known, classes, drop = FALSE]
  rows <- list(
    values = values[known, , drop = FALSE],
    design = design[known, , drop = FALSE],
    assigned = own(units$assigned),
    copies = units$copies[known]
  )
  G <- ncol(units$chances)
  places <- c(outer(classes, G * (seq_len(ncol(values)) - 1), `+`))
  placed <- function(x) replace(rep(NA_real_, G * ncol(values)), places, x %||% NA)
  under <- function(chances) {
    show_activity()
    own <- corrected_means(rows, own(chances))
    errors <- if (!is.null(own)) sqrt(drop(rows$copies %*% own$influence^2))
    cbind(placed(own$means), placed(errors))
  }
  draws <- vapply(units$under_draws, under, matrix(0, G * ncol(values), 2))
  means <- t(matrix(draws[, 1, ], nrow(draws)))
  usual <- corrected_means(rows, own(units$chances))
  covariance <- matrix(NA_real_, ncol(means), ncol(means))
  if (!is.null(usual)) {
    covariance[places, places] <- crossprod(sqrt(rows$copies) * usual$influence) +
      tame_covariance(stats::na.omit(means[, places, drop = FALSE]))
  }
  list(
    means = means,
    errors = t(matrix(draws[, 2, ], nrow(draws))),
    covariance = covariance,
    count = placed(effective_counts(rows))
  )
}

# Under a draw in which two classes are nearly alike, their corrected means can be anything. So a
# draw counts as no further than four robust standard deviations from the median.
tame_covariance <- function(draws) {
  tamed <- function(x) {
    ends <- stats::median(x) + c(-4, 4) * stats::mad(x)
    pmin(pmax(x, ends[1]), ends[2])
  }
  stats::cov(matrix(apply(draws, 2, tamed), nrow(draws)))
}

effective_counts <- function(rows) {
  pmax(colSums(rows$copies * rows$assigned)^2 / colSums(rows$copies * rows$assigned^2), 2)
}

# The cross table of the `assigned` shares and the true `chances` holds the errors of
# classification, and its inverse gives each row's weight in each class's mean. The result has the
# `means`, and each row's `influence` on each of them. It is NULL if they are not determined.
corrected_means <- function(rows, chances) {
  copies <- rows$copies
  errors <- crossprod(copies * rows$assigned, chances)
  if (length(errors) == 0 || !all(is.finite(errors)) || rcond(errors) < 1e-12) {
    return(NULL)
  }
  weights <- t(solve(errors, t(rows$assigned)))
  # The share of a row that belongs to another class counts at the mean of all.
  centred <- function(x) x - rep(drop(copies %*% x) / sum(copies), each = nrow(x))
  in_classes <- function(x) crossprod(copies * weights, x)
  adjustment <- within_slopes(centred(rows$design), weights, chances, copies)
  counts <- effective_counts(rows)
  of_column <- function(values) {
    centre <- stats::weighted.mean(values, copies)
    adjusted <- adjustment(values - centre)
    means <- drop(in_classes(adjusted$values))
    influence <- weights * drop(adjusted$values - chances %*% means) + adjusted$influence
    list(means = centre + means, influence = t(t(influence) * sqrt(counts / (counts - 1))))
  }
  columns <- apply(rows$values, 2, of_column, simplify = FALSE)
  list(
    means = unlist(lapply(columns, `[[`, "means"), use.names = FALSE),
    influence = do.call(cbind, lapply(columns, `[[`, "influence"))
  )
}

# A function that takes the effect of a centred `design` out of some centred values, by the slopes
# that it has within the classes. It gives those `values`, and each row's `influence` on the
# classes' means by way of the slopes.
within_slopes <- function(design, weights, chances, copies) {
  if (ncol(design) == 0) {
    return(function(values) list(values = values, influence = 0))
  }
  # Each row's share in each class, once the errors are undone.
  shares <- t(t(weights) * drop(copies %*% chances))
  centres <- crossprod(copies * weights, design)
  gaps <- design - shares %*% centres
  inverse <- solve(crossprod(copies * gaps, design), tol = 0)
  function(values) {
    values <- drop(values - design %*% inverse %*% crossprod(copies * gaps, values))
    means <- drop(crossprod(copies * weights, values))
    scores <- gaps * values - design * drop(shares %*% means) + shares %*% (means * centres)
    list(values = values, influence = -scores %*% t(inverse) %*% t(centres))
  }
}
