# The pairs of columns that depend on each other more, or less, than a fit's model allows.
# `?summary.mixthames_mixture` has the method.

dependence_limits <- list(
  # The rows that are simulated, and the multiplications that their cross-products may take.
  rows = 20000,
  work = 2e8,
  # The chance that any pair is listed where the model is right.
  level = 0.05
)

has_independent_rows <- function(model) {
  !is_markov(model) && is.null(model$subject)
}

# A row for each such pair, the worst first. NULL for a model that has no pairs to check.
dependence_table <- function(fit) {
  whole <- fit$run$model
  if (has_formula(whole) || !has_independent_rows(whole)) {
    return(NULL)
  }
  # The result must not change from one call to the next, nor move the caller's seed.
  local_random_state()
  set.seed(1)
  width <- sum(pmax(item_widths(whole), 1)) + length(whole$covariates$spread)
  most <- max(min(dependence_limits$rows, dependence_limits$work %/% width^2), 1000)
  model <- subsample(whole, most)
  y <- replicate_rows(fit$run, model, min(ceiling(most / nrow(model$y)), 40))
  observed <- column_features(model$y, model)
  gaps <- feature_correlations(observed) - feature_correlations(column_features(y, model))
  dependent_pairs(gaps, observed, nrow(y) / nrow(model$y), ncol(model_outcome(model)))
}

item_widths <- function(model) {
  vapply(model_columns(model), function(column) length(column$levels$labels), 0)
}

# For each modelled column and then each covariate, some standardised and uncorrelated features of
# its values in `y`. A category has one for each level but the first, and a number has its rank.
column_features <- function(y, model) {
  of_column <- function(column, j) {
    if (is.null(column$levels)) {
      return(cbind(rank(y[, j], na.last = "keep")))
    }
    outer(y[, j], sort(unique(model$y[, j]))[-1], `==`) + 0
  }
  columns <- model_columns(model)
  features <- Map(of_column, columns, seq_along(columns))
  names(features) <- vapply(columns, `[[`, "", "name")
  lapply(c(features, covariate_features(model, nrow(y))), whitened)
}

# The columns of the design for each term of `membership`, repeated to `count` rows.
covariate_features <- function(model, count) {
  coding <- model$covariates
  if (is.null(coding)) {
    return(NULL)
  }
  design <- formula_design(coding$data[1, , drop = FALSE], coding, "y", "membership")$design
  rows <- rep_len(seq_len(nrow(model$y)), count)
  labels <- attr(coding$terms, "term.labels")
  of_term <- function(term) model$units$design[rows, attr(design, "assign") == term, drop = FALSE]
  lapply(stats::setNames(seq_along(labels), labels), of_term)
}

# A missing value stays missing, and a column with one value has only zeros.
whitened <- function(features) {
  features <- sweep(features, 2, colMeans(features, na.rm = TRUE))
  known <- stats::na.omit(features)
  if (length(known) == 0) {
    return(matrix(NA_real_, nrow(features), max(ncol(features), 1)))
  }
  features %*%
    backsolve(chol(crossprod(known) / nrow(known) + diag(1e-9, ncol(known))), diag(ncol(known)))
}

# The mean product of each two features, over the rows that have both.
feature_correlations <- function(features) {
  owners <- rep(seq_along(features), vapply(features, ncol, 0L))
  all <- do.call(cbind, features)
  crossprod(replace(all, is.na(all), 0)) / pmax(rows_in_common(features), 1)[owners, owners]
}

rows_in_common <- function(features) {
  is_known <- vapply(features, function(own) !is.na(own[, 1]), logical(nrow(features[[1]])))
  if (all(is_known)) matrix(nrow(is_known), ncol(is_known), ncol(is_known)) else crossprod(is_known)
}

# From the `gaps` between the correlations of the `features` and those of so many `replicates`. The
# first `modelled` columns are paired with each other and with the rest.
dependent_pairs <- function(gaps, features, replicates, modelled) {
  widths <- vapply(features, ncol, 0L)
  owners <- rep(seq_along(features), widths)
  summed <- function(x) rowsum(t(rowsum(x, owners)), owners)
  pairs <- which(upper.tri(diag(length(widths))) & seq_along(widths) <= modelled, arr.ind = TRUE)
  squares <- summed(gaps^2)[pairs]
  statistic <- squares * rows_in_common(features)[pairs] / (1 + 1 / replicates)
  df <- unname(widths[pairs[, 1]] * widths[pairs[, 2]])
  logs <- stats::pchisq(statistic, df, lower.tail = FALSE, log.p = TRUE)
  table <- data.frame(
    first = names(features)[pairs[, 1]],
    second = names(features)[pairs[, 2]],
    covariate = unname(pairs[, 2] > modelled),
    correlation = ifelse(df == 1, summed(gaps)[pairs], sqrt(squares)),
    statistic,
    df,
    p_value = stats::p.adjust(exp(logs), "holm")
  )[order(logs), ]
  `rownames<-`(table[table$p_value < dependence_limits$level, ], NULL)
}
