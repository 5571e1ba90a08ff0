# The probabilities of G under a wider and a narrower prior, where they can be trusted.

# The factor by which the prior is widened and narrowed.
prior_factor <- 3
# They are withheld if they may be further off than this.
prior_tolerance <- 0.05
# The error of an estimate is taken to reach this many standard errors, and that of a rough figure
# this far.
standard_errors <- 2.5
rough_reach <- 1.5

# For each of the two priors, the `probability` of each G, which is NA if it is not known well
# enough, and the range of G that could be the `choice` among those `considered`.
prior_effects <- function(table, candidates, considered, effort) {
  start <- function(candidate) start_reweighting(candidate$run, effort)
  ratios <- map_jobs(candidates, start, function(x, job) run_job(job), effort$threads)
  under <- function(prior) {
    shifts <- vapply(ratios, function(logs) mean_ratio(logs[, prior]), c(log = 0, error = 0))
    errors <- standard_errors * sqrt(table$mcse_logml^2 + shifts["error", ]^2)
    sampled <- list(
      G = table$G,
      logml = table$logml + shifts["log", ],
      reach = ifelse(is.na(errors), rough_reach + standard_errors * shifts["error", ], errors)
    )
    all <- Map(c, sampled, unsampled(candidates, shifts["log", ]))
    list(
      probability = precise_shares(all, max(table$G)),
      choice = possible_choices(all, considered)
    )
  }
  list(wider = under(1), narrower = under(2))
}

# A job for the log ratios of some draws under a wider and a narrower prior.
start_reweighting <- function(run, effort) {
  model <- run$model
  priors <- lapply(prior_factor^c(1, -1), widened_prior, model = model)
  start_prior_ratios(model, describe_sample(run$sample), priors, effort$error, effort$threads)
}

# The `log` of the mean of some ratios, from their logs, and its standard `error`. Draws from a
# chain count as half as many. The fewer ratios make up the mean, the less is known of its error.
# With fewer than five, far larger ones may not have been seen.
mean_ratio <- function(logs) {
  weights <- proportions(exp(logs - max(logs)))
  effective <- 1 / sum(weights^2)
  error <- sqrt(2 * max(1 / effective - 1 / length(logs), 0)) * (1 + 2 / effective)
  c(
    log = log_sum_exp(logs) - log(length(logs)),
    error = if (isTRUE(effective >= 5)) error else stats::sd(logs)
  )
}

# The candidates next to those that were sampled. A change of prior moves each component alike, so
# a neighbour's shift is in proportion to its G.
unsampled <- function(candidates, shifts) {
  own <- rep(vapply(candidates, function(candidate) candidate$model$G, 0), each = 2)
  G <- own + c(-1, 1)
  logml <- unlist(lapply(candidates, `[[`, "unreported")) + rep(shifts, each = 2) * G / own
  is_known <- is.finite(logml)
  list(G = G[is_known], logml = logml[is_known], reach = rep(rough_reach, sum(is_known)))
}

# Each candidate's log evidence is moved in turn as far as its error may `reach`, and the largest
# changes in the probabilities add up as independent errors do.
precise_shares <- function(all, largest) {
  shares <- function(logml) size_shares(logml, all$G, largest + 1)
  probability <- shares(all$logml)
  change <- function(i) {
    moved <- function(sign) shares(replace(all$logml, i, all$logml[i] + sign * all$reach[i]))
    pmax(abs(moved(1) - probability), abs(moved(-1) - probability))
  }
  margins <- sqrt(rowSums(vapply(which(is.finite(all$logml)), change, probability)^2))
  is_precise <- isTRUE(max(margins, probability[largest + 1]) <= prior_tolerance)
  if (is_precise) proportions(probability[-(largest + 1)]) else rep(NA_real_, largest)
}

# The least and the greatest G whose evidence could be the best. Two errors seldom both reach their
# furthest. If the range has the last G that anything is known of, it goes on to the last of all.
possible_choices <- function(all, considered) {
  known <- is.finite(all$logml)
  bound <- function(sign) {
    tapply((all$logml + sign * all$reach / sqrt(2))[known], all$G[known], log_sum_exp)
  }
  upper <- bound(1)
  possible <- as.integer(names(upper))[!(upper < max(bound(-1))) %in% TRUE]
  is_open <- max(possible) == max(all$G[known])
  c(min(possible), if (is_open) max(considered) else max(possible))
}

# A fit that was saved in format 2 has no `prior_choices`.
prior_choices <- function(fit) {
  sizes <- fit$probabilities
  fit$prior_choices %||%
    lapply(sizes[c("wider", "narrower")], function(shares) rep(sizes$G[which.max(shares)], 2))
}

# Whether another prior would surely choose another G.
depends_on_prior <- function(fit) {
  any(vapply(prior_choices(fit), function(range) fit$G < range[1] || fit$G > range[2], NA))
}

prior_effect_line <- function(fit) {
  sizes <- fit$probabilities
  choices <- prior_choices(fit)
  result <- function(prior, range) {
    probability <- sizes[[prior]][match(range[1], sizes$G)]
    paste0(
      "three times ",
      prior,
      " gives G = ",
      paste(unique(range), collapse = if (diff(range) == 1) " or " else " to "),
      if (diff(range) == 0 && !is.na(probability)) paste0(" (", probability_text(probability), ")")
    )
  }
  stays <- all(unlist(choices) == fit$G)
  sprintf(
    "The choice %s the prior on the %s: %s.",
    if (depends_on_prior(fit)) {
      "depends on"
    } else if (stays) {
      "survives a change in"
    } else {
      "may depend on"
    },
    widened_text(fit$run$model),
    paste(Map(result, names(choices), choices), collapse = ", and ")
  )
}
