# Runs vignettes-raw/*.Rmd, or those named as arguments, and writes them with their results to
# vignettes/. R CMD check then has nothing to compute. Also runs the README's example.

library(mixthames)
knitr::opts_chunk$set(
  collapse = TRUE,
  comment = "#>",
  error = FALSE,
  fig.width = 7,
  fig.height = 4.6,
  dpi = 96,
  fig.cap = ""
)
options(cli.progress_show_after = Inf, knitr.kable.NA = "", width = 90)

# Debian keeps Boost's headers outside the BH package.
if (!nzchar(system.file("include", "boost", package = "BH"))) {
  rstan::rstan_options(boost_lib = "/usr/include")
}

run <- function(name) {
  source <- normalizePath(file.path("vignettes-raw", paste0(name, ".Rmd")))
  readme <- name == "README"
  # The benchmarks' reference figures and models, for the vignettes that show them.
  workspace <- new.env()
  for (file in c("reference.R", "bridge.R")) {
    sys.source(file.path("inst", "bench", file), workspace)
  }
  withr::local_dir(if (readme) "." else "vignettes")
  knitr::opts_knit$set(root.dir = getwd())
  knitr::opts_chunk$set(fig.path = paste0(if (readme) "man/", "figures/", name, "-"))
  knitr::knit(source, paste0(name, if (readme) ".md" else ".Rmd"), envir = workspace, quiet = TRUE)
  message("Wrote ", name)
}

names <- commandArgs(trailingOnly = TRUE)
if (length(names) == 0) {
  names <- sub("[.]Rmd$", "", list.files("vignettes-raw", "[.]Rmd$"))
}
invisible(lapply(names, run))
