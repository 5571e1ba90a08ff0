# What R sets of the search for a built-in model's modes, and what it says of the result.

search_effort <- function() {
  check_whole(
    getOption("mixthames.search_effort", 1L),
    1,
    1000,
    arg = "options(mixthames.search_effort)"
  )
}

# Those allocations that the search can start from. Where Rust has only the distinct rows, none can.
usable_starts <- function(starts, model) {
  lapply(starts[lengths(starts) == working_rows(model)], as.double)
}

rare_mode_note <- paste(
  "Few starts reached the best mode, so a better one may be missing and the log evidence too low.",
  "With options(mixthames.search_effort = 10) the search is ten times as long."
)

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
