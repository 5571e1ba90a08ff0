# The processor time of fits to large data on one thread, beside mclust's: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
source("simulate.R")
suppressMessages(library(mclust))
options(mixthames.threads = 1)
set.seed(2026)

# mclust is stopped once it has run for twice as long as we did, and the ratio is then an upper
# bound.
beside_mclust <- function(data, y) {
  ours <- processor_seconds(function() fit <<- fit_mixture(y), 1)
  near <- fit$evidence[fit$evidence$model == fit$model & abs(fit$evidence$G - fit$G) <= 1, ]
  flagged <- if (!all(near$reliable)) paste("; not reliable:", toString(near$G[!near$reliable]))
  job <- parallel::mcparallel(processor_seconds(function() Mclust(y, verbose = FALSE), 1))
  theirs <- parallel::mccollect(job, wait = FALSE, timeout = 2 * ours + 10)[[1]]
  peer <- if (is.null(theirs)) "Mclust(), stopped unfinished" else "Mclust()"
  if (is.null(theirs)) {
    # The 14th and 15th fields are its processor time so far, in hundredths of a second.
    fields <- scan(sprintf("/proc/%d/stat", job$pid), "", quiet = TRUE)
    theirs <- sum(as.numeric(fields[14:15])) / 100
    tools::pskill(job$pid, tools::SIGKILL)
    quietly(parallel::mccollect(job))
  }
  work <- sprintf("%s, %d x %d (chose %d%s)", data, nrow(y), ncol(y), fit$G, c(flagged, "")[1])
  record(work, peer, "s", ours, theirs, if (ncol(y) == 1) 3 else 1, limit = TRUE)
}

fit <- fit_mixture(faithful, 1:2)
cells <- class_files(c("dlbcl", "hipc"))
sets <- c(large_data_sets(), cells, list(`three normals` = three_normals(2e5, 5)))
invisible(Map(beside_mclust, names(sets), sets))

# Three columns in which three values in five lie on a floor, beside the same without one.
values <- replicate(3, stats::rlnorm(2e4))
floored <- values * stats::rbinom(length(values), 1, 0.4)
time_of <- function(y) processor_seconds(function() fit_mixture(y, 1:3), 1)
times <- vapply(list(floored, values), time_of, 0)
record("floors, 20000 x 3, G = 1 to 3", "the same without floors", "s", times[1], times[2], 3, TRUE)

report_ratios("large")
