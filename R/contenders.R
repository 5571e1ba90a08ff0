# Which of many models and sizes are worth sampling.

# A row within this of the best log evidence is a rival, and could change a probability by 0.01.
rival_distance <- 4.5
# One within this is a close rival, whose estimate must be precise and reliable.
close_distance <- 3
# A model's rough evidence is seldom this far off after a search, or twice as far before one.
far_behind <- 12

# The plans of each G, model by model. Every search starts from the best modes of those before it,
# and can therefore rest soon. A model that is far behind is left out, unless `every_model` is
# wanted.
plan_models <- function(models, G, effort, every_model) {
  starts <- list()
  plan <- function(label, patience) {
    rows <- plan_rows(
      models[[label]],
      G,
      effort,
      starts = starts,
      patience = patience,
      horizon = rival_distance
    )
    for (mode in if (patience > 0) best_candidates(rows[[1]]$candidates, 1)) {
      starts <<- c(starts, list(as.integer(mode$labels) + 1L))
    }
    lapply(rows, `[[<-`, "label", label)
  }
  peaks <- function(plans) vapply(plans, function(rows) max(vapply(rows, `[[`, 0, "rough")), 0)
  labels <- stats::setNames(nm = names(models))
  plans <- lapply(labels[1], plan, if (length(models) == 1) 2 else 1)
  waiting <- if (every_model) labels[-1] else lapply(labels[-1], plan, 0)
  # The most promising goes first, and may leave the others far behind.
  while (length(waiting) > 0) {
    label <- names(waiting)[if (every_model) 1 else which.max(peaks(waiting))]
    if (every_model || peaks(waiting[label]) > max(peaks(plans)) - 2 * far_behind) {
      plans[[label]] <- plan(label, 1)
    }
    waiting <- waiting[names(waiting) != label]
  }
  plans <- plans[intersect(labels, names(plans))]
  do.call(c, unname(plans[every_model | peaks(plans) > max(peaks(plans)) - far_behind]))
}

# Estimates rows, outwards from each model's best, until none that is left could be a rival.
sample_contenders <- function(rows, effort) {
  by_model <- function(values) matrix(values, ncol = length(unique(lapply(rows, `[[`, "label"))))
  rough <- by_model(vapply(rows, `[[`, 0, "rough"))
  logml <- array(NA_real_, dim(rough))
  done <- array(FALSE, dim(rough))
  wanted <- is_column_best(rough)
  while (any(wanted)) {
    # A row that relies on the identity needs the one before it.
    for (i in rev(seq_along(rows))) {
      wanted[i - 1] <- wanted[i - 1] | (wanted[i] && !rows[[i]]$schedule$weigh)
    }
    rows[wanted & !done] <- estimate_rows(rows[wanted & !done])
    done <- done | wanted
    rows[done] <- refine_rows(rows[done], effort)
    logml[done] <- row_table(rows[done])$logml
    wanted <- worth_sampling(ifelse(is.finite(logml), logml, NA), rough) & !done
  }
  rows[done]
}

is_column_best <- function(values) {
  best <- apply(values, 2, function(column) c(which.max(column), 0)[1])
  row(values) == best[col(values)]
}

# Both arguments have a row for each G and a column for each model. `logml` is NA where unknown.
worth_sampling <- function(logml, rough) {
  # The nearest estimate of the same model shows how far off a rough figure is.
  corrected <- function(j) {
    known <- which(!is.na(logml[, j]))
    nearest <- vapply(seq_len(nrow(rough)), function(i) known[which.min(abs(known - i))][1], 0L)
    offset <- (logml - rough)[nearest, j]
    rough[, j] + ifelse(is.finite(offset), offset, 0)
  }
  expected <- matrix(vapply(seq_len(ncol(rough)), corrected, rough[, 1]), nrow(rough))
  leader <- arrayInd(which.max(expected), dim(expected))
  expected > max(expected) - rival_distance |
    (col(expected) == leader[2] & row(expected) <= leader[1] + 1)
}
