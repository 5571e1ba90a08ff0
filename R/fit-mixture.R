#' Fit a mixture, and choose its number of components
#'
#' Compares numbers of components, and models, by their evidence. Returns the most probable, ready
#' for [print(), coef(), summary(), predict()][summary.mixthames_mixture] and
#' [plot()][plot.mixthames_mixture].
#'
#' @param y The data: a vector, or a matrix or data frame with one observation a row. Values may be
#'   missing. The data are first [looked over][mixthames-data].
#' @param G The numbers of components to consider. All are equally likely a priori.
#' @param model A built-in model, a formula, or a list of those to compare, whose names then label
#'   the results. See below for the default.
#' @param ... Must be empty. The remaining arguments are given by name.
#' @param error The Monte Carlo error to aim for in the best row's log evidence, unless `draws` is
#'   given. An error of 0.1 moves a probability by about a tenth of itself.
#' @param stop_early `FALSE` estimates every `G`, so that [summary()][summary.mixthames_mixture] can
#'   compare them all. That takes longer, so give one `model` in one form.
#' @param draws,burn_in,chains,threads As in [select_components()]. A [future::plan()] applies only
#'   with `draws`.
#' @param membership A formula such as `~ age + sex`: columns of `y` that predict the class.
#' @param subject The name of a column of `y`. All the rows of one subject then share a class.
#' @param frequency The number of times that each row was seen, or the name of that column.
#'
#' @section The models:
#' * Measurements get [flexible_mixture()], with its default forms and proportional covariances.
#'   From seven columns on, 0 to 4 shared factors take the place of the diagonal form. With few rows
#'   for the columns, only the proportional and factor forms get t tails, and with no more rows than
#'   columns only factors are tried. Past 40 columns, each keeps the scale that it was given in.
#' * Several columns of categories, or of codes from 0 to 10, get
#'   [`latent_class(concentration = 4)`][latent_class]. So does a frequency table. If their levels
#'   have an order, it is compared with ordered answers that share no, one or two continuous traits.
#' * Categories beside other columns get [mixed_mixture()], with scales, both forms of tails and
#'   overdispersed counts. Numbers count as categories there if they have two values, labels, or
#'   only whole values from 0 to 5.
#' * *Small counts* are whole numbers from 0 on with a median of at most 10, and of at most 50
#'   without their zeros. Beside categories they are read as counts. One column of them gets
#'   `poisson_mixture(concentration = 4)`, with and without `overdispersed`.
#' * A formula gets [regression_mixture()], with a concentration of 4. A response with two values or
#'   two columns is binomial. Small counts, or any with `offset(log(exposure))`, are Poisson or
#'   negative binomial. Measurements get a scale, both forms of tails, and any floor or ceiling.
#'   Errors or random effects may be skewed.
#' * [hidden_markov()] must be asked for.
#'
#' A message says which was chosen, wherever the data could be read in another way.
#' [sample_mixture()] has more on `membership`, `subject` and `frequency`.
#'
#' @section A model that you name:
#' It keeps its prior and its G. But narrow classes cut one population into slices. So if it takes
#' several, one class that allows for skew, long tails, overdispersion, a trait or one column's
#' autoregression is fitted too, and the printed fit says if that has more evidence. There is no
#' such check for binomial responses, answers with no order, floors or ceilings, or a class of over
#' 250 parameters.
#'
#' @section Classes that patch a dependence:
#' Two items that ask much the same, or that work differently in two groups, make classes that
#' differ in those items alone. Where classes look so, a model with [`direct`][latent_class]
#' effects, or for measurements with covariances, is fitted too. The printed fit says if fewer
#' classes then have more evidence, and gives the call.
#'
#' @section Which candidates are estimated:
#' A *candidate* is one model at one G. Those that may have 1% of all the evidence are estimated,
#' and so are the chosen model's neighbours in G, unless they are over 12 behind. The further behind
#' one is, the larger its error may be, up to three times `error`.
#'
#' Other rows of the table cannot change the choice. Unless they are quick to estimate, their
#' `source` is `"rough"`: they are not reliable, and raise no warning. Default forms that are over
#' 12 behind are left out, and so is any form with over 5,000 parameters at the largest `G`.
#'
#' @returns A list of class `mixthames_mixture`.
#'   \item{G}{The most probable number of components, over all the models.}
#'   \item{model}{The name of the best model with that many.}
#'   \item{evidence}{The table of [select_components()], with a column `model`.}
#'   \item{run}{Posterior draws of the chosen model, as [sample_mixture()] returns them, without
#'     allocations.}
#'   \item{probabilities}{A data frame with the `probability` of each `G`, that under a `wider` and
#'     a `narrower` prior, and the probability that this many components are `occupied`, which means
#'     that they have an observation.}
#'   \item{sizes}{The number of observations, or subjects, for which each component is the most
#'   probable.}
#'   \item{groups}{For each class, the number of its [group][summary.mixthames_mixture]. Classes
#'     with no gap between them share one, and an empty class has `NA`.}
#'   \item{chosen}{If `model` was left out or was a formula, the call of the named model that was
#'     chosen, as text.}
#'   \item{one_population}{Otherwise a sentence that one wider class has more evidence, or `NULL`.}
#'   \item{dependent}{A sentence that some classes only patch a dependence, or `NULL`.}
#'   \item{outliers}{The rows that a [flexible_mixture()] finds far from every class. They have
#'     little or no say in the parameters, but [predict()] still gives each a class.}
#'   \item{misfit}{A sentence on how the data differ from those that the model simulates, or
#'     `NULL`. `vignette("judging")` explains this check, and the other priors.}
#'   \item{prior_choices}{The least and the greatest G that could be the most probable under the
#'     `wider` and the `narrower` prior.}
#'   \item{data}{`y` as it was given, for [augment()][mixthames-tidiers]. If it has private columns
#'     that are not modelled, set this to `NULL` before you share the fit.}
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
  threads = NULL,
  membership = NULL,
  subject = NULL,
  frequency = NULL,
  stop_early = TRUE
) {
  check_no_dots(...)
  check_given(y, "the data")
  G <- check_sizes(G)
  every_size <- !check_flag(stop_early)
  effort <- check_effort(draws, burn_in, chains, threads, error)
  local_memory()
  local_activity()
  units <- check_units(membership, subject, frequency)
  models <- candidate_models(model, y, units)
  asked <- names(models)
  models <- models_within_limit(models, G)
  announce_slow_censoring(models[[1]])
  considered <- list(G = G, models = names(models), too_large = setdiff(asked, names(models)))
  plan <- function(model, label) c(plan_model(model, G)[[1]], label = label)
  plans <- Map(plan, models, names(models))
  candidates <- compare_plans(plans, effort, every_size, every_model = !is.null(model))
  if (!is.null(effort$schedule)) {
    candidates <- estimate_by_chains(candidates, effort$schedule)
  }
  doing("Trying other priors")
  fit <- new_mixture(candidates, considered, effort, y)
  if (is.null(model) || rlang::is_formula(model)) {
    fit$chosen <- chosen_call(fit$run$model)
  } else {
    fit$one_population <- one_population_line(fit, units, effort)
  }
  fit$dependent <- patch_line(fit, units, effort)
  fit
}

# The models to compare, by name, each with the data.
candidate_models <- function(model, y, units) {
  models <- read_data(y, if (!is.null(model)) as_model_list(model), units)
  expand <- function(model, name) {
    forms <- lapply(model_forms(model), with_item_family)
    if (nzchar(name)) {
      names(forms) <- if (length(forms) == 1) name else paste(name, names(forms))
    }
    forms
  }
  models <- do.call(c, unname(Map(expand, models, rlang::names2(models))))
  check_comparable(models)
  stats::setNames(models, make.unique(names(models), " "))
}

as_model_list <- function(model) {
  models <- if (is.list(model) && !is.object(model)) model else list(model)
  if (length(models) == 0) {
    fail("{.arg model} is an empty list.", i = "Leave it out, or list some built-in models.")
  }
  as_model <- function(x) {
    if (rlang::is_formula(x)) bare_regression(x) else check_built_in(x, "model")
  }
  lapply(models, as_model)
}

# Evidence compares models of the same values, and either all densities or all probabilities.
check_comparable <- function(models) {
  modelled <- function(model) {
    outcome <- model_outcome(model)
    values <- remembered("values", outcome, as.vector(outcome))
    list(is_discrete(model), values, censored_positions(model))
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

# More draws would not change a posterior mean or a class enough to notice.
fit_draws <- 1000

# Draws of a fit's whole posterior, with all its groupings.
fit_sample <- function(fit) {
  posterior_sample(fit$run, fit_draws)
}

new_mixture <- function(candidates, considered, effort, data) {
  table <- tabulate_candidates(candidates, close_distance)
  if (all(is.na(table$probability))) {
    fail(
      "No number of components can be chosen.",
      x = "{table$warnings[order(!table$logml %in% Inf)][1]}"
    )
  }
  effects <- prior_effects(table, candidates, considered$G, effort)
  probabilities <- size_probabilities(table, candidates, effects)
  size <- probabilities$G[which.max(probabilities$probability)]
  chosen <- which.max(ifelse(table$G == size, table$logml, NA))
  run <- candidates[[chosen]]$run
  fit <- list(
    G = size,
    model = table$model[chosen],
    evidence = thinned_table(table),
    run = if (is.null(effort$schedule)) thinned_run(run) else run,
    probabilities = probabilities,
    prior_choices = lapply(effects, `[[`, "choice"),
    data = data,
    considered = considered,
    format = format_version
  )
  with_classes(structure(fit, class = "mixthames_mixture"))
}

# A fit with all that follows from its `run`.
with_classes <- function(fit) {
  doing("Describing the classes")
  components <- find_components(fit$run, fit_draws)
  components$blend <- blend_line(components)
  chances <- memberships(components, fit$run$model)
  fit[c("sizes", "groups", "outliers", "misfit", "components")] <- list(
    class_sizes(components, chances),
    class_groups(components, chances),
    named_rows(outlying_rows(components), fit$run$model),
    find_misfit(fit$run),
    packed_components(components, fit$run)
  )
  fit
}

# Some of a model's rows, as rows of the data that were given.
named_rows <- function(rows, model) {
  rows <- unique(listed_rows(model)[rows])
  rows <- model$kept$rows[rows] %||% rows
  stats::setNames(rows, model$row_names[rows])
}

size_probabilities <- function(table, candidates, effects) {
  sizes <- seq_len(max(table$G))
  occupancy <- function(candidate) {
    shares <- candidate$fit$occupancy %||% proportions(tabulate(candidate$run$occupied))
    c(shares, 0 * sizes)[sizes]
  }
  occupancies <- matrix(vapply(candidates, occupancy, as.double(sizes)), length(sizes))
  weights <- replace(table$probability, is.na(table$probability), 0)
  all <- data.frame(
    G = sizes,
    probability = size_shares(table$logml, table$G, max(sizes)),
    wider = effects$wider$probability[sizes],
    narrower = effects$narrower$probability[sizes],
    occupied = drop(occupancies %*% weights)
  )
  all <- all[all$G %in% table$G | all$occupied > 0, ]
  rownames(all) <- NULL
  all
}

# The share of each G, up to the `largest`, in the evidence of some candidates.
size_shares <- function(logml, G, largest) {
  weights <- exp(logml - max(logml, na.rm = TRUE))
  weights[is.na(weights)] <- 0
  drop(outer(seq_len(largest), G, `==`) %*% weights) / sum(weights)
}
