# From a sample to the description that Rust works on. Every check of the draws' values is made
# here.

# Each variable's `name`, `role` and `values`, with the component as first index; its `shape` within
# a component; and the `columns` of the sample that hold those values, in the same order. The slices
# of an array are single numbers, whose values are never needed, so they are not copied out.
sample_variables <- function(sample) {
  G <- sample_size(sample)[["G"]]
  if (!is.list(sample)) {
    names <- slice_names(sample)
    roles <- c(rep("own", length(names) - 1), if (ends_in_weights(sample)) "weights" else "own")
    slice <- function(k) {
      list(name = names[k], role = roles[k], shape = integer(), columns = (k - 1) * G + seq_len(G))
    }
    return(lapply(seq_along(names), slice))
  }
  sizes <- lengths(sample) / NROW(sample[[1]])
  variable <- function(name, axes, before) {
    variable <- list(
      name = name,
      role = c("shared", "own", "transitions")[length(axes) + 1],
      values = sample[[name]],
      declared = attr(sample, "support")[[name]],
      columns = before + seq_len(sizes[[name]])
    )
    if (variable$role == "own") {
      variable <- reorder_indices(variable, axis_first(variable$values, axes))
      if (name %in% attr(sample, "weights") || sums_over_components(variable)) {
        variable$role <- "weights"
      }
    }
    variable$shape <- dim(variable$values)[if (length(axes) == 1) -(1:2) else -1]
    if (variable$role %in% c("own", "shared")) with_simplex_last(variable) else variable
  }
  Map(variable, names(sample), label_axes(sample), cumsum(sizes) - sizes)
}

# `turn` is an order of the variable's indices, with the draw first.
reorder_indices <- function(variable, turn) {
  if (is.unsorted(turn)) {
    columns <- array(variable$columns, variable_shape(variable$values))
    variable$columns <- as.vector(aperm(columns, turn[-1] - 1))
    variable$values <- aperm(variable$values, turn)
  }
  variable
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
      i = "THAMES needs exchangeable components: fix a value in all of them alike, or in none.",
      i = "For a reference class, name the variable in {.arg shared}, and call {.fn thames} with
           {.code permutations = \"none\"}."
    )
  }
  ranges
}

# A value that varies by no more than its last bits, as a computed constant does, is constant.
without_jitter <- function(described) {
  span <- described[, 2] - described[, 1]
  still <- span <= 1e-14 * abs(described[, 2])
  if (any(span[still] > 0)) {
    described[still, 1:2] <- signif(described[still, 2], 13)
  }
  described
}

# One variable as Rust takes it: the `part` of a point that it is in, its `blocks` of supports, its
# `columns` in Rust's order, the `bounds` of each, and words for any values that are `fixed`.
describe_variable <- function(variable, sample, described, infer) {
  G <- sample_size(sample)[["G"]]
  part <- variable$role
  copies <- if (part %in% c("own", "weights")) G else 1
  described <- described[variable$columns, , drop = FALSE]
  check_continuous(described, variable$name, G)
  trusted <- !is.null(attr(sample, "model"))
  found <- switch(
    part,
    transitions = transition_blocks(variable, described),
    # Under a very sparse prior, our own sampler's weights can be one and zero throughout.
    weights = if (trusted && G > 1) blocks("share", 0),
    correlation_blocks(variable, described)
  )
  known <- FALSE
  if (is.null(found)) {
    span <- value_ranges(described, copies, function() sample_columns(sample)[variable$columns])
    known <- span[, 1] == span[, 2]
    if (part != "weights") {
      found <- variable_blocks(variable, span, infer, trusted)
    } else {
      if (length(variable$shape) == 0) check_weights(variable$values %||% sample, variable$name)
      part <- if (all(known)) "own" else "weights"
      found <- if (all(known)) blocks("fixed", 1 / G) else blocks(rep("share", length(known)), 0)
    }
  }
  each <- rep(seq_along(found$order), each = copies)
  list(
    part = part,
    blocks = found,
    columns = as.vector(matrix(variable$columns, copies)[, found$order]),
    bounds = block_bounds(found)[each, , drop = FALSE],
    scalar = rep(found$kind == "interval", block_lengths(found))[each],
    variables = rep(variable$name, length(each)),
    fixed = if (any(known) && (G > 1 || variable$role != "weights")) {
      fixed_text(variable$name, span, known)
    }
  )
}

# `infer = FALSE` keeps the coordinates as given, apart from declared supports and matrices.
describe_sample <- function(sample, infer = TRUE) {
  size <- sample_size(sample)
  G <- size[["G"]]
  check_component_limit(G)
  arrays <- if (is.list(sample)) unname(c(sample)) else list(sample)
  described <- do.call(rbind, lapply(arrays, describe_columns, size[["draws"]]))
  check_finite(sample, described)
  described <- without_jitter(described)

  variables <- unname(lapply(sample_variables(sample), describe_variable, sample, described, infer))
  parts <- factor(vapply(variables, `[[`, "", "part"), c("own", "weights", "shared", "transitions"))
  blocks <- lapply(split(lapply(variables, `[[`, "blocks"), parts), join_blocks)
  variables <- variables[order(parts)]
  field <- function(name) unlist(lapply(variables, `[[`, name))
  columns <- field("columns")
  if (is.unsorted(columns)) {
    arrays <- list(matrix(unlist(arrays), size[["draws"]])[, columns, drop = FALSE])
  }
  sets <- length(blocks$weights$kind)
  transitions <- length(blocks$transitions$kind) / G^2
  list(
    arrays = arrays,
    draws = size[["draws"]],
    components = G,
    chains = if (is.list(sample)) attr(sample, "chains") else size[["draws"]],
    model = labelling_model(sample),
    relabelled = !is.null(attr(sample, "permutations")),
    own = blocks$own,
    shared = blocks$shared,
    weight_sets = sets,
    log_weights = infer,
    transitions = transitions,
    columns = columns,
    variables = field("variables"),
    scalar = field("scalar"),
    ranges = described[columns, 1:2, drop = FALSE],
    bounds = do.call(rbind, lapply(variables, `[[`, "bounds")),
    fixed = as.character(field("fixed")),
    parameters = G * free_parameters(blocks$own) + free_parameters(blocks$shared) +
      (G - 1) * (sets + G * transitions),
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
  subsample(model, 1000)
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
      i = "The draw must be its first index, and the component its second. In {.fn mixture_draws},
           {.arg index} can name another."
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
