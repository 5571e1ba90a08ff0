#' A hidden Markov model
#'
#' The components are the states of a Markov chain, which runs along the rows of the data. The
#' variables are those of `emission` without its weights, the chances `initial` of the first state
#' if they are learnt, and the transition matrix `P`, whose rows sum to one.
#'
#' A gap in a series is a row of `NA`: the chain takes its step, and nothing is seen.
#'
#' @param emission The model of one observation given its state: [poisson_mixture()],
#'   [gaussian_mixture()], [flexible_mixture()], [latent_class()] for categories, or another
#'   built-in model. Its `concentration` is not used.
#' @param stay,leave The Dirichlet prior of a row of the transition matrix has `stay` on the
#'   diagonal and `leave` elsewhere.
#' @param sequence The series that each row belongs to: a vector, or the name of a column of the
#'   data. Each series must have its rows in order of time, though series may be interleaved. New
#'   data for [predict()][summary.mixthames_mixture] are one series, unless they have that column or
#'   one named `sequence`.
#' @param initial The chances of a series' first state are `"uniform"`, or `"learnt"` under a
#'   uniform prior. Learn them if many series may start alike: a uniform start would need spare
#'   states to describe that. [fit_mixture()] compares all the forms that are given, and the other
#'   functions take the first. One series gives both the same evidence, so there it takes the first
#'   too.
#' @param autoregression Whether a value remembers the last one within a state: `"gradual"`,
#'   `"abrupt"` or `"none"`, as described below. Several are treated as several of `initial` are.
#'   `TRUE` stands for all three, and `FALSE` for the last. It takes one column of measurements,
#'   from [gaussian_mixture()], [flexible_mixture()] or a normal [regression_mixture()].
#'
#' @section Autoregression:
#' Without it, values are independent given their states, so one series that wanders is cut into
#' states by its level. With it, a value's deviation from its state's mean is `phi` times the last
#' value's deviation from that mean, plus an independent *innovation*. Each state has its own `phi`,
#' whose prior is uniform from -1 to 1. The two forms differ where the state changes.
#' * `"gradual"`: the series goes on from where it was, and drifts towards the new mean.
#' * `"abrupt"`: it starts afresh around the new mean.
#'
#' A fresh start has the stationary variance, which is an innovation's over `1 - phi^2`. So has the
#' first value of each series. Across a gap, the last value that was seen counts by `phi` to the
#' power of the steps since, for up to 12 steps. Every value thus has a density, and the evidence
#' can be compared with that of a model that has no autoregression.
#'
#' The emission keeps its prior, with the variance of the innovations in place of that of the
#' values. The draws have that variance too, but `coef()` and the tables of a fit give the
#' stationary one, beside the `autocorrelations`. `fitted()` gives the means of the states, and no
#' forecast. In a regression it is the errors that are autoregressive. A flexible emission is
#' autoregressive on its scale, with t innovations and no background, and remembers a censored value
#' as its limit. That is too little where a floor or a ceiling holds over 5% of the values, which is
#' therefore a [doubt][mixthames-data]. A memory of more than one step, as in a cycle, still takes
#' further states, and so may a wild value.
#'
#' @inherit mixthames-models return
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(Nile, G = 1:3, model = hidden_markov(gaussian_mixture("shared")))
#' coef(fit)$transitions
#' plot(fit)
#'
#' # One level, from which the lake strays for years at a time.
#' lake <- hidden_markov(gaussian_mixture("free"), autoregression = TRUE)
#' coef(fit_mixture(LakeHuron, G = 1:2, model = lake))$autocorrelations
#' @export
hidden_markov <- function(
  emission,
  stay = 4,
  leave = 1,
  sequence = NULL,
  initial = c("uniform", "learnt"),
  autoregression = FALSE
) {
  check_given(emission, "the model of an observation, such as `poisson_mixture()`")
  model <- check_built_in(emission)
  if (is_markov(model)) {
    fail("{.arg emission} is a hidden Markov model already.", i = "Pass it as the model itself.")
  }
  if (has_units(model)) {
    fail("{.arg emission} cannot have random effects.", i = "Name the series in {.arg sequence}.")
  }
  model <- with_autoregression(model, check_autoregression(autoregression, model))
  model$prior$concentration <- NULL
  model$prior$stay <- check_shape(stay)
  model$prior$leave <- check_shape(leave)
  model$sequence <- check_side_values(sequence)
  with_initial(model, check_forms(initial, eval(formals(hidden_markov)$initial)))
}

# A prior names its start only if that is learnt. `initial_forms` lists those to compare.
with_initial <- function(model, forms) {
  model$prior$initial <- if (forms[1] == "learnt") "learnt"
  model$initial_forms <- if (length(forms) > 1) forms
  model
}

learns_start <- function(model) {
  !is.null(model$prior$initial)
}

start_label <- function(model) {
  if (learns_start(model)) ", learnt start"
}

# The forms of a series that has its data, by name: each of the emission's, with each autoregression
# and each start.
series_forms <- function(model) {
  starts <- model$initial_forms %||% model$prior$initial %||% "uniform"
  memories <- model$autoregression_forms %||% model$prior$autoregression %||% "none"
  plain <- component_forms(with_initial(with_autoregression(model, "none"), "uniform"))
  with_both <- function(memory, start) {
    forms <- lapply(lapply(plain, with_autoregression, memory), with_initial, start)
    labels <- paste0(names(forms), autoregression_label(forms[[1]]), start_label(forms[[1]]))
    stats::setNames(forms, labels)
  }
  starts <- if (sum(model$previous == 0) > 1) starts else starts[1]
  do.call(c, unname(Map(with_both, memories, rep(starts, each = length(memories)))))
}

# What to try if the chain does not fit.
markov_remedy <- function(model) {
  could_remember <- model$family %in% autoregressive_emissions && ncol(model_outcome(model)) == 1
  paste0(
    if (!learns_start(model) && sum(model$previous == 0) > 1) "Try initial = \"learnt\". ",
    if (could_remember) "Try autoregression = TRUE. ",
    "Try more states or, for a trend or a cycle, a regression on time or on earlier values as the
     emission."
  )
}

is_markov <- function(model) {
  !is.null(model$prior$stay)
}

# What the block makes of the observations, and the `previous` row of each in its series, or zero.
# Series that were told apart have `series_names`.
read_series <- function(y, model, arg) {
  sequence <- model$sequence
  if (arg == "newdata") {
    name <- if (rlang::is_string(sequence)) sequence else "sequence"
    sequence <- if (name %in% colnames(y)) name
  }
  parts <- split_side_values(y, sequence, "sequence", arg)
  if (anyNA(parts$values)) {
    fail(
      "Row {which(is.na(parts$values))[1]} has no {.arg sequence}.",
      i = "Say which series it belongs to, or drop it."
    )
  }
  fields <- block_of(model)$read(parts$data, model, arg)
  previous <- previous_rows(parts$values %||% integer(nrow(fields$y)))
  c(fields, list(previous = previous, series_names = distinct_names(parts$values)))
}

previous_rows <- function(series) {
  rows <- order(match(series, series))
  replace(rows, rows, c(0L, rows[-length(rows)]) * duplicated(series[rows]))
}

# The columns that are checked, and each one's change from the step before. `y` has several
# replicates of the model's rows.
with_changes <- function(checked, y, model) {
  count <- nrow(model$y)
  before <- replace(model$previous, model$previous == 0, NA) +
    (seq_len(nrow(y)) - 1) %/% count * count
  values <- modelled_values(replace(model, "y", list(y)))
  changes <- values - values[before, , drop = FALSE]
  colnames(changes) <- paste0("diff(", colnames(values), ")")
  checked$alone <- cbind(checked$alone, changes)
  checked
}

stationary_distribution <- function(transitions) {
  G <- nrow(transitions)
  solve(t(diag(G) - transitions) + 1, rep(1, G), tol = 0)
}

# Rust holds a transition matrix by rows, and R by columns. This turns either into the other.
with_transposed_transitions <- function(arrays, model) {
  if (is_markov(model)) {
    arrays[[length(arrays)]][] <- aperm(arrays[[length(arrays)]], c(1, 3, 2))
  }
  arrays
}

# Viterbi's path under the posterior mean of the parameters.
decoded_path <- function(components, model) {
  run_job(start_decoding(model, mean_point(components)))
}

# The `series` of each row, numbered from one, and its `step` in that.
series_steps <- function(previous) {
  first <- ifelse(previous == 0, seq_along(previous), previous)
  while (any(first != first[first])) {
    first <- first[first]
  }
  series <- match(first, unique(first))
  data.frame(series, step = stats::ave(series, series, FUN = seq_along))
}
