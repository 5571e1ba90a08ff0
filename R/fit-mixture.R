#' Fit a mixture, and choose its number of components
#'
#' Compares numbers of components, and models, by their evidence. Returns the most probable, ready
#' for [print(), coef(), summary(), predict()][summary.mixthames_mixture] and
#' [plot()][plot.mixthames_mixture].
#'
#' @param y The data: a vector, or a matrix or data frame with one observation a row. Values may be
#'   missing.
#' @param G The numbers of components to consider. All are equally likely a priori.
#' @param model A built-in model, or a list of models to compare, whose names then label the
#'   results. See below for the default.
#' @param ... Must be empty. The remaining arguments are given by name.
#' @param error The Monte Carlo error to aim for in the best row's log evidence, unless `draws` is
#'   given. An error of 0.1 moves a probability by about a tenth of itself.
#' @inheritParams select_components
#'
#' @section The models:
#' * Measurements get [flexible_mixture()], with all its forms of covariance and tails.
#' * Several columns of categories, or of codes from 0 to 10, get [latent_class()]. So does a
#'   frequency table.
#' * One column of counts whose median is at most 10 gets `poisson_mixture(concentration = 4)`, and
#'   beside it negative binomial classes with the same prior. Those share one size, which is chosen
#'   as a [flexible model's shape][flexible_mixture()] is. It is log-uniform from 0.05 to 100.
#' * [regression_mixture()] and [hidden_markov()] must be asked for.
#'
#' A message says which was chosen, wherever the data could be read in another way.
#'
#' @section Which candidates are estimated:
#' A *candidate* is one model at one G. A [search for modes][sample_mixture()] first gives each a
#' rough log evidence. The work then goes to whichever candidate most affects the choice, by the
#' routes of [select_components()], until these have their `error`:
#' * every candidate that may be within 4.5 of the best. Its error may be up to three times as
#'   large, the further behind it is;
#' * the chosen model with one component more, and with one fewer.
#'
#' So G is not raised once the evidence has clearly turned down. The table also shows the chosen
#' model's smaller G, and each other model's best. Of the default forms, those that
#' are more than 12 behind are left out. Such rows cannot change the choice, and are estimated only
#' where that is quick. Otherwise their `source` is `"rough"`: they are not reliable, have no error,
#' and raise no warning. [select_components()] estimates every G of one model.
#'
#' @section The effect of the prior:
#' The evidence is computed again with the prior standard deviation of the components' means three
#' times as large, and a third as large. This reweights the draws, so it is quick but less precise.
#'
#' @returns A list of class `mixthames_mixture`.
#'   \item{G}{The most probable number of components, over all the models.}
#'   \item{model}{The name of the best model with that many.}
#'   \item{evidence}{The table of [select_components()], with a column `model`. It has the
#'     candidates that are named above.}
#'   \item{run}{Posterior draws of the chosen model, as [sample_mixture()] returns them, without
#'     allocations.}
#'   \item{probabilities}{A data frame with the `probability` of each `G`, that under a `wider` and
#'     a `narrower` prior, and the probability that this many components are `occupied`, which means
#'     that they have an observation.}
#'   \item{sizes}{The number of observations for which each component is the most probable.}
#'   \item{outliers}{The rows that a [flexible_mixture()] finds far from every class. They have
#'     little or no say in the parameters, but [predict()] still gives each a class.}
#' @examples
#' set.seed(1)
#' fit <- fit_mixture(faithful, G = 1:3)
#' fit
#' plot(fit)
#' @export
fit_mixture <- function(
  y,
  G = 1:9,
  model = NULL,
  ...,
  error = 0.1,
  draws = NULL,
  burn_in = NULL,
  chains = 2,
  threads = NULL
) {
  check_no_dots(...)
  check_given(y, "the data")
  G <- check_sizes(G)
  effort <- check_effort(draws, burn_in, chains, threads, error)
  models <- candidate_models(model, y)
  warn_of_concerns(unique(unlist(lapply(models, `[[`, "concerns"))))
  plan <- function(model, label) c(plan_model(model, G)[[1]], label = label)
  plans <- with_shapes(Map(plan, models, names(models)), effort$threads, FALSE, !is.null(model))
  candidates <- compare_plans(plans, effort, every_model = !is.null(model))
  if (!is.null(effort$schedule)) {
    candidates <- estimate_by_chains(candidates, effort$schedule)
  }
  new_mixture(candidates, list(G = G, models = names(models)), effort$threads)
}

# The models to compare, by name, each with the data.
candidate_models <- function(model, y) {
  model <- model %||% default_model(y)
  models <- if (is.list(model) && !is.object(model)) model else list(model)
  if (length(models) == 0) {
    fail("{.arg model} is an empty list.", i = "Leave it out, or list some built-in models.")
  }
  expand <- function(model, name) {
    model <- with_data(check_built_in(model), y)
    forms <- family_of(model)$forms(model)
    if (nzchar(name)) {
      names(forms) <- if (length(forms) == 1) name else paste(name, names(forms))
    }
    forms
  }
  models <- do.call(c, unname(Map(expand, models, rlang::names2(models))))
  check_comparable(models)
  stats::setNames(models, make.unique(names(models), " "))
}

# Evidence compares models of the same values, and either all densities or all probabilities.
check_comparable <- function(models) {
  modelled <- function(model) {
    family <- family_of(model)
    list(family$discrete, as.vector(family$outcome(model)), family$censored(model))
  }
  first <- modelled(models[[1]])
  odd <- Position(function(model) !identical(modelled(model), first), models)
  if (!is.na(odd)) {
    fail(
      "The models in {.arg model} cannot be compared by their evidence.",
      x = "{.val {names(models)[1]}} and {.val {names(models)[odd]}} do not describe the same values
           in the same way.",
      i = "All must model the same rows of the same columns, and all as measurements, as counts or
           as categories. Only {.fn flexible_mixture} takes values at a floor or a ceiling as
           censored."
    )
  }
}

# A candidate that is not reliable casts doubt on the choice if it is within this of the best.
close_distance <- 3

new_mixture <- function(candidates, considered, threads) {
  table <- tabulate_candidates(candidates, close_distance)
  if (all(is.na(table$probability))) {
    fail(
      "No number of components can be chosen.",
      x = "{table$warnings[order(!table$logml %in% Inf)][1]}"
    )
  }
  probabilities <- size_probabilities(table, candidates, threads)
  size <- probabilities$G[which.max(probabilities$probability)]
  chosen <- which.max(ifelse(table$G == size, table$logml, NA))
  run <- candidates[[chosen]]$run
  # More draws would not change a posterior mean or a class enough to notice.
  components <- find_components(run, 1000)
  structure(
    list(
      G = size,
      model = table$model[chosen],
      evidence = table,
      run = run,
      probabilities = probabilities,
      sizes = tabulate(likeliest_classes(components, run$model), size),
      outliers = named_rows(family_of(run$model)$outliers(components), run$model),
      considered = considered,
      components = components,
      format = format_version
    ),
    class = "mixthames_mixture"
  )
}

named_rows <- function(rows, model) {
  stats::setNames(rows, model$row_names[rows])
}

# The factor by which the prior is widened and narrowed.
prior_factor <- 3

size_probabilities <- function(table, candidates, threads) {
  sizes <- seq_len(max(table$G))
  by_size <- function(logml) {
    weights <- exp(logml - max(logml, na.rm = TRUE))
    totals <- vapply(sizes, function(size) sum(weights[table$G == size], na.rm = TRUE), 0)
    totals / sum(totals)
  }
  start <- function(candidate) start_reweighting(candidate$run, threads)
  finish <- function(x, job) log(colMeans(exp(run_job(job))))
  ratios <- do.call(cbind, map_jobs(candidates, start, finish, threads))
  occupancy <- function(candidate) {
    shares <- candidate$fit$occupancy %||% proportions(tabulate(candidate$run$occupied))
    c(shares, 0 * sizes)[sizes]
  }
  occupancies <- matrix(vapply(candidates, occupancy, as.double(sizes)), length(sizes))
  weights <- replace(table$probability, is.na(table$probability), 0)
  all <- data.frame(
    G = sizes,
    probability = by_size(table$logml),
    wider = by_size(table$logml + ratios[1, ]),
    narrower = by_size(table$logml + ratios[2, ]),
    occupied = drop(occupancies %*% weights)
  )
  all <- all[all$G %in% table$G | all$occupied > 0, ]
  rownames(all) <- NULL
  all
}

# A job for the log evidence under a wider and a narrower prior, less that under the run's own.
start_reweighting <- function(run, threads) {
  model <- run$model
  priors <- lapply(prior_factor^c(1, -1), family_of(model)$widen, prior = model$prior)
  start_prior_ratios(model, describe_sample(run$sample), priors, threads)
}
