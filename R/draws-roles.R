# Checks that the roles given to `mixture_draws()` fit the variables.

check_roles <- function(components, weights, shared, transitions) {
  if (length(components) == 0) {
    fail("{.arg components} must name at least one variable besides the weights and transitions.")
  }
  if (length(weights) > 1) {
    fail(
      "{.arg weights} must name one variable, such as {.val w} for the columns
       {.var w[1]}, {.var w[2]}.",
      i = "Name any other simplex over the components in {.arg components}."
    )
  }
  both <- intersect(c(components, weights, transitions), shared)
  if (length(both) > 0) {
    fail("{.var {both}} cannot be in {.arg shared} and also belong to the components.")
  }
  if (any(weights %in% transitions)) {
    fail("{.var {weights}} cannot be in both {.arg weights} and {.arg transitions}.")
  }
}

# The indices that are not the first, as a named integer vector, or NULL.
check_index <- function(index, variables) {
  if (length(index) == 0) {
    return(NULL)
  }
  index <- unlist(index)
  if (!rlang::is_named(index) || anyDuplicated(names(index)) ||
    !all(names(index) %in% names(variables))) {
    fail(
      "{.arg index} must be named after variables in {.arg components}: {.var {names(variables)}}.",
      i = "For {.var f[locus,g]}, write {.code index = c(f = 2)}."
    )
  }
  for (name in names(index)) {
    rank <- length(variable_shape(variables[[name]]))
    check_whole(index[[name]], 1, rank, arg = paste0("index[\"", name, "\"]"))
  }
  storage.mode(index) <- "integer"
  if (any(index > 1)) index[index > 1]
}

# How to say which index is the component, for each choice that gives every variable `sizes` of
# them.
index_hints <- function(variables, sizes = NULL) {
  shapes <- lapply(variables, variable_shape)
  hint <- function(size) {
    index <- vapply(shapes, function(shape) match(size, shape), 0L)
    moved <- toString(paste(names(index), "=", index)[index > 1])
    remedy <- if (moved == "") "leave {.arg index} out" else "use {.code index = c(%s)}"
    paste0("If there are ", size, " components, ", sub("%s", moved, remedy, fixed = TRUE), ".")
  }
  hints <- vapply(Reduce(intersect, shapes, sizes %||% shapes[[1]]), hint, "")
  stats::setNames(hints, rep("i", length(hints)))
}

count_components <- function(variables, index) {
  axis <- function(name) if (name %in% names(index)) index[[name]] else 1
  counts <- vapply(names(variables), function(name) dim(variables[[name]])[axis(name) + 1], 0L)
  # Allocations are the likeliest cause of a length that differs, and have a better message.
  for (name in names(Filter(function(values) all(is.finite(values)), variables))) {
    values <- variables[[name]]
    check_continuous(describe_columns(values, length(values)), name, min(counts))
  }
  if (any(counts != counts[1])) {
    fail(
      "The variables in {.arg components} must have the same number of components.",
      x = "Their {if (is.null(index)) 'first' else 'chosen'} indices run to:
           {paste(names(variables), counts, collapse = ', ')}.",
      index_hints(variables),
      i = "Name a parameter that belongs to no component in {.arg shared}."
    )
  }
  unname(counts[1])
}

# All G weights, from those or from all but the last. `others` are the components' variables.
complete_weights <- function(values, name, G, others) {
  given <- length(values) / nrow(values)
  last <- 1 - rowSums(values)
  # Weights that sum to one already leave nothing but rounding error for another component.
  whole <- isTRUE(all(abs(last) < sum_tolerance))
  if (length(dim(values)) != 2 || !given %in% c(G, if (!whole) G - 1)) {
    fail(
      "{.arg weights} must have a value for each of the {G} component{?s}, or for all
       but the last.",
      x = "{.var {name}} has {given}{if (whole) ', which sum to one' else ''}.",
      if (length(dim(values)) == 2) {
        index_hints(others, c(given, if (!whole) given + 1))
      } else {
        c(i = "Name a simplex for each group in {.arg components}, with its {.arg index}.")
      }
    )
  }
  if (given == G) {
    return(values)
  }
  # What is no larger than the rounding error, which a negative remainder shows, is zero. A real
  # excess fails the check of the sum.
  noise <- min(max(-last, G * .Machine$double.eps, na.rm = TRUE), sum_tolerance)
  unname(cbind(values, ifelse(last > noise, last, 0)))
}

# A transition matrix with its states as the last two indices. With one state it may be a scalar.
check_transitions <- function(values, name, G) {
  if (G == 1 && length(values) == NROW(values)) {
    return(array(values, c(NROW(values), 1, 1)))
  }
  shape <- variable_shape(values)
  if (!identical(as.integer(utils::tail(shape, 2)), c(G, G))) {
    fail(
      "{.arg transitions} must name a {G} x {G} matrix, as there are {G} component{?s}.",
      x = "{.var {name}} is {if (is.null(shape)) 'a scalar' else paste(shape, collapse = ' x ')}.",
      i = "Give every entry. Any further indices must come before the two states."
    )
  }
  row <- if (all(is.finite(values))) first_breach(values, not_simplex) else NA
  if (!is.na(row)) {
    rank <- length(dim(values))
    by_column <- is.na(first_breach(aperm(values, c(seq_len(rank - 2), rank - 0:1)), not_simplex))
    fail(
      "Each row of the transition matrix {.var {name}} must be non-negative and sum to one.",
      x = if (by_column) "Its columns do instead." else "In draw {row}, one does not.",
      i = "{.var {name}[g,h]} must be the probability of going from state g to state h."
    )
  }
  values
}

# Scalars such as `sigma1` and `sigma2` are probably one parameter of several components.
numbered_finding <- function(components, G) {
  stems <- sub("[0-9]+", "", components)
  alike <- components[stems != components & stems %in% stems[duplicated(stems)]]
  c(
    numbered_columns = finding(
      G == 1 && length(alike) > 0,
      "%s are read as the parameters of one component. %s. %s",
      toString(alike),
      paste0(
        "If their numbers are components, name them without it, as in components = \"",
        sub("[0-9]+", "", alike[1]),
        "\""
      ),
      "If not, move all but one to `shared`."
    )
  )
}
