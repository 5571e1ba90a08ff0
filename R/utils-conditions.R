# Raises one of our own errors, in the name of the function that the user called.
fail <- function(..., class = NULL, .envir = parent.frame()) {
  cli::cli_abort(c(...), class = c(class, "mixthames_error"), call = user_call(), .envir = .envir)
}

caution <- function(..., class = NULL, .envir = parent.frame()) {
  cli::cli_warn(c(...), class = c(class, "mixthames_warning"), .envir = .envir)
}

notify <- function(..., .envir = parent.frame()) {
  cli::cli_inform(c(...), class = "mixthames_message", .envir = .envir)
}

# The innermost call to an export or, for a method, the outermost call into the package.
user_call <- function() {
  home <- environment(user_call)
  functions <- lapply(seq_len(sys.nframe()), sys.function)
  ours <- which(vapply(functions, function(f) identical(environment(f), home), NA))
  exports <- mget(getNamespaceExports(home), home)
  exported <- Filter(function(i) any(vapply(exports, identical, NA, functions[[i]])), ours)
  sys.call(if (length(exported) > 0) max(exported) else min(ours))
}

# What a value is, for a message: "a character vector of length 2".
describe <- function(x) {
  if (is.null(x)) {
    return("NULL")
  }
  if (is.function(x)) {
    return("a function")
  }
  if (is.object(x)) {
    return(paste0("an object of class <", class(x)[1], ">"))
  }
  if (!is.null(dim(x))) {
    return(paste("a", paste(dim(x), collapse = " x "), mode(x), "array"))
  }
  if (is.atomic(x) && length(x) == 1) {
    return(if (is.character(x)) encodeString(x, quote = "\"") else format(x))
  }
  paste(
    if (is.atomic(x)) paste("a", mode(x), "vector") else paste("a", mode(x)),
    "of length",
    length(x)
  )
}

backticked <- function(names) {
  paste0("`", names, "`")
}

commas <- function(x) {
  formatC(x, format = "f", digits = 0, big.mark = ",")
}

# Some of many values, and the number left out.
some_of <- function(x, most = 8) {
  shown <- paste(utils::head(x, most), collapse = ", ")
  if (length(x) > most) paste(shown, "and", commas(length(x) - most), "more") else shown
}
