# The search for the modes of a built-in model.

# Past twice this many rows, a subsample of them is searched first. The whole data then start from
# its best modes, and get fewer starts of their own.
searched_rows <- 2000
# A full search rests after this many rounds without news.
full_patience <- 3

# The `candidates` for modes with each of `sizes` components, and the rough `evidence` of each size.
# `starts` are tried beside the search's own. It rests after `patience` rounds without news, and
# with a patience of one its rounds are halved too. Where a leading mode is hard to find, it goes on
# as a full search would. It ignores a size that is more than `horizon` behind a smaller one.
search_modes <- function(
  model,
  sizes,
  starts,
  threads,
  seed,
  patience = full_patience,
  horizon = Inf
) {
  effort <- check_whole(
    getOption("mixthames.search_effort", 1L),
    1,
    1000,
    arg = "options(mixthames.search_effort)"
  )
  rows <- working_rows(model)
  known <- if (rows > 2 * searched_rows && patience > 0) {
    part <- subsample(model, searched_rows)
    found <- search_modes(part, sizes, list(), threads, seed + 7, patience, horizon)
    best_candidates(found$candidates, 3)
  }
  breadth <- min(patience / 2, 1)
  search <- list(
    sizes = sizes,
    starts = lapply(starts[lengths(starts) == rows], as.double),
    known = known,
    breadth = breadth * if (is.null(known)) 1 else searched_rows / rows,
    patience = patience,
    most_patience = if (patience > 0) full_patience / breadth else 0,
    effort = effort,
    horizon = horizon,
    seed = seed
  )
  run_job(start_search(model, search, threads))
}

# The `most` best candidates with each number of groups above one.
best_candidates <- function(candidates, most) {
  groups <- lengths(lapply(candidates, `[[`, "sizes"))
  candidates[sequence(rle(groups)$lengths) <= most & groups > 1]
}

# A best mode is hard to find if it was reached by less than this share of the starts.
rare_reach <- 0.1
# The search has then failed if the chains find this much more log evidence than it did.
most_climb <- 10

rare_mode_note <- paste(
  "Few starts reached the best mode, so a better one may be missing and the log evidence too low.",
  "With options(mixthames.search_effort = 10) the search is ten times as long."
)

# A row's fit, with what is to be said of the search behind it.
with_search_doubts <- function(fit, row) {
  # Among many observations, short runs stop well short of the top even of an easy mode.
  if (!isTRUE(row$reach < rare_reach) || nrow(row$model$y) > searched_rows) {
    return(fit)
  }
  fit$notes <- c(fit$notes, rare_mode_note)
  with_findings(fit, c(
    many_modes = finding(
      fit$logml > row$rough + most_climb,
      "The chains went on to far better states than the search found, so better ones still %s",
      "may exist. Raise options(mixthames.search_effort), or use fewer columns or components."
    )
  ))
}

# That note, if a row of a table has it.
search_note <- function(table, row) {
  intersect(attr(table, "fits")[[row_places(table)[row]]]$notes, rare_mode_note)
}

# Chains from a user's starts stay where they are. Their draws carry a lower bound on the evidence
# of any good mode that the search found and they did not visit.
unvisited_finding <- function(sample, logml) {
  unvisited <- attr(sample, "unvisited")
  c(
    unvisited = finding(
      unvisited["logml"] - 2 * unvisited["mcse"] > logml + log(material_share),
      "The chains missed a mode; with it log Z is about %.1f or more. %s",
      log_sum_exp(c(logml, unvisited["logml"])),
      "Sample again with no `start`."
    )
  )
}
