library(testthat)
library(mixthames)

test_check("mixthames")
