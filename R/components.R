#' Summarise the components of a built-in model, and classify observations
#'
#' Both methods first undo label switching, with Stephens' algorithm, and number the components by
#' the mean of the first variable. A run that went through [relabel()] keeps its labels.
#'
#' @param object The result of [sample_mixture()].
#' @param newdata Observations with the columns of the data; by default the data themselves.
#' @param type `"probabilities"` for the posterior probabilities of membership, or `"class"` for
#'   each observation's most probable component.
#' @param ... Not used.
#' @returns `summary()` returns a data frame with the `mean` and `sd` of each `variable` in each
#'   `component`. `predict()` returns an n x G matrix, or an integer vector for `type = "class"`.
#' @examples
#' set.seed(1)
#' draws <- sample_mixture(faithful, G = 2, draws = 2000)
#' summary(draws)
#' predict(draws, data.frame(eruptions = c(2, 3), waiting = c(55, 68)))
#' table(predict(draws, type = "class"))
#' @export
summary.mixthames_run <- function(object, ...) {
  sample <- labelled_sample(object)
  G <- object$model$G
  one <- function(values, name) {
    shape <- dim(values)[-(1:2)]
    index <- if (length(shape) > 0) arrayInd(seq_len(prod(shape)), shape) else matrix(0, 1, 0)
    label <- function(i) indexed_name(name, colnames(object$model$y)[index[i, ]])
    columns <- matrix(values, nrow(values))
    rows <- data.frame(
      component = seq_len(G),
      variable = rep(vapply(seq_len(nrow(index)), label, ""), each = G),
      mean = colMeans(columns),
      sd = apply(columns, 2, stats::sd)
    )
    if (length(shape) == 2) rows[rep(index[, 1] >= index[, 2], each = G), ] else rows
  }
  table <- do.call(rbind, Map(one, sample, names(sample)))
  table <- table[order(table$component), ]
  rownames(table) <- NULL
  table
}

#' @rdname summary.mixthames_run
#' @export
predict.mixthames_run <- function(object, newdata = NULL, type = c("probabilities", "class"), ...) {
  check_no_dots(...)
  type <- check_choice(type, c("probabilities", "class"))
  model <- object$model
  if (!is.null(newdata)) {
    model$y <- check_newdata(newdata, colnames(model$y))
  }
  spec <- describe_sample(labelled_sample(object))
  memberships <- matrix(
    run_job(start_memberships(model, spec, 10000, check_threads(NULL))),
    nrow(model$y)
  )
  if (type == "class") max.col(memberships, "first") else memberships
}

check_newdata <- function(newdata, columns) {
  by_name <- !is.null(colnames(newdata)) && !any(grepl("^y(\\[|$)", columns))
  if (by_name && all(columns %in% colnames(newdata)) && !anyDuplicated(columns)) {
    newdata <- newdata[, columns, drop = FALSE]
  }
  newdata <- check_data(newdata, arg = "newdata")
  if (ncol(newdata) != length(columns) || (by_name && !identical(colnames(newdata), columns))) {
    fail(
      "{.arg newdata} must have the data's column{?s}: {.var {columns}}.",
      x = "It has {.var {colnames(newdata)}}."
    )
  }
  newdata
}

labelled_sample <- function(run) {
  rows <- posterior_rows(run)
  if (!identical(rows, seq_along(rows))) {
    run$sample <- take_points(run$sample, rows)
  }
  if (!is.null(attr(run, "permutations"))) {
    return(run$sample)
  }
  sample <- relabel(run$sample, "stephens", engine = "rust")
  size <- sample_size(sample)
  first <- matrix(sample[[1]][seq_len(prod(size))], size[["draws"]])
  rank <- order(apply(first, 2, stats::median))
  permute_sample(sample, matrix(rank, size[["draws"]], size[["G"]], byrow = TRUE))
}
