#' List the topological orderings of a graph
#'
#' Lists every ordering of the vertices in which `g` comes before `h` wherever `delta[g, h]` is
#' one, by Knuth and Szwarcfiter's algorithm. The paper sums over these orderings of its matrix
#' Delta instead of over all permutations.
#'
#' @param delta The square adjacency matrix of a directed graph without cycles, of zeros and ones or
#'   logical, with at most 64 vertices.
#' @param limit The most orderings to list. A graph with more is refused at once.
#' @returns An integer matrix with one ordering a row.
#' @references Knuth and Szwarcfiter (1974). A structured program to generate all topological
#'   sorting arrangements. *Information Processing Letters* 2, 153--157.
#' @examples
#' delta <- matrix(0, 4, 4)
#' delta[1, 2] <- delta[2, 3] <- 1
#' topological_orderings(delta)
#' @export
topological_orderings <- function(delta, limit = 1e6) {
  check_given(delta, "an adjacency matrix")
  square <- is.matrix(delta) &&
    nrow(delta) == ncol(delta) &&
    nrow(delta) %in% seq_len(max_components)
  if (!square || !mode(delta) %in% c("numeric", "logical") || !all(delta %in% 0:1)) {
    fail(
      "{.arg delta} must be a square matrix of zeros and ones, with 1 to {max_components} rows.",
      x = "It is {describe(delta)}{if (square) ' with other values' else ''}."
    )
  }
  run_job(start_orderings(as.integer(t(delta)), nrow(delta), check_whole(limit, 1, 1e7)))
}
