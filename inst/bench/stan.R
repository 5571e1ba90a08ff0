# `thames()` beside bridge sampling on the same Stan fits: `make bench`.

source("common.R")
source("timing.R")
set.seed(2026)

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

report_ratios("stan")
