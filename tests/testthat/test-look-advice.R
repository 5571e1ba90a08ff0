# Every line of R that the package advises is run here. A case has some `dirty` data, the `pattern`
# of its finding, and what each of the finding's lines must leave.

awkward <- c("my a", "y", "back`tick", "j", "kept", "50% {x}")
named <- function(columns) setNames(as.data.frame(columns), head(awkward, length(columns)))
shops <- seeded(named(lapply(c(100, 20, 50), function(mean) round(rnorm(60, mean, mean / 10), 2))))
shops$code <- sprintf("%03d", 1:3)
shops$size <- factor(c("small", "large"), c("small", "large"))
numbers <- shops[1:3]
answers <- seeded(named(replicate(4, ifelse(runif(60) < c(0.2, 0.8), "Yes", "No"), FALSE)))
ratings <- seeded(named(replicate(4, 1 + rbinom(60, 4, c(0.25, 0.75)), FALSE)))
changed <- function(y, rows, columns, value) {
  y[columns] <- lapply(y[columns], replace, rows, value)
  y
}
plus <- function(y, name, column) `[[<-`(y, name, value = column)
advice_case <- function(pattern, dirty, ..., model = NULL, units = NULL) {
  list(pattern = pattern, dirty = dirty, results = list(...), model = model, units = units)
}
# A line that declares the data to be right must leave every value as it is.
same <- "same"

shares <- seeded(named(data.frame(round(100 * proportions(matrix(rgamma(180, 9), 60), 1), 1))))
base <- which.max(vapply(shares, min, 0))
yes <- which(answers[[1]] == "Yes")
line <- regression_mixture(`my a` ~ y)
titled <- rbind(NA, shops)
titled[1, c(1, 2, 4)] <- c("euros", "people", "none")
wide <- setNames(numbers, paste("wave", 1:3))
long <- data.frame(id = rep(1:60, each = 3), y = c(t(numbers)))
gaps <- changed(numbers, 1:3, 1:2, NA)
ticks <- named(lapply(ratings, function(x) (x > 3) + 0))
tally <- named(list(factor(2:13), 24:13))
names(tally)[2] <- "Freq"
read_with_commas <- list(cols = list(`my a` = structure(list(), class = "collector_number")))
thousands <- 1000 + seq(7, 900, 15)

cases <- list(
  advice_case("-999 was read", changed(numbers, 1:3, 1:2, -999), gaps, same),
  advice_case("9 lies apart", changed(ratings, 1:3, 2:3, 9), changed(ratings, 1:3, 2:3, NA), same),
  advice_case('"n/a" was read', changed(answers, 1:3, 2:3, "n/a"), same),
  advice_case("is text because", changed(numbers, 4, 1, "about 5"), changed(numbers, 4, 1, NA)),
  advice_case(
    "is text because",
    plus(numbers, "j", c("ask", paste0("$", 2:60))),
    plus(numbers, "j", c(NA, paste0("$", 2:60)))
  ),
  advice_case(
    "decimals or thousands",
    plus(numbers, "j", format(thousands, big.mark = ",")),
    plus(numbers, "j", thousands)
  ),
  advice_case("may mark thousands", plus(numbers, "j", paste0(1:60 %% 7, ",5")), same),
  advice_case("as one answer", changed(answers, yes[1:3], 1, c("yes", "YES", " Yes")), answers),
  advice_case(
    "read as one answer",
    plus(answers, "my a", factor(changed(answers, yes[1], 1, "yes")[[1]], c("Yes", "yes", "No"))),
    plus(answers, "my a", factor(answers[[1]], c("Yes", "No")))
  ),
  advice_case("may be one answer", changed(answers, yes[1:3], 1, "Y"), answers, same),
  advice_case(
    "kept apart",
    plus(answers, "kept", c("Agree", "Agree", "agree", "Other")),
    plus(answers, "kept", c("Agree", "Agree", "Agree", "Other"))
  ),
  advice_case("Nobody", plus(answers, "j", factor(1:2, 1:3)), plus(answers, "j", factor(1:2))),
  advice_case("as a title", titled, shops, model = line),
  advice_case("holds the totals", rbind(numbers, colSums(numbers)), numbers),
  advice_case("holds the totals", rbind("units", numbers, colSums(numbers)), numbers),
  advice_case("an identifier", cbind(numbers, `my id` = 101:160 * 7, id = 60:1 * 3), numbers, same),
  advice_case("is the sum", plus(ticks, "kept", rowSums(ticks)), ticks),
  advice_case("two values", plus(numbers, "j", 0:1), numbers, model = gaussian_mixture()),
  advice_case("no measurements", shops[-4], numbers, model = gaussian_mixture()),
  advice_case("47 levels", plus(answers, "kept", 1:60 %% 47), answers, model = latent_class()),
  advice_case("repeat an earlier", numbers[c(1:60, 1:30), ], numbers, same),
  advice_case("repeat an earlier", shops[c(1:60, 1:30), ], shops, same, model = line),
  advice_case("repeat an earlier", answers[rep(1:60, each = 2), ], answers, same),
  advice_case("missing covariate", gaps, gaps[-(1:3), ], units = list(membership = ~ `my a` + y)),
  advice_case("for each subject", wide, long, same, model = hidden_markov(gaussian_mixture())),
  advice_case("table of counts.*as.numeric", tally, plus(tally, "my a", 2:13), same),
  advice_case(
    "survey weights",
    plus(answers, "my weight", 31:90),
    answers,
    same,
    units = list(frequency = "my weight")
  ),
  advice_case("readr dropped", structure(round(numbers), spec = read_with_commas), same),
  advice_case("imputations", cbind(.imp = rep(0:1, each = 60), rbind(gaps, numbers)), gaps, same),
  advice_case("shares of a whole", shares, log(shares[-base] / shares[[base]]), same)
)

advised_lines <- function(text) {
  code <- regmatches(text, gregexpr("`(for [(]|[a-z]+[^` ]* <- |[a-z]+[[($][^`]* <- )[^`]*`", text))
  gsub("`", "", code[[1]])
}

# The values and the types of a table's columns.
contents <- function(y) {
  lapply(y, function(column) `oldClass<-`(column, setdiff(oldClass(column), "AsIs")))
}

expect_advice <- function(case, as_table) {
  findings <- function(y) {
    units <- case$units[vapply(case$units, function(x) !is.character(x) || x %in% names(y), NA)]
    all <- look_over(y, if (!is.null(case$model)) list(case$model), units)$findings
    grep(case$pattern, all, value = TRUE)
  }
  lines <- advised_lines(findings(as_table(case$dirty)))
  expect_length(lines, length(case$results))
  for (i in seq_along(lines)) {
    # A user's code runs in the global environment, where a data.table has its own syntax.
    scope <- list2env(list(y = as_table(case$dirty)), parent = globalenv())
    suppressWarnings(eval(parse(text = lines[i]), scope))
    expected <- if (identical(case$results[[i]], same)) case$dirty else case$results[[i]]
    expect_equal(contents(scope$y), contents(expected), label = lines[i])
    expect_identical(unname(findings(scope$y)), character(), label = lines[i])
  }
}

test_that("every line that is advised mends its fault, and loses nothing else", {
  skip_if_not_installed("tibble")
  skip_if_not_installed("data.table")
  home <- asNamespace("mixthames")
  heard <- new.env()
  listen <- function() {
    heard$functions <- unique(c(heard$functions, lapply(seq_len(sys.nframe()), sys.function)))
  }
  suppressMessages(trace("as_line", as.call(list(listen)), where = home, print = FALSE))
  withr::defer(suppressMessages(untrace("as_line", where = home)))
  for (case in cases) {
    for (as_table in c(identity, tibble::as_tibble, data.table::as.data.table)) {
      expect_advice(case, as_table)
    }
  }
  # No function that advises a line is without a case.
  builders <- c("as_line", paste0(c("dropping", "replacing", "exempting", "accepting"), "_code"))
  advises <- function(f) is.function(f) && any(builders %in% all.names(body(f)))
  is_heard <- function(f) any(vapply(heard$functions, identical, NA, f))
  unheard <- names(Filter(Negate(is_heard), Filter(advises, as.list(home))))
  expect_identical(unheard, character())
})

test_that("lines are advised for vectors, matrices, and columns that have no name of their own", {
  values <- c(numbers[[1]], -999, -999)
  expect_identical(after_advice(values), replace(values, 61:62, NA))
  grid <- unname(as.matrix(numbers))
  expect_identical(after_advice(cbind(1:60, grid)), grid)
  expect_identical(after_advice(rbind("units", grid)), grid)
  expect_identical(after_advice(grid[c(1:60, 1:60), 1]), grid[, 1])
  twins <- setNames(changed(numbers, 1:3, 2, -999), c("a", "a", "b"))
  expect_identical(unname(after_advice(twins)), unname(changed(numbers, 1:3, 2, NA)))
  nested <- data.frame(id = 60:1 * 3)
  nested$m <- replace(grid, 61:63, -999)
  expect_identical(after_advice(nested)$m, replace(grid, 61:63, NA))
  expect_identical(after_advice(table(c(1, 1, 5)), conjugate_gaussian()), c(1, 1, 5))
})
