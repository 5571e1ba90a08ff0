# A *block* is a distribution for some columns, given the class. A model has one, or a product of
# several, and a mixing. `<family>_block()` returns all that R knows of a family, and tables and
# pictures follow from its `kind` and its `variables`.
#
# * `kind` is what its columns hold: "measurements", "counts" or "categories", or "mixed" for a
#   product. Its mean is a regression if the model `has_formula()`.
# * `title(model)` names it, and `prior_text(model)` describes its prior in a clause.
# * `read(data, model, arg)` turns the data, whose `arg` is "y", into fields of the model: the
#   numeric matrix `y`, with the modelled columns first, and whatever it needs to do the same for
#   "newdata". `check(model)` refuses a whole that it cannot fit, once subjects and frequencies are
#   known.
# * `complete(prior, model)` fills in the prior from the model's data.
# * `variables(model)` lists the `model_variable()`s, in the order in which Rust holds them, and
#   `coef(means, model)` lays out their posterior means for users.
# * `simulate(draws, sources, given, model)` gives values of the modelled columns for the rows
#   `given`: see `at_sources()`. `remedy` says what to try if the data do not look like those.
# * `conjugate` says whether the evidence of an allocation has a closed form, as long as the
#   classes share no variable.
# * `clustering` is "mclust" or "ward" for the paper's models, which start from one.
# * `shape_parts(model)` lists the parts of its shape, if it has one. `shape(model)` describes what
#   is known of that, and `shape_text(model)` does so in sentences. A description may have each of
#   the `columns` with its limits, the `bends` of their scales, the degrees of `freedom` of t tails,
#   the share of a `background`, the `skew` of the errors or of each random effect, and a negative
#   binomial's `size`.
new_block <- function(
  kind,
  title,
  read,
  variables,
  coef,
  simulate,
  remedy,
  prior_text = listed_prior,
  check = function(model) NULL,
  complete = function(prior, model) prior,
  conjugate = FALSE,
  clustering = NULL,
  shape_parts = function(model) list(),
  shape = function(model) list(),
  shape_text = function(model) NULL
) {
  as.list(environment())
}

# A block that differs from another in some of those.
vary_block <- function(block, ...) {
  do.call(new_block, utils::modifyList(block, list(...)))
}

block_of <- function(model) {
  get(paste0(model$family, "_block"), mode = "function")()
}

# `indices` has the names along each of the variable's indices, the component's aside. The variables
# that hold the classes' means have a `width`: the setting that their prior's spread depends on, as
# the name of a power. `c(kappa = -2)` says that a prior twice as wide has a quarter of `kappa`.
# A variable may also say how many of its values are `redundant` in the likelihood.
model_variable <- function(support, indices = list(), role = "components", width = NULL) {
  list(support = support, indices = indices, role = role, width = width)
}

mean_variables <- function(model) {
  Filter(function(variable) !is.null(variable$width), block_of(model)$variables(model))
}

is_conjugate <- function(model) {
  block <- block_of(model)
  block$conjugate && !"shared" %in% variable_roles(block$variables(model))
}
