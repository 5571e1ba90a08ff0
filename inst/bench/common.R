# What the benchmark scripts share. They run from this folder, against the installed package.

library(mixthames)
for (file in c("reference.R", "plain.R", "exact.R")) {
  source(file)
}
options(mixthames.threads = 2, cli.progress_show_after = Inf, width = 140)

quietly <- function(code) {
  suppressMessages(suppressWarnings(code))
}

has <- function(package) {
  suppressMessages(requireNamespace(package, quietly = TRUE))
}

# `f` of each item, in two processes of one thread each, and with the item's position as seed.
in_parallel <- function(items, f, first_seed = 1) {
  one <- function(i) {
    options(mixthames.threads = 1)
    set.seed(first_seed + i - 1)
    f(items[[i]])
  }
  cores <- if (.Platform$OS.type == "unix") 2 else 1
  results <- parallel::mclapply(seq_along(items), one, mc.cores = cores, mc.preschedule = FALSE)
  failed <- Filter(function(result) inherits(result, "try-error"), results)
  if (length(failed) > 0) {
    stop(failed[[1]])
  }
  do.call(rbind, results)
}

score <- function(fit, truth) {
  interval <- quietly(confint(fit))
  c(
    error = fit$logml - truth,
    mcse = fit$mcse_logml,
    covered = interval[1] < truth && truth < interval[2],
    alarm = !fit$reliable
  )
}

summarise_fits <- function(fits, truth) {
  scores <- vapply(fits, score, numeric(4), truth)
  data.frame(
    runs = length(fits),
    modes = mean(vapply(fits, function(fit) nrow(fit$modes), 0L)),
    bias = mean(scores["error", ]),
    rmse = sqrt(mean(scores["error", ]^2)),
    mcse = mean(scores["mcse", ]),
    covered = mean(scores["covered", ]),
    alarms = as.integer(sum(scores["alarm", ]))
  )
}

hardware <- function() {
  cpu <- if (file.exists("/proc/cpuinfo")) {
    grep("model name", readLines("/proc/cpuinfo"), value = TRUE)
  }
  paste0(
    length(cpu),
    " cores of ",
    sub(".*: ", "", cpu[1]),
    ", ",
    utils::osVersion,
    ", R ",
    getRversion()
  )
}

# Prints a table, and stores it where the vignette "Accuracy and speed" reads it.
report <- function(table, name) {
  numeric <- vapply(table, is.double, NA)
  table[numeric] <- lapply(table[numeric], signif, 3)
  print(table, row.names = FALSE, right = FALSE)
  dir.create("results", showWarnings = FALSE)
  file <- file.path("results", paste0(name, ".csv"))
  writeLines(
    c(paste("#", hardware()), utils::capture.output(utils::write.csv(table, row.names = FALSE))),
    file
  )
}
