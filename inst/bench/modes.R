# Whether `thames()` adds up the modes that chains visited, and finds one where there is one:
# `make modes`.

source("common.R")
source("lumps.R")
set.seed(2026)
runs <- 100

row <- function(case, draws, fits, truth) {
  data.frame(case, draws, summarise_fits(fits, truth))
}

lump_rows <- function(name) {
  case <- lump_cases[[name]]()
  one <- function(order) {
    fits <- lapply(stuck_chains(case, runs, 2500), function(chains) {
      quietly(lump_fit(case, chains, order))
    })
    row(name, order, fits, case$exact)
  }
  do.call(rbind, lapply(names(row_orders), one))
}

# Four clusters at the corners of a near square in five dimensions, for three components. The draws
# lose their model, so that they are treated as any user's.
corner_row <- function() {
  corner <- rep(1:4, each = 25)
  noise <- scale(matrix(stats::rnorm(125), 25))
  y <- (noise %*% solve(chol(stats::cov(noise))))[rep(1:25, 4), ]
  y[, 1:2] <- y[, 1:2] + cbind(c(0, 40, 0, 40), c(0, 0, 41, 42))[corner, ]
  model <- conjugate_gaussian(within = rep(1, 5), kappa = 0.001)
  joins <- list(c(1, 1, 2, 3), c(1, 2, 1, 3), c(1, 2, 3, 2), c(1, 2, 3, 3))
  starts <- lapply(joins, function(join) join[corner])
  exact <- vapply(starts, function(start) exact_evidence(y, 3, model, start), 0)
  one <- function(run) {
    run <- sample_mixture(y, 3, model, 2500, 100, start = starts, split_merge = FALSE)
    draws <- mixture_draws(run$sample, c("mu", "Sigma"), "weight")
    quietly(thames(run$logpost, draws))
  }
  truth <- max(exact) + log(sum(exp(exact - max(exact))))
  row("four modes, 62 parameters", "stuck", lapply(seq_len(runs), one), truth)
}

mixing_row <- function(G) {
  one <- function(run) {
    run <- sample_mixture(reference_data("galaxy"), G, draws = 2500, chains = 4)
    quietly(thames(run$logpost, mixture_draws(run$sample, c("mu", "sigma2"), "weight")))
  }
  fits <- lapply(seq_len(runs / 2), one)
  row(paste("galaxy, G =", G), "four that mix", fits, reference_logml("galaxy", G))
}

rows <- c(lapply(names(lump_cases), lump_rows), list(corner_row()), lapply(c(3, 5, 8), mixing_row))
report(do.call(rbind, rows), "modes")
