# Error and coverage of `thames()` on models whose labels act on more than one index: `make models`.

source("common.R")
source("latent.R")
set.seed(2026)

fit_runs <- function(case, runs) {
  lapply(seq_len(runs), function(run) quietly(thames(case$logpost, case$sample(10000))))
}

row <- function(case, fits, truth) {
  message(case)
  data.frame(case, parameters = fits[[1]]$parameters, summarise_fits(fits, truth))
}

exact_row <- function(name) {
  row(name, fit_runs(latent_cases[[name]], 40), latent_cases[[name]]$exact())
}

# Major earthquakes a year, 1900 to 2006.
earthquake_rows <- function() {
  y <- outside_data("earthquakes")[[1]]
  if (is.null(y)) {
    message("The earthquake data are missing.")
    return(NULL)
  }
  one <- function(G, smc) {
    fits <- fit_runs(hmm_case(as.vector(y), G, stay = 4, rate = 0.1), 5)
    row(paste("earthquakes, G =", G), fits, smc)
  }
  Map(one, 2:6, c(-349.69, -342.32, -342.84, -343.96, -345.22))
}

large_row <- function() {
  fits <- fit_runs(large_topic_case(), 5)
  row("topics, G = 4, 2,000 words", fits, mean(vapply(fits, `[[`, 0, "logml")))
}

rows <- c(lapply(names(latent_cases), exact_row), earthquake_rows(), list(large_row()))
report(do.call(rbind, rows), "models")
