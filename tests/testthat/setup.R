# Two files run at once, so each takes one thread unless it asks for more.
withr::local_options(
  mixthames.threads = 1,
  cli.progress_show_after = Inf,
  .local_envir = teardown_env()
)
