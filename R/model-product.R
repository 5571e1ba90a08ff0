# A product of blocks. Given the class, columns of different kinds are independent, and each kind
# has the block that it would have alone. The prior of such a model lists the `kinds` of its
# columns, beside the settings of every block.

kind_families <- c(measurements = "gaussian", counts = "poisson", categories = "latent_class")

# The family of the block for one kind of column, as the prior's switches widen it.
kind_family <- function(kind, prior) {
  widened <- c(
    measurements = if (!is.null(prior$tails)) "flexible",
    counts = if (isTRUE(prior$overdispersed)) "negative_binomial"
  )
  c(widened, kind_families)[[kind]]
}

# A model as a list of *parts*: for each block, a model with only that block and its columns.
model_parts <- function(model) {
  if (!is.null(model$responses)) {
    return(lapply(
      rlang::set_names(seq_along(model$responses), names(model$responses)),
      response_part,
      model
    ))
  }
  kinds <- model$prior$kinds
  if (is.null(kinds)) {
    return(list(model))
  }
  part <- function(kind) {
    model[c("family", "is_part")] <- list(kind_family(kind, model$prior), TRUE)
    model$prior$kinds <- NULL
    model$y <- model$y[, kinds == kind, drop = FALSE]
    model$coding <- model$coding$items
    model
  }
  lapply(stats::setNames(nm = unique(kinds)), part)
}

is_part <- function(model) {
  isTRUE(model$is_part)
}

# What `f` gives for each block and its part of the model, joined.
over_parts <- function(model, f) {
  do.call(c, lapply(unname(model_parts(model)), function(part) f(block_of(part), part)))
}

product_block <- function(...) {
  joined <- function(hook) {
    function(model) over_parts(model, function(block, part) block[[hook]](part))
  }
  new_block(
    kind = "mixed",
    prior_text = function(model) {
      clauses <- lapply(model_parts(model), function(part) block_of(part)$prior_text(part))
      # That of the measurements has clauses of its own, and reads best at the end.
      unlist(clauses[order(names(clauses) == "measurements")])
    },
    complete = function(prior, model) {
      Reduce(function(prior, part) block_of(part)$complete(prior, part), model_parts(model), prior)
    },
    variables = joined("variables"),
    coef = function(means, model) over_parts(model, function(block, part) block$coef(means, part)),
    simulate = function(draws, sources, given, model) {
      of_part <- function(block, part) block$simulate(draws, sources, part$y, part)
      over_parts(replace(model, "y", list(given)), of_part)
    },
    shape_parts = joined("shape_parts"),
    shape = joined("shape"),
    shape_text = function(model) {
      c(kinds_text(colnames(model$y), model$prior$kinds), joined("shape_text")(model))
    },
    ...
  )
}

kinds_text <- function(names, kinds) {
  listed <- function(kind) sprintf("Read as %s: %s.", kind, some_of(names[kinds == kind], 12))
  vapply(intersect(names(kind_families), kinds), listed, "", USE.NAMES = FALSE)
}
