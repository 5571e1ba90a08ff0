# Validators of single arguments. Each names the argument, and returns the value in a plain form.

is_numbers <- function(x) {
  is.numeric(x) && length(x) > 0 && !anyNA(x)
}

has_cholesky <- function(x) {
  !inherits(try(chol(x), silent = TRUE), "try-error")
}

check_given <- function(x, what, arg = deparse(substitute(x))) {
  if (missing(x)) {
    fail("{.arg {arg}} is missing.", i = "Supply {what}.")
  }
}

check_whole <- function(
  x,
  least,
  most = .Machine$integer.max,
  several = FALSE,
  arg = deparse(substitute(x))
) {
  ok <- is_numbers(x) && (several || length(x) == 1) && all(x == round(x) & x >= least & x <= most)
  if (!ok) {
    what <- if (several) "whole numbers" else "a whole number" # nolint
    fail(
      "{.arg {arg}} must be {what} from {commas(least)} to {commas(most)}.",
      x = "It is {if (is_numbers(x)) some_of(x) else describe(x)}."
    )
  }
  as.integer(x)
}

# A number above `above` and at most `most`. The default bounds keep squares finite.
check_number <- function(
  x,
  above = -1e150,
  most = 1e150,
  null = FALSE,
  several = FALSE,
  arg = deparse(substitute(x))
) {
  if (null && is.null(x)) {
    return(NULL)
  }
  if (!(is_numbers(x) && (several || length(x) == 1) && all(x > above & x <= most))) {
    what <- if (several) "numbers" else "a number" # nolint
    fail(
      "{.arg {arg}} must be {what} above {above} and at most {most}.",
      x = "It is {describe(x)}."
    )
  }
  as.double(x)
}

check_positive <- function(x, ..., arg = deparse(substitute(x))) {
  check_number(x, above = 1e-150, ..., arg = arg)
}

check_flag <- function(x, arg = deparse(substitute(x))) {
  if (!rlang::is_bool(x)) {
    fail("{.arg {arg}} must be `TRUE` or `FALSE`.", x = "It is {describe(x)}.")
  }
  x
}

# One of `choices`; the first, if `x` is still the whole default.
check_choice <- function(x, choices, arg = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x, choices)) {
    fail(
      "{.arg {arg}} must be one of {some_of(dQuote(choices, FALSE))}.",
      x = "It is {describe(x)}."
    )
  }
  x
}

check_names <- function(x, arg = deparse(substitute(x))) {
  if (!is.null(x) && !(is.character(x) && !anyNA(x) && all(nzchar(x)))) {
    fail("{.arg {arg}} must be names of variables, such as {.val mu}.", x = "It is {describe(x)}.")
  }
  unique(as.character(x))
}

check_no_dots <- function(...) {
  if (...length() > 0) {
    fail(
      "Cannot use {dots_text(...)}.",
      i = "Check the spelling, and give optional arguments by name."
    )
  }
}

# R passes its own arguments on to a `print()` method, and a picture can be changed afterwards. So
# those methods only warn of what they cannot use.
warn_of_dots <- function(...) {
  if (...length() > 0) {
    caution("Cannot use {dots_text(...)}, so the result is the same without.")
  }
}

dots_text <- function(...) {
  given <- rlang::names2(rlang::enquos(...))
  ifelse(given == "", "an unnamed argument", backticked(given))
}

# Refuses an argument that was given, and that has no meaning unless a condition holds.
check_applies <- function(value, applies, condition, arg = deparse(substitute(value))) {
  if (!is.null(value) && !applies) {
    fail("{.arg {arg}} applies only {condition}.", i = "Leave it out.")
  }
}

check_threads <- function(threads) {
  threads <- if (is.null(threads)) {
    check_whole(getOption("mixthames.threads", 2L), 1, 256, arg = "options(mixthames.threads)")
  } else {
    check_whole(threads, 1, 256)
  }
  # R CMD check allows two, and no result depends on their number.
  is_limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (is_limited) min(threads, 2L) else threads
}

# The packages that CRAN does not have.
other_repositories <- c(cmdstanr = "https://stan-dev.r-universe.dev")

installing_code <- function(package) {
  own <- other_repositories[names(other_repositories) == package]
  repos <- sprintf(", repos = c(\"%s\", getOption(\"repos\"))", own)
  paste0("install.packages(\"", package, "\"", repos, ")")
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(
      "The {package} package is needed {purpose}.",
      i = "Install it with {.code {installing_code(package)}}."
    )
  }
}

# A draws x n x G array of probabilities of membership, as doubles.
check_probabilities <- function(probabilities) {
  if (!is.numeric(probabilities) || length(dim(probabilities)) != 3 || length(probabilities) == 0) {
    fail(
      "{.arg probabilities} must be a numeric array: draws x observations x components.",
      x = "It is {describe(probabilities)}."
    )
  }
  probabilities <- as_doubles(probabilities)
  shape <- dim(probabilities)
  fault <- find_improper(probabilities, prod(shape[1:2]), shape[3], 0.01)$first
  if (fault > 0) {
    at <- arrayInd(fault, shape[1:2]) # nolint
    fail(
      "{.arg probabilities} must lie in [0, 1] and sum to one over components.",
      x = "Draw {at[1]}, observation {at[2]} has
           {some_of(signif(probabilities[at[1], at[2], ], 4))}.",
      i = "Its dimensions must be draws x observations x components, in that order."
    )
  }
  probabilities
}

# Labels from 1 to G, as integers.
check_labels <- function(x, G, arg = deparse(substitute(x))) {
  labels <- if (is.double(x) && is.numeric(x)) whole_labels(x, G)
  if (length(labels) > 0) {
    attributes(labels) <- attributes(x)
    return(labels)
  }
  ok <- is.numeric(x) && length(x) > 0 && (is.integer(x) || isTRUE(all(x == round(x))))
  if (!ok || !isTRUE(min(x) >= 1 && max(x) <= G)) {
    fail(
      "{.arg {arg}} must hold whole numbers from 1 to {G}, with no NA.",
      x = "It is {describe(x)}{if (ok) paste(', from', min(x), 'to', max(x)) else ''}.",
      i = "Labels count from one."
    )
  }
  x
}

# Changes the storage mode only if it must, since even a no-op would copy a large array.
as_doubles <- function(x) {
  if (!is.double(x)) {
    storage.mode(x) <- "double"
  }
  x
}

# Refuses a result of more than 2^30 numbers (8 GiB) before any of it is computed.
check_memory <- function(numbers, what, remedy) {
  if (numbers > 2^30) {
    fail(
      "{what} would hold {commas(numbers)} numbers, and the limit is {commas(2^30)}.",
      i = remedy
    )
  }
}
