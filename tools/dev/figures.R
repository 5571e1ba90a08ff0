# The headline figures as sentences, for the README. `measured(name)` reads a benchmark's
# table of results.
headline_figures <- function(measured) {
  groups <- measured("groups")
  groups <- groups[groups$kind == "all", ]
  wide <- measured("columns-held-out")
  populations <- measured("populations")
  classes <- function(name, which) {
    sets <- measured(name)
    sprintf(
      "On %d real data sets %s, `fit_mixture()` found the number of classes in %.2g, %s",
      nrow(sets),
      which,
      sum(sets$right),
      sprintf(
        "mclust in %d and teigen in %d. Their mean adjusted Rand indices are %.2f, %.2f and %.2f.",
        sum(sets$mclust_G == sets$classes),
        sum(sets$teigen_G == sets$classes, na.rm = TRUE),
        mean(sets$rand),
        mean(sets$mclust_rand),
        mean(sets$teigen_rand, na.rm = TRUE)
      )
    )
  }
  accuracy <- measured("accuracy")
  worst <- function(case) max(accuracy$rmse[grepl(case, accuracy$case)])
  rivals <- measured("rivals")
  beside_mclust <- rivals[rivals$peer == "Mclust()", ]
  speed <- measured("speed")
  ratio <- function(work) signif(speed$ratio[grepl(work, speed$work)], 2)
  c(
    classes("groups-known", "with known classes, which were in view during its design"),
    classes("groups-held-out", "that had no part in its design"),
    sprintf(
      "On %d more of 8 to 226 columns, it found the number of classes in %d and mclust in %d, with
       indices of %.2f and %.2f.",
      nrow(wide),
      sum(wide$ours == wide$classes),
      sum(wide$bic == wide$classes),
      mean(wide$rand),
      mean(wide$rand_bic)
    ),
    sprintf(
      "In %d simulated sets of one awkward population, of eight kinds of data, it found one class in
       %d. In as many with two to four classes it found the true G in %d. On a part of those, the
       BIC of poLCA, flexmix, lcmm or depmixS4 was right in %.0f%% and %.0f%%.",
      sum(populations$sets),
      sum(populations$one),
      sum(populations$classes),
      100 * sum(populations$peer_one) / sum(populations$peer_sets),
      100 * sum(populations$peer_classes) / sum(populations$peer_sets)
    ),
    sprintf(
      "In %d simulated sets of groups that are not normal, it found the true G in %d, and %s %d.",
      sum(groups$sets),
      sum(groups$ours),
      "mclust in",
      sum(groups$mclust)
    ),
    sprintf(
      "On %d real data sets of up to 1,000 rows it took a median of %.1f times %s, and at most
       %.0f.",
      nrow(beside_mclust),
      median(beside_mclust$ratio),
      "mclust's processor time, both on one thread",
      max(beside_mclust$ratio)
    ),
    sprintf(
      "With 10,000 draws, `thames()` has a root mean squared error in the log evidence of at most
       %.2f on 82 galaxy velocities, and %.2f where the exact answer is known.",
      worst("galaxy"),
      worst("exact|Setting")
    ),
    sprintf(
      "On the galaxies and one thread, `thames()` is %g times as fast as thamesmix, the package of
       the THAMES paper, at G = 3, and %g times at G = 8.",
      ratio("built-in model, G = 3$"),
      ratio("built-in model, G = 8$")
    )
  )
}
