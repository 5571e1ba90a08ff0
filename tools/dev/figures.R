# The headline figures as sentences, for the page "Accuracy and speed" and for the README.
# `measured(name)` reads a table of inst/bench/results.
headline_figures <- function(measured) {
  clusters <- measured("clusters")[1, ]
  band <- measured("clusters-calibration")[3, ]
  groups <- measured("groups")
  groups <- groups[groups$kind == "all", ]
  classes <- function(name, which) {
    sets <- measured(name)
    sprintf(
      "On %d real data sets %s, `fit_mixture()` found the number of classes in %.2g, and %s",
      nrow(sets),
      which,
      sum(sets$right),
      sprintf(
        "mclust in %d. Their mean adjusted Rand indices are %.2f and %.2f.",
        sum(sets$mclust_G == sets$classes),
        mean(sets$rand),
        mean(sets$mclust_rand)
      )
    )
  }
  choice <- colSums(measured("families-choice")[c("sets", "ours", "bic")])
  accuracy <- measured("accuracy")
  worst <- function(case) max(accuracy$rmse[grepl(case, accuracy$case)])
  coverage <- utils::tail(measured("coverage"), 1)
  real <- measured("modes-real")
  rivals <- measured("rivals")
  beside_mclust <- rivals[rivals$peer == "Mclust()", ]
  others <- rivals$ratio[grepl("ten starts", rivals$peer)]
  speed <- measured("speed")
  ratio <- function(work) signif(speed$ratio[grepl(work, speed$work)], 2)
  c(
    known = classes("groups-known", "with known classes, which were in view during its design"),
    held_out = classes("groups-held-out", "that had no part in its design"),
    groups = sprintf(
      "In %d simulated sets of groups that are not normal, it found the true G in %d, and %s %d.",
      sum(groups$sets),
      sum(groups$ours),
      "mclust in",
      sum(groups$mclust)
    ),
    clusters = sprintf(
      "In %d simulated sets of normal clusters, `fit_mixture()` found the true G in %d, and %s %d.",
      clusters$sets,
      clusters$ours,
      "mclust's BIC in",
      clusters$bic
    ),
    calibration = sprintf(
      "Where it gave its choice a probability near %.1f, that was right in %.0f%% of %d sets.",
      band$stated,
      100 * band$right,
      band$sets
    ),
    families = sprintf(
      "In %d simulated sets of counts, surveys, regressions and series, it found the true G in %s.",
      choice[["sets"]],
      sprintf("%d, and BIC in %d", choice[["ours"]], choice[["bic"]])
    ),
    error = sprintf(
      "With 10,000 draws, the log evidence has a root mean squared error of %s %.2f %s %.2f %s",
      "at most",
      worst("galaxy"),
      "on 82 galaxy velocities for G = 2 to 15. It is at most",
      worst("exact"),
      "against exact answers, which exist only for small data: here 12 observations or fewer."
    ),
    coverage = sprintf(
      "On such small data, 95%% intervals held the exact value in %.0f%% of %d runs.",
      100 * coverage$covered,
      coverage$runs
    ),
    modes = sprintf(
      "On %d real multivariate data sets, no reliable row was more than %.1f below what a %s",
      length(unique(real$data)),
      max(real$shortfall),
      "far longer search for modes found."
    ),
    mclust = sprintf(
      "On %d real data sets of up to 1,000 rows, `fit_mixture()` took %.1f to %.0f %s %s",
      nrow(beside_mclust),
      min(beside_mclust$ours),
      max(beside_mclust$ours),
      "processor seconds.",
      sprintf(
        "That is a median of %.1f times as long as mclust, and at most %.0f times.",
        median(beside_mclust$ratio),
        max(beside_mclust$ratio)
      )
    ),
    others = sprintf(
      "For surveys, regressions and series it took %.2g to %.2g times as long as %s",
      min(others),
      max(others),
      "poLCA, flexmix and depmixS4 with ten starts."
    ),
    thamesmix = sprintf(
      "On the galaxies, `thames()` is %g times as fast as thamesmix, %s, and %g times at G = 8.",
      ratio("built-in model, G = 3$"),
      "the package of the THAMES paper, at G = 3",
      ratio("built-in model, G = 8$")
    )
  )
}
