# Every form in which users hold draws, reduced to `columns` (a named list of vectors, or of arrays
# with the draw as first index), and `chains` (the length of each chain, in order).
read_draws <- function(x, wanted) {
  if (inherits(x, "CmdStanFit")) {
    x <- x$draws()
  }
  if (inherits(x, "stanfit")) {
    check_stanfit(x, arg = "x")
    return(read_chain_array(rstan::extract(x, permuted = FALSE)))
  }
  if (inherits(x, "draws")) {
    return(read_table(as.data.frame(posterior::as_draws_df(x))))
  }
  if (inherits(x, "mcmc.list")) {
    return(read_chain_list(x))
  }
  if (is.data.frame(x) || (is.matrix(x) && !is.null(colnames(x)))) {
    return(read_table(x))
  }
  read_arrays(x, wanted)
}

read_arrays <- function(x, wanted) {
  if (length(dim(x)) == 3 && !is.null(dimnames(x)[[3]])) {
    # Slices named `mu`, not `mu[1]`, make this draws x G x K rather than draws x chains x
    # variables.
    return(
      if (all(wanted %in% dimnames(x)[[3]])) list(columns = slices(x)) else read_chain_array(x)
    )
  }
  if (!is.list(x) || length(x) == 0 || !rlang::is_named(x)) {
    fail(
      "{.arg x} must hold draws of named variables.",
      x = "It is {describe(x)}, which has no such names.",
      i = "Use a matrix with column names, a data frame, a named list of arrays, or output from
           coda, posterior or Stan."
    )
  }
  if (all(vapply(x, inherits, NA, "mcarray"))) {
    return(read_mcarrays(x))
  }
  list(columns = as.list(unclass(x)), chains = if (inherits(x, "mixture_draws")) attr(x, "chains"))
}

slices <- function(x) {
  columns <- lapply(seq_len(dim(x)[3]), function(k) matrix(x[, , k], nrow(x)))
  stats::setNames(columns, dimnames(x)[[3]])
}

# Iterations x chains x variables.
read_chain_array <- function(x) {
  list(columns = lapply(slices(x), as.vector), chains = rep(nrow(x), ncol(x)))
}

read_chain_list <- function(x) {
  chains <- lapply(x, function(chain) as.matrix(unclass(chain)))
  variables <- unique(lapply(chains, colnames))
  if (length(variables) != 1 || is.null(variables[[1]])) {
    fail("The chains of {.arg x} must have the same named variables, in the same order.")
  }
  list(columns = read_table(do.call(rbind, chains))$columns, chains = vapply(chains, nrow, 0L))
}

# What `rjags::jags.samples()` returns: the iteration and the chain are the last two indices.
read_mcarrays <- function(x) {
  draws_first <- function(variable) {
    shape <- unname(dim(variable))
    own <- utils::head(shape, -2)
    array(t(matrix(unclass(variable), prod(own))), c(prod(utils::tail(shape, 2)), own))
  }
  run <- unname(utils::tail(dim(x[[1]]), 2))
  list(columns = lapply(x, draws_first), chains = rep(run[1], run[2]))
}

read_table <- function(x) {
  columns <- if (is.matrix(x)) {
    stats::setNames(lapply(seq_len(ncol(x)), function(j) as.vector(x[, j])), colnames(x))
  } else {
    as.list(x)
  }
  if (".log_weight" %in% names(columns)) {
    fail(
      "{.arg x} holds weighted draws, which THAMES cannot use.",
      i = "Resample them first, with {.fn posterior::resample_draws}."
    )
  }
  keys <- columns[intersect(c(".chain", ".iteration"), names(columns))]
  if (is.null(keys$.chain)) {
    return(list(columns = columns))
  }
  if (!all(vapply(keys, is.atomic, NA)) || anyNA(keys, recursive = TRUE)) {
    fail("{.var .chain} and {.var .iteration} in {.arg x} must have a value in every row.")
  }
  rows <- do.call(order, unname(keys))
  if (is.unsorted(rows)) {
    columns <- lapply(columns, take_draws, rows)
  }
  list(columns = columns, chains = rle(as.vector(keys$.chain[rows]))$lengths)
}

# Rows of a vector, or of an array of any rank.
take_draws <- function(x, rows) {
  if (length(dim(x)) < 2) {
    return(x[rows])
  }
  do.call(`[`, c(list(x, rows), rep(list(TRUE), length(dim(x)) - 1), drop = FALSE))
}
