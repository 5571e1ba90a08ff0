# From a sample to the description that Rust works on. Every check of the draws' values is made
# here.

# Each variable's name, role, values, and `shape` within a component. The slices of an array are
# single numbers, whose values are never needed, so they are not copied out.
sample_variables <- function(sample) {
  if (!is.list(sample)) {
    names <- slice_names(sample)
    roles <- c(rep("own", length(names) - 1), if (ends_in_weights(sample)) "weights" else "own")
    return(Map(
      function(name, role) list(name = name, role = role, shape = integer()),
      names,
      roles
    ))
  }
  variable <- function(name) {
    shared <- name %in% attr(sample, "shared")
    list(
      name = name,
      values = sample[[name]],
      declared = attr(sample, "support")[[name]],
      role = if (shared) {
        "shared"
      } else if (name %in% attr(sample, "weights")) {
        "weights"
      } else {
        "own"
      },
      shape = dim(sample[[name]])[if (shared) -1 else -(1:2)]
    )
  }
  lapply(names(sample), variable)
}

# A slice that sums to one in most draws is taken for weights, and then checked in all of them.
ends_in_weights <- function(sample) {
  size <- dim(sample)
  if (size[2] == 1) {
    return(find_improper(sample, size[1], 1, 0)$count == 0)
  }
  find_improper(sample, size[1], size[2], sum_tolerance)$count < size[1] / 2
}

# The weights are the last draws x G slice of `values`.
check_weights <- function(values, name) {
  row <- find_improper(values, nrow(values), ncol(values), sum_tolerance)$first
  if (row > 0) {
    weights <- utils::tail(as.vector(take_draws(values, row)), ncol(values)) # nolint
    fail(
      "The weights {.var {name}} must be non-negative and sum to one in every draw.",
      x = "Draw {row} has {some_of(signif(weights, 6))}, which sum to {signif(sum(weights), 6)}.",
      i = "Give the weights themselves, to at least four digits."
    )
  }
}

check_finite <- function(sample, described) {
  if (all(described[, 3] == 1)) {
    return(invisible())
  }
  values <- matrix(unlist(sample, use.names = FALSE), sample_size(sample)[["draws"]])
  row <- which(rowSums(!is.finite(values)) > 0)[1]
  bad <- !is.finite(values[row, ])
  name <- sample_columns(sample)[bad][1] # nolint: object_usage_linter.
  fail(
    "Every draw must be finite.",
    x = "Draw {row} of {.var {name}} is {values[row, bad][1]}.",
    i = "Drop the draws that failed, and find out why the sampler gave them."
  )
}

# A few whole numbers are labels or counts. Many are a continuous parameter that was rounded.
check_continuous <- function(described, name, G) {
  span <- max(described[, 2]) - min(described[, 1])
  if (all(described[, 4] == 1) && any(described[, 1] < described[, 2]) && span < max(G + 1, 12)) {
    fail(
      "{.var {name}} is discrete: it takes only the whole numbers {min(described[, 1])} to
       {max(described[, 2])}.",
      i = "THAMES needs continuous parameters. Leave allocations out, and sum over them in
           {.arg logpost}."
    )
  }
}

# A row for each value of a variable, with its least and greatest over draws and components.
value_ranges <- function(described, copies, columns) {
  least <- matrix(described[, 1], copies)
  greatest <- matrix(described[, 2], copies)
  ranges <- t(vapply(
    seq_len(ncol(least)),
    function(j) range(least[, j], greatest[, j]),
    numeric(2)
  ))
  odd <- which(least == greatest & rep(ranges[, 1] < ranges[, 2], each = copies))[1]
  if (!is.na(odd)) {
    fail(
      "{.var {columns()[odd]}} is constant, but not at one value in all components.",
      x = "It is {least[odd]} from draw 1 on.",
      i = "THAMES needs exchangeable components: fix a value in all of them alike, or in none."
    )
  }
  ranges
}

# `infer = FALSE` keeps the coordinates as given, apart from declared supports and matrices.
describe_sample <- function(sample, infer = TRUE) {
  size <- sample_size(sample)
  G <- size[["G"]]
  check_component_limit(G)
  arrays <- if (is.list(sample)) unname(c(sample)) else list(sample)
  described <- do.call(rbind, lapply(arrays, describe_columns, size[["draws"]]))
  check_finite(sample, described)

  parts <- list(own = list(), shared = list())
  weights <- "known"
  columns <- integer()
  fixed <- character()
  for (variable in sample_variables(sample)) {
    copies <- if (variable$role == "shared") 1 else G
    at <- length(columns) + seq_len(copies * prod(variable$shape))
    check_continuous(described[at, , drop = FALSE], variable$name, G)
    ranges <- value_ranges(described[at, , drop = FALSE], copies, function() {
      sample_columns(sample)[at]
    })
    known <- ranges[, 1] == ranges[, 2]
    found <- if (variable$role == "weights") {
      check_weights(variable$values %||% sample, variable$name)
      weights <- if (known) {
        "known"
      } else if (infer) {
        "centred_log"
      } else {
        "as_given"
      }
      if (known) blocks("fixed", 1 / G) else blocks(order = 1)
    } else {
      trusted <- !is.null(attr(sample, "model"))
      variable_blocks(variable, ranges, infer, trusted)
    }
    part <- if (variable$role == "shared") "shared" else "own"
    parts[[part]] <- c(parts[[part]], list(found))
    columns <- c(columns, matrix(at, copies)[, found$order])
    if (any(known) && (G > 1 || variable$role != "weights")) {
      fixed <- c(fixed, fixed_text(variable$name, ranges, known))
    }
  }

  own <- join_blocks(parts$own)
  shared <- join_blocks(parts$shared)
  if (is.unsorted(columns)) {
    arrays <- list(matrix(unlist(arrays), size[["draws"]])[, columns, drop = FALSE])
  }
  list(
    arrays = arrays,
    draws = size[["draws"]],
    components = G,
    chains = if (is.list(sample)) attr(sample, "chains") else size[["draws"]],
    model = labelling_model(sample),
    relabelled = !is.null(attr(sample, "permutations")),
    own = own,
    shared = shared,
    weights = weights,
    columns = columns,
    fixed = fixed,
    parameters = G *
      free_parameters(own) +
      (G - 1) * (weights != "known") +
      free_parameters(shared),
    column_name = function(column) sample_columns(sample)[columns[column]]
  )
}

# The built-in model behind a sample, if any, with enough of its observations to label components
# by.
labelling_model <- function(sample) {
  model <- attr(sample, "model")
  if (is.null(model) || is.null(model_arrays(model, sample))) {
    return(NULL)
  }
  model$y <- model$y[evenly(nrow(model$y), 1000), , drop = FALSE]
  model
}

fixed_text <- function(name, ranges, known) {
  if (!all(known)) {
    return(paste0("part of `", name, "`"))
  }
  paste0("`", name, "` at ", some_of(unique(signif(ranges[, 1], 6)), 4))
}

check_component_limit <- function(G) {
  if (G > max_components) {
    fail(
      "{.arg sample} has {commas(G)} components, and the limit is {max_components}.",
      i = "The draw must be its first index, and the component its second."
    )
  }
}

# Each half of the sample must be able to span the parameter space.
check_enough_draws <- function(spec) {
  if (spec$parameters == 0) {
    fail(
      "{.arg sample} has no free parameter: every draw is the same.",
      i = "If the chain is stuck, tune the sampler and run it again."
    )
  }
  least <- max(2 * (spec$parameters + 1), 12)
  if (spec$draws < least || min(spec$chains) < 4) {
    fail(
      "{.arg sample} has too few draws for {spec$parameters} parameter{?s}.",
      x = "It has {commas(spec$draws)}, with {commas(min(spec$chains))} in its shortest chain.",
      i = "At least {commas(least)} are needed, and 4 in each chain. Several thousand are usual."
    )
  }
}
