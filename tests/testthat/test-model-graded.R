source(system.file("bench", "plain_items.R", package = "mixthames"), local = TRUE)

few_answers <- data.frame(
  a = c(1, 3, 2, 3, NA),
  b = c(1, 2, 1, 2, 2),
  c = c(2, 1, 2, 1, 1),
  d = c(1, 2, 2, NA, 2),
  e = c(2, 2, 1, 1, 2)
)

quiet_fit <- function(...) {
  suppressMessages(suppressWarnings(fit_mixture(...), "mixthames_warning_data"))
}

test_that("the evidence is that of sampling from the prior", {
  set.seed(1)
  for (traits in 0:2) {
    plain <- function(G) graded_prior_evidence(few_answers, c(3, 2, 2, 2, 2), G, traits)
    truth <- sapply(1:2, plain)
    model <- latent_class(traits = traits, ordinal = TRUE)
    table <- suppressWarnings(select_components(few_answers, 1:2, model), "mixthames_warning_data")
    expect_rows(table, truth["logml", ], truth["error", ])
  }
})

test_that("the density is that of a fine grid, however sharp the items", {
  set.seed(2)
  for (traits in 1:2) {
    case <- simulate_questionnaire(60, 1, 3, traits, items = 7)
    y <- cbind(case$y, simulate_questionnaire(60, 1, 2, 0, items = 5)$y)
    names(y) <- letters[1:12]
    y[cbind(1:12, 1:12)] <- NA
    model <- bind_model(read_model(latent_class(traits = traits), y), 1)
    shifts <- rnorm(12)
    gaps <- runif(7, 0.5, 2)
    cuts <- c(asplit(plain_cuts(cbind(gaps)), 1), as.list(numeric(5)))
    for (sharpness in c(0.3, 1, 3)) {
      loadings <- sharpness * matrix(runif(12 * traits, 0.3, 1.5), 12)
      loadings[upper.tri(loadings)] <- 0
      held <- loadings[lower.tri(loadings, TRUE)]
      point <- list(shift = array(shifts, c(1, 1, 12)), weight = cbind(1), gap = rbind(gaps))
      point$loadings <- rbind(held)
      # The diagonal has chi distributions.
      prior <- sum(dnorm(shifts, 0, pi / sqrt(3), TRUE), dgamma(gaps, 2, 0.8, log = TRUE)) +
        sum(dnorm(held, 0, 1.5, TRUE)) +
        log(2) + (traits == 2) * log(sqrt(2 * pi) * held[1] / 1.5)
      truth <- prior + sum(log(graded_chances(y, shifts, loadings, cuts, 0.1)))
      expect_lt(abs(model_logpost(model, point) - truth), 0.005)
    }
  }
})

test_that("the sampler is calibrated", {
  skip_on_cran()
  set.seed(3)
  prior <- function() {
    shift <- matrix(rnorm(6, 0, pi / sqrt(3)), 2)
    gap <- rgamma(1, 2, 0.8)
    loadings <- c(abs(rnorm(1, 0, 1.5)), rnorm(2, 0, 1.5))
    weight <- dirichlet(1)
    cuts <- list(c(-gap, gap) / 2, 0, 0)
    y <- graded_answers(sample(2, 6, TRUE, weight), shift, cbind(loadings), cuts)
    data <- list2DF(Map(function(answers, size) ordered(answers, seq_len(size)), y, c(3, 2, 2)))
    list(shift = shift, gap = gap, loadings = loadings, weight = weight, data = data)
  }
  summaries <- function(p) {
    of_loadings <- cbind(p$loadings[, 1], p$loadings[, 2] * p$loadings[, 3])
    cbind(extremes(p$shift[, , 1], p$weight), p$gap, of_loadings)
  }
  expect_calibrated(latent_class(traits = 1), prior, summaries, 120)
})

test_that("without traits, one class has the likelihood of the answers' shares", {
  set.seed(4)
  y <- simulate_questionnaire(200, 1, 4, 0, items = 3)$y
  likelihood <- logLik(fit_mixture(y, 1, latent_class(ordinal = TRUE)))
  counts <- unlist(lapply(y, table))
  expect_equal(c(likelihood), sum(counts * log(counts / 200)), tolerance = 1e-6)
  expect_equal(attr(likelihood, "df"), 9)
})

test_that("one class with a trait has the published likelihood of the law school test", {
  # Section 6 of the test, from Bock and Lieberman (1970), with the first item changing slowest.
  counts <- c(
    c(3, 6, 2, 11, 1, 1, 3, 4, 1, 8, 0, 16, 0, 3, 2, 15),
    c(10, 29, 14, 81, 3, 28, 15, 80, 16, 56, 21, 173, 11, 61, 28, 298)
  )
  y <- cbind(rev(expand.grid(rep(list(0:1), 5))), Freq = counts)
  set.seed(5)
  likelihood <- logLik(fit_mixture(y, 1, latent_class(traits = 1)))
  expect_lt(abs(likelihood + 2466.653), 0.01)
  expect_equal(attr(likelihood, "df"), 10)
})

test_that("the automatic choice takes a trait for one population, and says so", {
  set.seed(6)
  fit <- quiet_fit(simulate_questionnaire(400, 1, 4, 1, items = 8)$y, 1:3, error = 0.3)
  expect_identical(fit[c("G", "model")], list(G = 1L, model = "latent class with one trait"))
  expect_identical(fit$chosen, "latent_class(traits = 1, ordinal = TRUE, concentration = 4)")
  expect_match(printed(fit), "that is a continuum")
})

test_that("plain classes that slice a trait say so, and real ones do not", {
  set.seed(11)
  y <- simulate_questionnaire(500, 1, 2, 1, items = 8)$y
  patterns <- aggregate(list(people = rep(1, 500)), y, sum)
  fits <- list(
    fit_mixture(y, 1:3, latent_class(), error = 0.3),
    fit_mixture(patterns, 1:3, latent_class(frequency = "people"), error = 0.3),
    fit_mixture(patterns, 1:3, latent_class(), frequency = "people", error = 0.3)
  )
  for (fit in fits) {
    expect_match(printed(fit), "one population.*latent_class.*traits = 0:1.*Most probable")
  }
  y <- simulate_questionnaire(500, 3, 2, 0, items = 8)$y
  expect_null(fit_mixture(y, 1:3, latent_class(), error = 0.3)$one_population)
})

test_that("classes beside a trait are found, and reported in the units of the data", {
  set.seed(7)
  class <- rep(1:2, c(300, 200))
  shifts <- rbind(c(0, 2, -2, 2, -2, 1), c(0, -2, 2, -2, 2, 1))
  # The first item has no loading, so the sign that is held changes from draw to draw.
  loadings <- cbind(c(0, 1.5, 1.5, 1.5, 1.5, 1.5))
  cuts <- rep(list(c(-1, 1)), 6)
  y <- replace(graded_answers(class, shifts, loadings, cuts), cbind(1:6, 1:6), NA)
  fit <- fit_mixture(y, 1:3, latent_class(concentration = 4, traits = 1), error = 0.3)
  expect_identical(fit$G, 2L)
  expect_null(c(fit$misfit, fit$components$blend, fit$components$rivalry))
  found <- predict(fit, type = "class")
  chances <- apply(shifts, 1, graded_chances, y = y, loadings = loadings, cuts = cuts)
  best <- max.col(chances %*% diag(c(0.6, 0.4)))
  # The estimates' errors can move only those few members who are in doubt.
  expect_gt(max(mean(found == best), mean(found != best)), 0.95)
  expect_equal(predict(fit, y[1:3, ]), predict(fit)[1:3, ], tolerance = 0.01, ignore_attr = TRUE)

  # A loading has a standard error of 0.2, and a probability one of 0.035 at most.
  estimates <- coef(fit)
  expect_lt(max(abs(estimates$loadings - loadings)), 0.7)
  in_order <- max.col(table(class, found))
  shares <- proportions(table(class, y$V2), 1)
  expect_lt(max(abs(estimates$probabilities$V2[in_order, ] - shares)), 0.05)
  expect_lt(max(abs(colMeans(fitted(fit))[16:18] - proportions(table(y$V6)))), 0.04)
  simulated <- do.call(rbind, simulate(fit, 10))
  expect_lt(max(abs(cor(simulated) - cor(y, use = "complete"))), 0.15)
  some_terms <- c("weight", "V1[3]", "loading[V6,1]")
  expect_true(all(some_terms %in% summary(fit)$parameters$variable))
  for (type in c("classes", "profiles")) {
    expect_s3_class(ggplot2::ggplot_build(plot(fit, type)), "ggplot_built")
  }
})

test_that("the search is not caught with the classes and the trait in each other's roles", {
  set.seed(12)
  class <- rep(1:2, c(180, 120))
  shifts <- outer(c(1, -1), c(0, 2, -2, 2, -2, 0))
  for (set in 1:6) {
    y <- graded_answers(class, shifts, matrix(1.5, 6), rep(list(c(-1, 1)), 6))
    found <- predict(fit_mixture(y, 2, latent_class(traits = 1), error = 0.3), type = "class")
    # The true parameters would classify 95% rightly, and slices of the trait about half.
    expect_gt(max(mean(found == class), mean(found != class)), 0.85)
  }
})

test_that("loadings that differ only by a turn are aligned to one matrix", {
  set.seed(8)
  loadings <- cbind(c(0, 2, 2, 2, 0, 0), c(0, 0, 0, 0, 1, 1))
  jittered <- function() held_loadings(loadings + rnorm(12, 0, 0.001))
  aligned <- aligned_loadings(t(replicate(20, jittered())), 2)
  expect_lt(max(abs(sweep(aligned, 2:3, loadings))), 0.01)
})

test_that("a close contest between classes and a trait is reported", {
  run <- function(traits) list(model = latent_class(traits = traits))
  table <- data.frame(model = c("a", "b", "b"), G = c(3, 1, 2), logml = c(-102, -100, -101))
  fit <- list(G = 1, model = "b", evidence = structure(table, runs = lapply(c(0, 1, 1), run)))
  expect_match(trait_contest_line(fit), "1 class with one trait and 3 classes with no trait .* 2.0")
  fit$evidence$logml[1] <- -105
  expect_null(trait_contest_line(fit))
})

test_that("traits work with covariates, subjects, frequencies and series", {
  set.seed(9)
  case <- simulate_questionnaire(120, 2, 2, 1, items = 5, distance = 5)
  model <- latent_class(traits = 1)
  fit <- function(y, ...) quiet_fit(y, 2, error = 0.3, ...)
  x <- case$class + rnorm(120)
  expect_named(coef(fit(cbind(case$y, x), model = model, membership = ~x))$odds_ratios[1], "class")
  id <- rep(1:60, each = 2)
  expect_identical(sum(fit(cbind(case$y, id), model = model, subject = "id")$sizes), 60L)
  expect_identical(dim(coef(fit(case$y, model = hidden_markov(model)))$loadings), c(5L, 1L))
  rows <- fit(case$y, model = model)$evidence
  expect_rows(fit(table(case$y), model = model)$evidence, rows$logml, rows$mcse_logml, 0.3)
})

test_that("items that can have no trait are refused, or left without one", {
  expect_refusal(latent_class(traits = 3), "`traits` must be one or more of 0, 1 and 2")
  expect_refusal(latent_class(traits = NA), "`traits` must be")
  expect_refusal(latent_class(ordinal = "yes"), "`ordinal`")
  set.seed(10)
  y <- simulate_questionnaire(100, 1, 3, 1, items = 4)$y
  expect_refusal(fit_mixture(y, 1, latent_class(traits = 0:2)), "needs from 5 to 500 items")
  words <- c("low", "middle", "high")
  y$V2 <- words[y$V2]
  expect_refusal(fit_mixture(y, 1, latent_class(traits = 1)), "levels of V2 have only that")
  y$V2 <- factor(y$V2)
  expect_refusal(fit_mixture(y, 1, latent_class(ordinal = TRUE)), "`ordinal` needs answers")
  expect_match(capture_messages(fit <- fit_mixture(y, 1)), "No continuous trait", all = FALSE)
  expect_identical(fit$considered$models, "latent class")
  expect_true(has_order(factor(y$V2, words)) && has_order(c("1 low", "2 middle", "3 high")))
})
