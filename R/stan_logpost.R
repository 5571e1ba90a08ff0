#' Use a Stan model's own log density
#'
#' Makes the `logpost` for [thames()] from an rstan fit, so that the model is written only once.
#'
#' @param stanfit A fit from `rstan::sampling()` or `rstan::stan()`, made in this R session.
#'
#' @section Keep the constants:
#' A statement such as `mu ~ normal(0, 10)` drops its normalising constant, as `lp__` does, and the
#' evidence is then wrong by an amount that depends on G. Write `target += normal_lpdf(mu | 0, 10)`
#' instead. There is a warning if the model has a `~` statement or an `_lupdf` or `_lupmf` call.
#'
#' Stan does not add two other constants. A `simplex` with no statement has the density 1, where
#' the uniform Dirichlet has (G - 1)!. A prior that is cut off by a bound must be scaled up, so a
#' half-normal needs `log(2)`.
#'
#' @section Ordered parameters:
#' If a component's parameter is declared `ordered` or `positive_ordered`, each point's components
#' are sorted by it before Stan sees them. The result is the evidence of the model *without* the
#' constraint, with the priors as written. That equals the evidence of the ordered model whose prior
#' is scaled by G! to integrate to one. Do not add log G! in the Stan program.
#'
#' @returns A function for [thames()]. Its `sample` must come from [mixture_draws()] and name every
#'   variable of the `parameters` block, with the component as first index.
#' @examples
#' # Compiling a model takes a minute. See vignette("own-model") for a whole program.
#' evidence <- function(stanfit) {
#'   draws <- mixture_draws(stanfit, components = c("mu", "sigma"), weights = "w")
#'   thames(stan_logpost(stanfit), draws)
#' }
#' @export
stan_logpost <- function(stanfit) {
  check_given(stanfit, "a fit from rstan")
  check_stanfit(stanfit)
  if (inherits(try(rstan::get_num_upars(stanfit), silent = TRUE), "try-error")) {
    fail(
      "{.arg stanfit} has lost its compiled model, as a fit does when it is saved.",
      i = "Make a live one with {.code rstan::sampling(model, data, iter = 1, chains = 1)},
           and pass that."
    )
  }
  program <- read_stan_program(rstan::get_stancode(stanfit))
  if (program$drops_constants) {
    caution(
      "The Stan program has a {.code ~} statement or {.code _lupdf} call, which drops constants.",
      x = "The evidence will be wrong by those constants.",
      i = "Write {.code target += normal_lpdf(mu | 0, 10)} for {.code mu ~ normal(0, 10)}."
    )
  }
  # Stan's own record of the shapes, from a point that is certainly valid.
  shapes <- rstan::constrain_pars(stanfit, numeric(rstan::get_num_upars(stanfit)))
  shapes <- shapes[names(shapes) %in% program$parameters]
  structure(
    function(p) stan_density(stanfit, shapes, program$ordered, p),
    class = c("mixthames_logpost", "function"),
    title = "Stan"
  )
}

check_stanfit <- function(x, arg = deparse(substitute(x))) {
  if (!inherits(x, "stanfit")) {
    fail("{.arg {arg}} must be a fit from rstan.", x = "It is {describe(x)}.")
  }
  check_installed("rstan", "to read a Stan fit")
  if (x@mode != 0) {
    fail("{.arg {arg}} holds no draws.", i = "Run {.fn rstan::sampling} with at least one chain.")
  }
}

# The names in the parameters block, which of them are ordered, and whether constants are dropped.
read_stan_program <- function(code) {
  code <- gsub(
    "(?s)\"[^\"]*\"|/\\*.*?\\*/|(//|#)[^\n]*",
    " ",
    paste(code, collapse = "\n"),
    perl = TRUE
  )
  block <- regmatches(code, regexec("(^|\\})\\s*parameters\\s*\\{([^}]*)\\}", code))[[1]][3]
  # With sizes and bounds gone, a declaration is its type and then its names.
  plain <- gsub("<[^>]*>", " ", gsub("\\[(?:[^][]|(?R))*\\]", " ", block, perl = TRUE))
  words <- regmatches(
    strsplit(plain, ";")[[1]],
    gregexpr("[A-Za-z]\\w*", strsplit(plain, ";")[[1]])
  )
  names <- lapply(words, function(words) setdiff(words, "array")[-1])
  ordered <- vapply(words, function(words) any(words %in% c("ordered", "positive_ordered")), NA)
  list(
    parameters = unlist(names),
    ordered = unlist(names[ordered]),
    drops_constants = grepl("~|_lup[dm]f", code)
  )
}

stan_density <- function(stanfit, shapes, ordered, points) {
  check_stan_points(points, shapes)
  owned <- setdiff(names(points), attr(points, "shared"))
  key <- Filter(function(name) is.matrix(points[[name]]), intersect(ordered, owned))
  count <- NROW(points[[1]])
  if (length(key) > 0) {
    values <- points[[key[1]]]
    ranks <- matrix(col(values)[order(row(values), values)], count, byrow = TRUE)
    points <- permute_sample(points, ranks)
  }
  rows <- lapply(points[names(shapes)], matrix, count)
  one <- function(i) {
    for (name in names(shapes)) {
      shapes[[name]][] <- rows[[name]][i, ]
    }
    # Stan signals a point outside the support by an error.
    tryCatch(
      rstan::log_prob(stanfit, rstan::unconstrain_pars(stanfit, shapes), adjust_transform = FALSE),
      error = function(error) -Inf
    )
  }
  vapply(seq_len(count), one, 0)
}

check_stan_points <- function(points, shapes) {
  expected <- names(shapes)
  sizes <- if (is.list(points)) vapply(points, function(values) length(values) / NROW(values), 0)
  if (!setequal(names(sizes), expected) || any(sizes[expected] != lengths(shapes))) {
    fail(
      "The sample must hold exactly the variables of the Stan program's parameters block.",
      x = "The program has {.var {expected}}, of size{?s} {lengths(shapes)}.",
      i = "Name each in {.arg components}, {.arg weights} or {.arg shared} of {.fn mixture_draws}."
    )
  }
}
