# The forms of covariance whose draws hold no matrix for each class: "proportional", which has one
# matrix and each class's volume, and "factor", which has loadings and each class's noise.

covariance_forms <- c("free", "similar", "shared", "diagonal", "equal", "proportional", "factor")

# Rust has room for so many.
most_factors <- 4

# Past this many columns, a table of every class's covariances would be too long to read or to hold.
many_columns <- 40

# A model with its forms of `covariance`, and the numbers of `factors` for the form that has some.
with_covariances <- function(model, covariance, factors) {
  forms <- check_forms(covariance, covariance_forms)
  model <- with_forms(model, "covariance", forms)
  if ("factor" %in% forms) {
    return(with_forms(model, "shared_factors", check_factors(factors %||% seq_len(most_factors))))
  }
  if (!is.null(factors)) {
    fail(
      "{.arg factors} applies only to the form {.val factor}, and {.arg covariance} is
       {.val {forms}}.",
      i = "Add {.code covariance = \"factor\"}, or leave {.arg factors} out."
    )
  }
  model
}

check_factors <- function(factors) {
  if (!is.numeric(factors) || length(factors) == 0 || !all(factors %in% 0:most_factors)) {
    fail(
      "{.arg factors} must be whole numbers from 0 to {most_factors}.",
      x = "It is {describe(factors)}.",
      i = "For more correlations than those allow, use {.code covariance = \"proportional\"}."
    )
  }
  unique(as.double(factors))
}

# Those numbers of factors that leave d columns' covariances fewer parameters than a whole matrix
# has, or as many (Ledermann's bound). Failing that, the least.
telling_factors <- function(factors, d) {
  is_telling <- factors < d & (d - factors)^2 >= d + factors
  if (any(is_telling)) factors[is_telling] else min(factors)
}

has_factors <- function(prior) {
  identical(prior$covariance, "factor")
}

# The form of a prior in a few words.
covariance_title <- function(prior) {
  if (!has_factors(prior)) {
    return(paste(
      prior$covariance,
      if (prior$covariance %in% "equal") "variances" else "covariances"
    ))
  }
  sprintf("%d shared factor%s", prior$shared_factors, if (prior$shared_factors == 1) "" else "s")
}

# The loadings are held as a triangle, in which each factor's *anchor* is the column that has a
# positive loading on it and none on the later ones. The prior and the evidence are the same for any
# anchors, but the draws vary least if those lie far apart on the leading axes of the data.
with_anchors <- function(prior, model) {
  if (!has_factors(prior)) {
    return(replace(prior, "shared_factors", NULL))
  }
  count <- prior$shared_factors
  if (count >= ncol(model$y)) {
    fail(
      "{.arg factors} is {count}, and {.arg y} has only {ncol(model$y)} measurement{?s}.",
      i = "There must be fewer factors than those. Lower {.arg factors}, or choose another
           {.arg covariance}."
    )
  }
  if (length(prior$anchors) != count || any(prior$anchors > ncol(model$y))) {
    prior$anchors <- remembered("anchors", model$y, leading_columns(model$y))[seq_len(count)]
  }
  prior
}

# The columns in the order in which they best span the leading axes of the ranks' correlations.
leading_columns <- function(y) {
  y <- y[scattered_rows(nrow(y), 2000), , drop = FALSE]
  scores <- scale(matrix(apply(y, 2, rank, na.last = "keep"), nrow(y)))
  axes <- eigen(crossprod(replace(scores, is.na(scores), 0)), symmetric = TRUE)
  leading <- seq_len(min(most_factors, ncol(y)))
  qr(t(axes$vectors[, leading]) * sqrt(abs(axes$values[leading])), LAPACK = TRUE)$pivot
}

# The column in each row of that triangle.
triangle_rows <- function(prior, d) {
  union(prior$anchors, seq_len(d))
}

factor_variables <- function(model) {
  names <- colnames(model$y)[triangle_rows(model$prior, ncol(model$y))]
  count <- model$prior$shared_factors
  if (count > 0) list(loadings = loadings_variable(names, count))
}

# The loadings of some draws, as an array of draws, columns and factors.
loading_draws <- function(draws, prior) {
  triangles <- whole_loadings(draws$loadings, prior$shared_factors)
  triangles[, order(triangle_rows(prior, ncol(triangles))), , drop = FALSE]
}

# The components with the variables that the other forms have: `Sigma` for each class or, for many
# columns on factors, the whole variances as `sigma2`. Factors also give each class its `loading`.
with_class_covariances <- function(components) {
  sample <- components$sample
  if (!is.null(sample[["Sigma_volume"]])) {
    volumes <- as.vector(sample$Sigma_volume)
    return(with_reported(components, Sigma = volumes * for_each_class(sample$Sigma, sample)))
  }
  prior <- components$model$prior
  if (identical(prior$covariance, "equal") && "sigma2" %in% attr(sample, "shared")) {
    return(with_reported(components, sigma2 = for_each_class(sample$sigma2, sample)))
  }
  if (!has_factors(prior) || is.null(sample[["loadings"]])) {
    return(components)
  }
  loadings <- loading_draws(sample, prior)
  variances <- sample$sigma2 + for_each_class(rowSums(loadings^2, dims = 2), sample)
  turned <- turned_loadings(sample, prior, sqrt(apply(variances, 3, stats::median)))
  correlations <- for_each_class(turned, sample) / as.vector(sqrt(variances))
  if (ncol(loadings) > many_columns) {
    return(with_reported(components, sigma2 = variances, loading = correlations))
  }
  matrices <- for_each_class(t(apply(loadings, 1, tcrossprod)), sample)
  matrices[, , seq(1, ncol(loadings)^2, ncol(loadings) + 1)] <- variances
  with_reported(components, Sigma = matrices, loading = correlations)
}

# The draws of a shared variable, with the class as a second index.
for_each_class <- function(values, sample) {
  shape <- dim(sample[[1]])[1:2]
  values <- matrix(values, shape[1])
  array(values[rep(seq_len(shape[1]), shape[2]), ], c(shape, ncol(values)))
}

# Only the product of a matrix and its volumes bears on the data. These are the components with the
# matrix at the geometric mean of the volumes, so that their draws can be averaged.
with_unit_volumes <- function(components) {
  for (name in grep("^(Sigma|D)_volume", names(components$sample), value = TRUE)) {
    matrix <- sub("_volume", "", name)
    if (identical(attr(components$sample, "support")[[matrix]], "covariance")) {
      units <- exp(rowMeans(log(informed_draws(components, name)), na.rm = TRUE))
      components$sample[[name]] <- components$sample[[name]] / units
      components$sample[[matrix]] <- components$sample[[matrix]] * units
    }
  }
  components
}

# Each draw's loadings, turned to agree with each other. In that, the columns count in units of
# their `spreads`.
turned_loadings <- function(sample, prior, spreads) {
  rows <- triangle_rows(prior, length(spreads))
  units <- matrix(spreads[rows], length(rows), prior$shared_factors)
  held <- sweep(sample$loadings, 2, units[lower.tri(units, TRUE)], `/`)
  sweep(aligned_loadings(held, prior$shared_factors), 2:3, units, `*`)[, order(rows), ]
}

# The components with some variables of each class, in place of those that held their covariances.
with_reported <- function(components, ...) {
  sample <- components$sample
  columns <- dimnames(sample$mu)[[3]]
  shaped <- function(values, name) {
    count <- length(values) / length(sample$mu)
    last <- switch(name, Sigma = list(columns), loading = list(as.character(seq_len(count))))
    array(values, c(dim(sample$mu), lengths(last)), c(dimnames(sample$mu), last))
  }
  reported <- Map(shaped, list(...), ...names())
  held <- c("Sigma", "Sigma_volume", "sigma2", "loadings")
  kept <- unclass(sample)[setdiff(names(sample), held)]
  values <- append(kept, reported, match("mu", names(kept)))
  described <- attributes(sample)
  described$names <- names(values)
  described$components <- c(setdiff(described$components, held), names(reported))
  described$shared <- setdiff(described$shared, held)
  described$support[["Sigma"]] <- if (!is.null(reported$Sigma)) "covariance"
  attributes(values) <- described
  components$sample <- values
  components
}
