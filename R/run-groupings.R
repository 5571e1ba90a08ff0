# A posterior may have several *groupings*: ways to divide the observations that no relabelling
# turns into each other. A mean over two of them describes neither, so the draws are parted wherever
# they show a gap, and one part is reported.

grouping_limits <- list(
  # The times that a part of the draws may be parted again.
  depth = 5,
  # Two parts are rivals if their means are this many standard deviations apart. The two halves of
  # one normal distribution are 2.7 apart, and those of a uniform one 3.5.
  separation = 4,
  # They must also differ by this many observations, as expected.
  moved = 1,
  # The draws cannot tell which of two groupings is the more probable if the lesser has this share
  # of the greater's draws.
  tie = 0.6,
  # The draws whose fit is compared with that of their mean.
  compared = 50
)

# The components of the most probable grouping among some draws.
likeliest_grouping <- function(sample, model) {
  parts <- parted_components(sample, model, grouping_limits$depth)
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  groupings <- Reduce(with_part, by_draws(lapply(parts, with_chances)), list())
  groupings <- by_draws(groupings)
  shares <- proportions(vapply(groupings, draw_count, 0))
  best <- likeliest_among(groupings, shares)
  components <- groupings[[best]][c("model", "sample", "occupied", "empty")]
  if (length(groupings) > 1) {
    components$rivalry <- list(
      probability = shares[best],
      rivals = shares[-best],
      moved = moved_members(groupings[[best]], groupings[-best][[1]])
    )
  }
  components
}

draw_count <- function(components) {
  nrow(components$occupied)
}

by_draws <- function(parts) {
  parts[order(-vapply(parts, draw_count, 0))]
}

# The components of each part of some draws. No part has a gap.
parted_components <- function(sample, model, depth) {
  components <- relabelled_components(sample, model)
  if (depth == 0 || model$G == 1) {
    return(list(components))
  }
  points <- grouping_points(components)
  sides <- run_job(start_gap(as.vector(t(points)), ncol(points)))
  if (length(unique(sides)) < 2) {
    return(list(components))
  }
  of_side <- function(rows) parted_components(some_draws(components$sample, rows), model, depth - 1)
  do.call(c, lapply(unname(split(seq_along(sides), sides)), of_side))
}

# The draws as rows of a matrix, with variances and rates as logarithms. A component with no
# observations only follows the prior, so its values are replaced by its usual ones.
grouping_points <- function(components) {
  sample <- components$sample
  of_variable <- function(name) {
    values <- informed_draws(components, name)
    support <- attr(sample, "support")[name][[1]]
    is_logged <- rep(identical(support, "positive"), ncol(values))
    if (identical(support, "covariance")) {
      shape <- dim(sample[[name]])[-1]
      index <- arrayInd(seq_len(ncol(values)), shape)
      is_logged <- index[, length(shape)] == index[, length(shape) - 1]
    }
    values[, is_logged] <- log(pmax(values[, is_logged], .Machine$double.xmin))
    usual <- colMeans(values, na.rm = TRUE)
    gaps <- which(is.na(values))
    replace(values, gaps, replace(usual, is.nan(usual), 0)[col(values)[gaps]])
  }
  # Held loadings can jump from one draw to the next, within one grouping.
  names <- Filter(function(name) !is_held_loadings(name, components), names(sample))
  do.call(cbind, lapply(names, of_variable))
}

# The components with the `chances` of membership of their members.
with_chances <- function(components) {
  model <- components$model
  components$chances <- memberships(components, model)[member_rows(model), , drop = FALSE]
  components
}

# A part with its components in the order that best matches those of another.
aligned_part <- function(part, other) {
  # Stephens' algorithm aligns to the mean, which is nearer to the one that is given twice.
  chances <- array(c(other$chances, other$chances, part$chances), c(dim(part$chances), 3))
  chances <- aperm(chances, c(3, 1, 2))
  permutations <- run_job(start_stephens(chances, dim(chances), 1))$permutations
  rank <- permutations[3, order(permutations[1, ])]
  part$chances <- part$chances[, rank, drop = FALSE]
  reordered_components(part, rank)
}

# The groupings with one more part. It joins the first that it is no rival of: a gap may part two
# labellings of one grouping, or cut across a third.
with_part <- function(groupings, part) {
  for (i in seq_along(groupings)) {
    aligned <- aligned_part(part, groupings[[i]])
    if (!are_rivals(groupings[[i]], aligned)) {
      groupings[[i]] <- joined_parts(groupings[[i]], aligned)
      return(groupings)
    }
  }
  c(groupings, list(part))
}

# Whether two aligned parts lie apart along the line between their means, and classify differently.
are_rivals <- function(first, second) {
  points <- lapply(list(first, second), grouping_points)
  variances <- function(x) colMeans(sweep(x, 2, colMeans(x))^2)
  spread <- function(parts) sqrt((variances(parts[[1]]) + variances(parts[[2]])) / 2)
  gap <- colMeans(points[[1]]) - colMeans(points[[2]])
  direction <- gap / spread(points)^2
  direction[!is.finite(direction)] <- 0
  separation <- sum(gap * direction) / spread(lapply(points, `%*%`, direction))
  moved <- sum(member_copies(first$model) * abs(first$chances - second$chances)) / 2
  isTRUE(separation > grouping_limits$separation) && moved >= grouping_limits$moved
}

joined_parts <- function(first, second) {
  counts <- c(draw_count(first), draw_count(second))
  stacked <- function(a, b) rbind(matrix(a, counts[1]), matrix(b, counts[2]))
  values <- Map(stacked, first$sample, second$sample)
  first$sample <- model_draws(first$model, values, sum(counts))
  first$occupied <- rbind(first$occupied, second$occupied)
  first$empty <- colMeans(first$occupied) < 0.5
  first$chances <- (counts[1] * first$chances + counts[2] * second$chances) / sum(counts)
  first
}

# The position of the most probable grouping. Their `shares` of the draws change with the seed, so
# Laplace's method, which does not, decides between those that are close.
likeliest_among <- function(groupings, shares) {
  close <- which(shares >= grouping_limits$tie * max(shares))
  if (length(close) == 1) {
    return(close)
  }
  evidence <- function(grouping) {
    run_job(start_mode_evidence(grouping$model, mean_point(grouping), check_threads(NULL)))
  }
  logs <- vapply(groupings[close], evidence, 0)
  if (all(is.finite(logs))) close[which.max(logs)] else close[1]
}

# The fewest members whose likeliest class differs between two groupings, under any labels.
moved_members <- function(first, second) {
  classes <- lapply(list(first, second), function(part) max.col(part$chances, "first"))
  rank <- run_job(start_ecr(classes[[2]], classes[[1]], first$model$G, 1))$permutations
  sum(member_copies(first$model)[rank[classes[[1]]] != classes[[2]]])
}

# Sentences on the rivals of the grouping that is shown. NULL if it has none.
rivalry_line <- function(components) {
  rivalry <- components$rivalry
  if (is.null(rivalry)) {
    return(NULL)
  }
  rival <- rivalry$rivals[1]
  others <- rivalry$rivals[-1]
  sentences <- c(
    sprintf(
      "The classes are those of one grouping, with probability %s given this model and G.",
      probability_text(rivalry$probability)
    ),
    sprintf(
      "A rival grouping%s has probability %s, and puts %s in another class.",
      if (rival >= grouping_limits$tie * rivalry$probability) ", which is about as good," else "",
      probability_text(rival),
      cli::pluralize("{commas(rivalry$moved)} {cli::qty(rivalry$moved)}member{?s}")
    ),
    finding(length(others) > 0, "Further ones have %s in all.", probability_text(sum(others)))
  )
  paste(sentences, collapse = " ")
}

# Groupings that a ridge joins have no gap between them. It shows if their mean fits the data worse
# than any of these draws. An empty component has no mean to judge.
blend_line <- function(components) {
  model <- components$model
  if (model$G == 1 || any(components$empty)) {
    return(NULL)
  }
  as_draw <- function(means) array(means, c(1, dim(means)))
  at_mean <- model_logpost(model, lapply(component_means(components), as_draw))
  at_draws <- model_logpost(model, thin_points(components$sample, grouping_limits$compared))
  finding(
    at_mean < min(at_draws),
    "The posterior means fit the data poorly, so they may blend several groupings. %s",
    "Trust their intervals, and not the means themselves, or take fewer classes."
  )
}
