# Latent classes with traits against independent answers, and the automatic choice on real
# studies: `make populations`. The arguments may name some of the `parts`.

source("common.R")
for (file in c("datasets.R", "latent.R", "plain_items.R", "timing.R")) {
  source(file)
}

# The maximised likelihood of one class, beside OpenMx's ----

# The likelihood of OpenMx's estimates is computed in plain R. The figure that it reports itself is
# higher than that of its own estimates, by some hundreds.
openmx_likelihood <- function(y, traits) {
  y <- list2DF(stats::setNames(lapply(y, ordered), paste0("item", seq_along(y))))
  levels <- vapply(y, nlevels, 0L)
  specs <- lapply(levels, rpf::rpf.grm, factors = traits)
  start <- function(size) {
    c(rep(1, traits), seq(1, -1, length = size - 1), rep(NA, max(levels) - size))
  }
  values <- vapply(levels, start, numeric(traits + max(levels) - 1))
  rownames(values) <- paste0("p", seq_len(nrow(values)))
  is_free <- !is.na(values)
  if (traits == 2) {
    values[2, ] <- c(0, rep_len(c(0.5, -0.5), ncol(y) - 1))
    is_free[2, 1] <- FALSE
  }
  search <- OpenMx::mxComputeEM(
    estep = OpenMx::mxComputeOnce("expectation", "scores"),
    mstep = OpenMx::mxComputeNewtonRaphson()
  )
  model <- OpenMx::mxModel(
    OpenMx::mxMatrix(name = "item", values = values, free = is_free, lbound = -50),
    OpenMx::mxData(y, "raw"),
    OpenMx::mxExpectationBA81(specs),
    OpenMx::mxFitFunctionML(),
    search
  )
  estimates <- OpenMx::mxRun(model, silent = TRUE)$item$values
  loadings <- t(estimates[seq_len(traits), , drop = FALSE])
  cuts <- lapply(asplit(-estimates[-seq_len(traits), , drop = FALSE], 2), stats::na.omit)
  chances <- graded_chances(list2DF(lapply(y, as.integer)), 0 * levels, loadings, cuts)
  c(loglik = sum(log(chances)), df = sum(is_free))
}

likelihoods <- function() {
  sets <- list(ability = psychTools::ability[1:500, ], bfi = psychTools::bfi[1:500, 1:10])
  one <- function(case) {
    y <- as.data.frame(sets[[case$data]])
    ours <- stats::logLik(quietly(fit_mixture(y, 1, latent_class(traits = case$traits))))
    theirs <- openmx_likelihood(y, case$traits)
    difference <- c(ours) - theirs[["loglik"]]
    data.frame(case, difference, df = attr(ours, "df"), openmx_df = theirs[["df"]])
  }
  cases <- expand.grid(data = names(sets), traits = 1:2, stringsAsFactors = FALSE)
  report(in_parallel(split(cases, seq_len(nrow(cases))), one, 1001), "traits-likelihood")
}

# The evidence, beside THAMES on a chain from JAGS ----

# Items of three levels. The first loadings are those of the lower triangle, with their chi priors.
graded_code <- "model {
  for (i in 1:n) {
    z[i] ~ dcat(weight)
    for (f in 1:2) { theta[i, f] ~ dnorm(0, 1) }
    for (j in 1:J) {
      odds[i, j] <- shift[z[i], j] + first[j] * theta[i, 1] + (q - 1) * second[j] * theta[i, 2]
      above[i, j, 1] <- ilogit(odds[i, j] + gap[j] / 2)
      above[i, j, 2] <- ilogit(odds[i, j] - gap[j] / 2)
      y[i, j] ~ dcat(c(1 - above[i, j, 1], above[i, j, 1] - above[i, j, 2], above[i, j, 2]))
    }
  }
  for (g in 1:G) { for (j in 1:J) { shift[g, j] ~ dnorm(0, 3 / 3.14159265^2) } }
  for (j in 1:J) { gap[j] ~ dgamma(2, 0.8) }
  square ~ dchisqr(q)
  first[1] <- 1.5 * sqrt(square)
  for (j in 2:J) { first[j] ~ dnorm(0, 1 / 2.25) }
  second[1] <- 0
  second[2] ~ dnorm(0, 1 / 2.25) T(0, )
  for (j in 3:J) { second[j] ~ dnorm(0, 1 / 2.25) }
  loadings <- c(first, second[2:J])
  weight ~ ddirch(ones)
}"

graded_logpost <- function(y, G, traits) {
  patterns <- stats::aggregate(list(count = rep(1, nrow(y))), y, sum)
  is_held <- lower.tri(matrix(0, ncol(y), traits), TRUE)
  one <- function(shift, weight, gap, held) {
    loadings <- replace(0 * is_held, is_held, held)
    if (any(diag(loadings) <= 0)) {
      return(-Inf)
    }
    cuts <- asplit(plain_cuts(cbind(gap)), 1)
    of_class <- function(own) graded_chances(patterns[names(y)], own, loadings, cuts, 0.5)
    chances <- apply(matrix(shift, G), 1, of_class)
    diagonal <- log(2) + (traits == 2) * log(sqrt(2 * pi) * held[1] / 1.5)
    sum(patterns$count * log(chances %*% weight), stats::dnorm(held, 0, 1.5, TRUE), diagonal) +
      sum(stats::dnorm(shift, 0, pi / sqrt(3), TRUE), stats::dgamma(gap, 2, 0.8, log = TRUE))
  }
  function(p) {
    weight <- if (G > 1) p$weight else matrix(1, nrow(p$gap))
    at <- function(i) one(p$shift[i, , ], weight[i, ], p$gap[i, ], p$loadings[i, ])
    vapply(seq_len(nrow(p$gap)), at, 0)
  }
}

chain_evidence <- function(case) {
  G <- case$G
  traits <- case$traits
  items <- 5
  loadings <- cbind(c(2, 0.5, 1.5, 1, 1.5), if (traits == 2) c(0, 2, 1.5, -1.5, 0))
  shifts <- outer(c(1, -1), c(0, 2, -2, 2, -2))
  y <- graded_answers(sample(G, 200, TRUE), shifts, loadings, rep(list(c(-1, 1)), items))
  data <- list(y = as.matrix(y), n = 200, J = items, G = G, q = traits, ones = rep(1, G))
  code <- graded_code
  if (G == 1) {
    code <- sub("~ ddirch(ones)", "<- ones", code, fixed = TRUE)
  }
  chain <- as.matrix(jags_draws(code, data, c("shift", "weight", "gap", "loadings"), 8000))
  of <- function(name) unname(chain[seq(2, nrow(chain), 2), startsWith(colnames(chain), name)])
  arrays <- list(
    shift = array(of("shift"), c(4000, G, items)),
    weight = if (G > 1) of("weight"),
    gap = of("gap"),
    loadings = of("loadings")[, seq_len(traits * (items - 1) + 1)]
  )
  sample <- mixture_draws(
    Filter(length, arrays),
    "shift",
    if (G > 1) "weight",
    c("gap", "loadings"),
    list(shift = "real", gap = "positive", loadings = "real")
  )
  theirs <- quietly(thames(graded_logpost(y, G, traits), sample))
  ours <- select_components(y, G, latent_class(traits = traits))
  error <- sqrt(ours$mcse_logml^2 + theirs$mcse_logml^2)
  data.frame(case, difference = ours$logml - theirs$logml, error)
}

evidence <- function() {
  cases <- data.frame(G = c(1, 2, 1), traits = c(1, 1, 2))
  report(in_parallel(split(cases, 1:3), chain_evidence, 1001), "traits-evidence")
}

# Real studies in which plain classes go on gaining ----

# poLCA fits one to nine classes to the questionnaires, from ten starts each.
studies <- function() {
  answers <- function(name, part) as.data.frame(unclass(package_data(name, "psychotools")[[part]]))
  credit <- c("Seniority", "Home", "Age", "Marital", "Job", "Expenses", "Income", "Assets", "Debt")
  sets <- list(
    ConspiracistBeliefs2016 = answers("ConspiracistBeliefs2016", "resp"),
    VerbalAggression = answers("VerbalAggression", "resp2"),
    credit_data = package_data("credit_data", "modeldata")[1:1500, c(credit, "Amount")]
  )
  polca <- function(y) {
    y <- list2DF(stats::setNames(lapply(y, factor), make.names(names(y))))
    formula <- stats::as.formula(paste0("cbind(", toString(names(y)), ") ~ 1"))
    fit <- function(G) {
      poLCA::poLCA(formula, y, G, nrep = 10, na.rm = FALSE, verbose = FALSE, calc.se = FALSE)$bic
    }
    which.min(vapply(1:9, fit, 0))
  }
  one <- function(data) {
    start <- processor_now()
    fit <- quietly(fit_mixture(sets[[data]]))
    seconds <- processor_now() - start
    print(fit)
    has_peer <- data != "credit_data" && has("poLCA")
    data.frame(
      data,
      G = fit$G,
      groups = max(fit$groups, na.rm = TRUE),
      reliable = fit$evidence$reliable[fit$evidence$G == fit$G & fit$evidence$model == fit$model],
      seconds,
      polca_G = if (has_peer) polca(sets[[data]]) else NA,
      polca_seconds = if (has_peer) processor_now() - start - seconds else NA
    )
  }
  report(in_parallel(names(sets), one, 1001), "traits-studies")
}

parts <- list(likelihoods = likelihoods, evidence = evidence, studies = studies)
asked <- commandArgs(trailingOnly = TRUE)
for (part in if (length(asked) > 0) parts[asked] else parts) {
  part()
}
