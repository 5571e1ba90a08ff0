# `select_components()` beside release 0.1.0, in the library that the argument names: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")

sets <- timed_data_sets()
all_tables <- function(library) {
  call <- quote(for (y in sets) select_components(y, 1:9))
  in_fresh_process("mixthames", call, sets = sets, library = library)[["seconds"]]
}
release <- commandArgs(trailingOnly = TRUE)
record(
  "select_components(), ten real data sets",
  "release 0.1.0",
  "s",
  all_tables(NULL),
  if (length(release) > 0) all_tables(release) else NA,
  0.33,
  limit = TRUE
)

report_ratios("release")
