# Error, coverage and false alarms of thames(), with 10,000 fresh draws a run: `make accuracy`.

source("common.R")
set.seed(2025)
runs <- 20

built_in <- function(y, G, model, truth, count = runs, ...) {
  one <- function(run) {
    draws <- quietly(sample_mixture(y, G, model, allocations = FALSE, ...))
    score(quietly(thames(draws$logpost, draws$sample)), truth)
  }
  vapply(seq_len(count), one, numeric(4))
}

plain <- function(family, G, count = runs, lazy = 0) {
  truth <- subset_evidence(family, G)[G]
  one <- function(sample) score(quietly(thames(exact_logpost(family), sample)), truth)
  vapply(exact_samples(family, G, count, lazy = lazy), one, numeric(4))
}

row <- function(case, G, target, scores) {
  means <- rowMeans(scores)
  rmse <- sqrt(mean(scores["error", ]^2))
  message(case, ", G = ", G, ": RMSE ", signif(rmse, 2))
  data.frame(
    case,
    G,
    runs = ncol(scores),
    bias = means[["error"]],
    rmse,
    mcse = means[["mcse"]],
    target,
    met = rmse <= target,
    alarms = as.integer(sum(scores["alarm", ]))
  )
}

real_data <- function(data, sizes, targets) {
  y <- reference_data(data)
  if (is.null(y)) {
    message("The ", data, " data are missing.")
    return(NULL)
  }
  Map(
    function(G, target) row(data, G, target, built_in(y, G, NULL, reference_logml(data, G))),
    sizes,
    targets
  )
}

small_y <- exact_families$gaussian$y
small_model <- conjugate_gaussian("diagonal", within = 1, kappa = 0.1)
small <- function(G, ...) {
  built_in(small_y, G, small_model, exact_evidence(small_y, G, small_model), ...)
}
sizes <- c(1, 2, 3, 5, 8, 12, 16, 20)

setting <- function(number) {
  case <- paper_setting(number)
  row(
    paste("Setting", number),
    case$G,
    0.1,
    built_in(case$y, case$G, case$model, case$exact, start = case$cluster)
  )
}

exact_rows <- function(name) {
  lapply(sizes, function(G) row(paste("exact:", name), G, 0.08, plain(exact_families[[name]], G)))
}

report(
  name = "accuracy",
  do.call(
    rbind,
    c(
      real_data("galaxy", 2:15, rep(c(0.05, 0.15, 0.2), c(2, 5, 7))),
      real_data("acidity", 2:6, 0.15),
      real_data("enzyme", 2:6, 0.15),
      lapply(sizes, function(G) row("exact: gaussian", G, 0.08, small(G))),
      exact_rows("poisson"),
      exact_rows("binomial"),
      list(row("exact: two modes", 2, 0.1, plain(two_modes, 2))),
      lapply(1:2, setting)
    )
  )
)

coverage <- list(
  "gaussian, G = 3" = small(3, 100),
  "gaussian, G = 8" = small(8, 100),
  "poisson, G = 2" = plain(exact_families$poisson, 2, 100),
  "binomial, G = 6" = plain(exact_families$binomial, 6, 100),
  "two modes, G = 2" = plain(two_modes, 2, 100),
  "poisson, G = 4, moving one step in 10" = plain(exact_families$poisson, 4, 100, lazy = 0.9),
  "binomial, G = 3, moving one step in 5" = plain(exact_families$binomial, 3, 100, lazy = 0.8),
  "gaussian, G = 4, four chains" = small(4, 100, draws = 2500, chains = 4)
)
coverage$all <- do.call(cbind, coverage)
share <- function(what) vapply(coverage, function(scores) mean(scores[what, ]), 0)
report(
  name = "coverage",
  data.frame(
    case = names(coverage),
    runs = vapply(coverage, ncol, 0L),
    covered = share("covered"),
    alarms = share("alarm")
  )
)
