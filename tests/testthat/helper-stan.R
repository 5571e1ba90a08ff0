# Compiling takes a minute a model, so those tests run only with MIXTHAMES_TEST_STAN=true, as in
# `make test`.
local_stan <- function(frame = parent.frame()) {
  wanted <- Sys.getenv("MIXTHAMES_TEST_STAN") == "true"
  testthat::skip_if_not(wanted, "Stan tests were not asked for.")
  # Debian keeps Boost's headers outside the BH package.
  if (!nzchar(system.file("include", "boost", package = "BH"))) {
    old <- rstan::rstan_options(boost_lib = "/usr/include")
    withr::defer(rstan::rstan_options(boost_lib = old), frame)
  }
}
