# The count, latent class, regression and hidden Markov models beside independent answers and their
# peers' BIC: `make families`.
#
# The default priors were fixed on simulations with seeds below 1,000.

source("common.R")
for (file in c("plain_families.R", "simulate.R", "peers.R", "datasets.R")) {
  source(file)
}

# Published data ----

# The errors of some seeds' tables against the `truth`.
table_errors <- function(y, model, truth, seeds) {
  fit <- function(seed) quietly(select_components(y, seq_along(truth), model))
  rows <- do.call(rbind, lapply(seq_len(seeds), function(seed) as.data.frame(fit(seed))))
  errors <- rows$logml - truth
  data.frame(
    rows = nrow(rows),
    reliable = sum(rows$reliable),
    rmse = sqrt(mean(errors^2)),
    largest = max(abs(errors))
  )
}

published_row <- function(data) {
  y <- outside_data(data)
  if (is.null(y)) {
    message("The ", data, " data are missing.")
    return(NULL)
  }
  case <- family_reference[[data]]
  data.frame(data, table_errors(y, case$model, case$logml, 3))
}

# Small data ----

small_row <- function(setting) {
  case <- small_family_case(setting$family, setting$missing)
  model <- if (setting$markov) hidden_markov(case$model) else case$model
  data <- paste0(
    "8 rows, ",
    sub("_", " ", setting$family),
    if (setting$markov) ", hidden Markov",
    if (setting$missing) ", with gaps"
  )
  data.frame(data, table_errors(case$y, model, exact_evidence(case$y, 1:8, model), 2))
}

settings <- expand.grid(
  missing = c(FALSE, TRUE),
  family = c("poisson", "latent_class", "regression"),
  markov = c(FALSE, TRUE),
  stringsAsFactors = FALSE
)
report(
  rbind(
    in_parallel(names(family_reference), published_row),
    in_parallel(split(settings, seq_len(nrow(settings))), small_row)
  ),
  "families-evidence"
)

# Three seeds on data from packages ----

examples <- list(
  NPreg = list(package_data("NPreg", "flexmix"), regression_mixture(yn ~ x + I(x^2))),
  whiskey = list(whiskey_answers(), latent_class()),
  tonedata = list(package_data("tonedata", "mixtools"), regression_mixture(tuned ~ stretchratio)),
  discoveries = list(datasets::discoveries, poisson_mixture()),
  geyser = list(MASS::geyser, hidden_markov(gaussian_mixture()))
)

seeds_row <- function(data) {
  example <- examples[[data]]
  fits <- replicate(3, quietly(fit_mixture(example[[1]], model = example[[2]])), simplify = FALSE)
  gaps <- function(first, second) {
    pairs <- merge(first$evidence, second$evidence, c("model", "G"))
    pairs <- pairs[pairs$reliable.x & pairs$reliable.y, ]
    abs(pairs$logml.x - pairs$logml.y) / sqrt(pairs$mcse_logml.x^2 + pairs$mcse_logml.y^2)
  }
  reliable <- unlist(lapply(fits, function(fit) fit$evidence$reliable))
  data.frame(
    data,
    G = toString(vapply(fits, `[[`, 0L, "G")),
    rows = length(reliable),
    reliable = sum(reliable),
    largest_gap = max(unlist(Map(gaps, fits, fits[c(2, 3, 1)])))
  )
}
report(in_parallel(names(examples), seeds_row), "families-seeds")

# Simulated data ----

# Both sides choose among one to five components, and the peer gets two starts for each. Our
# error is looser than the default, which saves time and only adds noise.
contest_row <- function(family) {
  contest <- family_contests[[family]]
  one <- function(number) {
    case <- contest$simulate()
    ours <- quietly(fit_mixture(case$y, 1:5, contest$model, error = 0.3))$G
    bic <- if (has(contest$peer)) contest$choice(case$y, 1:5, 2) else NA
    c(ours = ours, bic = bic) == case$G
  }
  right <- in_parallel(1:100, one, first_seed = 1001)
  message(family, ": ", toString(colSums(right)))
  data.frame(family, peer = contest$peer, sets = nrow(right), t(colSums(right)))
}
report(do.call(rbind, lapply(names(family_contests), contest_row)), "families-choice")
