# Which of many models and sizes are worth sampling.

# A row within this of the best log evidence is a rival, so its neighbours could be too.
rival_distance <- 5
# A rough evidence is seldom this far off.
far_behind <- 12

# The plans of every model and G, model by model. Each search starts from the best modes of those
# before it, and can therefore rest sooner.
plan_models <- function(models, G, effort) {
  plans <- list()
  starts <- list()
  for (label in names(models)) {
    rows <- plan_rows(
      models[[label]],
      G,
      effort,
      starts = starts,
      patience = if (length(plans) == 0) 2 else 1,
      horizon = 2 * rival_distance
    )
    starts <- c(starts, best_allocations(rows[[1]]$candidates, 1))
    plans <- c(plans, lapply(rows, `[[<-`, "label", label))
  }
  plans
}

# Estimates rows, outwards from each model's best, until none that is left could be a rival. A model
# that is far behind is left out, unless it is the runner-up or `every_model` is wanted.
sample_contenders <- function(plans, every_model) {
  labels <- vapply(plans, `[[`, "", "label")
  rough <- matrix(vapply(plans, `[[`, 0, "rough"), ncol = length(unique(labels)))
  logml <- array(NA_real_, dim(rough))
  done <- array(FALSE, dim(rough))
  peaks <- apply(rough, 2, max)
  contends <- every_model | peaks > max(peaks) - far_behind | rank(-peaks) <= 2
  wanted <- is_column_best(rough) & contends[col(rough)]
  while (any(wanted)) {
    plans[wanted] <- estimate_rows(plans[wanted])
    done <- done | wanted
    logml[done] <- row_table(plans[done])$logml
    wanted <- worth_sampling(ifelse(is.finite(logml), logml, NA), rough) & !done
  }
  plans[done]
}

is_column_best <- function(values) {
  best <- apply(values, 2, function(column) c(which.max(column), 0)[1])
  row(values) == best[col(values)]
}

# Both arguments have a row for each G and a column for each model. `logml` is NA where unknown.
worth_sampling <- function(logml, rough) {
  # Where a model has an estimate, that shows how far off its rough figures are.
  peak <- is_column_best(logml)
  offset <- colSums(ifelse(peak, logml - rough, 0))
  expected <- ifelse(is.na(logml), rough + offset[col(rough)], logml)
  behind <- max(expected) - expected
  open <- behind < rival_distance
  beside_open <- rbind(open[-1, , drop = FALSE], FALSE) |
    rbind(FALSE, open[-nrow(open), , drop = FALSE])
  leader <- arrayInd(which.min(behind), dim(behind))
  open | beside_open | (col(open) == leader[2] & row(open) < leader[1])
}
