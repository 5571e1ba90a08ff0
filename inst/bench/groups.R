# `fit_mixture()` on groups that are not normal, beside mclust and teigen: `make clusters`.
#
# The defaults were fixed with seeds below 1,000, and with the thirteen labelled sets in view.

source("common.R")
for (file in c("simulate.R", "datasets.R", "peers.R")) {
  source(file)
}
suppressMessages(library(mclust))

# Simulated data ----

# Past 2,000 rows teigen would take minutes, and is left out.
contest <- function(design) {
  case <- simulate_groups(design$kind, design$G, design$rows)
  sizes <- seq_len(design$G + 2)
  data.frame(
    design,
    ours = quietly(fit_mixture(case$y, sizes, error = 0.3))$G,
    mclust = Mclust(case$y, sizes, verbose = FALSE)$G,
    teigen = if (design$rows <= 2000) teigen_choice(case$y, sizes)$G else NA
  )
}

designs <- rbind(
  expand.grid(kind = group_kinds, G = 1, rows = c(rep(c(200, 600, 2000), 3), 6000, 20000)),
  expand.grid(kind = group_kinds, G = 2:4, rows = c(200, 600, 2000))
)
designs$kind <- as.character(designs$kind)
sets <- in_parallel(split(designs, seq_len(nrow(designs))), contest, first_seed = 1001)
tally <- function(part) {
  right <- part[c("ours", "mclust", "teigen")] == part$G
  data.frame(
    groups = if (part$G[1] == 1) "one" else "two to four",
    kind = if (length(unique(part$kind)) == 1) part$kind[1] else "all",
    sets = nrow(part),
    t(colSums(right, na.rm = TRUE)),
    teigen_sets = sum(!is.na(part$teigen))
  )
}
by_kind <- function(part) do.call(rbind, lapply(c(list(part), split(part, part$kind)), tally))
report(do.call(rbind, lapply(split(sets, sets$G > 1), by_kind)), "groups")

ratings <- function(number) {
  case <- simulate_ratings()
  data.frame(
    ours = quietly(fit_mixture(case$y, 1:5, error = 0.3))$G,
    poLCA = if (has("poLCA")) polca_choice(case$y, 1:5, 2) else NA
  ) - case$G
}
misses <- in_parallel(1:40, ratings, first_seed = 1001)
count <- function(misses) c(low = sum(misses < 0), right = sum(misses == 0), high = sum(misses > 0))
report(data.frame(tool = names(misses), t(vapply(misses, count, numeric(3)))), "groups-ratings")

# Real data ----

agreement <- function(data, sets) {
  case <- sets[[data]]
  fits <- replicate(3, quietly(fit_mixture(case$y)), simplify = FALSE)
  chosen <- vapply(fits, `[[`, 0L, "G")
  index <- function(classes) if (anyNA(classes)) NA else adjustedRandIndex(classes, case$class)
  normal <- Mclust(case$y, 1:9, verbose = FALSE)
  heavy <- teigen_choice(case$y, seq_len(nlevels(case$class) + 2))
  data.frame(
    data,
    classes = nlevels(case$class),
    G = toString(chosen),
    right = mean(chosen == nlevels(case$class)),
    rand = mean(vapply(fits, function(fit) index(predict(fit, type = "class")), 0)),
    mclust_G = normal$G,
    mclust_rand = index(normal$classification),
    teigen_G = heavy$G,
    teigen_rand = index(heavy$classification)
  )
}
real <- list(`groups-known` = known_classes(), `groups-held-out` = held_out_classes())
for (name in names(real)) {
  report(in_parallel(names(real[[name]]), function(data) agreement(data, real[[name]])), name)
}
