# Supports, declared or inferred, as the blocks that Rust's `Support` transforms.

# Weights and simplexes may miss one by this much, through rounding.
sum_tolerance <- 1e-3

named_intervals <- list(real = c(-Inf, Inf), positive = c(0, Inf), unit = c(0, 1))

check_support <- function(support, variables) {
  if (length(support) == 0) {
    return(list())
  }
  if (!is.vector(support) || !rlang::is_named(support) || !all(names(support) %in% variables)) {
    fail(
      "{.arg support} must be a list named after the variables, which are {.var {variables}}.",
      i = "For example, {.code support = list(sigma = \"positive\")}."
    )
  }
  choices <- c(names(named_intervals), "simplex", "covariance")
  check <- function(value, name) {
    bounds <- is_numbers(value) && length(value) == 2 && value[1] < value[2]
    if (!bounds && !rlang::is_string(value, choices)) {
      fail(
        "The support of {.var {name}} must be one of {some_of(dQuote(choices, FALSE))}, or
         {.code c(lower, upper)}.",
        x = "It is {describe(value)}."
      )
    }
    value
  }
  Map(check, as.list(support), names(support))
}

blocks <- function(kind = character(), a = numeric(), b = a, order = seq_along(kind)) {
  list(kind = kind, a = rep_len(a, length(kind)), b = rep_len(b, length(kind)), order = order)
}

# The narrowest of the usual intervals that holds the draws. A log would only cost precision where
# the draws span a tiny fraction of their distance from the bound.
infer_interval <- function(least, greatest) {
  near <- function(distance) distance >= 0 && distance < 1e4 * (greatest - least)
  if (least >= 0 && greatest <= 1 && near(min(least, 1 - greatest))) {
    return(c(0, 1))
  }
  if (near(least)) c(0, Inf) else c(-Inf, if (near(-greatest)) 0 else Inf)
}

# One block for each value. `ranges` has a row for each, with its least and greatest draw.
scalar_blocks <- function(ranges, declared, infer) {
  if (is.character(declared)) {
    declared <- named_intervals[[declared]]
  }
  interval <- function(i) {
    as.double(declared %||% if (infer) infer_interval(ranges[i, 1], ranges[i, 2]) else c(-Inf, Inf))
  }
  bounds <- vapply(seq_len(nrow(ranges)), interval, numeric(2))
  fixed <- ranges[, 1] == ranges[, 2]
  blocks(ifelse(fixed, "fixed", "interval"), ifelse(fixed, ranges[, 1], bounds[1, ]), bounds[2, ])
}

# The values of one component in an order that puts each run over the last `rank` indices together.
trailing_first <- function(shape, rank) {
  size <- prod(utils::tail(shape, rank))
  as.vector(t(matrix(seq_len(prod(shape)), ncol = size)))
}

# The first draw that breaks a rule, or NA. The first draws settle
# most cases, and spare a pass over all of them.
first_breach <- function(values, broken) {
  for (rows in list(seq_len(min(nrow(values), 20)), seq_len(nrow(values)))) {
    found <- which(broken(take_draws(values, rows)))[1]
    if (!is.na(found)) {
      return((found - 1) %% length(rows) + 1)
    }
  }
  NA
}

not_simplex <- function(values) {
  values <- matrix(values, ncol = utils::tail(dim(values), 1))
  abs(rowSums(values) - 1) > sum_tolerance | rowSums(values < 0) > 0
}

not_symmetric <- function(values) {
  order <- utils::tail(dim(values), 1)
  values <- matrix(values, ncol = order^2)
  at <- matrix(seq_len(order^2), order)
  scale <- sqrt(abs(
    values[, diag(at)[row(at)], drop = FALSE] * values[, diag(at)[col(at)], drop = FALSE]
  ))
  rowSums(abs(values - values[, t(at), drop = FALSE]) > 1e-5 * (scale + abs(values))) > 0
}

starts_definite <- function(values) {
  order <- utils::tail(dim(values), 1)
  first <- matrix(take_draws(values, seq_len(min(nrow(values), 5))), ncol = order^2)
  mean(apply(first, 1, function(row) has_cholesky(matrix(row, order)))) > 0.9
}

# The blocks of one of `sample_variables()`.
# `trusted` draws come from our own samplers, and are not checked against their declaration.
variable_blocks <- function(variable, ranges, infer, trusted) {
  values <- variable$values
  shape <- variable$shape
  declared <- variable$declared
  last <- c(1, 1, shape)[length(shape) + 1:2]
  holds <- function(structure, possible, broken) {
    if (!is.null(declared) && !identical(declared, structure)) {
      return(FALSE)
    }
    breach <- if (!possible) {
      1
    } else if (trusted && !is.null(declared)) {
      NA
    } else {
      first_breach(values, broken)
    }
    if (!is.null(declared) && !is.na(breach)) {
      fail(
        "Draw {breach} of {.var {variable$name}} is not a {structure}, as
         {.arg support} says it is.",
        i = "A simplex sums to one over its last index, and a covariance is symmetric in
             its last two."
      )
    }
    is.na(breach)
  }
  varies <- ranges[, 1] < ranges[, 2]
  square <- length(shape) >= 2 && last[1] == last[2]
  if (holds("covariance", square, not_symmetric)) {
    definite <- all(varies) && (!is.null(declared) || starts_definite(values))
    return(matrix_blocks(shape, ranges, definite, infer))
  }
  if (holds("simplex", last[2] > 1, not_simplex)) {
    return(simplex_blocks(shape, ranges, varies))
  }
  scalar_blocks(ranges, declared, infer)
}

# A simplex runs over the values that vary. Those that do not are structural zeros.
simplex_blocks <- function(shape, ranges, varies) {
  runs <- matrix(trailing_first(shape, 1), utils::tail(shape, 1))
  one <- function(run) {
    if (sum(varies[run]) < 2 || any(ranges[run[!varies[run]], 1] != 0)) {
      return(utils::modifyList(
        scalar_blocks(ranges[run, , drop = FALSE], NULL, TRUE),
        list(order = run)
      ))
    }
    zeros <- sum(!varies[run])
    blocks(
      c("simplex", rep("fixed", zeros)),
      c(length(run) - zeros, numeric(zeros)),
      order = run[order(!varies[run])]
    )
  }
  join_blocks(apply(runs, 2, one, simplify = FALSE))
}

# A symmetric matrix with known entries, such as a correlation matrix, goes entry by entry.
matrix_blocks <- function(shape, ranges, definite, infer) {
  size <- utils::tail(shape, 1)
  order <- trailing_first(shape, 2)
  matrices <- length(order) / size^2
  if (definite) {
    return(blocks(rep("covariance", matrices), rep(size, matrices), order = order))
  }
  found <- scalar_blocks(ranges[order, , drop = FALSE], NULL, infer)
  at <- matrix(seq_len(size^2), size)
  back <- rep(at - t(at), matrices)
  mirrors <- back > 0 & found$kind != "fixed"
  blocks(ifelse(mirrors, "mirror", found$kind), ifelse(mirrors, back, found$a), found$b, order)
}

join_blocks <- function(parts) {
  field <- function(name) unlist(lapply(parts, `[[`, name), use.names = FALSE)
  blocks(as.character(field("kind")), as.double(field("a")), as.double(field("b")), field("order"))
}

matrix_kinds <- c("covariance", "correlation", "correlation_factor")

# The number of values in each block.
block_lengths <- function(blocks) {
  ifelse(blocks$kind %in% matrix_kinds, blocks$a^2, ifelse(blocks$kind == "simplex", blocks$a, 1))
}

# A row for each value, with the bounds that a draw of it could lie on.
block_bounds <- function(blocks) {
  interval <- blocks$kind == "interval"
  lower <- ifelse(interval, blocks$a, ifelse(blocks$kind %in% c("simplex", "share"), 0, -Inf))
  each <- rep(seq_along(interval), block_lengths(blocks))
  cbind(lower, ifelse(interval, blocks$b, Inf), deparse.level = 0)[each, , drop = FALSE]
}

free_parameters <- function(blocks) {
  size <- blocks$a
  kind <- blocks$kind
  matrices <- kind %in% matrix_kinds
  triangles <- choose(size[matrices] + (kind[matrices] == "covariance"), 2)
  sum(kind == "interval", size[kind == "simplex"] - 1, triangles)
}
