# Processor time beside release 0.1.0, in the library that the argument names: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
source("simulate.R")
set.seed(2026)

release <- commandArgs(trailingOnly = TRUE)
beside_release <- function(work, call, ...) {
  measure <- function(library) in_fresh_process("mixthames", call, ..., library = library)
  theirs <- if (length(release) > 0) measure(release)[["processor"]] else NA
  record(work, "release 0.1.0", "s", measure(NULL)[["processor"]], theirs, 1, limit = TRUE)
}

beside_release(
  "select_components(), ten real data sets",
  quote(for (y in sets) select_components(y, 1:9, threads = 1)),
  sets = real_data_sets()[ten_small_sets]
)
scores <- large_data_sets()$MathAchieve[1:5000, ]
samples <- list(
  `three normals` = drop(three_normals(5000, 1)),
  `three normals in 3 columns` = three_normals(5000, 3),
  `MathAchieve, one column` = scores[, 2],
  `MathAchieve, two columns` = scores
)
for (data in names(samples)) {
  beside_release(
    paste0("sample_mixture(), G = 3, 5,000 rows, ", data),
    quote(sample_mixture(y, 3, threads = 1)),
    y = samples[[data]]
  )
}

report_ratios("release")
