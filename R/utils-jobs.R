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

# Calls `work` with a function that moves a progress bar. The bar shows only if the work is slow.
with_progress <- function(name, total, work) {
  bar <- NULL
  here <- environment()
  is_due <- progress_timer()
  work(function(done) {
    bar <<- bar %||% cli::cli_progress_bar(name, total = total + 1, .envir = here)
    if (is_due()) {
      cli::cli_progress_update(id = bar, set = done, force = TRUE)
    }
  })
}

# A function that says whether a bar should be drawn now. cli's own timer cannot be relied on
# between calls that are far apart. In a script every drawing is a new line, so there they are rare.
progress_timer <- function() {
  due <- Sys.time() + getOption("cli.progress_show_after", 2)
  function() {
    is_due <- Sys.time() >= due
    if (is_due) {
      due <<- Sys.time() + if (cli::is_dynamic_tty()) 0.2 else 10
    }
    is_due
  }
}

# A slow density is given points in parts of about this many seconds, so that its bar keeps moving.
seconds_a_part <- 0.5
# The first part shows how slow it is.
first_part <- 200

# `evaluate`, with a progress bar that gives the time left if it is slow. The bar lasts as long as
# the caller's frame. Its end is the number of points `expected`, and moves on if more are needed.
counting_evaluations <- function(evaluate, expected, frame = parent.frame()) {
  force(frame)
  bar <- NULL
  done <- 0
  spent <- 0
  is_due <- progress_timer()
  function(points) {
    count <- nrow(points)
    in_part <- function(rows) {
      start <- proc.time()[["elapsed"]]
      values <- evaluate(if (length(rows) == count) points else points[rows, , drop = FALSE])
      spent <<- spent + proc.time()[["elapsed"]] - start
      done <<- done + length(rows)
      expected <<- max(expected, 1.1 * done)
      if (is_due()) {
        bar <<- bar %||% cli::cli_progress_bar(
          total = expected,
          format = "Evaluating `logpost` {cli::pb_bar} {cli::pb_status}",
          .envir = frame
        )
        left <- sprintf("about %.0f s left", spent / done * (expected - done))
        cli::cli_progress_update(
          id = bar,
          set = done,
          total = expected,
          status = left,
          force = TRUE
        )
      }
      values
    }
    values <- numeric()
    while (length(values) < count) {
      size <- if (done == 0) first_part else max(seconds_a_part * done / spent, first_part)
      values <- c(values, in_part(seq(length(values) + 1, min(length(values) + size, count))))
    }
    values
  }
}
