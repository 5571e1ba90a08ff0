# The search for the modes of a built-in model.

# Candidate modes for each of `sizes` components. `starts` are tried beside the search's own.
search_modes <- function(model, sizes, starts, threads, seed) {
  effort <- check_whole(
    getOption("mixthames.search_effort", 1L),
    1,
    1000,
    arg = "options(mixthames.search_effort)"
  )
  search <- list(sizes = sizes, starts = lapply(starts, as.double), effort = effort, seed = seed)
  run_job(start_search(model, search, threads))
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
