# Waits for work that Rust runs on its own threads. `evaluate` answers its requests for the log
# density, `progress` hears of the work done, and `column_name` names a column for an error.
# `advice` gives the remedies for a density that is not symmetric.
# R stays in charge throughout, so interrupts and the user's conditions behave as in any R code.
run_job <- function(job, evaluate = NULL, progress = NULL, column_name = NULL, advice = NULL) {
  force(job)
  on.exit(job_close(job))
  repeat {
    state <- job_wait(job)
    switch(
      names(state),
      value = return(state$value),
      error = fail_from_core(state$error, column_name, advice),
      points = job_reply(job, evaluate(state$points)),
      progress = {
        # R looks for an interrupt only now and then, but always when it sleeps.
        Sys.sleep(0)
        if (!is.null(progress)) progress(state$progress)
      }
    )
  }
}

# The root of Rust's random streams: 52 bits from R's generator.
new_seed <- function() {
  sum(floor(stats::runif(2) * 2^26) * c(2^26, 1))
}

# Calls `work` with a function that moves a progress bar. The bar shows only if the work is slow.
with_progress <- function(name, total, work) {
  bar <- NULL
  here <- environment()
  visible <- Sys.time() + getOption("cli.progress_show_after", 2)
  work(function(done) {
    bar <<- bar %||% cli::cli_progress_bar(name, total = total + 1, .envir = here)
    # cli's own timer cannot be relied on between calls that are this far apart.
    cli::cli_progress_update(id = bar, set = done, force = Sys.time() >= visible)
  })
}
