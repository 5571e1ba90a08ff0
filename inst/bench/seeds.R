# How far the probabilities of G move with the seed, on real data: `make verdicts`.

source("common.R")
source("datasets.R")

# A fit is flagged if its printed account doubts the choice, or its probability.
is_flagged <- function(fit) {
  any(grepl("may be wrong|nother run could", paste(utils::capture.output(fit), collapse = " ")))
}

stability <- function(data) {
  fits <- replicate(5, quietly(fit_mixture(sets[[data]])), simplify = FALSE)
  of_fit <- function(fit) replace(numeric(9), fit$probabilities$G, fit$probabilities$probability)
  shares <- vapply(fits, of_fit, numeric(9))
  data.frame(
    data,
    G = toString(unique(vapply(fits, `[[`, 0L, "G"))),
    move = round(max(apply(shares, 1, function(share) diff(range(share)))), 2),
    flagged = sum(vapply(fits, is_flagged, NA))
  )
}

others <- real_data_sets()[c("swiss", "trees", "airquality")]
sets <- c(timed_data_sets(), others, list(galaxies = MASS::galaxies))
report(in_parallel(names(sets), stability, first_seed = 1001), "seeds")
