# Ordered answers as they are reported: by the probability of each answer, as in the plain form.

# The variables of the plain form, and the aligned loadings.
averaged_block <- function() {
  variables <- function(model) {
    indices <- list(colnames(model$y), as.character(seq_len(model$prior$traits)))
    loading <- list(loading = model_variable("real", indices, "shared"))
    c(latent_class_block()$variables(model), loading[model$prior$traits > 0])
  }
  vary_block(graded_block(), variables = variables)
}

# Components that have each class's probabilities of each answer, averaged over any traits.
averaged_components <- function(components) {
  model <- components$model
  if (model$family != "graded") {
    return(components)
  }
  sample <- components$sample
  count <- nrow(sample$shift)
  loading <- if (model$prior$traits > 0) aligned_loadings(sample$loadings, model$prior$traits)
  of_item <- function(cuts, j) {
    spread <- if (!is.null(loading)) sqrt(rowSums(matrix(loading[, j, ]^2, count)))
    odds <- c(sample$shift[, , j]) - cuts[rep(seq_len(count), model$G), , drop = FALSE]
    above <- mean_logistic(odds, spread)
    cbind(1, above) - cbind(above, 0)
  }
  model$family <- "averaged"
  chances <- Map(of_item, item_cuts(sample, model), seq_along(model$coding))
  values <- c(stats::setNames(chances, item_variables(model)), list(loading = loading), sample)
  components$sample <- model_draws(model, values[names(model_variables(model))], count)
  components$model <- model
  components
}

# The mean of the logistic function of normal log odds, by the trapezoid rule. Its error is below
# 0.001 up to a `spread` of five.
mean_logistic <- function(odds, spread) {
  nodes <- if (is.null(spread)) 0 else seq(-4, 4, by = 0.5)
  weights <- proportions(stats::dnorm(nodes))
  at_node <- function(node, weight) weight / (1 + exp(-odds - node * (spread %||% 0)))
  Reduce(`+`, Map(at_node, nodes, weights))
}
