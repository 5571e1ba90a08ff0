# The model that a verb would fit to some data, without the findings being raised.
looked <- function(y, model = NULL) {
  suppressMessages(suppressWarnings(read_data(y, if (!is.null(model)) list(model))))[[1]]
}

# The data give the values of the `clean` ones, with a finding that matches and no doubt.
expect_mended <- function(y, clean, pattern, model = NULL) {
  read <- looked(y, model)
  testthat::expect_equal(read$y, looked(clean, model)$y)
  testthat::expect_match(read$concerns, pattern, all = FALSE)
  testthat::expect_false(is_in_doubt(read))
}

expect_doubted <- function(y, pattern, model = NULL) {
  findings <- look_over(y, if (!is.null(model)) list(model))$findings
  testthat::expect_match(findings[names(findings) %in% doubt_levels], pattern, all = FALSE)
}

# The data after the line of R at this position in their first finding.
after_advice <- function(y, model = NULL, position = 1) {
  text <- look_over(y, if (!is.null(model)) list(model))$findings[[1]]
  lines <- grep(" <- ", regmatches(text, gregexpr("`[^`]*`", text))[[1]], value = TRUE)
  eval(parse(text = gsub("`", "", lines[position])))
  y
}
