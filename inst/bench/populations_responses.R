# Designs for populations.R: responses, mixed columns, growth curves and series.
#
# Each has `simulate(rows, G)`, which gives data with G real classes, and the G that `ours(data)`
# and the `peer(data)` choose. Within a class the data are of the awkward kind, with a shape that is
# drawn anew for each set. The peer takes the least BIC among one to five classes, from ten starts
# for each, and gives NA if it is not installed.

# Classes of which none is rare.
drawn_classes <- function(count, G) {
  sample(G, count, replace = TRUE, prob = stats::runif(G, 1, 2))
}

# A level for each class. Neighbours are from one to one and a half times `gap` apart.
spaced_levels <- function(G, gap) {
  levels <- cumsum(stats::runif(G, gap, 1.5 * gap))
  levels - mean(levels)
}

# Lines that are about `gap` apart in the middle, and differ in slope.
class_lines <- function(class, x, gap) {
  G <- max(class)
  spaced_levels(G, gap)[class] + (0.5 + stats::rnorm(G, 0, gap / 8))[class] * x
}

bare_choice <- function(data, model = NULL) {
  suppressMessages(suppressWarnings(mixthames::fit_mixture(data, model = model)))$G
}

# `bic(G)` is NA, or fails, where the peer finds no fit of that size.
bic_choice <- function(package, bic) {
  if (!has(package)) {
    return(NA_integer_)
  }
  attempt <- function(G) {
    tryCatch(suppressMessages(suppressWarnings(bic(G))), error = function(error) NA_real_)
  }
  utils::capture.output(values <- vapply(1:5, attempt, 0))
  c(which.min(values), NA_integer_)[1]
}

# flexmix drops small components, and such a fit is not of the size that was asked for.
flexmix_size <- function(formula, data, model) {
  bic_choice("flexmix", function(G) {
    fit <- flexmix::stepFlexmix(formula, data, model = model, k = G, nrep = 10, verbose = FALSE)
    if (fit@k == G) stats4::BIC(fit) else NA_real_
  })
}

# A regression on one predictor. `respond(class, x)` draws its response.
regression_design <- function(respond, family = "gaussian") {
  list(
    simulate = function(rows, G) {
      x <- stats::rnorm(rows)
      data.frame(x, y = respond(drawn_classes(rows, G), x))
    },
    ours = function(data) bare_choice(data, y ~ x),
    peer = function(data) flexmix_size(y ~ x, data, flexmix::FLXMRglm(family = family))
  )
}

# Negative binomial counts, whose classes are about three standard deviations apart in their logs.
# Exposures of one say that they are counts, however large.
overdispersed_design <- function() {
  formula <- y ~ x + offset(log(exposure))
  list(
    simulate = function(rows, G) {
      size <- if (G == 1) stats::runif(1, 0.7, 5) else stats::runif(1, 4, 10)
      gap <- 3 * sqrt(1 / size + 1 / 10)
      x <- stats::rnorm(rows)
      means <- exp(1 + 0.625 * gap * (G - 1) + class_lines(drawn_classes(rows, G), x, gap))
      data.frame(x, exposure = 1, y = stats::rnbinom(rows, size, mu = means))
    },
    ours = function(data) bare_choice(data, formula),
    peer = function(data) flexmix_size(y ~ x, data, flexmix::FLXMRglm(family = "poisson"))
  )
}

# Log-normal or gamma errors that multiply the mean.
skewed_response <- function(class, x) {
  spread <- stats::runif(1, 0.25, if (max(class) == 1) 0.7 else 0.4)
  errors <- if (stats::runif(1) < 0.5) {
    stats::rlnorm(length(x), 0, spread)
  } else {
    stats::rgamma(length(x), spread^-2, spread^-2)
  }
  exp(1 + class_lines(class, x, 4 * spread)) * errors
}

long_tailed_response <- function(class, x) {
  class_lines(class, x, 5) + stats::rt(length(x), stats::runif(1, 2.5, 6))
}

# A sum of money, an age, overdispersed visits and a yes/no answer. Each ranks the classes anew.
simulate_mixed_columns <- function(rows, G) {
  class <- drawn_classes(rows, G)
  levels <- function(gap) spaced_levels(G, gap)[sample(G)][class]
  spread <- stats::runif(1, 0.4, 0.8)
  data.frame(
    income = stats::rlnorm(rows, 10 + levels(2 * spread), spread),
    age = stats::rnorm(rows, 60 + levels(16), 8),
    visits = stats::rnbinom(rows, stats::runif(1, 1, 4), mu = exp(1 + levels(0.5))),
    smoker = stats::runif(rows) < stats::plogis(levels(1))
  )
}

flexmix_mixed_size <- function(data) {
  column <- function(formula, family) flexmix::FLXMRglm(formula, family = family)
  flexmix_size(~1, data, list(
    column(income ~ ., "gaussian"),
    column(age ~ ., "gaussian"),
    column(visits ~ ., "poisson"),
    column(cbind(smoker, 1 - smoker) ~ ., "binomial")
  ))
}

# Five visits each. The response is log-normal, or the intercepts are gamma, or a subject's effects
# and errors have t tails.
simulate_trajectories <- function(rows, G) {
  count <- rows %/% 5
  id <- rep(seq_len(count), each = 5)
  t <- rep(0:4, count)
  class <- drawn_classes(count, G)
  kind <- sample(c("log-normal", "skewed", "long-tailed"), 1)
  shape <- stats::runif(1, 1, 4)
  starts <- if (kind == "skewed") {
    (stats::rgamma(count, shape) - shape) / sqrt(shape)
  } else {
    stats::rnorm(count)
  }
  own <- 2 * starts[id] + stats::rnorm(count, 0, 0.3)[id] * t + stats::rnorm(5 * count)
  if (kind == "long-tailed") {
    own <- own * sqrt((2 + shape) / stats::rchisq(count, 2 + shape))[id]
  }
  y <- spaced_levels(G, 3)[sample(G)][class[id]] + (1 + spaced_levels(G, 1.3))[class[id]] * t + own
  if (kind == "log-normal") {
    y <- exp(y / stats::sd(y) * stats::runif(1, 0.4, 0.9))
  }
  data.frame(id, t, y)
}

lcmm_size <- function(data) {
  fit <- if (has("lcmm")) lcmm_fitter(data)
  bic_choice("lcmm", function(G) fit(G)$BIC)
}

# One series whose states last 15 to 30 steps. It either drifts to each new level, at a pace of that
# state's own, or jumps there with noise that runs on through the change.
simulate_wandering <- function(rows, G) {
  leaves <- stats::runif(rows) < 1 / stats::runif(1, 15, 30)
  state <- cumsum(leaves * sample(max(G - 1, 1), rows, replace = TRUE)) %% G + 1
  is_gradual <- stats::runif(1) < 0.5
  phi <- stats::runif(if (is_gradual) G else 1, 0.3, if (G == 1) 0.95 else 0.8)
  levels <- spaced_levels(G, 3 / sqrt(1 - max(phi)^2))[state]
  if (!is_gradual) {
    return(data.frame(y = levels + c(stats::arima.sim(list(ar = phi), rows))))
  }
  step <- function(last, t) levels[t] + phi[state[t]] * (last - levels[t]) + stats::rnorm(1)
  data.frame(y = Reduce(step, seq_len(rows), levels[1], accumulate = TRUE)[-1])
}

# The peer is given the value before as a predictor, so it too has autoregression.
depmix_size <- function(data) {
  lagged <- data.frame(y = data$y[-1], last = data$y[-nrow(data)])
  bic_choice("depmixS4", function(G) {
    model <- depmixS4::depmix(y ~ last, lagged, nstates = G)
    one <- function(start) {
      tryCatch(stats4::BIC(depmixS4::fit(model, verbose = FALSE)), error = function(error) Inf)
    }
    min(vapply(1:10, one, 0))
  })
}

response_designs <- list(
  counts = overdispersed_design(),
  `skewed regressions` = regression_design(skewed_response),
  `long-tailed regressions` = regression_design(long_tailed_response),
  `mixed columns` = list(
    simulate = simulate_mixed_columns,
    ours = bare_choice,
    peer = flexmix_mixed_size
  ),
  growth = list(
    simulate = simulate_trajectories,
    ours = function(data) bare_choice(data, y ~ t + (1 + t | id)),
    peer = lcmm_size
  ),
  series = list(
    simulate = simulate_wandering,
    ours = function(data) {
      emission <- mixthames::gaussian_mixture()
      bare_choice(data, mixthames::hidden_markov(emission, autoregression = TRUE))
    },
    peer = depmix_size
  )
)
