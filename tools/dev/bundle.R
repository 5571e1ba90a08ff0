# Trims vendored crates, gives each its licence text, and credits their authors in inst/AUTHORS.
# dist.sh runs it with the folders of the package's copy and of the crates, and our own licence.

folders <- commandArgs(trailingOnly = TRUE)
manifest <- file.path(folders[1], "src", "rust", "Cargo.toml")
platforms <- c(
  outer(c("x86_64", "aarch64"), c("-unknown-linux-gnu", "-apple-darwin"), paste0),
  "x86_64-pc-windows-gnu",
  "aarch64-pc-windows-gnullvm"
)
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
  needless <- c("tests", "test_data", "benches", "examples", ".github", if (!used) "src")
  unlink(file.path(crate, needless), recursive = TRUE)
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
crates$credit <- mapply(credit, crates$name, crates$authors)
crates$folder <- file.path(folders[2], paste0(crates$name, "-", crates$version))

# Some crates declare the MIT licence and are published without its text.
ours <- readLines(folders[3])
mit_terms <- ours[seq(grep("^Permission is hereby granted", ours), length(ours))]
supply_licence <- function(crate) {
  if (length(list.files(crate$folder, "^licen[cs]e", ignore.case = TRUE)) > 0) {
    return(FALSE)
  }
  if (crate$license != "MIT") {
    stop(crate$name, " has no text of its licence, ", crate$license, ". Add one here.")
  }
  text <- c("MIT License", "", paste("Copyright (c)", crate$credit), "", mit_terms)
  writeLines(text, file.path(crate$folder, "LICENSE-MIT"))
  TRUE
}

entry <- function(crate) {
  notices <- list.files(crate$folder, "^COPYING[.]")
  paste0(
    sprintf("%s %s (%s): %s", crate$name, crate$version, crate$license, crate$credit),
    if (supply_licence(crate)) " [*]",
    if (length(notices) > 0) paste0("\n  Further notices: ", toString(notices))
  )
}
cat(
  vapply(split(crates, seq_len(nrow(crates))), entry, ""),
  file = file.path(folders[1], "inst", "AUTHORS"),
  sep = "\n",
  append = TRUE
)
