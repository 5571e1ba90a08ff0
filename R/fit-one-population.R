# Whether the classes of a model that the user named are only slices of one wider class.

# The wider class must have this much more log evidence than all the candidates' best.
wider_lead <- 1
# Its error need not be small beside that.
wider_error <- 0.3
# A class with more parameters, as of twenty columns, would cost more than the fit that it checks.
wider_parameters <- 250

# A sentence that says so, with the call to run. NULL if they are not, or if that cannot be told.
one_population_line <- function(fit, units, effort) {
  calls <- if (fit$G > 1 && has_verdict(fit)) wider_calls(fit$run$model)
  for (call in calls) {
    lead <- rival_evidence(call, 1, fit, units, effort)$lead
    if (!is.null(lead)) {
      return(finding(
        lead > wider_lead,
        "These may be slices of one population: a single %s has more evidence, by %.1f. %s",
        wider_class_text(call, fit$run$model),
        lead,
        paste0("To weigh such classes, use `model = ", call_text(call), "`.")
      ))
    }
  }
  NULL
}

wider_class_text <- function(call, model) {
  class <- if (is_markov(model)) "state" else "class"
  if (!is.null(call$traits)) {
    return("class whose answers share a continuous trait")
  }
  if (is_discrete(model)) {
    return(paste(class, "of overdispersed counts"))
  }
  emission <- if (is_markov(model)) call[[2]] else call
  allowed <- c( # nolint
    if (isTRUE(call$autoregression)) "autoregression",
    if (isTRUE(emission$transform)) c("skew", "long tails")
  )
  cli::pluralize("{class} that allows for {allowed}")
}

# The best `G` among these `sizes` of the model that a `call` makes, for the data of a fit, and its
# `lead` over all the fit's candidates. NULL if the model refuses the data, or censors values that
# the fit does not. The data have had their findings already.
rival_evidence <- function(call, sizes, fit, units, effort) {
  tryCatch(
    suppressMessages(suppressWarnings(best_rival(eval(call), sizes, fit, units, effort))),
    mixthames_error = function(error) NULL
  )
}

best_rival <- function(model, sizes, fit, units, effort) {
  # With one class, the other forms of covariance, of a start and of autoregression add nothing.
  model$forms$covariance <- NULL
  model[c("initial_forms", "autoregression_forms")] <- NULL
  forms <- candidate_models(model, fit$data, units)
  check_comparable(list(named = fit$run$model, wider = forms[[1]]))
  if (count_parameters(forms[[1]], 1) > wider_parameters) {
    return(list(lead = -Inf))
  }
  plans <- lapply(forms, function(form) plan_model(form, sizes)[[1]])
  candidates <- compare_plans(plans, replace(effort, "error", wider_error), every_model = FALSE)
  # A rough figure could be too high, and must not overrule the fit.
  logml <- vapply(candidates, function(x) if (x$fit$method == "rough") -Inf else x$fit$logml, 0)
  list(
    G = candidates[[which.max(logml)]]$model$G,
    lead = max(logml) - max(fit$evidence$logml, na.rm = TRUE)
  )
}
