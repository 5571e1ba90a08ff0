# The rows of `select_components()` beside answers that owe nothing to them: `make accuracy`.

source("common.R")
source("plain_families.R")
source("datasets.R")

# Rows with their gaps from the `truth`, in units of the two errors together.
with_gaps <- function(table, truth, error) {
  gap <- table$logml - truth
  cbind(as.data.frame(table), gap, errors = gap / sqrt(table$mcse_logml^2 + error^2))
}

summarise <- function(rows, answer) {
  one <- function(part) {
    kept <- part[part$reliable, ]
    data.frame(
      answer,
      source = part$source[1],
      rows = nrow(part),
      reliable = nrow(kept),
      rmse = sqrt(mean(kept$gap^2)),
      within_3 = sum(abs(kept$errors) <= 3),
      largest = max(abs(kept$errors))
    )
  }
  do.call(rbind, lapply(split(rows, rows$source), one))
}

# Exact evidence ----

# Clusters this far apart have the evidence of one allocation.
exact_rows <- function(seed) {
  class <- rep(1:3, c(12, 30, 60))
  y <- matrix(stats::rnorm(length(class) * (1 + seed %% 3), 60 * class), length(class))
  model <- conjugate_gaussian(c("full", "diagonal")[1 + seed %% 2], within = diag(ncol(y)))
  case <- small_family_case(c("poisson", "latent_class", "regression")[1 + seed %% 3], FALSE)
  exact <- exact_evidence(case$y, 1:6, case$model)
  rbind(
    with_gaps(select_components(y, 3, model), exact_evidence(y, 3, model, class), 0),
    with_gaps(select_components(case$y, 1:6, case$model), exact, 0)
  )
}

# The reference tables ----

reference_rows <- function(case) {
  y <- case$y()
  if (is.null(y)) {
    message("The data of a reference table are missing.")
    return(NULL)
  }
  table <- quietly(select_components(y, case$G, case$model, shared_prior = FALSE))
  with_gaps(table, case$logml, 0.025)
}
paper_case <- function(data, G, model = NULL) {
  list(y = function() reference_data(data), G = G, model = model, logml = reference_logml(data, G))
}
family_case <- function(data) {
  case <- family_reference[[data]]
  c(case, list(y = function() outside_data(data), G = seq_along(case$logml)))
}
cases <- c(
  list(paper_case("galaxy", 1:15), paper_case("acidity", 1:6), paper_case("enzyme", 1:6)),
  list(paper_case("banknote", 2:3), paper_case("bupa", 2:3, conjugate_gaussian("diagonal"))),
  lapply(names(family_reference), family_case)
)

# THAMES on a long chain ----

# The two largest G of a data set that importance sampling serves, and the largest of the others.
chain_rows <- function(y) {
  model <- gaussian_mixture("free")
  table <- quietly(select_components(y, 1:4, model, error = 0.1))
  by_importance <- which(table$source == "importance" & table$G > 1)
  rows <- c(utils::tail(by_importance, 2), utils::tail(setdiff(2:4, by_importance), 1))
  one <- function(G) {
    fit <- quietly(thames(sample_mixture(y, G, model, 10000, chains = 2, allocations = FALSE)))
    if (fit$reliable) with_gaps(table[G, ], fit$logml, fit$mcse_logml)
  }
  do.call(rbind, lapply(rows, one))
}
large <- lapply(large_data_sets()[-2], function(y) y[seq(1, nrow(y), length.out = 1400), ])
sets <- c(real_data_sets(), timed_data_sets()[c("penguins", "ais, 2 columns")], large)

report(
  rbind(
    summarise(in_parallel(1:24, exact_rows), "exact evidence"),
    summarise(in_parallel(rep(cases, 2), reference_rows), "the reference tables"),
    summarise(in_parallel(sets, chain_rows), "THAMES on 20,000 draws")
  ),
  "agreement"
)
