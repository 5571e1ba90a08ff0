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
        if (is.null(progress)) show_activity(state$progress[-1]) else progress(state$progress[1])
      }
    )
  }
}

# Maps `finish(item, start(item))` over `items`, where `start` gives a job. Later jobs are started
# early, so that the threads have work while R or one job's serial part holds the others up.
map_jobs <- function(items, start, finish, threads) {
  jobs <- list()
  on.exit(lapply(jobs, job_close))
  ahead <- if (threads > 1) threads else 0
  lapply(seq_along(items), function(i) {
    while (length(jobs) < min(i + ahead, length(items))) {
      jobs[[length(jobs) + 1]] <<- start(items[[length(jobs) + 1]])
    }
    finish(items[[i]], jobs[[i]])
  })
}

# The root of Rust's random streams: 52 bits from R's generator.
new_seed <- function() {
  sum(floor(stats::runif(2) * 2^26) * c(2^26, 1))
}
