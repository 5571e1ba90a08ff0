# The forms that a `sample` argument takes, and the names of their columns.

# The sample itself, out of a run of `sample_mixture()`, or an error that says what is wanted.
check_sample <- function(sample) {
  check_given(sample, "the posterior draws")
  if (inherits(sample, "mixthames_run")) {
    sample <- sample$sample
  }
  if (inherits(sample, "mixture_draws")) {
    return(check_intact(sample))
  }
  if (has_named_variables(sample)) {
    fail(
      "{.arg sample} must say which of its variables belong to the components.",
      x = "It is {describe(sample)}, with named variables.",
      i = "Wrap it, as in {.code mixture_draws(sample, components = \"mu\", weights = \"w\")}."
    )
  }
  if (!is.numeric(sample) || !length(dim(sample)) %in% 2:3 || length(sample) == 0) {
    fail(
      "{.arg sample} must be a numeric draws x G x K array, or come from {.fn mixture_draws}.",
      x = "It is {describe(sample)}.",
      i = if (is.character(sample)) {
        "If numbers were read as text, convert them with {.fn as.numeric}."
      }
    )
  }
  as_doubles(sample)
}

has_named_variables <- function(x) {
  inherits(x, c("draws", "mcmc", "mcmc.list", "stanfit", "CmdStanFit", "brmsfit")) ||
    (is.list(x) && !is.null(names(x))) ||
    (is.matrix(x) && !is.null(colnames(x))) ||
    (length(dim(x)) == 3 &&
      any(grepl("^lp__$|\\[[0-9]+\\]$", dimnames(x)[[3]])) &&
      !is.null(colnames(x)))
}

# A `mixture_draws` object is a list, which users can edit.
check_intact <- function(sample) {
  owned <- c(attr(sample, "components"), attr(sample, "weights"))
  intact <- is.list(sample) &&
    length(owned) > 0 &&
    identical(names(sample), c(owned, attr(sample, "shared"), attr(sample, "transitions"))) &&
    all(vapply(
      sample,
      function(x) is.double(x) && length(x) > 0 && NROW(x) == sum(attr(sample, "chains")),
      NA
    )) &&
    has_one_size(sample)
  if (!isTRUE(intact)) {
    fail(
      "{.arg sample} was changed after {.fn mixture_draws} made it, and no longer fits together.",
      i = "Pass it through {.fn mixture_draws} again."
    )
  }
  sample
}

# Whether every index that runs over the components has the same length.
has_one_size <- function(sample) {
  size <- function(values, axes) if (length(axes) > 0) c(dim(values), NA)[axes + 1]
  sizes <- unlist(Map(size, sample, label_axes(sample)))
  all(sizes == sizes[1]) && all(vapply(sample[attr(sample, "transitions")], is.array, NA))
}

sample_size <- function(sample) {
  size <- if (is.list(sample)) dim(sample[[1]])[c(1, label_axes(sample)[[1]] + 1)] else dim(sample)
  c(draws = size[[1]], G = size[[2]])
}

# The name of each column of a sample, in the order in which it is stored.
sample_columns <- function(sample) {
  if (is.list(sample)) {
    return(column_names(sample))
  }
  columns <- function(slice) {
    if (!startsWith(slice, "sample[, ")) {
      return(indexed_names(slice, ncol(sample)))
    }
    paste0("sample[, ", seq_len(ncol(sample)), substring(slice, 10))
  }
  unlist(lapply(slice_names(sample), columns))
}

slice_names <- function(sample) {
  if (is.matrix(sample)) {
    return("sample[, ]")
  }
  given <- dimnames(sample)[[3]] %||% rep("", dim(sample)[3])
  ifelse(is.na(given) | given == "", paste0("sample[, , ", seq_along(given), "]"), given)
}
