# Runs the test files whose names match the argument, or all of them, on the installed package.

testthat::test_dir(
  file.path("tests", "testthat"),
  filter = c(commandArgs(trailingOnly = TRUE), "")[1],
  package = "mixthames",
  load_package = "installed"
)
