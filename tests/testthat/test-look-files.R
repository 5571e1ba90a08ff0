# The lines of a table's file, as it is saved in each usual way.
savings <- function(table) {
  lines_of <- function(table, rows = FALSE, sep = ",", ...) {
    names <- if (rows) NA else TRUE
    capture.output(write.table(table, sep = sep, row.names = rows, col.names = names, ...))
  }
  plain <- lines_of(table, quote = FALSE)
  filled <- function(first, rest = "") paste(c(first, rep(rest, ncol(table) - 1)), collapse = ",")
  totals <- vapply(table, function(x) if (is.numeric(x)) sum(x, na.rm = TRUE) else NA, 0)
  codes <- c("", ".", "n/a", "#N/A", "NULL", if (is.numeric(table[[1]])) "-999")
  c(
    lapply(setNames(codes, paste("missing as", codes)), function(na) lines_of(table, na = na)),
    list(
      quoted = lines_of(as.data.frame(lapply(table, as.character))),
      `row names` = lines_of(table, rows = TRUE),
      identifier = lines_of(cbind(id = paste0("r", seq_len(nrow(table))), table)),
      `byte-order mark` = c(paste0("\ufeff", plain[1]), plain[-1]),
      `Windows line ends` = paste0(plain, "\r"),
      `spaces after commas` = gsub(",", ", ", plain),
      `trailing commas` = paste0(plain, ","),
      semicolons = lines_of(table, sep = ";"),
      tabs = lines_of(table, sep = "\t", quote = FALSE),
      `decimal commas` = lines_of(table, sep = ";", dec = ","),
      `quoted decimal commas` = lines_of(as.data.frame(lapply(
        table,
        chartr,
        old = ".",
        new = ","
      ))),
      title = c(filled("Survey of 2025"), filled(""), plain),
      `bare title` = c("Survey of 2025", plain),
      units = append(plain, filled("(first)", "(other)"), 1),
      `repeated header` = append(plain, plain[1], 50),
      `empty rows` = c(append(plain, filled(""), 50), filled(""), filled("")),
      note = c(plain, filled(""), filled("Source: our own")),
      totals = c(plain, paste(totals, collapse = ",")),
      `labelled totals` = c(
        lines_of(table, rows = TRUE),
        paste(c("Total", replace(totals, is.na(totals), nrow(table))), collapse = ",")
      )
    )
  )
}

test_that("a real table gives the clean values or names the cause, however it is saved and read", {
  skip_on_cran()
  skip_if_not_installed("MASS")
  skip_if_not_installed("readr")
  skip_if_not_installed("data.table")
  tables <- list(
    measurements = airquality[1:4],
    questionnaire = MASS::survey[c("Sex", "W.Hnd", "Fold", "Clap", "Exer", "Smoke")],
    counts = data.frame(days = MASS::quine$Days)
  )
  readers <- list(read.csv = read.csv, readr = readr::read_csv, data.table = data.table::fread)
  # Rows with no values do not count, and the levels of a file's answers are in alphabetical order.
  values <- function(model) unname(model$y[rowSums(!is.na(model$y)) > 0, ])
  file <- withr::local_tempfile(fileext = ".csv")
  for (name in names(tables)) {
    write.csv(tables[[name]], file, row.names = FALSE)
    clean <- values(looked(read.csv(file)))
    files <- savings(tables[[name]])
    for (saving in names(files)) {
      writeLines(enc2utf8(files[[saving]]), file, useBytes = TRUE)
      for (reader in names(readers)) {
        y <- try(suppressMessages(suppressWarnings(readers[[reader]](file))), silent = TRUE)
        if (inherits(y, "try-error")) {
          next
        }
        findings <- look_over(y, NULL)$findings
        case <- paste(name, saving, reader, sep = ", ")
        if (any(names(findings) %in% doubt_levels)) {
          expect_match(saving, "semicolons|tabs|decimal commas|bare title", label = case)
          expect_match(findings, "separator|commas|title", all = FALSE, label = case)
        } else {
          expect_equal(values(looked(y)), clean, label = case)
        }
      }
    }
  }
})

test_that("clean data from R's packages raise no alarm", {
  skip_if_not_installed("MASS")
  sets <- c(
    datasets = "attitude cars discoveries faithful freeny iris islands LifeCycleSavings morley
      mtcars Nile precip pressure quakes randu rivers rock stackloss state.x77 swiss trees USArrests
      USJudgeRatings women",
    MASS = "Animals biopsy cats chem cpus crabs farms fgl galaxies geyser hills mammals Pima.te
      quine road Rubber survey UScereal",
    mclust = "acidity banknote diabetes thyroid"
  )
  sets <- strsplit(sets, "\\s+")
  alarms <- list()
  for (package in names(sets)) {
    for (name in sets[[package]]) {
      y <- as.data.frame(getExportedValue(package, name))
      # Its measurements, and apart from them its answers.
      is_measured <- vapply(y, function(x) is.numeric(x) && length(unique(x)) > 2, NA)
      for (part in list(y[is_measured], if (name %in% c("farms", "survey")) Filter(is.factor, y))) {
        findings <- if (length(part) > 0) look_over(part, NULL)$findings
        alarms[[name]] <- c(alarms[[name]], findings[names(findings) != "note"])
      }
    }
  }
  expect_gte(sum(lengths(sets)), 40)
  expect_identical(as.character(unlist(alarms)), character())
})
