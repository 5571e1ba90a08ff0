#' Step the evidence up from a model with one component fewer
#'
#' When components are often empty, the evidence is hard to estimate directly but follows from that
#' of the smaller model. Nobile's identity is
#' \deqn{Z(G) = \frac{\Gamma(Ge)\,\Gamma(n + (G-1)e)}{\Gamma(n + Ge)\,\Gamma((G-1)e)}
#'   \frac{Z(G-1)}{p_0},}{Z(G) = Z(G-1) Gamma(Ge) Gamma(n+(G-1)e) / (Gamma(n+Ge) Gamma((G-1)e) p0),}
#' where \eqn{e} is the concentration and \eqn{p_0} is the posterior probability that a given one
#' of the G components is empty. It needs the same prior on a component in both models. As
#' \eqn{p_0 \le 1}, it also bounds how fast the evidence can fall with G.
#'
#' @param probabilities A draws x n x G array of the observations' probabilities of membership, or
#'   the result of [sample_mixture()].
#' @param log Whether the probability is given, or wanted, as its logarithm. From an array it never
#'   underflows. From [sample_mixture()], a probability below 1e-150 counts as zero.
#' @param logml The log evidence of the model with `G - 1` components.
#' @param p_empty The probability \eqn{p_0} under the model with `G` components. An estimate that
#'   rests on a handful of draws is too noisy to use.
#' @param G The number of components of the larger model.
#' @param n The number of observations.
#' @param concentration The parameter of the weights' symmetric Dirichlet prior, or `Inf` for known
#'   equal weights.
#' @returns `empty_probability()` returns the estimate of \eqn{p_0}, and `nobile_step()` log Z(G).
#' @references Nobile (2004). On the posterior distribution of the number of components in a finite
#'   mixture. *Annals of Statistics* 32, 2044--2073.
#' @examples
#' y <- c(-2.1, -1.4, -0.9, 1.2, 1.9, 2.4, 2.6)
#' model <- known_variance_gaussian(concentration = 1)
#' exact <- exact_evidence(y, 3:4, model)
#' set.seed(1)
#' p_empty <- empty_probability(sample_mixture(y, 4, model))
#' c(identity = nobile_step(exact[1], p_empty, G = 4, n = 7), exact = exact[2])
#' @export
empty_probability <- function(probabilities, log = FALSE) {
  check_given(probabilities, "the probabilities of membership")
  check_flag(log)
  log_p <- if (inherits(probabilities, "mixthames_run")) {
    if (!is_nested(probabilities$model)) {
      fail(
        "{.arg probabilities} is a run of a hidden Markov model, or has subjects or covariates. This
         form of the identity does not hold for those.",
        i = "Estimate its evidence directly, with {.fn thames}."
      )
    }
    base::log(run_empty_probability(probabilities, check_threads(NULL))[["mean"]])
  } else {
    log_empty_probability(check_probabilities(probabilities))
  }
  if (log) log_p else exp(log_p)
}

log_empty_probability <- function(probabilities) {
  shape <- dim(probabilities)
  # Summing the other components keeps the digits that 1 - p would lose when p is near one.
  log_empty <- function(g) {
    others <- rowSums(probabilities[, , -g, drop = FALSE], dims = 2)
    rowSums(log(others / (others + matrix(probabilities[, , g], shape[1]))))
  }
  terms <- unlist(lapply(seq_len(shape[3]), log_empty))
  log_sum_exp(terms) - log(length(terms))
}

# The estimate and its Monte Carlo error, for a run of a built-in model.
run_empty_probability <- function(run, threads) {
  spec <- describe_sample(check_sample(run))
  terms <- rowMeans(run_job(start_empty_chances(run$model, spec, threads)))
  stats::setNames(chain_mean(terms, spec$chains), c("mean", "error"))
}

#' @rdname empty_probability
#' @export
nobile_step <- function(logml, p_empty, G, n, concentration = 1, log = FALSE) {
  check_given(logml, "the log evidence of the smaller model")
  check_given(p_empty, "the result of `empty_probability()`")
  check_given(G, "the number of components")
  check_given(n, "the number of observations")
  check_flag(log)
  if (is.numeric(p_empty) && identical(as.double(p_empty), if (log) -Inf else 0)) {
    fail(
      "{.arg p_empty} is zero, so the identity says nothing.",
      i = "With no empty components, estimate the evidence directly with {.fn thames}."
    )
  }
  log_p <- if (log) {
    check_number(p_empty, most = 0)
  } else {
    base::log(check_number(p_empty, 0, 1))
  }
  G <- check_whole(G, 2)
  check_number(logml) +
    log_prior_empty(G - 1, G, check_whole(n, 1), check_concentration(concentration)) -
    log_p
}

# The log prior probability that all n observations fall in `from` given components out of `to`.
log_prior_empty <- function(from, to, n, concentration) {
  if (is.infinite(concentration)) {
    return(n * log(from / to))
  }
  lbeta(n, to * concentration) - lbeta(n, from * concentration)
}
