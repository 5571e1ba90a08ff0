# Finding the way in which a density is symmetric, where the sample does not describe it rightly.
#
# An *action* says how labels act: `axes` as from `label_axes()`, `groups` of numbered variables
# that trade places, scalar weights that become their `complement`, and the `advice` that would
# declare all this.

# The most actions that are tried.
max_actions <- 64

# The declared action first, and then the others that the variables' sizes allow.
candidate_actions <- function(points, G) {
  declared <- label_axes(points)
  options <- c(
    Map(variable_options, points, names(points), declared, G),
    group_options(points[attr(points, "shared")], G)
  )
  options <- Filter(function(choices) length(choices) > 1, options)
  # The last of each variable's options together, in case the list is cut short.
  picks <- arrayInd(seq_len(min(prod(lengths(options)), max_actions)), c(lengths(options), 1))
  picks <- unique(rbind(picks, c(lengths(options), 1)))
  combine <- function(action, choice) {
    action$axes[names(choice$axes)] <- choice$axes
    for (part in c("groups", "complement", "advice")) {
      action[[part]] <- c(action[[part]], choice[[part]])
    }
    action
  }
  lapply(seq_len(nrow(picks)), function(i) {
    Reduce(combine, Map(`[[`, options, picks[i, seq_along(options)]), list(axes = declared))
  })
}

variable_options <- function(values, name, declared, G) {
  shape <- variable_shape(values)
  along <- function(axes, advice) list(axes = stats::setNames(list(axes), name), advice = advice)
  single <- function(axis) {
    index <- if (axis > 1) sprintf(" with `index = c(%s = %d)`", name, axis)
    along(axis, paste0("`", name, "` in `components`", index))
  }
  options <- lapply(setdiff(which(shape == G), if (length(declared) == 1) declared), single)
  if (length(declared) < 2 && identical(utils::tail(shape, 2) == G, c(TRUE, TRUE))) {
    options <- c(options, list(along(length(shape) - 1:0, sprintf("`transitions = \"%s\"`", name))))
  }
  if (G == 2 && length(values) == NROW(values) && all(values > 0 & values < 1)) {
    options <- list(list(complement = name, advice = sprintf("`weights = \"%s\"`", name)))
  }
  c(list(list()), options)
}

# Shared variables whose names differ only in a number from 1 to G, such as `sigma1` and `sigma2`.
group_options <- function(shared, G) {
  option <- function(first) {
    renumber <- function(number) sub("(?<![0-9])1(?![0-9])", number, first, perl = TRUE)
    members <- vapply(seq_len(G), renumber, "")
    alike <- !anyDuplicated(members) && all(members %in% names(shared)) &&
      length(unique(lengths(shared[members]))) == 1
    advice <- sprintf("`%s` in `components`", renumber(""))
    c(list(list()), if (alike) list(list(groups = list(members), advice = advice)))
  }
  lapply(names(shared), option)
}

# The points with their labels permuted, all alike.
act <- function(points, permutation, action = list(axes = label_axes(points))) {
  points <- permute_sample(points, same_permutation(permutation, NROW(points[[1]])), action$axes)
  for (members in action$groups) {
    points[members] <- points[members[permutation]]
  }
  for (name in if (permutation[1] != 1) action$complement) {
    points[[name]] <- 1 - points[[name]]
  }
  points
}

# The density at points that may be nonsense to it. NA, where it fails.
try_density <- function(density, points) {
  tryCatch(suppressWarnings(density(points)), error = function(error) NA_real_)
}

is_same_density <- function(before, after) {
  isTRUE(all(abs(before - after) <= 1e-5 + 1e-10 * abs(before)))
}

# The first action under which the density is symmetric, or NULL. Its `advice` is empty if it is
# the declared one. A swap and a rotation generate every permutation.
find_symmetry <- function(density, points, G) {
  before <- density(points)
  keeps <- function(permutation, action) {
    is_same_density(before, try_density(density, act(points, permutation, action)))
  }
  generators <- unique(list(transposition(c(1, min(2, G)), G), c(seq_len(G)[-1], 1L)))
  Find(function(action) all(vapply(generators, keeps, NA, action)), candidate_actions(points, G))
}

# The remedies for a density that is not symmetric as declared.
symmetry_advice <- function(action) {
  if (length(action$advice) > 0) {
    return(c(i = sprintf(
      "It is symmetric if {.fn mixture_draws} has %s.",
      paste(action$advice, collapse = ", and ")
    )))
  }
  c(
    i = "If the components have different priors or families, if one is a reference class or
         the known first state, or if one is built on another, as in
         {.code lambda[2] = lambda[1] + theta}: keep {.arg logpost} as it is, and
         use {.code thames(permutations = \"none\")}.",
    i = "If identical priors were sorted, or cut off to one ordering: leave that constraint, and its
         factor G!, out of {.arg logpost}.",
    i = "If a matrix has states as both rows and columns: use
         {.code mixture_draws(transitions = \"P\")}.",
    i = "If the component is not a variable's first index: use
         {.code mixture_draws(index = c(theta = 2))}."
  )
}
