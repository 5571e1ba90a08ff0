# Simulated studies with covariates, subjects, mixed columns and regressions of counts, and each
# one's peer. A study has `simulate(G, n)`, our `fit(y, ...)`, and the peer's `bic(y, G, starts)`.

# Classes of at least a seventh of the rows or so.
draw_classes <- function(G, n) {
  sample.int(G, n, TRUE, stats::runif(G, 1, 2))
}

# Classes that depend on a covariate.
classes_by <- function(x, G) {
  odds <- exp(outer(x, seq(-0.6, 0.6, length.out = G)))
  apply(odds, 1, sample.int, n = G, size = 1, replace = FALSE)
}

# For each class, values that lie `apart` in a random order.
spaced <- function(G, apart) {
  apart * (sample.int(G) - (G + 1) / 2)
}

random_items <- function(class, G, count) {
  item <- function(j) 1 + stats::rbinom(length(class), 1, sample(c(0.15, 0.85), G, TRUE)[class])
  stats::setNames(as.data.frame(lapply(seq_len(count), item)), paste0("a", seq_len(count)))
}

flexmix_bic <- function(formula, model, ...) {
  function(y, G, starts) {
    fit <- flexmix::stepFlexmix(formula, y, model = model(), k = G, nrep = starts, verbose = 0, ...)
    # flexmix drops small components, and such a fit is not of this size.
    if (fit@k == G) stats4::BIC(fit) else NA_real_
  }
}

visits_of <- function(n, each) {
  data.frame(id = rep(seq_len(n), each = each), t = stats::runif(n * each, 0, 4))
}

studies <- list(
  covariates = list(
    peer = "poLCA",
    n = 300,
    simulate = function(G, n) {
      x <- stats::rnorm(n)
      cbind(random_items(classes_by(x, G), G, 7), x)
    },
    fit = function(y, ...) fit_mixture(y, model = latent_class(), membership = ~x, ...),
    bic = function(y, G, starts) {
      formula <- stats::reformulate(
        if (G > 1) "x" else "1",
        quote(cbind(a1, a2, a3, a4, a5, a6, a7))
      )
      poLCA::poLCA(formula, y, G, nrep = starts, verbose = FALSE, calc.se = FALSE)$bic
    }
  ),
  `mixed columns` = list(
    peer = "flexmix",
    n = 200,
    simulate = function(G, n) {
      class <- draw_classes(G, n)
      common <- stats::rnorm(n, 0, 0.7)
      measured <- function() spaced(G, 1.5)[class] + common + stats::rnorm(n, 0, 0.7)
      k <- stats::rpois(n, exp(1 + spaced(G, 0.5))[class])
      data.frame(u = measured(), v = measured(), k, random_items(class, G, 2) - 1)
    },
    fit = function(y, ...) fit_mixture(y, model = mixed_mixture("k", c("a1", "a2")), ...),
    bic = flexmix_bic(~1, function() {
      list(
        flexmix::FLXMCmvnorm(cbind(u, v) ~ ., diagonal = FALSE),
        flexmix::FLXMRglm(k ~ ., family = "poisson"),
        flexmix::FLXMCmvbinary(cbind(a1, a2) ~ .)
      )
    })
  ),
  `Poisson regressions` = list(
    peer = "flexmix",
    n = 200,
    simulate = function(G, n) {
      class <- draw_classes(G, n)
      x <- stats::rnorm(n)
      data.frame(
        x,
        y = stats::rpois(n, exp(1.5 + spaced(G, 0.7)[class] + spaced(G, 0.3)[class] * x))
      )
    },
    fit = function(y, ...) {
      fit_mixture(y, model = regression_mixture(y ~ x, family = "poisson"), ...)
    },
    bic = flexmix_bic(y ~ x, function() flexmix::FLXMRglm(family = "poisson"))
  ),
  `binomial regressions` = list(
    peer = "flexmix",
    n = 200,
    simulate = function(G, n) {
      class <- draw_classes(G, n)
      x <- stats::rnorm(n)
      chances <- stats::plogis(spaced(G, 1.2)[class] + spaced(G, 0.5)[class] * x)
      data.frame(x, y = stats::rbinom(n, 15, chances))
    },
    fit = function(y, ...) {
      fit_mixture(y, model = regression_mixture(cbind(y, 15 - y) ~ x, family = "binomial"), ...)
    },
    bic = flexmix_bic(cbind(y, 15 - y) ~ x, function() flexmix::FLXMRglm(family = "binomial"))
  ),
  subjects = list(
    peer = "flexmix",
    n = 80,
    simulate = function(G, n) {
      visits <- visits_of(n, 4)
      class <- draw_classes(G, n)[visits$id]
      visits$y <- stats::rnorm(4 * n, spaced(G, 1)[class] + spaced(G, 0.5)[class] * (visits$t - 2))
      visits
    },
    fit = function(y, ...) fit_mixture(y, model = regression_mixture(y ~ t), subject = "id", ...),
    bic = flexmix_bic(y ~ t | id, flexmix::FLXMRglm)
  ),
  `growth curves` = list(
    peer = "lcmm",
    n = 80,
    simulate = function(G, n) {
      visits <- visits_of(n, 4)
      class <- draw_classes(G, n)
      levels <- stats::rnorm(n, spaced(G, 3)[class])
      slopes <- stats::rnorm(n, spaced(G, 1)[class], 0.3)
      visits$y <- stats::rnorm(4 * n, levels[visits$id] + slopes[visits$id] * (visits$t - 2), 0.7)
      visits
    },
    fit = function(y, ...) fit_mixture(y, model = regression_mixture(y ~ t + (1 + t | id)), ...),
    bic = function(y, G, starts) lcmm_fitter(y)(G, starts)$BIC
  )
)
