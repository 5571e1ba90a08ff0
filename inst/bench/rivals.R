# The processor time of a whole fit on one thread, beside the tool that a user would pick instead:
# `make bench`.

source("common.R")
for (file in c("timing.R", "datasets.R", "simulate.R", "peers.R")) {
  source(file)
}
suppressMessages(library(mclust))
options(mixthames.threads = 1)
set.seed(2026)

# mclust ----

sets <- c(timed_data_sets(), further_small_sets())
invisible(fit_mixture(faithful, 1:2))
for (data in names(sets)) {
  y <- sets[[data]]
  record(
    paste0("fit_mixture(), ", data),
    "Mclust()",
    "s",
    processor_seconds(function() fit_mixture(y)),
    processor_seconds(function() Mclust(y, verbose = FALSE)),
    6,
    limit = TRUE
  )
}

# The other families ----

# Each peer fits every G from ten starts, until its BIC gets worse.
for (family in c("latent classes", "regressions", "hidden Markov")) {
  contest <- family_contests[[family]]
  cases <- replicate(3, contest$simulate()$y, simplify = FALSE)
  for_all <- function(fit) processor_seconds(function() lapply(cases, fit), 1)
  record(
    paste0("fit_mixture(), ", family, ", G = 1 to 5"),
    paste(contest$peer, "with ten starts"),
    "s",
    for_all(function(y) fit_mixture(y, 1:5, contest$model)),
    if (has(contest$peer)) for_all(function(y) contest$choice(y, 1:5, 10)) else NA,
    1,
    limit = TRUE
  )
}

# Real questionnaires, for which poLCA fits all nine G.
if (has("poLCA")) {
  surveys <- list(
    carcinoma = package_data("carcinoma", "poLCA"),
    gss82 = package_data("gss82", "poLCA"),
    election = stats::na.omit(package_data("election", "poLCA")[1:12])
  )
  for (data in names(surveys)) {
    y <- surveys[[data]]
    record(
      paste0("fit_mixture(), latent classes, ", data),
      "poLCA with ten starts",
      "s",
      processor_seconds(function() fit_mixture(y, model = latent_class()), 1),
      processor_seconds(function() lapply(1:9, polca_choice, y = y, starts = 10), 1),
      1,
      limit = TRUE
    )
  }
}

report_ratios("rivals")
