# What stands between dirty data or a wrong model and a sure verdict: `make verdicts`.

source("common.R")
source("timing.R")
set.seed(2026)
internal <- asNamespace("mixthames")
data_set <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment()))
}

# The look-over of a million rows, beside reading them. The rows are drawn from real tables.
votes <- data_set("HouseVotes84", "mlbench")[2:9]
tables <- list(
  measurements = ggplot2::diamonds[c(1, 5:10)],
  answers = as.data.frame(lapply(votes, function(vote) c("No", "Yes")[vote])),
  counts = MASS::quine["Days"]
)
for (name in names(tables)) {
  file <- tempfile()
  many <- lapply(tables[[name]], sample, 1e6, replace = TRUE)
  utils::write.csv(many, file, row.names = FALSE, quote = FALSE, na = "")
  y <- utils::read.csv(file)
  record(
    sprintf("%s, 1,000,000 x %d", name, ncol(y)),
    "read.csv()",
    "s",
    processor_seconds(function() internal$look_over(y, NULL)),
    processor_seconds(function() utils::read.csv(file)),
    1,
    limit = TRUE
  )
  unlink(file)
}
report_ratios("verdicts-speed")

# The probabilities under other priors, against precise tables under those priors themselves.
normal_case <- function(y) {
  y <- as.matrix(y)
  between <- (6 + 250 / ncol(y)^3) * stats::cov(y)
  list(y = y, model = function(factor) gaussian_mixture("shared", between = factor^2 * between))
}
count_case <- function(y) {
  list(y = y, model = function(factor) poisson_mixture(1, 0.1 / max(y) / factor))
}
item_case <- function(y) {
  list(y = y, model = function(factor) latent_class(1 / factor))
}
normals <- list(faithful, iris[1:4], MASS::galaxies, mclust::acidity, USArrests, precip, trees)
cases <- c(
  lapply(normals, normal_case),
  lapply(list(c(discoveries), InsectSprays$count, MASS::quine$Days), count_case),
  lapply(list(votes[1:4], HairEyeColor), item_case)
)
prior_errors <- function(case) {
  exact <- lapply(c(wider = 3, narrower = 1 / 3), function(factor) {
    quietly(select_components(case$y, 1:9, case$model(factor), error = 0.03))$probability
  })
  of_fit <- function(seed) {
    fit <- quietly(fit_mixture(case$y, 1:9, case$model(1)))
    of_prior <- function(prior) {
      given <- replace(numeric(9), fit$probabilities$G, fit$probabilities[[prior]])
      range <- fit$prior_choices[[prior]]
      behind <- max(exact[[prior]]) - max(exact[[prior]][range[1]:range[2]])
      data.frame(prior, error = max(abs(given - exact[[prior]])), width = diff(range), behind)
    }
    do.call(rbind, lapply(names(exact), of_prior))
  }
  do.call(rbind, lapply(1:5, of_fit))
}
summarise_prior <- function(rows) {
  data.frame(
    prior = rows$prior[1],
    fits = nrow(rows),
    given = sum(!is.na(rows$error)),
    largest_error = max(rows$error, 0, na.rm = TRUE),
    one_choice = sum(rows$width == 0),
    # The true choice is missed if all G in the range are behind it by more than the tolerance.
    missed = sum(rows$behind > 0.05)
  )
}
errors <- in_parallel(cases, prior_errors, 1001)
report(do.call(rbind, lapply(split(errors, errors$prior), summarise_prior)), "verdicts-priors")

# The check of the fit, on 400 rows from the model itself and from others.
two <- function() rep(0:1, 200)
line <- regression_mixture(y ~ x)
on_x <- function(response) {
  x <- stats::rnorm(400)
  data.frame(x, y = response(x) + stats::rnorm(400))
}
items <- function(chance) as.data.frame(replicate(6, stats::rbinom(400, 1, chance)))
series <- hidden_markov(gaussian_mixture("shared"))
sticky <- function() cumsum(stats::rbinom(400, 1, 0.1)) %% 2
checks <- list(
  `normal groups` = list(TRUE, gaussian_mixture("free"), function() stats::rnorm(400, 4 * two())),
  `Poisson classes` = list(TRUE, poisson_mixture(), function() stats::rpois(400, 1 + 5 * two())),
  `latent classes` = list(TRUE, latent_class(), function() items(0.2 + 0.6 * two())),
  `two lines` = list(TRUE, line, function() on_x(function(x) 4 * x * two())),
  `two states` = list(TRUE, series, function() stats::rnorm(400, 3 * sticky())),
  `log-normal values` = list(FALSE, gaussian_mixture("shared"), function() stats::rlnorm(400)),
  `counts with a long tail` = list(FALSE, poisson_mixture(), function() {
    stats::rnbinom(400, 0.5, mu = 20)
  }),
  `a parabola` = list(FALSE, line, function() on_x(function(x) 2 * x^2)),
  `a random walk` = list(FALSE, series, function() cumsum(stats::rnorm(400)))
)
alarms <- function(name) {
  case <- checks[[name]]
  rate <- function(G) {
    mean(replicate(
      20,
      !is.null(quietly(fit_mixture(case[[3]](), G, case[[2]], error = 0.3))$misfit)
    ))
  }
  data.frame(data = name, model_is_right = case[[1]], up_to_2 = rate(1:2), up_to_5 = rate(1:5))
}
report(in_parallel(names(checks), alarms, 2001), "verdicts-misfit")
