# The tables by which journals judge a choice of G.

# A row for each G, from its best candidate.
comparison_table <- function(fit) {
  local_activity()
  rows <- do.call(rbind, lapply(sort(unique(fit$evidence$G)), comparison_row, fit))
  if (length(unique(rows$model)) == 1) {
    rows$model <- NULL
  }
  rows
}

comparison_row <- function(G, fit) {
  local_activity()
  doing(paste("Maximising the likelihood at G =", G))
  table <- fit$evidence
  best <- table[order(table$G != G, -table$logml)[1], ]
  best <- if (G == fit$G) table[chosen_row(fit), ] else best
  run <- if (G == fit$G) fit$run else table_run(table, G)
  components <- if (G == fit$G) fit$components else find_components(run)
  likelihood <- highest_likelihood(run)
  members <- classified_members(components)
  sizes <- count_in_bins(members$classes, members$copies, G)
  probability <- fit$probabilities$probability[fit$probabilities$G == G]
  data.frame(
    G = G,
    logml = if (best$reliable) best$logml else NA_real_,
    probability = if (has_verdict(fit)) probability else NA_real_,
    loglik = c(likelihood),
    df = attr(likelihood, "df"),
    bic = stats::BIC(likelihood),
    aic = stats::AIC(likelihood),
    sabic = stats::AIC(likelihood, k = log((attr(likelihood, "nobs") + 2) / 24)),
    entropy = relative_entropy(members$chances, members$copies),
    smallest = min(sizes) / sum(sizes),
    model = best$model
  )
}

# The `chances` of membership of the model's members, their likeliest `classes`, and their `copies`.
classified_members <- function(components) {
  model <- components$model
  chances <- memberships(components, model)
  classes <- likeliest_classes(components, model, chances)
  rows <- member_rows(model)
  list(
    chances = chances[rows, , drop = FALSE],
    classes = classes[rows],
    copies = member_copies(model)
  )
}

# One less the mean entropy of the probabilities, as a share of the most that it could be.
relative_entropy <- function(chances, copies) {
  if (ncol(chances) == 1) {
    return(NA_real_)
  }
  terms <- (copies * chances * log(chances))[chances > 0]
  1 + sum(terms) / (sum(copies) * log(ncol(chances)))
}

# The mean probability of each class, among the members of each.
classification_table <- function(components) {
  G <- components$model$G
  members <- classified_members(components)
  total <- function(copies) count_in_bins(members$classes, copies, G)
  sizes <- total(members$copies)
  means <- apply(members$copies * members$chances, 2, total) / replace(sizes, sizes == 0, NA)
  names <- class_names(components$model)
  matrix(means, G, dimnames = list(assigned = names, class = names))
}

# For a hidden Markov model, the share of each state at each step of the series.
wave_shares <- function(components) {
  model <- components$model
  if (!is_markov(model)) {
    return(NULL)
  }
  steps <- series_steps(model$previous)$step
  count <- tabulate(steps)
  shares <- rowsum(memberships(components, model), steps) / count
  dimnames(shares) <- list(NULL, model$class_names %||% paste0("state_", seq_len(model$G)))
  data.frame(wave = seq_along(count), count, shares, check.names = FALSE)
}
