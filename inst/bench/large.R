# The time and memory of fits to large data: `make bench`.

source("common.R")
source("timing.R")
source("datasets.R")
suppressMessages(library(mclust))
set.seed(2026)

three_classes <- function(n) {
  sample(3, n, TRUE, c(0.5, 0.3, 0.2))
}

# Neighbours are about five standard deviations apart. No two rows are equal.
three_normals <- function(n, d) {
  class <- three_classes(n)
  matrix(stats::rnorm(n * d), n) * c(1, 1.3, 0.7)[class] + 5 * class / sqrt(d)
}

ten_items <- function(n) {
  chances <- rbind(0.2, rep(c(0.2, 0.8), 5), 0.8)[three_classes(n), ]
  as.data.frame(matrix(stats::runif(10 * n), n) < chances)
}

three_lines <- function(n) {
  x <- stats::rnorm(n)
  class <- three_classes(n)
  data.frame(x, y = c(-2, 0, 3)[class] * x + 3 * class + stats::rnorm(n))
}

three_rates <- function(class) {
  stats::rpois(length(class), c(2, 10, 25)[class])
}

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

survey_seconds <- function(n) {
  y <- ten_items(n)
  seconds(function() fit_mixture(y, 1:6, latent_class()), 3)
}
record(
  "100,000 respondents, 10 items, G = 1 to 6",
  "10,000",
  "s",
  survey_seconds(1e5),
  survey_seconds(1e4),
  2,
  limit = TRUE
)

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
