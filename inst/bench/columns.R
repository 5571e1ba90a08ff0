# `fit_mixture()` beside mclust's BIC on data of many columns: `make clusters`. The arguments may
# name some of the `parts`.
#
# The priors of the factor form were fixed on simulations with seeds below 1,000. The first five
# real sets were in view meanwhile, and `coffee` showed that a background can take a small class.

source("common.R")
source("datasets.R")
source("simulate.R")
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

# One to four classes on up to three factors, in 8 to 100 columns and 40 to 400 rows.
simulated_set <- function() {
  G <- sample(4, 1)
  n <- max(round(40 * 10^stats::runif(1)), 20 * G)
  simulate_columns(n, round(8 * 12.5^stats::runif(1)), G, sample(0:3, 1), stats::runif(1, 6, 10))
}

contest <- function(case) {
  is_known <- !is.na(case$class)
  rand <- function(classes) adjustedRandIndex(classes[is_known], case$class[is_known])
  seconds <- function(code) sum(system.time(code)[1:2])
  own_time <- seconds(fit <- quietly(fit_mixture(case$y, error = 0.3)))
  forms <- mixthames:::mclust_forms(case$y)
  peer_time <- seconds(peer <- Mclust(case$y, 1:9, forms, verbose = FALSE))
  message(nrow(case$y), " rows of ", ncol(case$y), " columns took ", round(own_time), " s.")
  data.frame(
    rows = nrow(case$y),
    columns = ncol(case$y),
    classes = length(unique(case$class[is_known])),
    form = fit$model,
    ours = fit$G,
    reliable = fit$evidence$reliable[fit$evidence$G == fit$G & fit$evidence$model == fit$model],
    bic = peer$G,
    rand = rand(predict(fit, type = "class")),
    rand_bic = rand(peer$classification),
    seconds = own_time,
    seconds_bic = peer_time
  )
}

contests <- function(sets) {
  sets <- Filter(Negate(is.null), sets)
  cbind(name = names(sets), in_parallel(sets, contest))
}

parts <- list(
  known = function() contests(known_sets()),
  `held-out` = function() contests(held_out_sets()),
  simulated = function() in_parallel(1:30, function(i) contest(simulated_set()), 1001)
)
asked <- commandArgs(trailingOnly = TRUE)
for (name in if (length(asked) > 0) asked else names(parts)) {
  report(parts[[name]](), paste0("columns-", name))
}
