# The time and memory of fits to large data: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
source("simulate.R")
suppressMessages(library(mclust))
set.seed(2026)

# Ten times the rows ----

families <- list(
  Gaussian = list(function(n) three_normals(n, 2), gaussian_mixture("free")),
  counts = list(function(n) three_rates(three_classes(n)), poisson_mixture()),
  `latent classes` = list(ten_items, latent_class()),
  regressions = list(three_lines, regression_mixture(y ~ x)),
  `hidden Markov` = list(
    function(n) three_rates(rep(three_classes(n / 10), each = 10)),
    hidden_markov(poisson_mixture())
  )
)
for (family in names(families)) {
  measure <- function(n) {
    call <- quote(select_components(y, 1:3, model))
    y <- families[[family]][[1]](n)
    in_fresh_process("mixthames", call, y = y, model = families[[family]][[2]])
  }
  figures <- cbind(measure(20000), measure(2000))
  times <- figures["seconds", ]
  memory <- (figures["peak", ] - figures["before", ]) / 1e6
  work <- paste0("20,000 rows, ", family, ", G = 1 to 3")
  record(work, "2,000 rows", "s", times[[1]], times[[2]], 11, limit = TRUE)
  record(paste0(work, ", extra memory"), "2,000 rows", "MB", memory[1], memory[2], 11, limit = TRUE)
}

# mclust ----

# mclust is stopped once it has run for as long as we did, and the ratio is then an upper bound.
beside_mclust <- function(work, y, G, target) {
  start <- now()
  fit <- quietly(fit_mixture(y, G))
  ours <- now() - start
  near <- fit$evidence[fit$evidence$model == fit$model & abs(fit$evidence$G - fit$G) <= 1, ]
  doubtful <- if (!all(near$reliable)) paste("; not reliable:", toString(near$G[!near$reliable]))
  start <- now()
  job <- parallel::mcparallel(Mclust(y, G, verbose = FALSE)$G)
  finished <- !is.null(parallel::mccollect(job, wait = FALSE, timeout = ours))
  theirs <- now() - start
  if (!finished) {
    tools::pskill(job$pid, tools::SIGKILL)
    quietly(parallel::mccollect(job))
  }
  peer <- if (finished) "Mclust()" else "Mclust(), stopped unfinished"
  record(paste0(work, " (chose ", fit$G, doubtful, ")"), peer, "s", ours, theirs, target, TRUE)
}

for (n in c(2e4, 2e5)) {
  rows <- formatC(n, format = "d", big.mark = ",")
  beside_mclust(paste(rows, "rows, one column"), three_normals(n, 1), 1:9, 10)
  beside_mclust(paste(rows, "rows, five columns"), three_normals(n, 5), 1:9, 10)
}
beside_mclust("wdbc, 30 columns, G = 1 to 3", package_data("wdbc", "mclust")[-(1:2)], 1:3, 1)

report_ratios("large")
