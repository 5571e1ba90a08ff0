# A Stan model's density, through cmdstanr.

read_cmdstan <- function(fit) {
  check_installed("cmdstanr", "to read its fits")
  # Compiling draws random names for files, and must not change what a seed gives.
  local_random_state()
  draws <- cmdstan_draws(fit)
  code <- cmdstan_code(fit) %||%
    fail(
      "{.arg stanfit} does not know its Stan program, as with a fit that was read from CSV files.",
      i = "Pass the result of the model's {.code $sample()}, with the same data. A few iterations
           will do, and the draws can still come from the files."
    )
  if (any(grepl("^\\s*#include", code))) {
    fail(
      "The Stan program has an {.code #include}, so it cannot be checked for dropped constants.",
      i = "Write the included text into the program, and sample again."
    )
  }
  # A program that is refused need not be compiled first.
  read_stan_program(code)
  live <- if (has_cmdstan_density(fit)) fit else live_cmdstan_fit(code, cmdstan_data(fit))
  model <- cmdstan_model_of(live, code)
  check_cmdstan_density(model, draws)
  model
}

cmdstan_draws <- function(fit) {
  approximate <- intersect(class(fit), paste0("CmdStan", c("VB", "Laplace", "Pathfinder", "MLE")))
  if (length(approximate) > 0) {
    refuse_approximation(approximate)
  }
  with_cmdstanr(fit$draws(format = "draws_array"), "give the draws of this fit")
}

cmdstan_code <- function(fit) {
  tryCatch(suppressWarnings(fit$code()), error = function(error) NULL)
}

# Runs a step of cmdstanr's, and words its errors as ours.
with_cmdstanr <- function(step, purpose) {
  tryCatch(step, error = function(error) {
    fail(
      "cmdstanr could not {purpose}.",
      x = "{conditionMessage(error)}",
      i = "Compile the model with {.code force_recompile = TRUE}, and sample again in this session."
    )
  })
}

# It has none if its model reused an executable. If it was saved, its pointers lead nowhere.
has_cmdstan_density <- function(fit) {
  probe <- function() {
    with_hidden_symbols(fit$init_model_methods(seed = fit$metadata()$seed[1]))
    shapes <- fit$variable_skeleton(FALSE, FALSE)
    fit$unconstrain_variables(shapes)
  }
  # The probe is no point of the support, so Stan itself may refuse it, by an exception of C++.
  outcome <- tryCatch(probe(), error = identity)
  !inherits(outcome, "error") || inherits(outcome, "C++Error")
}

# Runs a step that compiles a density for this R process. If its symbols were visible, it would
# share static values with rstan, which is of another version of Stan, and loading both would crash
# R.
with_hidden_symbols <- function(step) {
  file <- tempfile()
  flags <- paste0(c("CXX", "CXX14", "CXX17", "CXX20"), "FLAGS += $(CXX_VISIBILITY)")
  writeLines(c(unlist(lapply(tools::makevars_user(), readLines, warn = FALSE)), flags), file)
  before <- Sys.getenv("R_MAKEVARS_USER", NA)
  on.exit({
    if (is.na(before)) {
      Sys.unsetenv("R_MAKEVARS_USER")
    } else {
      Sys.setenv(R_MAKEVARS_USER = before)
    }
    unlink(file)
  })
  Sys.setenv(R_MAKEVARS_USER = file)
  step
}

cmdstan_data <- function(fit) {
  file <- fit$data_file()
  if (!is.null(file) && !file.exists(file)) {
    fail(
      "{.arg stanfit} has lost its compiled model and its data, as a fit does when it is saved.",
      i = "Make a live one with {.code model$sample(data, chains = 1, iter_sampling = 1)}, and pass
           that."
    )
  }
  file
}

# The models that were compiled here, by the hash of their code. One serves the fits of every G.
cmdstan_models <- new.env(parent = emptyenv())

# A fit of one iteration, which can evaluate the density of a program on some data.
live_cmdstan_fit <- function(code, data) {
  key <- rlang::hash(code)
  purpose <- "compile the density of the Stan program"
  if (is.null(cmdstan_models[[key]])) {
    notify("Compiling the Stan program again, to evaluate its density.")
    file <- cmdstanr::write_stan_file(code, dir = tempdir())
    cmdstan_models[[key]] <- with_cmdstanr(
      with_hidden_symbols(
        cmdstanr::cmdstan_model(file, force_recompile = TRUE, compile_model_methods = TRUE)
      ),
      purpose
    )
  }
  with_cmdstanr(
    cmdstan_models[[key]]$sample(
      data,
      seed = 1,
      chains = 1,
      iter_sampling = 1,
      fixed_param = TRUE,
      show_messages = FALSE,
      show_exceptions = FALSE
    ),
    purpose
  )
}

cmdstan_model_of <- function(fit, code) {
  log_density <- function(values, jacobian = FALSE) {
    fit$log_prob(fit$unconstrain_variables(values), jacobian = jacobian)
  }
  new_stan_model(code, fit$metadata()$stan_variable_sizes, log_density)
}

# A file of data can change after the sampler has read it. A draw whose rounding broke a constraint
# cannot be checked, but most must be.
check_cmdstan_density <- function(model, draws) {
  draws <- unclass(posterior::as_draws_matrix(draws))
  draws <- draws[evenly(nrow(draws), 20), , drop = FALSE]
  points <- gather_variables(table_as_list(draws), names(model$shapes))
  log_density <- model$log_density
  model$log_density <- function(values) log_density(values, jacobian = TRUE)
  gaps <- abs(stan_density(model, points) - draws[, "lp__"])
  if (mean(is.finite(gaps)) < 0.5) {
    fail(
      "The Stan program's density cannot be evaluated at {sum(!is.finite(gaps))} of {length(gaps)}
       of the fit's own draws.",
      i = "If its code or its file of data has changed since, sample again. If rounding broke a
           constraint, sample with {.code sig_figs = 18}."
    )
  }
  gap <- stats::median(gaps[is.finite(gaps)])
  if (isTRUE(gap > 0.01 + 1e-5 * max(abs(draws[, "lp__"])))) {
    fail(
      "The Stan program's density differs from the fit's {.var lp__} by {signif(gap, 2)}.",
      i = "Its code or its file of data has changed since, or it draws random data. Sample again,
           with any such data passed in."
    )
  }
}
