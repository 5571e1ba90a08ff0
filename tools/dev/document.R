# Writes R/extendr-wrappers.R from the compiled library, then NAMESPACE and man/ with roxygen2.

pkgbuild::compile_dll(force = TRUE, debug = FALSE, quiet = TRUE)
library_file <- file.path("src", paste0("mixthames", .Platform$dynlib.ext))
generate <- getNativeSymbolInfo("wrap__make_mixthames_wrappers", dyn.load(library_file))
lines <- strsplit(.Call(generate, TRUE, "mixthames"), "\n")[[1]]
dyn.unload(library_file)
writeLines(
  c(
    "# Generated from src/rust by `make document`: do not edit by hand.",
    "",
    "# nolint start",
    grep("<- function", lines, value = TRUE),
    "# nolint end"
  ),
  file.path("R", "extendr-wrappers.R")
)
roxygen2::roxygenise()
