# `fit_mixture()` beside mclust's BIC on data of many columns: `make clusters`. The arguments may
# name some of the `parts`.
#
# The priors of the factor form were fixed on simulations with seeds below 1,000. The first five
# real sets were in view meanwhile, and `coffee` showed that a background can take a small class.

source("common.R")
source("datasets.R")
suppressMessages(library(mclust))

from_package <- function(name, package, columns, class, rows = TRUE) {
  data <- as.data.frame(package_data(name, package))[rows, ]
  labelled(data, columns, data[[class]])
}

# NULL if the file is not in the folder `classes` of `MIXTHAMES_DATA`. Some classes may be missing.
from_file <- function(name) {
  file <- file.path(Sys.getenv("MIXTHAMES_DATA"), "classes", paste0(name, ".csv"))
  if (file.exists(file)) list(y = class_files(name)[[1]], class = utils::read.csv(file)$class)
}

known_sets <- function() {
  list(
    microtus = from_file("microtus"),
    ais = from_package("ais", "sn", 3:13, "sex"),
    coffee = from_file("coffee"),
    wine = from_package("wine", "gclus", -1, "Class"),
    wine27 = from_file("wine27")
  )
}

# Ten more, which were listed before any was run.
held_out_sets <- function() {
  # The classes are the six samples that have added alcohol, and the rest.
  octane <- package_data("octane", "rrcov")
  list(
    olive = if (has("pgmm")) from_package("olive", "pgmm", 3:10, "Area"),
    Vehicle = from_package("Vehicle", "mlbench", 1:18, "Class"),
    body = from_package("body", "gclus", 1:24, "Gender"),
    olitos = from_package("olitos", "rrcov", 1:25, "grp"),
    Oslo = from_package("OsloTransect", "rrcov", 14:38, "X.MAT"),
    wdbc = from_package("wdbc", "mclust", 3:32, "Diagnosis"),
    Ionosphere = from_package("Ionosphere", "mlbench", 3:34, "Class"),
    Sonar = from_package("Sonar", "mlbench", 1:60, "Class"),
    fruit = from_package("fruit", "rrcov", seq(2, 257, 4), "cultivar", seq(1, 1096, 5)),
    octane = labelled(octane, -1, seq_len(39) %in% c(25, 26, 36:39))
  )
}

# A fit that takes more processor seconds is stopped, and counts as wrong with an index of zero.
most_seconds <- 300

fit_in_time <- function(y) {
  setTimeLimit(cpu = most_seconds)
  on.exit(setTimeLimit())
  stopped <- function(error) if (!grepl("time limit", conditionMessage(error))) stop(error)
  tryCatch(quietly(fit_mixture(y, error = 0.3)), error = stopped)
}

contest <- function(case) {
  is_known <- !is.na(case$class)
  rand <- function(classes) adjustedRandIndex(classes[is_known], case$class[is_known])
  seconds <- function(code) sum(system.time(code)[1:2])
  own_time <- seconds(fit <- fit_in_time(case$y))
  forms <- mixthames:::mclust_forms(case$y)
  peer_time <- seconds(peer <- Mclust(case$y, 1:9, forms, verbose = FALSE))
  rows <- fit$evidence
  row <- data.frame(
    rows = nrow(case$y),
    columns = ncol(case$y),
    classes = length(unique(case$class[is_known])),
    form = c(fit$model, "stopped")[1],
    ours = c(fit$G, 0)[1],
    reliable = any(rows$reliable[rows$G == fit$G & rows$model == fit$model]),
    bic = peer$G,
    rand = if (is.null(fit)) 0 else rand(predict(fit, type = "class")),
    rand_bic = rand(peer$classification),
    seconds = own_time,
    seconds_bic = peer_time
  )
  message(paste(format(row, digits = 2), collapse = " "))
  row
}

contests <- function(sets) {
  sets <- Filter(Negate(is.null), sets)
  cbind(name = names(sets), in_parallel(sets, contest))
}

parts <- list(
  known = function() contests(known_sets()),
  `held-out` = function() contests(held_out_sets())
)
asked <- commandArgs(trailingOnly = TRUE)
for (name in if (length(asked) > 0) asked else names(parts)) {
  report(parts[[name]](), paste0("columns-", name))
}
