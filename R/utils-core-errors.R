# Puts an error that Rust returned as data into words.
fail_from_core <- function(error, column_name, advice) {
  message <- switch(
    error$kind,
    density_at_draws = c(
      "{.arg logpost} must be finite at every posterior draw.",
      x = "It is not at {cli::qty(length(error$draws))}draw{?s} {some_of(error$draws)}, starting
           with {error$value}.",
      i = "Check that it takes the parameters in the sample's order and form, and works in logs."
    ),
    density_unbounded = c(
      "{.arg logpost} returned `Inf` at a trial point.",
      i = "It must return a finite value inside the support, and `-Inf` outside."
    ),
    unrepeatable = c(
      "{.arg logpost} must give a point the same value every time.",
      x = "Draw {error$draw} gave {signif(error$before, 9)} and then {signif(error$after, 9)}.",
      i = "Look for random numbers, or for a vector that is recycled over the points."
    ),
    asymmetric = c(
      "{.arg logpost} must not change when the components' labels are permuted.",
      x = "Draw {error$draw} gives {signif(error$before, 9)}, and {signif(error$after, 9)}
           once permuted.",
      advice()
    ),
    collinear = c(
      "{.var {column_name(error$column)}} is collinear with other variables.",
      x = "From draw 1 on, it is an exact function of the columns before it.",
      i = "Leave out derived quantities, such as a variance beside its standard deviation.",
      i = "In {.fn mixture_draws}, name a value common to all components in {.arg shared}, and
           the mixture weights in {.arg weights}."
    ),
    degenerate = c(
      "{.arg sample} has too few distinct draws for its number of parameters.",
      x = "It holds {error$distinct} inside the support.",
      i = "The chain is stuck. Tune the sampler, or run it for longer."
    ),
    outside_support = c(
      "Draw {error$draw} of {.var {column_name(error$column)}} lies outside its support.",
      i = "Correct the draw, or the {.arg support} of {.fn mixture_draws}. A covariance matrix
           must be positive definite."
    ),
    too_many_orderings = c(
      "There are more than {commas(error$limit)} orderings, which is the limit.",
      i = "To sum over them in {.fn thames}, use {.code permutations = \"search\"}."
    ),
    cycle = c(
      "{.arg delta} has a cycle, so no ordering satisfies it.",
      i = "Remove an edge from each cycle, and make the diagonal zero."
    ),
    numerical = c(
      "The computation overflowed or lost all precision.",
      i = "Rescale the data, draws or prior so that their values are nearer to one."
    ),
    c(
      "The computation could not be run.",
      i = "If the machine is not short of memory or threads, this is a bug in mixthames."
    )
  )
  fail(message, class = paste0("mixthames_error_", error$kind))
}
