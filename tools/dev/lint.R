# Lints every R file and vignette source that git does not ignore, and fails on any finding.

files <- system2("git", c("ls-files", "--cached", "--others", "--exclude-standard"), stdout = TRUE)
files <- grep("[.]R$|^vignettes-raw/.*[.]Rmd$", files, value = TRUE)
stopifnot(length(files) > 0)

# Tests and benchmarks use functions from helpers and from files that they source.
library(mixthames)
library(testthat)
helpers <- attach(NULL, name = "helpers")
for (file in c("helper.R", "helper-look.R", "helper-stan.R", "helper-calibration.R")) {
  sys.source(file.path("tests", "testthat", file), helpers)
}
benches <- c(
  c("common.R", "bridge.R", "datasets.R", "timing.R", "simulate.R", "peers.R", "studies.R"),
  c("lcmm.R", "plain_items.R", "plain_columns.R", "plain_growth.R", "populations_responses.R")
)
for (file in benches) {
  withr::with_dir(file.path("inst", "bench"), sys.source(file, helpers))
}

found <- Filter(length, lapply(files[file.exists(files)], lintr::lint))
invisible(lapply(found, print))
cat("lintr:", sum(lengths(found)), "findings in", length(files), "files\n")
quit(status = as.integer(length(found) > 0))
