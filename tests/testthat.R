library(testthat)
library(mixthames)

# CRAN allows two threads in all, and some tests take both.
if (!identical(Sys.getenv("NOT_CRAN"), "true")) {
  Sys.setenv(TESTTHAT_PARALLEL = "false")
}

test_check("mixthames")
