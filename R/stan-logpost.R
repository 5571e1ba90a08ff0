#' Use a Stan model's own log density
#'
#' Makes the `logpost` for [thames()] from an rstan fit, so that the model is written only once.
#'
#' @param stanfit A fit from `rstan::sampling()` or `rstan::stan()`, made in this R session.
#'
#' @section Keep the constants:
#' A statement such as `mu ~ normal(0, 10)` drops its normalising constant, as `lp__` does, and the
#' evidence is then wrong by an amount that depends on G. Write `target += normal_lpdf(mu | 0, 10)`
#' instead. A fit is not reliable if the model has a `~` statement or an `_lupdf` or `_lupmf` call.
#'
#' Stan does not add two other constants. A `simplex` with no statement has the density 1, where
#' the uniform Dirichlet has (G - 1)!. A prior that is cut off by a bound must be scaled up, so a
#' half-normal needs `log(2)`.
#'
#' @section Ordered parameters:
#' If the components are constrained by an `ordered` or `positive_ordered` parameter, the density is
#' tested for symmetry where two of them meet. Printing the fit says which case was found.
#' * If the components are exchangeable, log G! is added. The result is the evidence of the model
#'   *without* the constraint, which equals that of the ordered model whose prior is scaled to
#'   integrate to one. Do not add log G! in the Stan program.
#' * If each has its own prior, or the prior is on their gaps, the result is the evidence of the
#'   model as written. Its prior is not scaled for the constraint, so add the log of that factor
#'   yourself if the priors overlap. `thames(permutations = "none")` always gives this value.
#'
#' @section What is refused:
#' Parameters of type `unit_vector`, `tuple`, `sum_to_zero_vector` and `sum_to_zero_matrix`, and
#' `jacobian +=`. Variational, Laplace and Pathfinder draws are not from the posterior, and are
#' refused too.
#'
#' @returns A function for [thames()]. Its `sample` must come from [mixture_draws()] and name every
#'   variable of the `parameters` block that is not of size zero. A scalar weight, as in
#'   `log_mix()`, goes in `weights`.
#' @examples
#' # Compiling a model takes a minute. See vignette("own-model") for a whole program.
#' evidence <- function(stanfit) {
#'   draws <- mixture_draws(stanfit, components = c("mu", "sigma"), weights = "w")
#'   thames(stan_logpost(stanfit), draws)
#' }
#' @export
stan_logpost <- function(stanfit) {
  check_given(stanfit, "a fit from rstan")
  if (inherits(stanfit, "brmsfit")) {
    fail("{.arg stanfit} is a brms fit.", i = "Pass it alone to {.fn thames}.")
  }
  check_stanfit(stanfit)
  if (!is_live(stanfit)) {
    fail(
      "{.arg stanfit} has lost its compiled model, as a fit does when it is saved.",
      i = "Make a live one with {.code rstan::sampling(model, data, iter = 1, chains = 1)},
           and pass that."
    )
  }
  model <- stan_model_of(stanfit, rstan::get_stancode(stanfit))
  if (model$drops_constants) {
    caution(
      "The Stan program has a {.code ~} statement or {.code _lupdf} call, which drops constants.",
      x = "The evidence will be wrong by those constants.",
      i = "Write {.code target += normal_lpdf(mu | 0, 10)} for {.code mu ~ normal(0, 10)}."
    )
  }
  new_stan_logpost(model, function(p) stan_density(model, p), "Stan")
}

check_stanfit <- function(x, arg = deparse(substitute(x))) {
  if (!inherits(x, "stanfit")) {
    fail("{.arg {arg}} must be a fit from rstan.", x = "It is {describe(x)}.")
  }
  check_installed("rstan", "to read a Stan fit")
  if (x@mode != 0) {
    fail("{.arg {arg}} holds no draws.", i = "Run {.fn rstan::sampling} with at least one chain.")
  }
  if (identical(x@stan_args[[1]]$method, "variational")) {
    refuse_approximation("variational")
  }
}

is_live <- function(stanfit) {
  !inherits(try(rstan::get_num_upars(stanfit), silent = TRUE), "try-error")
}

# The program as `read_stan_program()` gives it, with its `code`, `stanfit` and parameters'
# `shapes`.
stan_model_of <- function(stanfit, code) {
  program <- read_stan_program(code)
  sizes <- stanfit@.MISC$stan_fit_instance$param_dims()[program$parameters]
  shapes <- lapply(sizes, function(size) if (length(size) == 0) 0 else array(0, size))
  c(program, list(code = code, stanfit = stanfit, shapes = shapes))
}

new_stan_logpost <- function(model, density, title) {
  exchangeable <- !any(vapply(model$ordered, has_gaps, NA, code = model$code))
  logpost <- ordered_logpost(density, model$ordered, exchangeable, title)
  findings <- c(
    dropped_constants = finding(
      model$drops_constants,
      "The Stan program drops constants, through `~` or `_lupdf`, and the estimate lacks them. %s",
      "Write each statement with `target +=` and `_lpdf`."
    )
  )
  attr(attr(logpost, "as_written"), "findings") <- findings
  attr(logpost, "findings") <- findings
  logpost
}

stan_density <- function(model, points) {
  shapes <- model$shapes
  rows <- stan_rows(points, Filter(length, shapes))
  # rstan's own functions look these methods up at every call, which costs more than the density.
  unconstrain <- model$stanfit@.MISC$stan_fit_instance$unconstrain_pars
  log_prob <- model$stanfit@.MISC$stan_fit_instance$log_prob
  values <- rep(-Inf, NROW(points[[1]]))
  i <- 0
  # Stan signals a point outside the support by an error, after which the loop goes on.
  while (i < length(values)) {
    tryCatch(
      while (i < length(values)) {
        i <- i + 1
        for (name in names(rows)) {
          shapes[[name]][] <- rows[[name]][i, ]
        }
        values[i] <- log_prob(unconstrain(shapes), FALSE, FALSE)
      },
      error = function(error) NULL
    )
  }
  values
}

# Each parameter's values, with a row for each point.
stan_rows <- function(points, shapes) {
  expected <- names(shapes)
  rows <- if (is.list(points)) lapply(points, function(values) matrix(values, NROW(values)))
  # The last weight, which `mixture_draws()` filled in, may not be a parameter of the program.
  for (name in intersect(attr(points, "weights"), expected)) {
    if (ncol(rows[[name]]) == length(shapes[[name]]) + 1) {
      rows[[name]] <- rows[[name]][, -ncol(rows[[name]]), drop = FALSE]
    }
  }
  sizes <- vapply(rows, ncol, 0L)
  if (!setequal(names(rows), expected) || any(sizes[expected] != lengths(shapes))) {
    fail(
      "The sample must hold exactly the variables of the Stan program's parameters block.",
      x = "The program has {.var {expected}}, of size{?s} {lengths(shapes)}.",
      i = "Name each in {.arg components}, {.arg weights}, {.arg transitions} or {.arg shared} of
           {.fn mixture_draws}."
    )
  }
  rows
}
