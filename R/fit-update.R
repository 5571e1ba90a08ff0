#' Another number of classes from the same fit
#'
#' The solution that can be interpreted is not always the most probable. This gives the fit at
#' another G, by short chains from the few draws that it kept. Only a candidate that had no
#' more than a rough look, or that is not the best at its G, is estimated now. The printed result
#' still says what the evidence prefers.
#'
#' @param object The result of [fit_mixture()].
#' @param G The number of classes, which must be among those that the fit considered.
#' @param ... Must be empty. For other data or settings, call [fit_mixture()] again.
#' @param model The name of a model in the fit's `evidence`. By default it is the best at that `G`,
#'   as in the table of `summary()`, or else the fit's own.
#' @returns A fit, whose classes have no names yet.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3, model = gaussian_mixture("free"))
#' update(fit, G = 3)
#' @importFrom stats update
#' @export
update.mixthames_mixture <- function(object, G = object$G, ..., model = NULL) {
  check_no_dots(...)
  local_activity()
  G <- check_whole(G, 1)
  if (!G %in% object$considered$G) {
    fail(
      "{.arg G} is {G}, and the fit considered only {object$considered$G}.",
      i = "Call {.fn fit_mixture} again with that {.arg G} among the others."
    )
  }
  table <- object$evidence
  is_there <- table$G == G
  best <- table$model[is_there][which.max(table$logml[is_there])]
  label <- if (is.null(model)) {
    c(best, object$model)[1]
  } else {
    check_choice(model, unique(table$model))
  }
  if (G == object$G && label == object$model) {
    return(object)
  }
  row <- which(is_there & table$model == label & table$source != "rough" & table$model %in% best)
  run <- if (length(row) > 0) table_run(table[row, ])
  fit <- without_summary(object)
  if (is.null(run)) {
    candidate <- further_candidate(table, label, G)
    fit <- with_candidate(fit, candidate)
    run <- thinned_run(candidate$run)
  }
  fit[c("G", "model", "run")] <- list(G, label, run)
  fit$chosen <- if (!is.null(fit$chosen)) chosen_call(run$model)
  with_classes(fit)
}

# The estimate at `G` of the model that has this `label` in a table.
further_candidate <- function(table, label, G) {
  model <- kept_row(table[table$model == label, ])$model
  model$prior[shape_fields] <- NULL
  plan <- list(model = replace(model, "G", G), sizes = G, starts = list(), label = label)
  compare_plans(list(plan), check_effort(NULL, NULL, 2, NULL, 0.1), every_size = TRUE)[[1]]
}

# A fit whose table has a `candidate`, in place of any rough row for it.
with_candidate <- function(fit, candidate) {
  table <- fit$evidence
  kept <- function(row) {
    run <- table_run(table[row, ])
    own <- attr(table, "fits")[[row]]
    list(model = run$model, label = table$model[row], fit = own, run = run)
  }
  others <- which(table$G != candidate$model$G | table$model != candidate$label)
  candidates <- c(lapply(others, kept), list(candidate))
  labels <- c(table$model[others], candidate$label)
  candidates <- candidates[order(match(labels, labels), c(table$G[others], candidate$model$G))]
  fit$evidence <- thinned_table(tabulate_candidates(candidates, close_distance))
  before <- function(shares) {
    list(probability = replace(numeric(max(fit$evidence$G)), fit$probabilities$G, shares))
  }
  effects <- lapply(fit$probabilities[c("wider", "narrower")], before)
  fit$probabilities <- size_probabilities(fit$evidence, candidates, effects)
  fit
}

# The G that the evidence prefers, which is the fit's own unless another was asked for.
likeliest_size <- function(fit) {
  fit$probabilities$G[which.max(fit$probabilities$probability)]
}
