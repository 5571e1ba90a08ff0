# Draws in CSV files, one chain a file, as CmdStan writes them.

read_draw_files <- function(paths) {
  absent <- paths[is.na(paths) | !utils::file_test("-f", paths)]
  if (length(paths) == 0 || length(absent) > 0) {
    fail(
      "{.arg x} is text, so it must be the paths of CSV files of draws.",
      x = if (length(absent) > 0) "There is no file {.file {absent[1]}}." else "It is empty.",
      i = "If it holds numbers that were read as text, convert them with {.fn as.numeric}."
    )
  }
  tables <- lapply(paths, read_draw_file)
  if (length(tables) == 1) read_table(tables[[1]]) else read_chain_list(tables)
}

read_draw_file <- function(path) {
  lines <- read_lines(path)
  comments <- startsWith(lines, "#")
  setting <- function(name) {
    found <- grep(paste0("^#\\s*", name, "\\s*="), lines[comments], value = TRUE)
    sub("^[^=]*=\\s*(\\w+).*", "\\1", found[1])
  }
  if (!setting("method") %in% c(NA, "sample")) {
    refuse_approximation(setting("method"))
  }
  rows <- which(!comments & grepl("[^[:space:],]", lines))
  if (setting("save_warmup") %in% c("1", "true")) {
    thin <- max(as.numeric(setting("thin")), 1, na.rm = TRUE)
    warmup <- max(as.numeric(setting("(num_)?warmup")), 0, na.rm = TRUE) / thin
    rows <- setdiff(rows, rows[1 + seq_len(ceiling(warmup))])
  }
  fields <- utils::count.fields(textConnection(lines[rows]), ",", "\"", comment.char = "")
  if (length(rows) < 2 || !isTRUE(fields[1] > 1) || !all(fields %in% fields[1])) {
    odd <- c(which(!fields %in% fields[1]), 1)[1] # nolint
    fail(
      "{.file {path}} must have a header and then draws, with commas between the columns.",
      x = if (length(rows) > 1) {
        "Line {rows[odd]} has {fields[odd]} column{?s}."
      } else {
        "It has no draws."
      },
      i = "If the sampler was cut short, drop the last line. Read other formats yourself, and pass
           the table."
    )
  }
  utils::read.csv(text = lines[rows], check.names = FALSE, strip.white = TRUE)
}

# The lines of a file, in the encoding that its byte-order mark gives.
read_lines <- function(path) {
  mark <- paste(readBin(path, "raw", 2), collapse = "")
  encoding <- switch(mark, efbb = "UTF-8-BOM", fffe = , feff = "UTF-16", "native.enc")
  connection <- file(path, encoding = encoding)
  on.exit(close(connection))
  # A byte that is not text can only be in a comment or a name, and is shown by its code.
  iconv(enc2utf8(readLines(connection, warn = FALSE)), "UTF-8", "UTF-8", sub = "byte")
}
