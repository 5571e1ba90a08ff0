# Whether the automatic choice tells one awkward population from real classes, for every kind of
# data, beside the BIC of poLCA, flexmix, lcmm or depmixS4: `make populations`.
#
# The arguments may name some kinds, whose rows of the table are then replaced. The priors were
# fixed with seeds below 1,000.

source("common.R")
for (file in c("lcmm.R", "plain_items.R", "populations_responses.R", "timing.R")) {
  source(file)
}

# One population has one or two traits. Real classes have one trait, or none.
item_design <- function(levels) {
  simulate <- function(rows, G) {
    traits <- sample(if (G == 1) c(1, 1, 2) else 0:1, 1)
    size <- levels[sample.int(length(levels), 1)]
    simulate_questionnaire(rows, G, size, traits, items = sample(8:14, 1))$y
  }
  peer <- function(data) {
    formula <- stats::as.formula(paste0("cbind(", toString(names(data)), ") ~ 1"))
    fit <- function(G) poLCA::poLCA(formula, data, G, nrep = 10, verbose = FALSE, calc.se = FALSE)
    bic_choice("poLCA", function(G) fit(G)$bic)
  }
  list(simulate = simulate, ours = bare_choice, peer = peer)
}

item_designs <- list(`binary items` = item_design(2), `ordered items` = item_design(4:5))
designs <- c(item_designs, response_designs)
sets <- 20

# Rows rise evenly on a log scale from 300 to 3,000. The peers take most of the time, so they get
# every fourth set.
contest <- function(case) {
  design <- designs[[case$kind]]
  data <- design$simulate(round(300 * 10^((case$set - 1) / (sets - 1))), case$G)
  timed <- function(choose) {
    start <- processor_now()
    c(G = choose(data), seconds = processor_now() - start)
  }
  ours <- timed(design$ours)
  peer <- if (case$set %% 4 == 2) timed(design$peer) else ours * NA
  message(toString(c(case, ours = round(ours, 1), peer = round(peer, 1))))
  data.frame(case, ours = t(ours), peer = t(peer))
}

tally <- function(kind) {
  cases <- data.frame(kind, set = seq_len(sets), G = c(rep(1, sets), rep_len(2:4, sets)))
  first_seed <- 1001 + 100 * match(kind, names(designs))
  results <- in_parallel(split(cases, seq_len(nrow(cases))), contest, first_seed)
  is_one <- results$G == 1
  has_peer <- !is.na(results$peer.seconds)
  right <- function(tool, rows) sum((results[[paste0(tool, ".G")]] == results$G)[rows])
  data.frame(
    kind,
    sets,
    one = right("ours", is_one),
    classes = right("ours", !is_one),
    peer_sets = sum(has_peer & is_one),
    one_beside = right("ours", has_peer & is_one),
    peer_one = right("peer", has_peer & is_one),
    classes_beside = right("ours", has_peer & !is_one),
    peer_classes = right("peer", has_peer & !is_one),
    time_ratio = stats::median((results$ours.seconds / results$peer.seconds)[has_peer])
  )
}

kinds <- commandArgs(trailingOnly = TRUE)
for (kind in if (length(kinds) > 0) kinds else names(designs)) {
  file <- file.path("results", "populations.csv")
  table <- rbind(tally(kind), if (file.exists(file)) utils::read.csv(file, comment.char = "#"))
  report(table[stats::na.omit(match(names(designs), table$kind)), ], "populations")
}
