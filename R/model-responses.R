# Several normal responses, as in `cbind(y1, y2) ~ t`. Given the class they are independent, and
# each is a part with the regression or the growth curves that it would have alone. `y` starts with
# them all. The prior has what it takes from each in `of_responses`, and a variable's name ends in
# that of its response.

# The expressions of the responses, by name, if a formula has several.
listed_responses <- function(formula) {
  if (!rlang::is_call(formula[[2]], "cbind") || length(formula[[2]]) < 3) {
    return(NULL)
  }
  responses <- as.list(formula[[2]])[-1]
  given <- rlang::names2(responses)
  names(responses) <- ifelse(nzchar(given), given, vapply(responses, deparse1, ""))
  if (anyDuplicated(names(responses))) {
    fail("{.arg formula} has a response twice: {deparse1(formula[[2]])}.", i = "List each once.")
  }
  responses
}

count_responses <- function(model) {
  max(length(model$responses), 1)
}

# The model of the response at this place alone.
response_part <- function(place, model) {
  count <- count_responses(model)
  model$family <- if (is.null(model$random)) "regression" else "growth"
  model$formula[[2]] <- model$responses[[place]]
  model$y <- model$y[, c(place, seq_len(ncol(model$y))[-seq_len(count)]), drop = FALSE]
  model$coding$response <- model$coding$response[, place, drop = FALSE]
  model$prior[names(model$prior$of_responses[[place]])] <- model$prior$of_responses[[place]]
  model$prior$of_responses <- NULL
  model[c("responses", "distinct")] <- NULL
  model
}

of_response <- function(variables, response) {
  paste(variables, response, sep = "_")
}

# Of some draws or their means, the variables of one `response`, under the names of its part.
response_values <- function(values, part, response) {
  names <- names(block_of(part)$variables(part))
  own <- stats::setNames(unclass(values)[of_response(names, response)], names)
  Filter(Negate(is.null), own)
}

# A model's components as those of each response, by name.
response_components <- function(components) {
  model <- components$model
  if (is.null(model$responses)) {
    return(stats::setNames(list(components), colnames(model_outcome(model))))
  }
  of_part <- function(part, response) {
    values <- c(response_values(components$sample, part, response), unclass(components$sample))
    count <- draw_count(components)
    components$sample <- model_draws(part, values[names(model_variables(part))], count)
    replace(components, "model", list(part))
  }
  Map(of_part, model_parts(model), names(model$responses))
}

responses_block <- function() {
  each_response <- function(model, f) {
    parts <- model_parts(model)
    Map(function(part, response) f(block_of(part), part, response), parts, names(parts))
  }
  vary_block(
    regression_block(),
    title = function(model) {
      (if (is.null(model$random)) regression_block() else growth_block())$title(model)
    },
    check = function(model) each_response(model, function(block, part, ...) block$check(part)),
    complete = function(prior, model) {
      model$prior <- replace(prior, "of_responses", NULL)
      own <- each_response(model, function(block, part, ...) {
        whole <- block$complete(part$prior, part)
        whole[intersect(c("mean", "design", "scale", "effects", "ties"), names(whole))]
      })
      replace(prior, "of_responses", list(unname(own)))
    },
    variables = function(model) {
      do.call(c, unname(each_response(model, function(block, part, response) {
        variables <- block$variables(part)
        stats::setNames(variables, of_response(names(variables), response))
      })))
    },
    coef = function(means, model) {
      each <- each_response(model, function(block, part, response) {
        block$coef(response_values(means, part, response), part)
      })
      stacked <- function(name) simplify2array(lapply(each, `[[`, name), except = NULL)
      lapply(stats::setNames(nm = names(each[[1]])), stacked)
    },
    simulate = function(draws, sources, given, model) {
      unlist(each_response(replace(model, "y", list(given)), function(block, part, response) {
        block$simulate(response_values(draws, part, response), sources, part$y, part)
      }))
    },
    remedy = "The responses may depend on each other within a class, or not be normal. Fit each
      alone, with its formula as `model`, to see whether it has classes of its own.",
    conjugate = FALSE
  )
}
