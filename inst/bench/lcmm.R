# Growth mixtures by lcmm, which several benchmarks run beside ours.

# A function that fits G classes in lcmm's own way: the best of some short runs from around the fit
# of one class goes on. That fit is made once, and lcmm looks for it by name in the global
# environment. The dots are further arguments of `hlme()` for several classes.
lcmm_fitter <- function(data, fixed = y ~ t, random = ~t, mixture = ~t, ...) {
  common <- list(fixed = fixed, random = random, subject = "id", data = data, verbose = FALSE)
  several <- c(common, list(mixture = mixture, ...))
  one_class <- do.call(lcmm::hlme, common)
  function(G, starts = 10) {
    if (G == 1) {
      return(one_class)
    }
    assign("one_class", one_class, globalenv())
    run <- function(...) do.call(lcmm::hlme, c(several, list(ng = G, ...)))
    runs <- lapply(seq_len(starts), function(start) run(B = quote(random(one_class)), maxiter = 15))
    run(B = runs[[which.max(vapply(runs, `[[`, 0, "loglik"))]]$best)
  }
}
