# Which of a fit's classes have no gap between them. `?summary.mixthames_mixture` has the method.

# A valley is a gap if it falls below this share of the lower peak beside it.
gap_depth <- 0.9
# The width of the kernel, over the spread of the narrower class. With less, chance makes gaps among
# a few hundred rows. With more, classes that are three standard deviations apart have none.
gap_smoothing <- 0.6
# More members would not change the smoothed density.
gap_members <- 5000

# The number of each class's group, given each row's `chances` of the classes. NA if it is empty.
class_groups <- function(components, chances = memberships(components, components$model)) {
  model <- components$model
  classes <- which(!components$empty)
  groups <- replace(rep(NA_integer_, model$G), classes, 1L)
  if (length(classes) < 2) {
    return(groups)
  }
  chances <- pmax(chances[member_rows(model), classes, drop = FALSE], .Machine$double.xmin)
  copies <- member_copies(model)
  falls <- diag(0, length(classes))
  falls[lower.tri(falls)] <- utils::combn(length(classes), 2, function(pair) {
    together <- chances[, pair[1]] + chances[, pair[2]]
    rows <- which(together > 0.001 * max(together))
    rows <- rows[scattered_rows(length(rows), gap_members)]
    1 - valley_share(chances[rows, pair, drop = FALSE], copies[rows])
  })
  tree <- stats::hclust(stats::as.dist(falls), "single")
  replace(groups, classes, stats::cutree(tree, h = 1 - gap_depth))
}

# The members of two classes are lined up by their log odds between them. This is the lowest that
# their density falls on the way from one class to the other, as a share of the lower peak.
valley_share <- function(chances, copies) {
  odds <- log(chances[, 1]) - log(chances[, 2])
  members <- copies * chances
  centres <- colSums(members * odds) / colSums(members)
  variances <- colSums(members * outer(odds, centres, `-`)^2) / colSums(members)
  places <- seq(centres[1], centres[2], length.out = 40)
  # Classes that are certain have no spread.
  width <- max(gap_smoothing * sqrt(min(variances)), 1e-6)
  heights <- drop(rowSums(members) %*% stats::dnorm(outer(odds, places, `-`) / width))
  peaks <- pmin(cummax(heights), rev(cummax(rev(heights))))
  min(heights / pmax(peaks, .Machine$double.xmin))
}

# A fit that was saved before format 4 has no `groups`.
fit_groups <- function(fit) {
  fit$groups %||% class_groups(fit$components)
}

groups_line <- function(groups) {
  joined <- Filter(
    function(classes) length(classes) > 1,
    split(names(groups) %||% seq_along(groups), groups)
  )
  if (length(joined) == 0) {
    return(NULL)
  }
  count <- max(groups, na.rm = TRUE)
  listed <- vapply(joined, function(classes) cli::pluralize("classes {classes}"), "")
  sprintf(
    "These %d classes are %s: there is no gap between %s. %s",
    sum(!is.na(groups)),
    if (count == 1) "one group" else paste(count, "groups"),
    if (count == 1) "them" else paste(listed, collapse = ", nor between "),
    "Such classes are not distinct. They may overlap, or be slices of a continuum."
  )
}
