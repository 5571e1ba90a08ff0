# The probabilities of G under a wider and a narrower prior, where they can be trusted.

# The factor by which the prior is widened and narrowed.
prior_factor <- 3
# They are withheld if they may be further off than this.
prior_tolerance <- 0.05
# The error of an estimate is taken to reach this many standard errors, and that of a rough figure
# this far.
standard_errors <- 2.5
rough_reach <- 1.5

# For each of the two priors, the `probability` of each G and the `choice` among them. Either is NA
# if it is not known well enough.
prior_effects <- function(table, candidates, effort) {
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
    prior_effect(Map(c, sampled, unsampled(candidates, shifts["log", ])), max(table$G))
  }
  list(wider = under(1), narrower = under(2))
}

# A job for the log ratios of some draws under a wider and a narrower prior.
start_reweighting <- function(run, effort) {
  model <- run$model
  priors <- lapply(prior_factor^c(1, -1), family_of(model)$widen, prior = model$prior)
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
prior_effect <- function(all, largest) {
  shares <- function(logml) size_shares(logml, all$G, largest + 1)
  probability <- shares(all$logml)
  change <- function(i) {
    moved <- function(sign) shares(replace(all$logml, i, all$logml[i] + sign * all$reach[i]))
    pmax(abs(moved(1) - probability), abs(moved(-1) - probability))
  }
  margins <- sqrt(rowSums(vapply(which(is.finite(all$logml)), change, probability)^2))
  best <- which.max(probability)
  is_precise <- isTRUE(max(margins, probability[largest + 1]) <= prior_tolerance)
  is_clear <- isTRUE(probability[best] - margins[best] > max((probability + margins)[-best]))
  list(
    probability = if (is_precise) proportions(probability[-(largest + 1)]) else NA * probability,
    choice = if (is_precise || is_clear) best else NA_integer_
  )
}

# A fit that was saved in format 2 has no `prior_choices`.
prior_effect_line <- function(fit) {
  sizes <- fit$probabilities
  priors <- c("wider", "narrower")
  choices <- fit$prior_choices %||% sizes$G[vapply(sizes[priors], which.max, 0L)]
  result <- function(prior, G) {
    probability <- sizes[[prior]][match(G, sizes$G)]
    if (is.na(G)) {
      "gives no clear choice"
    } else if (is.na(probability)) {
      sprintf("gives G = %d", G)
    } else {
      sprintf("gives G = %d (%s)", G, probability_text(probability))
    }
  }
  stays <- all(choices == fit$G)
  sprintf(
    "The choice %s the prior on the %s: %s.",
    if (is.na(stays)) "may depend on" else if (stays) "survives a change in" else "depends on",
    family_of(fit$run$model)$widened,
    paste("three times", priors, mapply(result, priors, choices), collapse = ", and ")
  )
}
