# Whether the classes differ in an outcome.

#' @rdname class_outcomes
#' @export
summary.mixthames_outcomes <- function(object, ...) {
  check_no_dots(...)
  comparisons <- attr(object, "comparisons")
  if (is.null(comparisons)) {
    return(NextMethod())
  }
  estimates <- structure(object, class = "data.frame", comparisons = NULL)
  structure(c(list(estimates = estimates), comparisons), class = "summary.mixthames_outcomes")
}

#' @export
print.summary.mixthames_outcomes <- function(x, ...) {
  warn_of_dots(...)
  headings <- c(
    estimates = "Each class's mean:",
    tests = "Wald tests that all classes are alike:",
    differences = "Each class less another, with p-values that Holm's method adjusts:"
  )
  for (name in names(headings)) {
    cat(if (name != "estimates") "\n", headings[[name]], "\n", sep = "")
    table <- x[[name]]
    table$p_value <- if (!is.null(table$p_value)) format.pval(table$p_value, 2, 0.001)
    print(table, digits = 3, row.names = FALSE)
  }
  invisible(x)
}

# The test that all the classes with estimates have the same `means`. Those and their `covariance`
# have each class in each column of the outcome.
overall_test <- function(outcome, means, covariance, G) {
  known <- which(!is.na(means))
  count <- length(known) / (length(means) / G)
  test <- data.frame(outcome, statistic = NA_real_, df = 0L, p_value = NA_real_)
  if (count < 2 || anyNA(covariance[known, known])) {
    return(test)
  }
  contrasts <- diag(length(means) / G) %x% diff(diag(count))
  # The levels of a category sum to one, so some contrasts follow from the others.
  axes <- eigen(contrasts %*% covariance[known, known] %*% t(contrasts), symmetric = TRUE)
  is_free <- axes$values > max(1e-9 * axes$values[1], 0)
  along <- crossprod(axes$vectors[, is_free, drop = FALSE], contrasts %*% means[known])
  test$statistic <- sum(along^2 / axes$values[is_free])
  test$df <- sum(is_free)
  test$p_value <- if (any(is_free)) {
    stats::pchisq(test$statistic, test$df, lower.tail = FALSE)
  } else {
    NA
  }
  test
}

# The same for each two classes, in the outcome's `columns`.
pairwise_differences <- function(columns, means, covariance, G, level) {
  pairs <- which(lower.tri(diag(G)), arr.ind = TRUE)
  column <- rep(seq_along(columns), each = nrow(pairs))
  first <- G * (column - 1) + pairs[, 1]
  second <- G * (column - 1) + pairs[, 2]
  estimate <- means[first] - means[second]
  variance <- diag(covariance)[first] +
    diag(covariance)[second] -
    2 * covariance[cbind(first, second)]
  se <- sqrt(pmax(variance, 0))
  margin <- stats::qnorm((1 + level) / 2) * se
  unadjusted <- ifelse(se > 0, 2 * stats::pnorm(-abs(estimate / se)), NA_real_)
  data.frame(
    outcome = columns[column],
    class = rep(unname(pairs[, 1]), length(columns)),
    versus = rep(unname(pairs[, 2]), length(columns)),
    estimate,
    lower = estimate - margin,
    upper = estimate + margin,
    se,
    p_value = stats::ave(unadjusted, column, FUN = function(p) stats::p.adjust(p, "holm"))
  )
}
