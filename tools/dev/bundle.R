# Trims vendored crates, and credits their authors in inst/AUTHORS. dist.sh runs it with the folders
# of the package's copy and of the crates.

folders <- commandArgs(trailingOnly = TRUE)
manifest <- file.path(folders[1], "src", "rust", "Cargo.toml")
platforms <- c("x86_64-unknown-linux-gnu", "aarch64-apple-darwin", "x86_64-pc-windows-gnu")
metadata <- system2(
  "cargo",
  c(
    "metadata --locked --format-version 1 --manifest-path",
    shQuote(manifest),
    paste("--filter-platform", platforms)
  ),
  stdout = TRUE
)
crates <- jsonlite::fromJSON(metadata)$packages
crates <- crates[!is.na(crates$source), ]

for (crate in list.dirs(folders[2], recursive = FALSE)) {
  # cargo reads the manifest of a crate for another platform, and never its code.
  used <- basename(crate) %in% paste0(crates$name, "-", crates$version)
  unlink(
    file.path(crate, c("tests", "benches", "examples", ".github", if (!used) "src")),
    recursive = TRUE
  )
  if (!used) {
    dir.create(file.path(crate, "src"))
    file.create(file.path(crate, "src", "lib.rs"))
  }
  checksums <- file.path(crate, ".cargo-checksum.json")
  sums <- jsonlite::read_json(checksums)
  sums$files <- sums$files[used & file.exists(file.path(crate, names(sums$files)))]
  jsonlite::write_json(sums, checksums, auto_unbox = TRUE)
}

credit <- function(name, authors) {
  if (length(authors) == 0) paste("the", name, "authors") else toString(sub(" *<.*", "", authors))
}
cat(
  paste0(
    crates$name,
    " ",
    crates$version,
    " (",
    crates$license,
    "): ",
    mapply(credit, crates$name, crates$authors),
    "\n"
  ),
  file = file.path(folders[1], "inst", "AUTHORS"),
  sep = "",
  append = TRUE
)
