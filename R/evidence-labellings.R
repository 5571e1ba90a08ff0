# The labellings of a density that is not symmetric.
#
# With `permutations = "none"`, the estimate covers the labellings that the sampler visited, in the
# proportions that it visited them. Others may hold mass. If the labellings are ordered by one key,
#   Z = Z(one ordering) * mean over its draws of (sum over permutations of p(permuted) / p(draw)).

# The evaluations that the check of pairs, and the sum over permutations, may each take.
labelling_budget <- 24000
# The largest G whose permutations are all summed.
max_summed <- 5
# A swap that holds less than this share is ignored.
least_swap <- 0.005

# Each component's values in each draw, side by side: draws x G x values.
component_values <- function(points) {
  axes <- Filter(function(axes) length(axes) == 1, label_axes(points))
  parts <- Map(by_component, points[names(axes)], axes)
  array(unlist(parts), c(dim(parts[[1]])[1:2], sum(vapply(parts, function(x) dim(x)[3], 0))))
}

# For each pair of components, what swapping them does. The chain visits both ways round in the
# right proportion only if the chance of the swap is balanced between the two sides.
swap_effects <- function(density, points, G) {
  pairs <- utils::combn(G, 2, simplify = FALSE)
  points <- thin_points(points, max(labelling_budget %/% length(pairs), 8))
  before <- density(points)
  values <- component_values(points)
  effect <- function(pair) {
    gaps <- matrix(values[, pair[1], ] - values[, pair[2], ], nrow(values))
    side <- sign(gaps[, which.max(colMeans(abs(gaps)) / apply(abs(gaps), 2, stats::sd))])
    after <- suppressWarnings(density(act(points, transposition(pair, G))))
    chance <- stats::plogis(replace(after, is.na(after), -Inf) - before)
    balance <- chain_mean(chance * side, length(side))
    stuck <- mean(diff(side) != 0) < 0.02
    list(
      pair = pair,
      stuck = stuck,
      allowed = any(is.finite(after)),
      uneven = mean(chance) > least_swap && (stuck || abs(balance[1]) > least_swap + 3 * balance[2])
    )
  }
  lapply(pairs, effect)
}

# The fit of a density that is not symmetric as declared. `estimate(density, sample)` makes a fit,
# and `action` is any other way in which the density is symmetric.
fit_labellings <- function(estimate, probe, sample, action) {
  G <- sample_size(sample)[["G"]]
  points <- probe$points(400)
  effects <- swap_effects(probe$density, points, G)
  uneven <- any(vapply(effects, `[[`, NA, "uneven"))
  found <- if (!is.null(action)) {
    sprintf(
      "The density is symmetric, but not as declared, so the estimate may be %.2f too low. %s %s.",
      lfactorial(G),
      "Leave `permutations` out, and give mixture_draws()",
      paste(action$advice, collapse = ", and ")
    )
  } else if (uneven && G > max_summed) {
    "Labellings that the sampler missed hold mass, so the estimate is too low. Let it swap labels."
  } else if (shared_absorb_swap(probe, points, effects)) {
    paste(
      "Another labelling fits as well once the shared parameters change, as with a reference",
      "class, and the sampler missed it. Order the components, or give them the same form."
    )
  }
  if (uneven && is.null(found)) {
    return(add_labellings(estimate, probe, sample, G))
  }
  with_findings(estimate(NULL, sample), c(labellings = found))
}

# The evidence of the commonest ordering, times the weight of all orderings over it.
add_labellings <- function(estimate, probe, sample, G) {
  all <- probe$points(Inf)
  values <- component_values(all)
  orderings <- function(key) drop(sorting_permutations(matrix(key, ncol = G)) %*% (G + 1)^(1:G))
  some <- values[evenly(nrow(values), 400), , , drop = FALSE]
  steadiness <- function(key) if (anyDuplicated(key[1, ])) 0 else max(table(orderings(key)))
  key <- which.max(apply(some, 3, steadiness))
  seen <- orderings(values[, , key])
  commonest <- as.numeric(names(which.max(table(seen))))
  kept <- keep_draws(sample, probe$rows[seen == commonest])
  in_ordering <- function(points) orderings(component_values(points)[, , key]) == commonest
  fit <- estimate(in_ordering, kept$sample)
  if (is.na(fit$logml)) {
    return(fit)
  }

  orders <- topological_orderings(matrix(0, G, G))
  ratios <- function(mode) {
    rows <- match(kept$rows[which(fit$draw_modes == mode)], probe$rows)
    points <- thin_points(take_points(all, rows), min(1000, labelling_budget / nrow(orders)))
    after <- suppressWarnings(apply(orders, 1, function(order) probe$density(act(points, order))))
    logs <- apply(matrix(after - probe$density(points), ncol = nrow(orders)), 1, function(row) {
      log_sum_exp(row[!is.na(row)])
    })
    terms <- exp(logs - max(logs))
    average <- chain_mean(terms, length(terms))
    c(gain = max(logs) + log(average[1]), error = average[2] / average[1])
  }
  ratio <- vapply(seq_len(nrow(fit$modes)), ratios, c(gain = 0, error = 0))
  before <- fit$logml
  fit <- with_gains(fit, ratio["gain", ])
  error <- sqrt(sum((fit$modes$share * ratio["error", ])^2))
  fit$notes <- c(fit$notes, sprintf(
    "The density is not symmetric. It was estimated in one labelling, and the others add %.2f.",
    fit$logml - before
  ))
  with_findings(
    with_error(fit, error),
    c(labellings = finding(
      error > 0.15,
      "Labellings that the sampler missed hold mass, and too few draws show how much. %s",
      "Start the chains in the labelling that the priors favour."
    ))
  )
}

# The sample with only some rows, less any chain that is left with too few.
keep_draws <- function(sample, rows) {
  if (!is.list(sample)) {
    return(list(sample = take_draws(sample, rows), rows = rows))
  }
  chain <- rep(seq_along(attr(sample, "chains")), attr(sample, "chains"))
  rows <- rows[tabulate(chain[rows])[chain[rows]] >= 4]
  kept <- take_points(sample, rows)
  attr(kept, "chains") <- rle(chain[rows])$lengths
  list(sample = kept, rows = rows)
}

# The fit with each mode's log evidence raised.
with_gains <- function(fit, gains) {
  fit$modes$logml <- fit$modes$logml + gains
  fit$halves$logml <- fit$halves$logml + gains[1]
  if (!is.null(fit$soft_halves)) {
    fit$soft_halves$logml <- fit$soft_halves$logml + gains[1]
  }
  fit$logml <- log_sum_exp(fit$modes$logml)
  fit$modes$share <- exp(fit$modes$logml - fit$logml)
  fit
}

# Whether swapping two components gives a good fit again once the shared parameters have moved. A
# relabelling may act on them in a way that no description covers.
shared_absorb_swap <- function(probe, points, effects) {
  columns <- probe$free_shared
  effects <- Filter(function(effect) effect$stuck && effect$allowed, effects)
  if (nrow(columns) == 0 || length(effects) == 0) {
    return(FALSE)
  }
  values <- probe$density(points)
  best <- take_points(points, which.max(values))
  spread <- apply(flatten_points(points)[, columns$column, drop = FALSE], 2, stats::sd)
  absorbs <- function(effect) {
    G <- dim(component_values(best))[2]
    start <- flatten_points(act(best, transposition(effect$pair, G)))
    path <- climb(probe$at_columns, start, columns, spread)
    # Fitting k parameters gains about k/2 in any labelling.
    path[["end"]] > stats::median(values) - 3 && diff(path) > nrow(columns) / 2 + 2
  }
  !is.null(Find(absorbs, utils::head(effects, 6)))
}

# The density at `start`, and the highest that random steps in some columns reach from there.
climb <- function(density, start, columns, spread, rounds = 40, tries = 60) {
  value <- function(points) {
    values <- try_density(density, points)
    replace(values, !is.finite(values), -Inf)
  }
  best <- first <- value(start)
  for (round in seq_len(rounds)) {
    size <- c(nrow(columns), tries)
    moved <- stats::runif(prod(size)) < rep(stats::runif(tries), each = size[1])
    scale <- rep(exp(stats::runif(tries, log(0.3), log(30))), each = size[1])
    noise <- matrix(moved * scale * stats::rnorm(prod(size)), size[1])
    steps <- start[, columns$column] + noise * spread
    inside <- steps > columns$lower & steps < columns$upper
    points <- start[rep(1, tries), , drop = FALSE]
    points[, columns$column] <- t(ifelse(inside, steps, start[, columns$column]))
    values <- value(points)
    if (max(values) > best) {
      best <- max(values)
      start <- points[which.max(values), , drop = FALSE]
    }
  }
  c(start = first, end = best)
}
