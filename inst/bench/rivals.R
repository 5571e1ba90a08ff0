# The time of a whole fit, beside the tool that a user would pick instead: `make bench`. The
# argument is a library that holds release 0.1.0. We use two threads, and the rivals have only one.

source("common.R")
for (file in c("timing.R", "datasets.R", "simulate.R", "peers.R")) {
  source(file)
}
suppressMessages(library(mclust))
set.seed(2026)

# mclust, and the first release ----

sets <- real_data_sets()[c(
  "faithful",
  "iris",
  "quakes",
  "USArrests",
  "crabs",
  "geyser",
  "banknote",
  "diabetes",
  "thyroid",
  "wdbc"
)]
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

all_tables <- function(library) {
  call <- quote(for (y in sets) select_components(y, 1:9))
  in_fresh_process("mixthames", call, sets = sets, library = library)[["seconds"]]
}
release <- commandArgs(trailingOnly = TRUE)
record(
  "select_components(), all ten",
  "release 0.1.0",
  "s",
  all_tables(NULL),
  if (length(release) > 0) all_tables(release) else NA,
  0.33,
  limit = TRUE
)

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

# Stan ----

counts <- datasets::InsectSprays$count
stan_code <- "
data { int n; int G; int y[n]; }
parameters { positive_ordered[G] lambda; simplex[G] w; }
model {
  target += gamma_lpdf(lambda | 2, 0.2) + dirichlet_lpdf(w | rep_vector(1, G));
  for (i in 1:n)
    target += log_sum_exp(log(w) + y[i] * log(lambda) - lambda) - lgamma(y[i] + 1);
}"

# That model's evidence for two components, on a grid over one labelling.
grid_evidence <- function() {
  grid <- expand.grid(low = seq(1, 7, 0.1), high = seq(11, 21, 0.1), w = seq(0.01, 0.99, 0.02))
  total <- log(dgamma(grid$low, 2, 0.2) * dgamma(grid$high, 2, 0.2))
  for (count in counts) {
    total <- total + log(grid$w * dpois(count, grid$low) + (1 - grid$w) * dpois(count, grid$high))
  }
  max(total) + log(2 * 0.1 * 0.1 * 0.02 * sum(exp(total - max(total))))
}

# Debian keeps Boost's headers outside the BH package.
if (!nzchar(system.file("include", "boost", package = "BH"))) {
  rstan::rstan_options(boost_lib = "/usr/include")
}
model <- rstan::stan_model(model_code = stan_code)
fits <- replicate(20, rstan::sampling(model, list(n = 72, G = 2, y = counts), refresh = 0))
truth <- grid_evidence()
stan_cost <- function(estimate) {
  figures <- sapply(fits, function(fit) c(-now(), estimate(fit), now()))
  times <- figures[1, ] + figures[3, ]
  message("Median ", signif(stats::median(times), 2), " s, sd ", signif(stats::sd(figures[2, ]), 2))
  cost(times, figures[2, ] - truth)
}
record(
  "thames() on a Stan fit, time x squared error",
  "bridgesampling + log G!",
  "s",
  stan_cost(function(fit) thames(stan_logpost(fit), mixture_draws(fit, "lambda", "w"))$logml),
  stan_cost(function(fit) bridgesampling::bridge_sampler(fit, silent = TRUE)$logml + log(2)),
  1,
  limit = TRUE
)

report_ratios("rivals")
