# What slow work shows of itself. It shows nothing for its first two seconds.

# The `bar` of the verb that is running, the `frame` that it lasts for, the `step` that it is at,
# and whether a drawing `is_due`.
activity <- new.env()

# The work of the caller, and of all that it calls, has one line that says what it is doing. Its end
# cannot be foreseen, since it comes when the errors are small enough.
local_activity <- function(frame = parent.frame()) {
  if (is.null(activity$frame)) {
    rlang::local_bindings(
      frame = frame,
      bar = NULL,
      step = "Reading the data",
      start = now(),
      is_due = progress_timer(),
      .env = activity,
      .frame = frame
    )
  }
}

now <- function() {
  proc.time()[["elapsed"]]
}

doing <- function(step) {
  if (!is.null(activity$frame)) {
    activity$step <- step
    show_activity()
  }
}

stage_texts <- c("Searching for the best %s", "Estimating the evidence for %s", "Drawing %s")

# A job's `task` is its stage and its number of classes, or zeros.
show_activity <- function(task = c(0, 0)) {
  if (is.null(activity$frame) || !activity$is_due()) {
    return(invisible())
  }
  classes <- paste(task[2], if (task[2] == 1) "class" else "classes")
  step <- if (task[1] > 0) sprintf(stage_texts[task[1]], classes) else activity$step
  seconds <- now() - activity$start
  activity$bar <- activity$bar %||%
    cli::cli_progress_bar(format = "{cli::pb_spin} {cli::pb_status}", .envir = activity$frame)
  cli::cli_progress_update(
    id = activity$bar,
    status = sprintf("%s | %.0f s", step, seconds),
    force = TRUE
  )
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
  due <- now() + getOption("cli.progress_show_after", 2)
  function() {
    is_due <- now() >= due
    if (is_due) {
      due <<- now() + if (cli::is_dynamic_tty()) 0.2 else 10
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
      start <- now()
      values <- evaluate(if (length(rows) == count) points else points[rows, , drop = FALSE])
      spent <<- spent + now() - start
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
