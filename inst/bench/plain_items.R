# The graded response model in plain R: simulations, and answers that owe nothing to the package.

# The cuts that have these gaps between them, for each row of `gaps`. They have a mean of zero.
plain_cuts <- function(gaps) {
  cuts <- matrix(apply(cbind(0, gaps), 1, cumsum), nrow(gaps), byrow = TRUE)
  cuts - rowMeans(cuts)
}

# Answers of members of each `class`. `shifts` has a row for each class, `loadings` one for each
# item, and `cuts` an element for each item.
graded_answers <- function(class, shifts, loadings, cuts) {
  traits <- matrix(stats::rnorm(length(class) * ncol(loadings)), length(class))
  responses <- shifts[class, , drop = FALSE] + tcrossprod(traits, loadings)
  responses <- responses + stats::rlogis(length(responses))
  answers <- function(j) findInterval(responses[, j], cuts[[j]]) + 1L
  as.data.frame(vapply(seq_along(cuts), answers, seq_along(class)))
}

# A questionnaire with `G` classes, whose log odds differ by `distance` on about half of the items.
# Its items have this many `levels`, and share some `traits`.
simulate_questionnaire <- function(rows, G, levels, traits, items = 12, distance = 3) {
  high <- replicate(G, sample(rep_len(c(-0.5, 0.5), items)))
  shifts <- t(stats::rnorm(items, 0, 0.7) + (G > 1) * distance * high)
  loadings <- matrix(stats::runif(items * traits, 0.8, 1.8), items)
  if (traits == 2) {
    loadings <- loadings * cbind(1, rep_len(c(-0.6, 0.6), items))
  }
  gaps <- matrix(stats::runif(items * (levels - 2), 0.6, 1.4) * 5 / (levels - 1), items)
  class <- sample(G, rows, TRUE, stats::runif(G, 1, 2))
  list(y = graded_answers(class, shifts, loadings, asplit(plain_cuts(gaps), 1)), class = class)
}

# The probability of an `answer` given its log odds, with one row of `cuts` for each of those.
answer_chance <- function(answer, odds, cuts) {
  if (is.na(answer)) {
    return(1)
  }
  above <- function(cut) {
    if (cut == 0 || cut > ncol(cuts)) as.numeric(cut == 0) else stats::plogis(odds - cuts[, cut])
  }
  above(answer - 1) - above(answer)
}

# The log evidence of a few rows of answers and its error, from `count` draws of the prior. Each
# row's traits are drawn too, `repeats` times, which leaves the estimate unbiased.
graded_prior_evidence <- function(y, levels, G, traits, count = 3e4, repeats = 6) {
  normals <- function(columns, sd) matrix(stats::rnorm(count * columns, 0, sd), count)
  item <- function(size) {
    gaps <- matrix(stats::rgamma(count * (size - 2), 2, 2 * (size - 1) / 5), count)
    shifts <- normals(G, pi / sqrt(3))
    list(shifts = shifts, loadings = normals(traits, 1.5), cuts = plain_cuts(gaps))
  }
  items <- lapply(levels, item)
  weights <- proportions(matrix(stats::rexp(count * G), count), 1)
  of_row <- function(answers) {
    theta <- normals(traits, 1)
    of_item <- function(own, answer) {
      answer_chance(answer, own$shifts + rowSums(own$loadings * theta), own$cuts)
    }
    rowSums(weights * Reduce(`*`, Map(of_item, items, answers)))
  }
  mean_of_row <- function(answers) {
    rowMeans(replicate(if (traits > 0) repeats else 1, of_row(answers)))
  }
  likelihood <- Reduce(`*`, lapply(asplit(as.matrix(y), 1), mean_of_row))
  c(logml = log(mean(likelihood)), error = stats::sd(likelihood) / mean(likelihood) / sqrt(count))
}

# Each row's probability in one class, on a fine grid of at most two traits.
graded_chances <- function(y, shifts, loadings, cuts, step = 0.2) {
  nodes <- as.matrix(expand.grid(rep(list(seq(-6, 6, step)), ncol(loadings))))
  of_item <- function(j) {
    odds <- shifts[j] + drop(nodes %*% loadings[j, ])
    table <- vapply(seq_len(length(cuts[[j]]) + 1), answer_chance, odds, odds, rbind(cuts[[j]]))
    cbind(table, 1)[, replace(y[[j]], is.na(y[[j]]), ncol(table) + 1), drop = FALSE]
  }
  drop(proportions(exp(-rowSums(nodes^2) / 2)) %*% Reduce(`*`, lapply(seq_along(y), of_item)))
}
