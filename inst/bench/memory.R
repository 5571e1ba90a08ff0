# Runs one saved call in a fresh process, for timing.R. Prints its clock and processor seconds, and
# the process's peak memory in bytes before and after it. The peak is read from Linux's /proc.

source("common.R")
peak <- function() {
  status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
  1024 * as.numeric(gsub("\\D", "", grep("VmHWM", status, value = TRUE)))[1]
}
task <- readRDS(commandArgs(TRUE))
invisible(loadNamespace(task$package))
before <- peak()
invisible(utils::capture.output(
  times <- system.time(quietly(eval(task$call, task$data)))
))
cat(times[["elapsed"]], sum(times[c("user.self", "sys.self")]), before, peak())
