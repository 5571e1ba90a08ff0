# Work under the user's future plan.

# Maps `f` over `items` under the user's future plan, and calls `done` after each. `f` must draw no
# random numbers from R. Unlike a chunked map, this lets a progress bar move with every item.
map_futures <- function(items, f, done) {
  running <- list()
  results <- vector("list", length(items))
  collect <- function(finished) {
    for (name in names(running)[finished]) {
      results[as.integer(name)] <<- list(future::value(running[[name]]))
      running[[name]] <<- NULL
      done()
    }
  }
  for (i in seq_along(items)) {
    running[[as.character(i)]] <- one_future(f, items[[i]])
    collect(vapply(running, future::resolved, NA))
  }
  collect(seq_along(running))
  results
}

# A frame of its own, so that a worker is sent nothing but its item.
one_future <- function(f, item) {
  force(f)
  force(item)
  future::future(f(item))
}

# Loading future takes longer than a fit, so it is asked only if a plan can have been set.
has_workers <- function() {
  possible <- isNamespaceLoaded("future") ||
    !is.null(getOption("future.plan")) ||
    nzchar(Sys.getenv("R_FUTURE_PLAN"))
  possible && !inherits(future::plan(), "sequential")
}
