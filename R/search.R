# The search for the modes of a built-in model.

# The `candidates` for modes with each of `sizes` components, and the rough `evidence` of each size.
# `starts` are tried beside the search's own. It rests after `patience` rounds without news, and
# ignores a size that is more than `horizon` behind a smaller one.
search_modes <- function(model, sizes, starts, threads, seed, patience = 3, horizon = Inf) {
  effort <- check_whole(
    getOption("mixthames.search_effort", 1L),
    1,
    1000,
    arg = "options(mixthames.search_effort)"
  )
  search <- list(
    sizes = sizes,
    starts = lapply(starts[lengths(starts) == working_rows(model)], as.double),
    patience = patience,
    effort = effort,
    horizon = horizon,
    seed = seed
  )
  run_job(start_search(model, search, threads))
}

# The allocations of the `most` best candidates with each number of groups, as starts.
best_allocations <- function(candidates, most) {
  groups <- lengths(lapply(candidates, `[[`, "sizes"))
  rank <- sequence(rle(groups)$lengths)
  lapply(candidates[rank <= most & groups > 1], function(mode) as.integer(mode$labels) + 1L)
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
