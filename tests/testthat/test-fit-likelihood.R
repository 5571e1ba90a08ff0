test_that("the likelihood, the parameters and BIC are mclust's", {
  for (form in c(free = "VVV", shared = "EEE", diagonal = "VVI")) {
    covariance <- switch(form, VVV = "free", EEE = "shared", VVI = "diagonal")
    fit <- seeded(fit_mixture(faithful, 2, gaussian_mixture(covariance)))
    peer <- Mclust(faithful, 2, form, control = mclust::emControl(tol = 1e-10), verbose = FALSE)
    expect_equal(
      c(logLik(fit), attr(logLik(fit), "df"), BIC(fit)),
      c(peer$loglik, peer$df, -peer$bic[[1]]),
      tolerance = 1e-6
    )
  }
})

test_that("with covariates and subjects it is flexmix's", {
  skip_if_not_installed("flexmix")
  data("betablocker", package = "flexmix", envir = environment())
  formula <- cbind(Deaths, Total - Deaths) ~ Treatment
  fit <- seeded(fit_mixture(
    betablocker,
    3,
    regression_mixture(formula, family = binomial),
    subject = "Center"
  ))
  peer <- seeded(flexmix::stepFlexmix(
    cbind(Deaths, Total - Deaths) ~ Treatment | Center,
    betablocker,
    model = flexmix::FLXMRglm(family = "binomial"),
    k = 3,
    verbose = FALSE
  ))
  expect_equal(
    c(logLik(fit), attr(logLik(fit), "df"), nobs(fit), BIC(fit)),
    c(peer@logLik, peer@df, 44, BIC(stats4::logLik(peer))),
    tolerance = 1e-4
  )
})

test_that("classes that are known have the likelihood of their parts", {
  set.seed(1)
  y <- data.frame(x = rnorm(200))
  class <- rbinom(200, 1, plogis(y$x))
  y$k <- rpois(200, 2 + 200 * class)
  fit <- fit_mixture(y, 2, poisson_mixture(), membership = ~x)
  parts <- logLik(glm(class ~ y$x, binomial)) + logLik(glm(y$k ~ class, poisson))
  expect_equal(c(logLik(fit), attr(logLik(fit), "df")), c(parts, 4), tolerance = 1e-6)

  # A covariate that separates the classes has no finite slope, but the likelihood has a limit.
  y$x <- y$x + 10 * class
  fit <- fit_mixture(y, 2, poisson_mixture(), membership = ~x)
  expect_equal(c(logLik(fit)), c(logLik(glm(y$k ~ class, poisson))), tolerance = 1e-5)
})

test_that("every model counts its free parameters", {
  count <- function(y, model) attr(logLik(seeded(fit_mixture(y, 2, model, error = 1))), "df")
  expect_identical(count(HairEyeColor, latent_class()), 15)
  expect_identical(count(discoveries, hidden_markov(poisson_mixture(), initial = "learnt")), 5)
  expect_identical(count(discoveries, overdispersed(4)), 4)
  expect_identical(count(precip, flexible_mixture("free", "normal", FALSE)), 5)
  expect_identical(count(precip, known_variance_gaussian(100, 30, 20)), 2)
})

test_that("a class that collapses onto two rows never gives the likelihood", {
  y <- mtcars[c("mpg", "wt", "am")]
  for (seed in 1:6) {
    model <- mixed_mixture(categories = "am")
    model$forms <- NULL
    model$prior$covariance <- "similar"
    fit <- withr::with_seed(seed, fit_mixture(y, 3, model, error = 0.3))
    # Plain EM from the fit's own classes, which stays at a finite maximum.
    chances <- diag(3)[predict(fit, type = "class"), ]
    for (step in 1:300) {
      joint <- apply(chances, 2, function(p) {
        normal <- cov.wt(y[1:2], p, method = "ML")
        log_normal <- -mahalanobis(y[1:2], normal$center, normal$cov) / 2
        answer <- dbinom(y$am, 1, min(weighted.mean(y$am, p), 1))
        mean(p) * exp(log_normal) / (2 * pi * sqrt(det(normal$cov))) * answer
      })
      chances <- joint / rowSums(joint)
    }
    expect_equal(c(logLik(fit)), sum(log(rowSums(joint))), tolerance = 1e-4)
  }
})

test_that("a level that nobody chose is no parameter", {
  class <- rep(0:1, 150)
  items <- seeded(as.data.frame(replicate(4, rbinom(300, 1, 0.2 + 0.6 * class))))
  declared <- as.data.frame(lapply(items, factor, 0:2))
  likelihood <- function(y, model) logLik(suppressWarnings(seeded(fit_mixture(y, 2, model))))
  expect_identical(attr(likelihood(declared, latent_class()), "df"), 9)
  expect_equal(
    likelihood(declared, latent_class()),
    likelihood(items, latent_class()),
    tolerance = 1e-5
  )
  expect_identical(attr(likelihood(cbind(declared, k = 3 * class), mixed_mixture("k")), "df"), 11)
})
