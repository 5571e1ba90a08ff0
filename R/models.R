#' Built-in mixture models
#'
#' The three models of the THAMES paper, for [sample_mixture()], [select_components()] and
#' [exact_evidence()]. The defaults are the paper's priors, and `NULL` stands for a value that is
#' taken from the data. The evidence depends on the prior, so report the prior with it.
#'
#' @section `hierarchical_gaussian()`:
#' Univariate normal components under the prior of Richardson and Green (1997). Each mean is normal
#' with `mean` and `sd`, by default the midpoint and the length of the data's range. Each variance
#' is inverse gamma with `shape` and a common scale, which is gamma with `hyper_shape` and
#' `hyper_rate`, by default 10 over the squared range. That scale is integrated out of the log
#' posterior. The variables are `mu`, `sigma2` and `weight`.
#'
#' @section `conjugate_gaussian()`:
#' Normal components in d dimensions. Given its covariance matrix, a component's mean is normal
#' around `mean`, by default that of the data, with that matrix over `kappa`.
#' * A `"full"` matrix is inverse Wishart with `df` degrees of freedom, by default d, and scale
#'   `(1 + df + d) * within`. The variables are `mu`, `Sigma` and `weight`.
#' * The variances of a `"diagonal"` one are inverse gamma with `shape` and scale
#'   `shape * diag(within)`. The variables are `mu`, `sigma2` and `weight`.
#'
#' @section `known_variance_gaussian()`:
#' Univariate normal components of known `variance`. Each mean is normal with `mean` and `sd`. The
#' variable is `mu`.
#'
#' @param mean,sd The prior mean and standard deviation of a component's mean.
#' @param shape The shape of the inverse gamma prior of a variance.
#' @param hyper_shape,hyper_rate The shape and rate of the gamma prior of the variances' scale.
#' @param concentration The parameter of the weights' symmetric Dirichlet prior. `Inf` fixes the
#'   weights at 1/G, and there is then no variable `weight`.
#' @param covariance The form of the covariance matrices.
#' @param within The typical covariance matrix within a component, or a vector of variances. By
#'   default it is the mean of the components' matrices in [mclust::Mclust()]'s fit.
#' @param kappa The weight of the prior on a mean, as a number of observations.
#' @param df The degrees of freedom of the inverse Wishart prior, above d - 1.
#' @param variance The variance of every component.
#' @returns A list of class `mixthames_model`.
#' @references Richardson and Green (1997). On Bayesian analysis of mixtures with an unknown number
#'   of components. *Journal of the Royal Statistical Society B* 59, 731--792.
#' @examples
#' hierarchical_gaussian(sd = 10)
#' conjugate_gaussian("diagonal", within = c(0.1, 30))
#' known_variance_gaussian(concentration = 1)
#' @name mixthames-models
NULL

#' @rdname mixthames-models
#' @export
hierarchical_gaussian <- function(
  mean = NULL,
  sd = NULL,
  shape = 2,
  hyper_shape = 0.2,
  hyper_rate = NULL,
  concentration = 1
) {
  new_model(
    "hierarchical",
    mean = check_number(mean, null = TRUE),
    sd = check_positive(sd, null = TRUE),
    shape = check_shape(shape),
    hyper_shape = check_shape(hyper_shape),
    hyper_rate = check_positive(hyper_rate, null = TRUE),
    concentration = check_concentration(concentration)
  )
}

#' @rdname mixthames-models
#' @export
conjugate_gaussian <- function(
  covariance = c("full", "diagonal"),
  within = NULL,
  mean = NULL,
  kappa = 1e-5,
  df = NULL,
  shape = 2,
  concentration = 1
) {
  covariance <- check_choice(covariance, c("full", "diagonal"))
  if (if (covariance == "full") !missing(shape) else !is.null(df)) {
    fail("{.arg df} belongs to full covariance matrices, and {.arg shape} to diagonal ones.")
  }
  spread <- if (covariance == "full") {
    list(df = if (!is.null(df)) check_shape(df))
  } else {
    list(shape = check_shape(shape))
  }
  rlang::inject(new_model(
    covariance,
    within = if (!is.null(within)) check_within(within),
    mean = check_number(mean, null = TRUE, several = TRUE),
    kappa = check_positive(kappa),
    !!!spread,
    concentration = check_concentration(concentration)
  ))
}

#' @rdname mixthames-models
#' @export
known_variance_gaussian <- function(variance = 1, mean = 0, sd = 1, concentration = Inf) {
  new_model(
    "known_variance",
    variance = check_positive(variance),
    mean = check_number(mean),
    sd = check_positive(sd),
    concentration = check_concentration(concentration)
  )
}

new_model <- function(family, ...) {
  structure(
    list(family = family, prior = list(...), format = format_version),
    class = "mixthames_model"
  )
}

# Past these bounds, differences of log gamma functions lose their digits.
check_shape <- function(x, arg = deparse(substitute(x))) {
  check_number(x, 1e-8, 1e8, arg = arg)
}

check_concentration <- function(concentration) {
  if (identical(concentration, Inf)) Inf else check_shape(concentration)
}

check_within <- function(within) {
  values <- check_number(within, several = TRUE)
  square <- if (is.matrix(within)) {
    matrix(values, nrow(within))
  } else if (length(values) < 1e3) {
    diag(values, length(values))
  }
  if (is.null(square) || !is_definite(square)) {
    fail(
      "{.arg within} must be a symmetric positive-definite matrix, or a vector of variances.",
      x = "It is {describe(within)} that is neither."
    )
  }
  square
}

is_definite <- function(x) {
  isSymmetric(unname(x), tol = 1e-6) && has_cholesky(x)
}

# What R needs to know of each family. `variables` gives their dimensions within a component for d
# columns of data, `complete` fills in the prior from the data, and `moments` gives the means and
# variances of one column of the data under each draw and component.
families <- list(
  hierarchical = list(
    title = "hierarchical Gaussian",
    univariate = TRUE,
    conjugate = FALSE,
    variables = function(d) list(mu = NULL, sigma2 = NULL),
    complete = function(prior, y) {
      span <- diff(range(y))
      gaps <- diff(sort(y))
      prior$mean <- prior$mean %||% mean(range(y))
      prior$sd <- prior$sd %||% span
      prior$hyper_rate <- prior$hyper_rate %||% (10 / span^2)
      # Far below any variance that the data could support, unless it has collapsed onto ties.
      prior$floor <- if (any(gaps == 0) && span > 0) 1e-10 * min(gaps[gaps > 0])^2 else 0
      prior
    },
    moments = function(draws, prior, j) list(draws$mu, draws$sigma2)
  ),
  known_variance = list(
    title = "known-variance Gaussian",
    univariate = TRUE,
    conjugate = TRUE,
    variables = function(d) list(mu = NULL),
    complete = function(prior, y) prior,
    moments = function(draws, prior, j) list(draws$mu, prior$variance)
  ),
  full = list(
    title = "conjugate Gaussian (full covariances)",
    univariate = FALSE,
    conjugate = TRUE,
    variables = function(d) list(mu = d, Sigma = c(d, d)),
    complete = function(prior, y) {
      prior <- complete_conjugate(prior, y)
      prior$df <- check_number(prior$df %||% ncol(y), above = ncol(y) - 1, arg = "df")
      prior$scale <- (1 + prior$df + ncol(y)) * prior$within
      prior
    },
    moments = function(draws, prior, j) list(draws$mu[, , j], draws$Sigma[, , j, j])
  ),
  diagonal = list(
    title = "conjugate Gaussian (diagonal covariances)",
    univariate = FALSE,
    conjugate = TRUE,
    variables = function(d) list(mu = d, sigma2 = d),
    complete = function(prior, y) {
      prior <- complete_conjugate(prior, y)
      prior$scale <- prior$shape * diag(prior$within)
      prior
    },
    moments = function(draws, prior, j) list(draws$mu[, , j], draws$sigma2[, , j])
  )
)

# The supports of the families' variables, by name.
model_supports <- list(mu = "real", sigma2 = "positive", Sigma = "covariance")

complete_conjugate <- function(prior, y) {
  d <- ncol(y)
  if (nrow(prior$within) != d || !length(prior$mean) %in% c(0, 1, d)) {
    fail(
      "The model's {.arg within} and {.arg mean} must match the {d} column{?s} of {.arg y}.",
      x = "{.arg within} has {nrow(prior$within)} row{?s}, and {.arg mean}
           {length(prior$mean)} value{?s}."
    )
  }
  prior$mean <- rep_len(prior$mean %||% unname(colMeans(y)), d)
  prior
}

#' @export
print.mixthames_model <- function(x, ...) {
  shown <- x$prior[setdiff(names(x$prior), c("floor", "scale"))]
  value <- function(v) {
    if (is.null(v)) {
      "from the data"
    } else if (is.matrix(v)) {
      describe(v)
    } else {
      some_of(signif(v, 4))
    }
  }
  writeLines(c(
    paste("Mixture model:", families[[x$family]]$title),
    paste0("  ", format(names(shown)), "  ", vapply(shown, value, ""))
  ))
  invisible(x)
}
