# Whether `select_components()` counts every mode of real data: `make modes`.
#
# Each data set is fitted with three seeds, and once with a search ten times as long.

source("common.R")
source("datasets.R")

fit_table <- function(y, kappa, seed, effort) {
  old <- options(mixthames.search_effort = effort)
  on.exit(options(old))
  set.seed(seed)
  quietly(select_components(y, 1:8, conjugate_gaussian(kappa = kappa), threads = 1))
}

measure <- function(data, y, kappa) {
  tables <- lapply(1:3, function(seed) fit_table(y, kappa, seed, effort = 1))
  longer <- fit_table(y, kappa, 4, effort = 10)
  column <- function(name) vapply(tables, `[[`, tables[[1]][[name]], name)
  reliable <- column("reliable")
  logml <- replace(column("logml"), !reliable, NA)
  mcse <- column("mcse_logml")
  other <- c(2, 3, 1)
  gaps <- abs(logml - logml[, other]) / sqrt(mcse^2 + mcse[, other]^2)
  message(data, ", kappa = ", kappa)
  data.frame(
    data,
    kappa,
    rows = length(reliable),
    reliable = sum(reliable),
    shortfall = max(longer$logml - logml, na.rm = TRUE),
    pairs = sum(!is.na(gaps)),
    within_2.5 = sum(gaps <= 2.5, na.rm = TRUE),
    largest_gap = max(gaps, na.rm = TRUE)
  )
}

sets <- real_data_sets()
cases <- expand.grid(kappa = c(1e-5, 0.05), data = names(sets), stringsAsFactors = FALSE)
one <- function(i) measure(cases$data[i], sets[[cases$data[i]]], cases$kappa[i])
cores <- if (.Platform$OS.type == "unix") 2 else 1
rows <- parallel::mclapply(seq_len(nrow(cases)), one, mc.cores = cores, mc.preschedule = FALSE)
report(do.call(rbind, rows), "modes-real")
