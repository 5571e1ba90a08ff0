# How the cost of `fit_mixture()` grows with the rows, and falls with the threads: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
source("simulate.R")
set.seed(2026)

measure <- function(y, threads = 1) {
  call <- quote({
    set.seed(1)
    fit_mixture(y, threads = threads)
  })
  in_fresh_process("mixthames", call, y = y, threads = threads)
}

# Ten times the rows ----

shapes <- list(
  normal = function(n) three_normals(n, 2),
  skewed = function(n) exp(three_normals(n, 2) / 5)
)
for (shape in names(shapes)) {
  rows <- c(2e4, 2e5, 2e6)
  figures <- vapply(rows, function(n) measure(shapes[[shape]](n)), numeric(4))
  memory <- (figures["peak", ] - figures["before", ]) / 1e6
  labels <- paste(formatC(rows, format = "d", big.mark = ","), "rows")
  for (i in 2:3) {
    work <- paste0(labels[i], ", ", shape)
    times <- figures["processor", ]
    record(work, labels[i - 1], "s", times[i], times[i - 1], 5, limit = TRUE)
    record(paste0(work, ", memory"), labels[i - 1], "MB", memory[i], memory[i - 1], 12, TRUE)
  }
}

# Two threads, by the clock ----

sets <- large_data_sets()
for (data in c("SP500", "GvHD")) {
  clock <- vapply(2:1, function(threads) measure(sets[[data]], threads)[["seconds"]], 0)
  record(paste0(data, ", two threads"), "one thread", "s", clock[1], clock[2], 1.7)
}

report_ratios("scaling")
