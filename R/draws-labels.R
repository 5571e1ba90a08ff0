# How a relabelling acts on draws. `label_axes()` is the one description of that: Rust's layout, the
# checks of symmetry and `relabel()` all follow from it.

# For each variable, the indices that run over the components, the draw aside: none for a shared
# variable, two for a transition matrix, and otherwise one. `roles` is a sample, or points from one.
label_axes <- function(roles) {
  axes <- function(name) {
    if (name %in% attr(roles, "shared")) {
      return(integer())
    }
    if (name %in% attr(roles, "transitions")) {
      return(length(variable_shape(roles[[name]])) - 1:0)
    }
    index <- attr(roles, "index")
    if (name %in% names(index)) index[[name]] else 1L
  }
  lapply(stats::setNames(nm = names(roles)), axes)
}

role_attributes <- c("weights", "shared", "transitions", "index")

# The order of a variable's indices, draw included, that puts `axis` straight after the draw.
axis_first <- function(values, axis) {
  c(1, axis + 1, setdiff(seq_along(dim(values)), c(1, axis + 1)))
}

# A variable's values as a draws x G x values array.
by_component <- function(values, axis) {
  values <- aperm(values, axis_first(values, axis))
  array(values, c(dim(values)[1:2], prod(dim(values)[-(1:2)])))
}

# Component `k` of draw `t` becomes the former `permutations[t, k]`, along each of `axes`.
permute_axes <- function(values, axes, permutations) {
  # The positions within one draws x G slice, which serve every slice.
  from <- seq_len(nrow(permutations)) + nrow(permutations) * (as.vector(permutations) - 1L)
  for (axis in axes) {
    kept <- attributes(values)
    turn <- axis_first(values, axis)
    if (axis > 1) {
      values <- aperm(values, turn)
    }
    shape <- dim(values)
    attributes(values) <- list(dim = c(length(from), length(values) / length(from)))
    values <- values[from, ]
    if (axis > 1) {
      values <- aperm(array(values, shape), order(turn))
    }
    attributes(values) <- kept
  }
  values
}

permute_sample <- function(sample, permutations, axes = label_axes(sample)) {
  if (inherits(sample, "mixthames_run")) {
    sample$sample <- structure(
      permute_sample(sample$sample, permutations),
      permutations = permutations
    )
    if (!is.null(sample$allocations)) {
      sample$allocations <- permute_allocations(sample$allocations, permutations)
    }
    return(sample)
  }
  if (!is.list(sample)) {
    return(permute_axes(sample, 1, permutations))
  }
  for (name in names(sample)) {
    sample[[name]] <- permute_axes(sample[[name]], axes[[name]], permutations)
  }
  sample
}

# The same permutation for each of `count` draws.
same_permutation <- function(permutation, count) {
  matrix(permutation, count, length(permutation), byrow = TRUE)
}

transposition <- function(pair, G) {
  replace(seq_len(G), pair, rev(pair))
}

# For each row of a draws x G matrix, its components in increasing order.
sorting_permutations <- function(values) {
  matrix(col(values)[order(row(values), values)], nrow(values), byrow = TRUE)
}

take_points <- function(points, rows) {
  points[] <- lapply(points, take_draws, rows)
  points
}

thin_points <- function(points, most) {
  take_points(points, evenly(NROW(points[[1]]), most))
}
