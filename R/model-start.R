# Where the samplers start, and the typical covariance that the conjugate prior is scaled by.

#' @importFrom mclust Mclust mclustBIC
NULL

# mclust's forms of covariance; NULL for all. Two of them rotate common axes at every step of EM,
# and with many columns take minutes that cannot be interrupted.
mclust_forms <- function(y) {
  if (ncol(y) > 20 && nrow(y) > ncol(y)) {
    setdiff(mclust::mclust.options("emModelNames"), c("EVE", "VVE"))
  }
}

# mclust's best fit with G components, or NULL if it has none. It starts from a `tree` of merges,
# which is the same for every G.
mclust_fit <- function(y, G, tree = NULL) {
  if (G > distinct_rows(y) || any(apply(y, 2, stats::sd) %in% c(0, NA))) {
    return(NULL)
  }
  # EM cannot be interrupted, and on data far from zero or of extreme size it may never converge.
  size <- max(apply(y, 2, stats::sd))
  size <- if (size > 1e-3 && size < 1e6) 1 else size
  data <- drop(sweep(y, 2, colMeans(y)) / size)
  control <- mclust::emControl(itmax = c(5000, 500))
  # On large data mclust would start from a random subset, and the prior would change with the seed.
  most <- mclust::mclust.options("subset")
  initialization <- list(hcPairs = tree, subset = if (nrow(y) > most) spread_rows(y, most))
  # Mclust() looks for mclustBIC() in its caller's scope, hence the import.
  fit <- tryCatch(
    suppressWarnings(Mclust(
      data,
      G = G,
      modelNames = mclust_forms(y),
      control = control,
      initialization = initialization,
      verbose = FALSE
    )),
    error = function(e) NULL
  )
  if (is.null(fit)) {
    return(NULL)
  }
  variance <- fit$parameters$variance
  within <- if (ncol(y) == 1) matrix(mean(variance$sigmasq)) else rowMeans(variance$sigma, dims = 2)
  list(
    labels = as.integer(fit$classification),
    within = unname(within + t(within)) / 2 * size^2,
    bic = fit$bic,
    tree = attr(fit$BIC, "initialization")$hcPairs
  )
}

uses_mclust <- function(model) {
  identical(block_of(model)$clustering, "mclust")
}

needs_within <- function(model) {
  uses_mclust(model) && is.null(model$prior$within)
}

# mclust's fit for each of `G`, if the model takes its starts from those.
start_clusterings <- function(model, G) {
  if (!uses_mclust(model)) {
    return(vector("list", length(G)))
  }
  tree <- NULL
  with_progress("Finding starts", length(G), function(progress) {
    lapply(seq_along(G), function(i) {
      fit <- mclust_fit(model$y, G[i], tree)
      tree <<- tree %||% fit$tree
      progress(i)
      fit
    })
  })
}

within_covariance <- function(clustering, y, G) {
  if (is.null(clustering) || !is_definite(clustering$within)) {
    fail(
      "The data cannot start {G} component{?s}: mclust found no fit to set the prior's
       {.arg within} from.",
      x = "{.arg y} has {distinct_rows(y)} distinct observation{?s}.",
      i = "Lower {.arg G}, or give {.fn conjugate_gaussian} a {.arg within}."
    )
  }
  clustering$within
}

# At most `most` rows, evenly spread over the first column.
spread_rows <- function(y, most) {
  order(y[, 1])[evenly(nrow(y), most)]
}

# Ward's clustering of at most 500 observations, with the rest put at the nearest centre.
ward_labels <- function(y, G) {
  spread <- apply(y, 2, stats::sd)
  y <- scale(y, scale = ifelse(is.na(spread) | spread == 0, 1, spread))
  some <- unique(y[spread_rows(y, 500), , drop = FALSE])
  if (nrow(some) < 2) {
    return(rep(1L, nrow(y)))
  }
  labels <- stats::cutree(stats::hclust(stats::dist(some), "ward.D2"), min(G, nrow(some)))
  centres <- rowsum(some, labels) / tabulate(labels)
  max.col(sweep(y %*% t(centres), 2, rowSums(centres^2) / 2), "first")
}

note_spare_components <- function(model, G) {
  distinct <- distinct_rows(model$y)
  if (max(G) > distinct && !is_discrete(model)) {
    notify(
      "{.arg y} has only {distinct} distinct observation{?s}, too few to start {max(G)} components:
       the rest start empty."
    )
  }
}
