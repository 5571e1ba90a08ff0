shops <- seeded(data.frame(
  sales = round(rnorm(40, 100, 10), 1),
  staff = round(rnorm(40, 20, 3), 1)
))
ratings <- seeded(as.data.frame(replicate(4, 1 + rbinom(60, 4, c(0.25, 0.75)))))
answers <- seeded(as.data.frame(replicate(4, ifelse(runif(60) < c(0.2, 0.8), "Yes", "No"))))
with_cells <- function(y, rows, column, value) {
  y[rows, column] <- value
  y
}

test_that("codes for a missing value are made missing, and named", {
  gaps <- with_cells(shops, 1:3, 1, NA)
  expect_mended(with_cells(shops, 1:3, 1, -999), gaps, "-999 .* `sales` .3 values")
  expect_mended(with_cells(shops, 1:4, 1, c(9999, 9998)), with_cells(gaps, 4, 1, NA), "9998 was")
  for (code in c(".", "n/a", "#N/A", "")) {
    expect_mended(
      with_cells(shops, 1:3, 1, code),
      gaps,
      paste0('"', code, '".*`sales`.*na.strings')
    )
  }
  gaps <- with_cells(ratings, 5, 1:2, NA)
  expect_mended(with_cells(ratings, 5, 1:2, 99), gaps, "99 .* `V1`, `V2`")
  expect_mended(with_cells(ratings, 5, 1:2, "."), gaps, "`V1`, `V2`", latent_class())
  expect_mended(with_cells(answers, 5, 2, "?"), with_cells(answers, 5, 2, NA), "`V2`")
  line <- regression_mixture(sales ~ staff)
  expect_mended(with_cells(shops, 7, 2, -99), with_cells(shops, 7, 2, NA), "`staff`", line)
  counts <- c(discoveries)
  expect_mended(c(counts, -99), c(counts, NA), "-99", hidden_markov(poisson_mixture()))
  expect_equal(after_advice(with_cells(shops, 1:3, 1, -999)), with_cells(shops, 1:3, 1, NA))
})

test_that("what may be a value is only doubted, and what is declared is left alone", {
  once <- with_cells(shops, 9, 1, 999)
  expect_match(looked(once)$concerns, "999 .* `sales`, first in row 9")
  expect_identical(looked(once)$y[[9, 1]], 999)
  expect_doubted(with_cells(ratings, 1:3, 1:2, 9), "9 lies apart")
  expect_doubted(with_cells(shops, 9, 1, "<0.5"), "`sales` .*<0.5.* row 9")
  expect_refusal(fit_mixture(with_cells(shops, 9, 1, "<0.5")), "^The column `sales` holds numbers")
  declared <- after_advice(with_cells(shops, 1:3, 1, -999), position = 2)
  expect_null(looked(declared)$concerns)
  expect_identical(looked(I(once))$y, looked(once)$y)
  expect_null(looked(ratings - 3, latent_class())$concerns)
  expect_null(looked(data.frame(a = c("+", "-"), b = answers$V1), latent_class())$concerns)
})

test_that("rows that are not data are left out, and named", {
  totals <- rbind(shops, colSums(shops))
  expect_mended(totals, shops, "Row 41 holds the totals")
  expect_mended(c(shops$sales, sum(shops$sales)), shops$sales, "Row 41")
  expect_equal(after_advice(totals), shops)
  units <- rbind(c("euros", "people"), shops)
  expect_mended(units, shops, 'row 1. Row 1 holds "euros"', conjugate_gaussian())
  expect_equal(after_advice(units), shops, ignore_attr = TRUE)
  expect_mended(rbind(shops[1:9, ], names(shops), shops[-(1:9), ]), shops, "row 10")
  expect_mended(
    rbind(paste("Question", 1:4), answers, c("Source: ours", "", "", "")),
    answers,
    "1, 62"
  )
  labelled <- cbind(shop = c(paste("Shop", 1:40), "Mean"), rbind(shops, colMeans(shops)))
  expect_mended(labelled, shops, '"Mean"', regression_mixture(sales ~ staff))
  titled <- setNames(rbind(names(shops), shops), c("Shops.in.2025", "X"))
  expect_mended(titled, shops, "skip = 1", regression_mixture(sales ~ staff))
})

test_that("values that go with the rows stay with them", {
  counts <- data.frame(n = c("insects", InsectSprays$count))
  model <- hidden_markov(poisson_mixture(exposure = c(NA, 1:72)), sequence = c(NA, rep(1:6, 12)))
  read <- looked(counts, model)
  expect_equal(unname(read$y), cbind(InsectSprays$count, 1:72))
  expect_equal(read$previous, c(rep(0, 6), 1:66))
})

test_that("a row with no values is neither counted nor classified", {
  dirty <- rbind(NA, faithful[1:60, ], NA, c(1e4, 0))
  rownames(dirty) <- NULL
  model <- flexible_mixture("shared", "t")
  expect_message(fit <- seeded(fit_mixture(dirty, 2, model)), "no values: rows 1, 62")
  clean <- seeded(fit_mixture(na.omit(dirty), 2, model))
  expect_identical(fit$evidence$logml, clean$evidence$logml)
  expect_identical(fit$outliers, c(`63` = 63L))
  expect_identical(predict(fit)[-c(1, 62), ], predict(clean))
  expect_identical(which(is.na(predict(fit, type = "class"))), c(`1` = 1L, `62` = 62L))
  expect_identical(suppressMessages(predict(fit, dirty)), predict(fit))
  expect_identical(nrow(predict(fit$run)), 63L)

  single <- seeded(fit_mixture(c(1, NA, 9, 12, 0), 2, poisson_mixture()))
  expect_identical(sum(single$sizes), 4L)
  expect_identical(is.na(predict(single)[, 1]), 1:5 == 2)
  expect_match(printed(single), "for 4 observations, not counting 1 row")
  series <- seeded(fit_mixture(c(1, NA, 9, 12, 0), 2, hidden_markov(poisson_mixture())))
  expect_false(anyNA(predict(series)))
})

test_that("numbers that were read as text are read, unless they are ambiguous", {
  written <- function(...) data.frame(a = c(...), b = c(2.5, 7, 1))
  read <- function(...) unname(looked(written(...), gaussian_mixture())$y[, 1])
  expect_identical(read("1,5", "-20", "1.234,25"), c(1.5, -20, 1234.25))
  expect_identical(read("1,234.5", "$20", "3,000"), c(1234.5, 20, 3000))
  expect_identical(read("1 234", "987", "\u22125%"), c(1234, 987, -5))
  expect_identical(read("0,125", "1,250", "3"), c(0.125, 1.25, 3))
  expect_refusal(
    suppressWarnings(fit_mixture(written("1,250", "2,500", "3,125"))),
    "decimals or thousands"
  )
  expect_mended(transform(shops, sales = paste(sales, "kg")), shops, "kg")
  expect_doubted(transform(shops, sales = paste(sales, c("kg", "g"))), "is text because of")
  # Digits that name categories stay so.
  expect_null(
    looked(
      transform(shops, staff = factor(staff > 20, labels = 1:2)),
      regression_mixture(sales ~ staff)
    )$concerns
  )
  expect_null(looked(with_cells(ratings, ratings$V1 == 5, 1, "5+"))$concerns)
})

test_that("spellings of one answer are merged, and likely ones doubted", {
  rows <- which(answers$V1 == "Yes")[1:4]
  typed <- with_cells(answers, rows, 1, c("yes", "YES", "Yes\u00a0", " yes"))
  expect_mended(typed, answers, '`V1`, the spellings .*"YES"')
  expect_mended(transform(typed, V1 = factor(V1)), answers, "`V1`", latent_class())
  expect_doubted(with_cells(answers, rows, 1, "Y"), '"Yes" and "Y"')
  expect_equal(after_advice(with_cells(answers, rows, 1, "Y")), answers)
  expect_doubted(with_cells(answers, rows[1], 1, "Yse"), '"Yes" and "Yse"')
  expect_mended(with_cells(answers, rows[1:2], 1, c("Yes.", "\uff39es")), answers, "spellings")
  accented <- with_cells(answers, answers$V1 == "Yes", 1, "S\u00ed")
  expect_mended(with_cells(accented, rows, 1, "Si\u0301"), accented, "spellings")
  expect_null(looked(cbind(answers, gene = c("AA", "Aa", "aa")))$concerns)
  in_latin1 <- with_cells(answers, answers$V1 == "Yes", 1, "S\xed")
  expect_equal(looked(in_latin1[rows[1]:60, ])$y, looked(answers[rows[1]:60, ])$y)
})

test_that("new data are mended as the data were", {
  dirty <- cbind(id = 1:60, with_cells(ratings, 1:2, 1, 99))
  fit <- suppressMessages(suppressWarnings(seeded(fit_mixture(dirty, 2))))
  expect_warning(shares <- predict(fit, dirty[1, ]), "99 was read as missing")
  expect_equal(shares, predict(fit)[1, , drop = FALSE])
  fit <- seeded(fit_mixture(answers, 2, latent_class()))
  expect_equal(unname(predict(fit, as.data.frame(lapply(answers, toupper)))), unname(predict(fit)))
  unnamed <- unname(cbind(1:40, as.matrix(shops)))
  fit <- suppressWarnings(seeded(fit_mixture(unnamed, 1)))
  expect_identical(predict(fit, unnamed), predict(fit))
})

test_that("columns that label the rows are left out of an automatic model, and doubted in others", {
  labels <- list(
    id = seeded(sample(9000, 60)),
    code = seeded(sample(9000, 60)),
    X = seq(2, 120, 2),
    name = paste("Person", 1:60),
    subjectID = rep(101:120, each = 3),
    year = rep(2007:2009, 20),
    wave = rep(1:4, 15),
    seen = as.Date("2020-01-01") + 1:60,
    blank = NA
  )
  for (name in names(labels)) {
    y <- cbind(ratings, labels[name])
    expect_mended(y, ratings, paste0("column `", name, "`"))
  }
  y <- cbind(shops, wave = 1:4)
  expect_doubted(y, "`wave` looks like a wave", gaussian_mixture())
  expect_equal(after_advice(y, gaussian_mixture()), shops)
  expect_identical(ncol(looked(after_advice(y, position = 2))$y), 3L)
  series <- hidden_markov(gaussian_mixture())
  expect_doubted(cbind(shops, id = rep(1:20, each = 2)), 'sequence = "id"', series)
  expect_doubted(cbind(ratings > 3, score = rowSums(ratings > 3)), "`score` is the sum")
  expect_null(looked(MASS::Melanoma[c("time", "thickness")])$concerns)
})

test_that("the advice for more columns than rows works", {
  wide <- seeded(matrix(rnorm(20 * 50), 20))
  with_matrix <- function(...) fit_mixture(..., model = flexible_mixture())
  for (verb in c(with_matrix, select_components)) {
    text <- conditionMessage(expect_refusal(verb(wide), "20 rows"))
    lines <- gsub("`", "", regmatches(text, gregexpr("`y <-[^`]*`", text))[[1]])
    expect_length(lines, 2)
    for (line in lines) {
      expect_no_error(seeded(verb(eval(str2lang(line), list(y = wide)), 1)))
    }
  }
})

test_that("rows that repeat wholesale are counted, and chance repeats are not", {
  y <- seeded(matrix(rnorm(300), 100))
  expect_doubted(y[rep(1:100, 3), ], "300 rows, 200 repeat")
  expect_doubted(y[c(1:100, 1:30), ], "130 rows, 30 repeat")
  expect_doubted(rep(y[, 1], 2), "100 repeat")
  expect_doubted(rbind(answers, answers), "repeat")
  expect_identical(after_advice(y[rep(1:100, 3), ]), y)
  many <- seeded(matrix(round(rnorm(2e5), 2), ncol = 4))
  expect_null(look_over(many, NULL)$findings)
  expect_doubted(many[c(1:50000, 1:20000), ], "70,000 rows, 20,000 repeat")
})

test_that("a response that normal errors do not suit gets the name of a model", {
  set.seed(1)
  x <- rnorm(200)
  doubted <- function(y, pattern) {
    expect_doubted(data.frame(x, y), pattern, regression_mixture(y ~ x))
  }
  doubted(pmin(pmax(round(3 + x), 1), 5), "rating.*polr")
  doubted(rpois(200, exp(x)), "count.*poisson")
  doubted(pmax(x + rnorm(200), 0), "floor.*formula alone")
  doubted(rbinom(200, 1, 0.5), "two values.*binomial")
})

test_that("a covariate with very many levels gets a warning before any work", {
  y <- cbind(ratings[rep(1:60, 5), ] + 0, area = factor(seeded(sample(100, 300, TRUE))))
  y$V1 <- I(y$V1)
  expect_warning(
    read_data(y, list(latent_class()), check_units(~area, NULL, NULL)),
    "`area` has 9. levels",
    class = "mixthames_warning_data"
  )
})

test_that("series with a row for each subject are doubted, and the advice lays them out", {
  set.seed(1)
  states <- t(replicate(50, cumsum(rbinom(6, 1, c(0.5, rep(0.1, 5)))) %% 2))
  wide <- matrix(rnorm(300, 4 * states), 50)
  model <- hidden_markov(gaussian_mixture())
  expect_doubted(wide, "a row for each subject", model)
  expect_doubted(
    setNames(ratings, paste0("wave", 1:4)),
    "a row for each",
    hidden_markov(latent_class())
  )
  expect_doubted(
    data.frame(id = 1:50, wide),
    "a row for each",
    hidden_markov(gaussian_mixture(), sequence = "id")
  )
  expect_refusal(
    fit_mixture(round(abs(wide)), 2, hidden_markov(poisson_mixture())),
    "^`y` seems to have"
  )
  expect_equal(after_advice(wide, model), data.frame(id = rep(1:50, each = 6), y = c(t(wide))))
  expect_null(looked(matrix(rnorm(900, 4 * c(t(states))), 300), model)$concerns)
  expect_null(looked(unname(diff(log(EuStockMarkets))), model)$concerns)
})

test_that("data that a model refuses once they are mended are taken as given, in doubt", {
  coded <- with_cells(shops, 1:3, 1, -999)
  read <- looked(coded, conjugate_gaussian())
  expect_equal(read$y, as.matrix(coded), ignore_attr = TRUE)
  expect_match(read$concerns[["doubt"]], "taken as given.*3 missing values.*fit_mixture")
  expect_identical(suppressWarnings(newdata_model(read, coded))$y, read$y)
})

test_that("every verb warns, and a finding is printed above the verdict", {
  dirty <- rbind(shops[1:14, ], colSums(shops[1:14, ]))
  model <- conjugate_gaussian(within = c(50, 5))
  warned <- function(code) {
    expect_warning(result <- seeded(code), "Row 15 holds", class = "mixthames_warning_data")
    result
  }
  expect_identical(warned(exact_evidence(dirty, 2, model)), exact_evidence(dirty[-15, ], 2, model))
  expect_match(printed(warned(fit_mixture(dirty, 1:2, model))), "Most probable.*Row 15 holds")
  expect_match(printed(warned(select_components(dirty, 1:2, model))), "Row 15 holds.*Best by")
  run <- warned(sample_mixture(dirty, 2, model, 10, start = rep(1:2, c(7, 8))))
  expect_match(printed(run), "14 observations.*Row 15 holds")
})
