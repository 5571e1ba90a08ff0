counts <- c(0, 1, 0, 2, 1, 9, 12, 8, 11, 30)
model <- poisson_mixture(1, 0.1)
# The printed lines of each verb's verdict, from the first on.
verdicts <- function(y, G, model) {
  lines <- function(verb) {
    text <- capture.output(print(suppressWarnings(seeded(verb(y, G, model)))))
    text[grep("^(Most probable|Best by evidence|No verdict)", text)[1]:length(text)]
  }
  list(lines(fit_mixture), lines(select_components))
}

test_that("a lone G gets no probability", {
  for (lines in verdicts(counts, 2, model)) {
    expect_match(lines[1], "No verdict: only G = 2 was tried")
    expect_no_match(lines, "probab|0\\.99|1\\.00")
  }
  expect_no_match(printed(seeded(select_components(counts, 2, model))), "probability")
  fit <- seeded(thames(toy_logpost, toy_sample()))
  expect_match(printed(compare_evidence(fit)), "No verdict")
})

test_that("the first line of a verdict names any neighbour that was not tried", {
  first_lines <- function(y, G) vapply(verdicts(y, G, model), `[`, "", 1)
  alike <- c(3, 4, 2, 5, 3)
  expect_match(first_lines(counts, 1:2), "G = 2, but G = 3 was not tried")
  expect_match(first_lines(alike, 2:4), "G = 2, but G = 1 was not tried")
  expect_match(first_lines(counts, c(1, 4)), "G = 4, but G = 3 and 5 were not tried")
  expect_no_match(first_lines(alike, 1:3), "not tried")
})

test_that("data that are in doubt get no verdict", {
  for (lines in verdicts(rep(c(1:9, 20:24), 2), 1:3, model)) {
    expect_match(lines[1], "No verdict, until the doubts")
    expect_no_match(lines, "probab|0\\.99")
  }
})

test_that("a class with next to no members, or far fewer than its weight implies, is remarked", {
  y <- seeded(rpois(200, 5))
  for (lines in verdicts(c(y, 60), 1:3, model)) {
    expect_match(lines, "Class 2 has only 1 member", all = FALSE)
  }
  fit <- seeded(fit_mixture(y, 2, poisson_mixture(50, 10, Inf)))
  expect_length(class_remarks(fit$components, c(60, 140)), 0)
  expect_match(class_remarks(fit$components, c(30, 170)), "1 has 30 members, where .* implies 100")
})

test_that("a verdict says when another run could choose otherwise, or move its probability", {
  line <- function(probability, mcse_logml) {
    near_tie_line(list(G = 2, evidence = data.frame(G = c(2, 3, 3), probability, mcse_logml)))
  }
  expect_match(line(c(0.52, 0.47, 0.01), c(0.1, 0.1, NA)), "G = 3 .* could choose otherwise")
  expect_match(line(c(0.75, 0.05, 0.2), c(0.1, 0.1, 0.4)), "could move its probability by 0.1")
  expect_length(line(c(0.75, 0.24, 0.01), c(0.1, 0.1, NA)), 0)
})

test_that("a printed fit opens with its answer, and is short however much it has to say", {
  fits <- all_stored_fits()
  crowded <- fits$flexible
  crowded$run$model$concerns <- stats::setNames(
    rep(strrep("A long finding. ", 12), 9),
    rep("warning", 9)
  )
  for (fit in c(fits, list(crowded))) {
    lines <- capture.output(print(fit))
    expect_match(lines[1], "^(Most probable|No verdict|These may be slices)")
    expect_lte(length(lines), if (any(startsWith(lines, "* "), grepl("slices", lines))) 20 else 14)
    expect_lte(max(nchar(lines)), 80)
    expect_no_match(printed(fit), "Prior:")
  }
  expect_match(printed(crowded), "[0-9] more cautions")
  expect_length(gregexpr("A long finding", printed(summary(crowded)))[[1]], 9 * 12)
})
