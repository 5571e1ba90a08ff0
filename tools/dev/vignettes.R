# Runs vignettes/source/*.Rmd, or those named as arguments, and writes them with their results to
# vignettes/. R CMD check then has nothing to compute. Also runs the README's example.

library(mixthames)
knitr::opts_chunk$set(
  collapse = TRUE,
  comment = "#>",
  error = FALSE,
  fig.width = 7,
  fig.height = 3.6,
  dpi = 96,
  fig.cap = ""
)
options(cli.progress_show_after = Inf, knitr.kable.NA = "", width = 90)

# Debian keeps Boost's headers outside the BH package.
if (!nzchar(system.file("include", "boost", package = "BH"))) {
  rstan::rstan_options(boost_lib = "/usr/include")
}

names <- commandArgs(trailingOnly = TRUE)
if (length(names) == 0) {
  names <- sub("[.]Rmd$", "", list.files(file.path("vignettes", "source"), "[.]Rmd$"))
}
withr::with_dir(
  "vignettes",
  for (name in names) {
    readme <- name == "README"
    knitr::opts_chunk$set(fig.path = paste0("figures/", name, "-"))
    # The benchmarks' reference figures and models, for the vignettes that show them.
    workspace <- new.env()
    for (file in c("reference.R", "bridge.R")) {
      sys.source(file.path("..", "inst", "bench", file), workspace)
    }
    withr::with_dir(if (readme) ".." else ".", {
      knitr::opts_knit$set(root.dir = getwd())
      if (readme) {
        knitr::opts_chunk$set(fig.path = "man/figures/README-")
      }
      source <- file.path(if (readme) "vignettes" else ".", "source", paste0(name, ".Rmd"))
      knitr::knit(
        source,
        paste0(name, if (readme) ".md" else ".Rmd"),
        envir = workspace,
        quiet = TRUE
      )
    })
    message("Wrote ", name)
  }
)
