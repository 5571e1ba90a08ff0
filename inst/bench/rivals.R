# The time of a whole fit, beside the tool that a user would pick instead: `make bench`. We use two
# threads, and the rivals have only one.

source("common.R")
for (file in c("timing.R", "datasets.R", "simulate.R", "peers.R")) {
  source(file)
}
suppressMessages(library(mclust))
set.seed(2026)

# mclust ----

sets <- timed_data_sets()
invisible(fit_mixture(faithful, 1:2))
for (data in names(sets)) {
  y <- sets[[data]]
  record(
    paste0("fit_mixture(), ", data),
    "Mclust()",
    "s",
    seconds(function() fit_mixture(y, 1:9), 3),
    seconds(function() Mclust(y, 1:9, verbose = FALSE), 3),
    5,
    limit = TRUE
  )
}

# The other families ----

for (family in c("latent classes", "regressions", "hidden Markov")) {
  contest <- family_contests[[family]]
  cases <- replicate(3, contest$simulate()$y, simplify = FALSE)
  for_all <- function(fit) seconds(function() lapply(cases, fit), 1)
  record(
    paste0("fit_mixture(), ", family, ", G = 1 to 5"),
    paste(contest$peer, "with ten starts"),
    "s",
    for_all(function(y) fit_mixture(y, 1:5, contest$model)),
    if (has(contest$peer)) for_all(function(y) contest$choice(y, 1:5, 10)) else NA,
    2,
    limit = TRUE
  )
}

survey_seconds <- function(n) {
  y <- ten_items(n)
  seconds(function() fit_mixture(y, 1:6, latent_class()), 3)
}
record(
  "100,000 respondents, 10 items, G = 1 to 6",
  "10,000",
  "s",
  survey_seconds(1e5),
  survey_seconds(1e4),
  2,
  limit = TRUE
)

report_ratios("rivals")
