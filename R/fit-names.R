#' Name the classes of a fit, and put them in order
#'
#' Every table, picture and prediction of the result has the names, in the order given. Classes that
#' were numbers become factors.
#'
#' @param fit The result of [fit_mixture()].
#' @param names Each class's present number or name, under its new name, as in
#'   `c(Low = 2, High = 1)`. Text with no names renames the classes in the order that they have.
#' @returns The fit. Its `run` and its `evidence` have no labels, and stay as they are.
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 2, model = gaussian_mixture("free"))
#' fit <- name_classes(fit, c(Long = 2, Short = 1))
#' coef(fit)$means
#' table(predict(fit, type = "class"))
#' @export
name_classes <- function(fit, names) {
  check_mixture(fit)
  check_given(names, "the names of the classes, such as `c(Low = 2, High = 1)`")
  if (is.character(names) && is.null(names(names))) {
    names <- stats::setNames(seq_along(names), names)
  }
  rank <- class_numbers(names, fit$components$model)
  labels <- rlang::names2(names)
  is_whole_set <- length(rank) == fit$G && setequal(rank, seq_len(fit$G))
  if (!is_whole_set || !all(nzchar(labels)) || anyDuplicated(labels)) {
    fail(
      "{.arg names} must give each of the {fit$G} class{?es} a name of its own, as in
       {.code c(Low = 2, High = 1)}.",
      x = "It is {if (is.atomic(names)) deparse1(names) else describe(names)}.",
      i = "The classes are now {class_names(fit$components$model)}."
    )
  }
  groups <- fit_groups(fit)[rank]
  components <- reordered_components(fit$components, rank)
  components$model$class_names <- labels
  fit$components <- packed_components(components, fit$run)
  fit$sizes <- stats::setNames(fit$sizes[rank], labels)
  fit$groups <- stats::setNames(match(groups, unique(stats::na.omit(groups))), labels)
  without_summary(fit)
}

check_mixture <- function(fit) {
  check_given(fit, "the result of `fit_mixture()`")
  if (!inherits(fit, "mixthames_mixture")) {
    fail("{.arg fit} must be the result of {.fn fit_mixture}.", x = "It is {describe(fit)}.")
  }
}

# The model of a fit's components has any `class_names`.
class_names <- function(model) {
  model$class_names %||% as.character(seq_len(model$G))
}

# The numbers of some classes that are given by number or by name. NA for any that is no class.
class_numbers <- function(classes, model) {
  if (!is.character(classes) && !is.numeric(classes)) {
    return(NA_integer_)
  }
  match(classes, if (is.character(classes)) class_names(model) else seq_len(model$G))
}

check_reference <- function(reference, model) {
  number <- class_numbers(reference, model)
  if (length(number) != 1 || is.na(number)) {
    fail(
      "{.arg reference} must be one of the classes, which are {class_names(model)}.",
      x = "It is {describe(reference)}."
    )
  }
  number
}

# Classes as users get them: by their numbers, or as a factor of their names.
as_classes <- function(numbers, model) {
  if (is.null(model$class_names)) {
    return(numbers)
  }
  stats::setNames(factor(model$class_names[numbers], model$class_names), names(numbers))
}

# A table with such classes in whichever columns hold some.
with_class_names <- function(table, model) {
  columns <- intersect(c("component", "class", "versus", "from", "to"), names(table))
  table[columns] <- lapply(table[columns], as_classes, model)
  table
}

# A vector or a matrix, with its class as the name of each value or row.
by_classes <- function(values, model) {
  with_row_names(if (is.matrix(values)) values else c(values), class_names(model))
}
