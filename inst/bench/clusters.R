# `fit_mixture()` beside mclust's BIC, on simulated normal clusters: `make clusters`.
#
# The default prior was fixed on simulations with seeds below 1,000.

source("common.R")
source("simulate.R")
suppressMessages(library(mclust))

# The first so many data sets are fitted again with a tenth of their values missing.
with_missing <- 40

# A looser error than the default saves time, and only adds noise to the choice.
quick_fit <- function(y) {
  quietly(fit_mixture(y, error = 0.3))
}

contest <- function(number) {
  case <- simulate_clusters()
  fit <- quick_fit(case$y)
  gappy <- replace(case$y, sample(length(case$y), length(case$y) %/% 10), NA)
  row <- data.frame(
    number,
    case[c("G", "covariances", "small")],
    rows = nrow(case$y),
    columns = ncol(case$y),
    ours = fit$G,
    probability = max(fit$probabilities$probability),
    bic = Mclust(case$y, 1:9, verbose = FALSE)$G,
    gappy = if (number <= with_missing) quick_fit(gappy)$G else NA
  )
  message(paste(format(row, digits = 3), collapse = " "))
  row
}

sets <- in_parallel(1:200, contest, first_seed = 1001)
groups <- with(sets, list(
  all = TRUE,
  `1 or 2 clusters` = G <= 2,
  `3 or 4 clusters` = G %in% 3:4,
  `5 or 6 clusters` = G >= 5,
  `1 or 2 columns` = columns <= 2,
  `3 to 5 columns` = columns %in% 3:5,
  `6 to 8 columns` = columns >= 6,
  `under 200 rows` = rows < 200,
  `200 rows or more` = rows >= 200,
  `equal covariances` = covariances == "equal",
  `similar covariances` = covariances == "similar",
  `unequal covariances` = covariances == "unequal",
  `a small cluster` = small
))
tally <- function(group, name) {
  misses <- sets[group, c("ours", "bic")] - sets$G[group]
  count <- function(compare) t(colSums(compare(misses, 0)))
  data.frame(name, sets = nrow(misses), count(`==`), low = count(`<`), high = count(`>`))
}
report(do.call(rbind, Map(tally, groups, names(groups))), "clusters")

calibration <- function(part, band) {
  right <- mean(part$ours == part$G)
  data.frame(band, sets = nrow(part), stated = mean(part$probability), right)
}
bands <- split(sets, cut(sets$probability, c(0, 0.6, 0.8, 0.97, 1)))
report(do.call(rbind, Map(calibration, bands, names(bands))), "clusters-calibration")
report(
  with(sets[!is.na(sets$gappy), ], data.frame(sets = length(G), same = sum(gappy == ours))),
  "clusters-missing"
)
