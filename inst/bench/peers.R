# The number of components that each peer chooses by BIC, from the best of several starts for each.

# G is raised until BIC gets worse.
least_bic <- function(G, bic) {
  values <- numeric()
  for (size in G) {
    values[size] <- tryCatch(quietly(bic(size)), error = function(e) NA_real_)
    if (isTRUE(values[size] > min(values, na.rm = TRUE))) {
      break
    }
  }
  c(which.min(values), NA)[1]
}

flexmix_choice <- function(y, G, starts, family = "gaussian") {
  formula <- stats::reformulate(c("1", names(y)[-1]), "y")
  model <- flexmix::FLXMRglm(family = family)
  least_bic(G, function(size) {
    fit <- flexmix::stepFlexmix(formula, y, model = model, k = size, nrep = starts, verbose = 0)
    # flexmix drops small components, and such a fit is not of this size.
    if (fit@k == size) stats4::BIC(fit) else NA_real_
  })
}

polca_choice <- function(y, G, starts) {
  formula <- stats::as.formula(paste0("cbind(", toString(names(y)), ") ~ 1"))
  least_bic(G, function(size) {
    poLCA::poLCA(formula, y, size, nrep = starts, verbose = FALSE, calc.se = FALSE)$bic
  })
}

# teigen's `G` and `classification`, among its forms that share their degrees of freedom and have
# free, shared or diagonal covariances. NA if it is not installed, or finds no fit.
teigen_choice <- function(y, G) {
  models <- if (NCOL(y) == 1) c("univUC", "univCC") else c("UUUC", "CCCC", "UIUC")
  fit <- if (has("teigen")) {
    try(quietly(teigen::teigen(y, G, models, verbose = FALSE, maxit = c(20, 300))), silent = TRUE)
  }
  if (is.list(fit) && length(fit$G) == 1) fit else list(G = NA, classification = NA)
}

depmix_choice <- function(y, G, starts, family = stats::poisson()) {
  least_bic(G, function(size) {
    model <- depmixS4::depmix(y ~ 1, y, nstates = size, family = family)
    one <- function(start) {
      utils::capture.output(fit <- try(depmixS4::fit(model, verbose = FALSE), silent = TRUE))
      if (inherits(fit, "try-error")) Inf else stats4::BIC(fit)
    }
    best <- min(vapply(seq_len(starts), one, 0))
    if (is.finite(best)) best else NA_real_
  })
}

# For each family: its simulation, our model, and the peer with its choice.
family_contests <- list(
  counts = list(
    simulate = simulate_counts,
    model = poisson_mixture(),
    peer = "flexmix",
    choice = function(y, G, starts) flexmix_choice(y, G, starts, "poisson")
  ),
  `latent classes` = list(
    simulate = simulate_items,
    model = latent_class(),
    peer = "poLCA",
    choice = polca_choice
  ),
  regressions = list(
    simulate = simulate_regressions,
    model = regression_mixture(y ~ .),
    peer = "flexmix",
    choice = flexmix_choice
  ),
  `hidden Markov` = list(
    simulate = simulate_series,
    model = hidden_markov(poisson_mixture()),
    peer = "depmixS4",
    choice = depmix_choice
  )
)
