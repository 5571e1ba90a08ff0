class <- rep(0:1, 60)
people <- seeded(data.frame(
  y = round(1000 * rnorm(120, 8 * class)),
  x = sample(500, 120),
  region = factor(sample(3, 120, TRUE), labels = c("north", "south", "west")),
  id = rep(1:30, each = 4)
))
people$says <- factor(seeded(runif(120)) < 0.3, labels = c("no", "yes"))

# What each part of the package makes of the columns of some data.
readings <- function(data) {
  read <- function(columns, model, membership = NULL, subject = NULL) {
    units <- check_units(membership, subject, NULL)
    model <- read_data(data[columns], list(model), units)[[1]]
    new <- newdata_model(model, data[9:12, ])
    list(model$y, model$units, new$y, new$units, item_sizes(model$coding$items))
  }
  fit <- seeded(fit_mixture(people$y, 2, gaussian_mixture("shared")))
  list(
    measurements = read(c("y", "x"), gaussian_mixture()),
    items = read(c("region", "says"), latent_class()),
    mixed = read(c("y", "region"), mixed_mixture()),
    regression = read(names(data), regression_mixture(y ~ x + region + (1 | id))),
    answers = read(names(data), regression_mixture(says ~ x, family = binomial), subject = "id"),
    covariates = read(c("y", "x", "region"), gaussian_mixture(), ~ x + region),
    outcomes = class_outcomes(fit, data[c("x", "region")])
  )
}

test_that("64-bit integers are numbers wherever they stand", {
  skip_if_not_installed("bit64")
  long <- people
  long[c("y", "x", "id")] <- lapply(people[c("y", "x", "id")], bit64::as.integer64)
  expect_equal(readings(long), readings(people))
  long$id <- bit64::as.integer64("90071992547409920") + long$id
  model <- looked(long, regression_mixture(y ~ (1 | id)))
  expect_identical(model$units$names, as.character(unique(long$id)))
  tally <- fit_mixture(0:2, 1, poisson_mixture(), frequency = bit64::as.integer64(c(5, 3, 2)))
  expect_identical(nobs(tally), 10L)
})

test_that("labelled values are categories wherever they stand", {
  skip_if_not_installed("haven")
  labelled <- function(x, codes) haven::labelled(codes[x], setNames(codes, levels(x)))
  coded <- transform(people, region = labelled(region, c(2, 5, 7)), says = labelled(says, 1:2))
  in_letters <- transform(people, region = labelled(region, c("a", "b", "c")))
  expect_equal(readings(in_letters), readings(people))
  coded$x <- haven::labelled(coded$x, c(least = min(coded$x)))
  expect_equal(readings(coded), readings(people))

  model <- looked(coded, regression_mixture(y ~ region))
  items <- looked(coded[c("region", "says")], latent_class())
  recoded <- transform(people, region = labelled(region, c(7, 2, 5)))
  for (new in list(people, haven::zap_labels(coded), recoded)) {
    expect_identical(newdata_model(model, new)$y, model$y)
    expect_identical(newdata_model(items, new)$y, items$y)
  }
  numbers <- looked(coded, regression_mixture(y ~ as.numeric(region)))
  expect_identical(unname(numbers$y[, 3]), c(2, 5, 7)[people$region])
})

test_that("dates and durations keep their units in new data", {
  data <- transform(people, day = as.Date("2020-01-01") + x, stay = as.difftime(x, units = "days"))
  by_stay <- looked(data, regression_mixture(y ~ stay))
  in_hours <- data
  units(in_hours$stay) <- "hours"
  expect_equal(newdata_model(by_stay, in_hours)$y, by_stay$y)
  by_day <- looked(data, regression_mixture(y ~ day))
  expect_refusal(newdata_model(by_day, transform(data, day = as.POSIXct(day))), "held dates")
  data$day <- as.POSIXlt(data$day)
  by_time <- looked(data, regression_mixture(y ~ day))
  expect_equal(by_time$y[, 3], 86400 * by_day$y[, 3])
  fit <- seeded(fit_mixture(people$y, 2, gaussian_mixture("shared")))
  expect_identical(class_outcomes(fit, data["stay"])$outcome[1], "stay (days)")
  expect_refusal(class_outcomes(fit, data["day"]), "number of days")
})

test_that("survival times are refused wherever they are used, and only there", {
  skip_if_not_installed("survival")
  data <- people
  data$death <- survival::Surv(data$x, class)
  fit <- seeded(fit_mixture(data["y"], 2, gaussian_mixture("shared")))
  uses <- alist(
    fit_mixture(data$death),
    fit_mixture(data[c("y", "death")]),
    fit_mixture(data, 1, regression_mixture(y ~ death)),
    fit_mixture(data, 1, regression_mixture(survival::Surv(x, class) ~ y, family = binomial)),
    fit_mixture(data[c("y", "death")], 2, membership = ~death),
    class_outcomes(fit, data$death),
    class_outcomes(fit, data["death"])
  )
  for (use in uses) {
    expect_refusal(eval(use), "censored survival times")
  }
  expect_identical(predict(fit, data), predict(fit))
  line <- regression_mixture(y ~ x)
  expect_identical(looked(data, line)$y, looked(people, line)$y)
})

test_that("new data are taken by name, also where a column is called y", {
  model <- looked(people[c("y", "x")], gaussian_mixture())
  expect_identical(newdata_model(model, people[c("x", "y")])$y, model$y)
  expect_refusal(newdata_model(model, people[c("x", "id")]), "must have the data's columns")
})

test_that("a repeated name is refused wherever something refers to it", {
  twice <- function(name, columns = names(people)) {
    cbind(people[columns], setNames(data.frame(rev(people[[name]])), name))
  }
  fit <- seeded(fit_mixture(people[c("y", "x")], 1, gaussian_mixture("free")))
  uses <- alist(
    fit_mixture(twice("x"), 1, regression_mixture(y ~ x)),
    fit_mixture(twice("x"), 1, regression_mixture(y ~ .)),
    fit_mixture(twice("y"), 1, regression_mixture(y ~ x)),
    fit_mixture(twice("x", c("y", "x")), 2, membership = ~x),
    fit_mixture(twice("id", c("y", "id")), 2, subject = "id"),
    fit_mixture(twice("x", c("y", "x")), 2, frequency = "x"),
    fit_mixture(setNames(people[1:3], c("y", "x", "x")), 2),
    predict(fit, twice("x"))
  )
  for (use in uses) {
    expect_refusal(suppressWarnings(suppressMessages(eval(use))), "2 columns named")
  }
  expect_identical(ncol(looked(twice("id"), regression_mixture(y ~ x))$y), 3L)
})

test_that("values that are a column of the data stand for that column", {
  tally <- data.frame(k = 0:5, seen = c(30, 41, 22, 9, 4, 1))
  fit <- function(...) suppressMessages(seeded(fit_mixture(tally, 1:2, ...)))$evidence$logml
  expect_identical(fit(frequency = tally$seen), fit(frequency = "seen"))
  expect_identical(
    fit(poisson_mixture(exposure = tally$seen)),
    fit(poisson_mixture(exposure = "seen"))
  )
  expect_refusal(fit(frequency = c(1, NA, 1, 1, 1, 1)), "missing in row 2")
})

test_that("a table of categories may give the covariates of membership", {
  fit <- function(y, ...) suppressMessages(seeded(fit_mixture(y, 2, membership = ~Sex, ...)))
  listed <- as.data.frame(HairEyeColor, responseName = "n")
  expected <- fit(listed, frequency = "n")$evidence$logml
  expect_identical(fit(HairEyeColor)$evidence$logml, expected)
  expect_identical(fit(listed)$evidence$logml, expected)
})
