# Runs the test files that need a package or a switch which R CMD check may lack, and fails if a
# test is skipped. The other files run under that check, on both Debian's R and the newest.

files <- list.files(file.path("tests", "testthat"), "^test-.*[.]R$", full.names = TRUE)
# Every R has these, and vdiffr is not built for this one.
everywhere <- 'skip_if_not_installed\\("(MASS|nlme|generics|vdiffr)"|pictured_versions'
needs_more <- function(file) {
  lines <- grep("skip_(?!on_)", readLines(file), value = TRUE, perl = TRUE)
  startsWith(basename(file), "test-stan") || !all(grepl(everywhere, lines))
}
names <- sub("^test-(.*)[.]R$", "\\1", basename(Filter(needs_more, files)))

results <- as.data.frame(testthat::test_dir(
  file.path("tests", "testthat"),
  filter = paste0("^(", paste(names, collapse = "|"), ")$"),
  reporter = "check",
  package = "mixthames",
  load_package = "installed"
))
skipped <- setdiff(results$test[results$skipped], "each picture looks as it did")
if (length(skipped) > 0) {
  stop("These tests must not be skipped here: ", toString(skipped))
}
