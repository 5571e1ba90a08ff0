# Each export is called with good arguments, one or two of which are swapped for odd ones.

odd_values <- list(
  NULL,
  numeric(),
  character(),
  list(),
  NA,
  NA_real_,
  NaN,
  Inf,
  -Inf,
  0,
  -1,
  1,
  2,
  0.5,
  1e300,
  -1e300,
  1e-300,
  TRUE,
  "a",
  "",
  "{x} 100%",
  c(1, 1),
  c(NA, 1),
  1:3,
  1i,
  factor("a"),
  raw(2),
  sum,
  globalenv(),
  quote(x),
  list(1, "a"),
  list(mu = NULL),
  list(mu = list(1)),
  matrix(0, 0, 0),
  matrix(0, 0, 2),
  matrix(1),
  matrix(NA, 2, 2),
  matrix("a", 2, 2),
  matrix(list(1), 2, 2),
  array(0, c(2, 0, 2)),
  array(1, c(1, 1, 1)),
  array(0.5, rep(2, 4)),
  data.frame(),
  data.frame(mu = numeric()),
  data.frame(mu.1 = 1),
  Sys.Date()
)

# Spoils numbers in place: their size, their shape, or one of their values.
spoil <- function(x) {
  if (is.list(x) && length(x) > 0) {
    at <- sample(length(x), 1)
    return(structure(
      replace(unclass(x), at, list(spoil(x[[at]]))),
      class = if (!is.data.frame(x)) oldClass(x)
    ))
  }
  if (!is.numeric(x) || length(x) == 0) {
    return(x)
  }
  one_column <- function(x) {
    if (length(dim(x)) == 3) x[, 1, , drop = FALSE] else as.matrix(x)[, 1, drop = FALSE]
  }
  switch(
    sample(7, 1),
    replace(x, sample(length(x), 1), sample(c(NA, Inf, 1e300, -1e300, 0, -1), 1)),
    x * sample(c(0, -1, 1e300, 1e150, 1e90, 1e-90, 1e-150, 1e-300), 1),
    x + 1e15,
    take_draws(x, sample(NROW(x), sample(c(0, 1, 2, 13, 40), 1), replace = TRUE)),
    one_column(x),
    round(x),
    as.vector(x)
  )
}

good_calls <- function() {
  y <- c(-2.1, -1.4, -0.9, 1.2, 1.9, 2.4)
  table <- cbind(y, c(1, 3, 2, 5, 4, 4))
  run <- sample_mixture(y, 2, draws = 60)
  sims <- as.array(run$sample)
  p <- array(0.5, c(60, 6, 2))
  fit <- suppressWarnings(thames(run$logpost, run$sample))
  mixture <- fit_mixture(y, 2, gaussian_mixture())
  flat <- function(x) -rowSums(matrix(abs(unlist(x)), NROW(if (is.list(x)) x[[1]] else x)))
  schedule <- list(draws = 40, burn_in = 5, chains = 1, threads = 1)
  list(
    thames = list(
      logpost = flat,
      sample = sims,
      method = "paper",
      permutations = "auto",
      alpha = 0.5,
      radius = 3
    ),
    thames = list(logpost = flat, sample = sims, vectorised = TRUE, threads = 1),
    thames = list(logpost = run$logpost, sample = run$sample),
    mixture_draws = list(
      x = c(run$sample, list(s = rnorm(60))),
      components = "mu",
      weights = "weight",
      shared = "s",
      support = list(s = "real"),
      chains = 2
    ),
    mixture_draws = list(
      x = as.data.frame(posterior::as_draws(run)),
      components = "mu",
      weights = "weight"
    ),
    relabel = list(
      sample = sims,
      method = "ecr",
      allocations = run$allocations,
      pivot = run$allocations[1, ],
      engine = "rust"
    ),
    relabel = list(sample = sims, probabilities = p, engine = "rust"),
    relabel = list(sample = run$sample, method = "stephens"),
    relabel = list(sample = sims),
    overlap_graph = list(sample = sims, radius = 2, align = TRUE),
    overlap_graph = list(sample = run$sample),
    topological_orderings = list(delta = matrix(0, 3, 3), limit = 10),
    sample_mixture = c(
      list(
        y = y,
        G = 2,
        model = hierarchical_gaussian(),
        start = rep(1:2, 3),
        allocations = TRUE,
        split_merge = TRUE
      ),
      schedule
    ),
    sample_mixture = c(list(y = table, G = 2, split_merge = FALSE), schedule),
    select_components = c(list(y = y, G = 1:2, shared_prior = TRUE), schedule),
    exact_evidence = list(
      y = table,
      G = 2,
      model = conjugate_gaussian(within = 1:2),
      allocations = rep(1:2, 3)
    ),
    exact_evidence = list(y = y, G = 2, model = known_variance_gaussian()),
    compare_evidence = list(fit, fit, G = c(2, 2), n = 6, concentration = 1),
    empty_probability = list(probabilities = p, log = FALSE),
    nobile_step = list(logml = -5, p_empty = 0.1, G = 3, n = 9, concentration = 1, log = FALSE),
    hierarchical_gaussian = list(
      mean = 0,
      sd = 1,
      shape = 2,
      hyper_shape = 1,
      hyper_rate = 1,
      concentration = 1
    ),
    conjugate_gaussian = list(covariance = "full", within = diag(2), mean = 0, kappa = 1, df = 3),
    known_variance_gaussian = list(variance = 1, mean = 0, sd = 1),
    fit_mixture = c(list(y = table, G = 1:2, model = gaussian_mixture("shared")), schedule),
    fit_mixture = c(list(y = data.frame(a = y > 0, b = letters[c(1:3, 1:3)]), G = 2), schedule),
    fit_mixture = c(list(y = 0:5, G = 2, model = hidden_markov(poisson_mixture())), schedule),
    fit_mixture = c(
      list(y = data.frame(x = 1:6, y), G = 2, model = regression_mixture(y ~ x), error = 0.5),
      schedule
    ),
    fit_mixture = list(
      y = data.frame(y, x = rep(1:3, 2), id = rep(1:3, 2)),
      G = 2,
      model = gaussian_mixture("shared"),
      membership = ~x,
      subject = "id"
    ),
    class_outcomes = list(
      fit = mixture,
      outcomes = table,
      level = 0.9
    ),
    class_outcomes = list(fit = mixture, outcomes = data.frame(y, x = 6:1), adjust = ~x),
    class_predictors = list(fit = mixture, formula = ~x, data = data.frame(x = 6:1), reference = 2),
    name_classes = list(fit = mixture, names = c(Low = 2, High = 1)),
    regression_mixture = list(
      formula = y ~ (1 | id),
      common = ~x,
      spread = "class",
      residual = "class"
    ),
    latent_class = list(direct = a ~ b),
    gaussian_mixture = list(covariance = "free", mean = 0, between = diag(2), within = 1:2, df = 4),
    flexible_mixture = list(covariance = "free", tails = "t", transform = TRUE, concentration = 4),
    fit_mixture = list(y = table, G = 1:2, model = flexible_mixture("free"), error = 0.5),
    fit_mixture = list(y = data.frame(x = 1:6, y), G = 1:2, model = y ~ x, error = 0.5),
    poisson_mixture = list(shape = 1, rate = 1, exposure = 1:3, overdispersed = TRUE),
    poisson_mixture = list(concentration = 1),
    mixed_mixture = list(counts = "a", categories = "b"),
    mixed_mixture = list(covariance = "free", tails = "t", transform = TRUE, overdispersed = TRUE),
    regression_mixture = list(formula = y ~ x, tails = "t", transform = TRUE),
    regression_mixture = list(formula = y ~ x, family = "poisson", overdispersed = TRUE),
    regression_mixture = list(formula = y ~ x + (1 | id), family = "gaussian"),
    fit_mixture = list(y = data.frame(y, k = c("a", "b")), G = 2, frequency = 1:6, error = 0.5),
    latent_class = list(prior = 1, concentration = 1, frequency = "n"),
    regression_mixture = list(formula = y ~ x, mean = 0, kappa = 1, shape = 1, scale = 1),
    hidden_markov = list(emission = poisson_mixture(), stay = 4, leave = 1, sequence = "id"),
    hidden_markov = list(emission = poisson_mixture(), initial = "learnt"),
    stan_logpost = list(stanfit = NULL)
  )
}

test_that("odd inputs meet only results or our own errors", {
  withr::local_seed(as.integer(Sys.getenv("MIXTHAMES_FUZZ_SEED", "1")))
  calls <- good_calls()
  expect_setequal(names(calls), getNamespaceExports("mixthames"))
  faults <- character()
  for (case in rep(seq_along(calls), as.integer(Sys.getenv("MIXTHAMES_FUZZ_ROUNDS", "30")))) {
    arguments <- calls[[case]]
    changed <- unique(sample(length(arguments), sample(2, 1), replace = TRUE))
    for (i in changed) {
      spoilable <- !is.function(arguments[[i]]) &&
        !inherits(arguments[[i]], c("mixthames_model", "mixthames_fit", "mixthames_mixture"))
      arguments[i] <- if (spoilable && runif(1) < 0.5) {
        list(spoil(arguments[[i]]))
      } else {
        sample(odd_values, 1)
      }
    }
    outcome <- tryCatch(
      withCallingHandlers(
        suppressMessages(capture.output(print(do.call(
          names(calls)[case],
          arguments,
          quote = TRUE
        )))),
        mixthames_warning = function(w) invokeRestart("muffleWarning")
      ),
      error = identity,
      warning = identity
    )
    # `sum` as a log posterior raises its own error on a list, which must arrive as it is.
    foreign <- !inherits(outcome, "mixthames_error") && !identical(arguments$logpost, sum)
    if (
      inherits(outcome, "condition") && (foreign || inherits(outcome, "mixthames_error_internal"))
    ) {
      given <- toString(paste(names(arguments)[changed], vapply(arguments[changed], describe, "")))
      faults <- c(faults, paste0(names(calls)[case], "(", given, "): ", conditionMessage(outcome)))
    }
  }
  expect_identical(unique(faults), character())
})
