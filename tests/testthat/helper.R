# The benchmarks' independent answers: reference figures, plain R densities and exact evidence.
answers <- c("reference", "plain", "exact", "lumps", "latent", "plain_families", "plain_flexible")
for (name in c(answers, "plain_sharing")) {
  source(system.file("bench", paste0(name, ".R"), package = "mixthames"), local = TRUE)
}

galaxy <- function() {
  testthat::skip_if_not_installed("MASS")
  MASS::galaxies / 1000
}

# Within four standard errors of the truth, whose own error is `error`. The cap on the standard
# error keeps a vague fit from passing.
expect_evidence <- function(fit, truth, error = 0, cap = 0.15) {
  testthat::expect_true(fit$reliable)
  testthat::expect_lt(fit$mcse_logml, cap)
  testthat::expect_lt(abs(fit$logml - truth), 4 * sqrt(fit$mcse_logml^2 + error^2))
}

expect_refusal <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "mixthames_error")
}

expect_finding <- function(code, name) {
  testthat::expect_warning(fit <- code, class = "mixthames_warning_unreliable")
  testthat::expect_false(fit$reliable)
  testthat::expect_true(name %in% names(fit$warnings), label = toString(names(fit$warnings)))
}

# The printed text on one line, with single spaces.
printed <- function(x) {
  gsub(" +", " ", paste(utils::capture.output(print(x)), collapse = " "))
}

# The same of each row of a table.
expect_rows <- function(table, truth, error = 0, cap = 0.15) {
  testthat::expect_true(all(table$reliable))
  testthat::expect_lt(max(table$mcse_logml), cap)
  testthat::expect_lt(max(abs(table$logml - truth) / sqrt(table$mcse_logml^2 + error^2)), 4)
}

seeded <- function(code) {
  withr::with_seed(1, code)
}

# Shuffles the labels of each draw of a draws x G x K array.
shuffle <- function(sample) {
  for (i in seq_len(nrow(sample))) {
    sample[i, , ] <- sample[i, sample.int(ncol(sample)), ]
  }
  sample
}

# A posterior with log Z = 0: independent unit normals around `centres`, in every labelling.
toy_sample <- function(draws = 2000, centres = c(0, 10)) {
  matrix(stats::rnorm(draws * length(centres), rep(centres, each = draws)), draws)
}

toy_logpost <- function(x) {
  one <- function(a, b) stats::dnorm(a) * stats::dnorm(b, 10)
  log((one(x[, 1], x[, 2]) + one(x[, 2], x[, 1])) / 2)
}

# The permutations of 1 to G, one a row.
all_permutations <- function(G) {
  grid <- as.matrix(expand.grid(rep(list(seq_len(G)), G)))
  unname(grid[apply(grid, 1, anyDuplicated) == 0, , drop = FALSE])
}

# Whether tests run on the installed package, which other R processes can load too.
is_installed_copy <- function() {
  file.exists(file.path(getNamespaceInfo("mixthames", "path"), "Meta"))
}

# A model with its prior from `y`, and a shape that no search chose.
shaped <- function(model, y, settings, log_prior = -1) {
  with_shape(bind_model(with_data(model, y), 1), settings, log_prior)
}

overdispersed <- function(concentration) {
  poisson_mixture(concentration = concentration, overdispersed = TRUE)
}

# A fitted mixture of every family, as earlier versions saved them.
all_stored_fits <- function() {
  stored <- function(name) readRDS(testthat::test_path("stored", paste0("format-", name, ".rds")))
  c(
    stored("2-mixtures")$fits,
    stored("3-mixtures")$fits,
    stored("3-shapes")$fits,
    stored("3-studies")$fits,
    stored("4-mixtures")$fits
  )
}

# Every grob that is drawn for a plot.
drawn_grobs <- function(plot) {
  withr::local_pdf(NULL)
  walk <- function(grob) {
    parts <- c(grob[["grobs"]], as.list(grob[["children"]]))
    c(list(grob), do.call(c, lapply(unname(parts), walk)))
  }
  walk(ggplot2::ggplotGrob(plot))
}

drawn_text <- function(plot) {
  unlist(lapply(drawn_grobs(plot), function(grob) as.character(grob[["label"]])))
}
