# Evidence by the number of occupied components.
#
# Under a vague prior, a Gibbs sampler of many observations hardly ever fills or empties a
# component. Its run then measures one term of Nobile's (2004) decomposition
#   Z(G) = sum over k of choose(G, k) * P(all observations fall in k given components) * Z*(k),
# where Z*(k) is the part of Z(k) with no component empty. The other terms come from smaller models.

# log Z*(G) and its error, from a run and its fit.
occupied_evidence <- function(fit, run) {
  share <- chain_mean(as.double(run$occupied == fit$G), attr(run$sample, "chains"))
  logml <- if (fit$reliable) fit$logml + log(share[1]) else NA
  c(G = fit$G, logml = logml, mcse = sqrt(fit$mcse_logml^2 + (share[2] / share[1])^2))
}

# A run that changes its occupancy only a few times weighs the terms by chance. This keeps the draws
# of one term: the fullest that holds a fifth of them.
in_one_occupancy <- function(run) {
  chains <- attr(run$sample, "chains")
  shares <- tabulate(run$occupied) / length(run$occupied)
  changes <- sum(diff(run$occupied) != 0)
  if (!families[[run$model$family]]$conjugate || !changes %in% 1:50 || max(shares) < 0.2) {
    return(run)
  }
  kept <- run$occupied == max(which(shares >= 0.2))
  chain <- rep(seq_along(chains), chains)
  kept <- kept & tabulate(chain[kept], length(chains))[chain] >= 4
  run$sample[] <- lapply(run$sample, take_draws, which(kept))
  attr(run$sample, "chains") <- rle(chain[kept])$lengths
  run$occupied <- run$occupied[kept]
  run
}

# The decomposition's sum over the rows of `occupied`, and its error: a lower bound on log Z(G).
occupancy_sum <- function(occupied, G, signature) {
  occupied <- occupied[is.finite(occupied[, "logml"] + occupied[, "mcse"]), , drop = FALSE]
  k <- occupied[, "G"]
  terms <- occupied[, "logml"] +
    lchoose(G, k) +
    log_prior_empty(k, G, signature$n, signature$concentration)
  logml <- log_sum_exp(terms)
  # Adding the terms' errors, rather than their squares, errs on the safe side.
  c(logml = logml, mcse = sum(exp(terms - logml) * occupied[, "mcse"]))
}

# Records, in a run that cannot change its occupancy, a lower bound on the evidence that lies in
# states with one occupied component fewer than it ever had. It comes from a short run of that
# model.
with_unvisited_evidence <- function(run, schedule, seed) {
  model <- run$model
  fewer <- min(run$occupied) - 1L
  if (!families[[model$family]]$conjugate || splits_and_merges(model, schedule) || fewer == 0) {
    return(run)
  }
  model$G <- fewer
  brief <- check_schedule(min(schedule$draws, 4000), 500, 1, FALSE, FALSE, schedule$threads)
  smaller <- run_sampler(model, ward_labels(model$y, fewer), brief, seed + 1)
  fit <- fit_run(smaller, schedule$threads, budget = 1e4, seed + 2)
  occupied <- rbind(occupied_evidence(fit, smaller))
  attr(run$sample, "unvisited") <- occupancy_sum(occupied, run$model$G, prior_signature(model))
  run
}

unvisited_finding <- function(sample, logml) {
  unvisited <- attr(sample, "unvisited")
  c(
    unvisited = finding(
      unvisited["logml"] - 2 * unvisited["mcse"] > logml + log(0.1),
      "The run missed states with fewer occupied components; with them log Z is %.2f or more.",
      log_sum_exp(c(logml, unvisited["logml"]))
    )
  )
}
