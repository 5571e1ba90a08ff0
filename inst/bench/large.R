# The processor time of fits to large data on one thread, beside mclust's: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
source("simulate.R")
suppressMessages(library(mclust))
options(mixthames.threads = 1)
set.seed(2026)

# mclust's processor seconds, and whether it `finished` within `most` of them.
mclust_seconds <- function(y, most) {
  job <- parallel::mcparallel(processor_seconds(function() Mclust(y, verbose = FALSE), 1))
  repeat {
    seconds <- parallel::mccollect(job, wait = FALSE, timeout = 1)[[1]]
    if (!is.null(seconds)) {
      return(list(seconds = seconds, finished = TRUE))
    }
    # The 14th and 15th fields are its processor time so far, in hundredths of a second.
    fields <- scan(sprintf("/proc/%d/stat", job$pid), "", quiet = TRUE)
    seconds <- sum(as.numeric(fields[14:15])) / 100
    if (seconds > most) {
      tools::pskill(job$pid, tools::SIGKILL)
      quietly(parallel::mccollect(job))
      return(list(seconds = seconds, finished = FALSE))
    }
  }
}

# mclust is stopped once the ratio is half its target, and the ratio is then an upper bound.
beside_mclust <- function(data, y, target = if (ncol(y) == 1) 3 else 1) {
  ours <- processor_seconds(function() fit <<- fit_mixture(y), 1)
  table <- fit$evidence
  near <- table[table$model == fit$model & abs(table$G - fit$G) <= 1 & table$source != "rough", ]
  flagged <- if (!all(near$reliable)) paste("; not reliable:", toString(near$G[!near$reliable]))
  theirs <- mclust_seconds(y, 2 * ours / target + 10)
  peer <- if (theirs$finished) "Mclust()" else "Mclust(), stopped unfinished"
  work <- sprintf("%s, %d x %d (chose %d%s)", data, nrow(y), ncol(y), fit$G, c(flagged, "")[1])
  record(work, peer, "s", ours, theirs$seconds, target, limit = TRUE)
}

fit <- fit_mixture(faithful, 1:2)
sets <- c(large_data_sets(), class_files(c("dlbcl", "hipc")))
invisible(Map(beside_mclust, names(sets), sets))
beside_mclust("three normals", three_normals(2e5, 5), 0.1)

# Three columns in which three values in five lie on a floor, beside the same without one.
values <- replicate(3, stats::rlnorm(2e4))
floored <- values * stats::rbinom(length(values), 1, 0.4)
time_of <- function(y) processor_seconds(function() fit_mixture(y, 1:3), 1)
times <- vapply(list(floored, values), time_of, 0)
record("floors, 20000 x 3, G = 1 to 3", "the same without floors", "s", times[1], times[2], 3, TRUE)

report_ratios("large")
