# The options that say what classes share, and the methods that follow the classes: `make studies`.
# The arguments may name some of the `parts`.

source("common.R")
source("datasets.R")
source("lcmm.R")
source("timing.R")

# The true G ----

spread_visits <- function(count = 200) {
  class <- rep(1:2, count * c(0.6, 0.4))
  data <- data.frame(id = rep(seq_len(count), each = 5), t = 0:4)
  slopes <- stats::rnorm(count, c(0, -2)[class], c(0.2, 0.6)[class])
  data$y <- stats::rnorm(count, 10, c(1, 3)[class])[data$id] +
    slopes[data$id] * data$t +
    stats::rnorm(5 * count)
  data
}

adjusted_visits <- function(count = 150) {
  class <- rep(1:3, each = count / 3)
  yes <- function(chance) stats::rbinom(count, 1, chance)
  x <- data.frame(
    age = stats::rnorm(count),
    sex = yes(0.5),
    a = yes(0.3),
    b = yes(0.3),
    c = yes(0.2)
  )
  id <- rep(seq_len(count), each = 4)
  data <- data.frame(id, t = 0:3, x[id, ])
  data$y <- stats::rnorm(count)[id] +
    c(-0.8, 0, 0.8)[class[id]] * data$t +
    data$age / 2 +
    data$sex +
    stats::rnorm(4 * count, 0, 0.7)
  data
}

grouped_answers <- function() {
  group <- rep(0:1, 500)
  odds <- stats::qlogis(sample(c(0.8, 0.2), 1000, TRUE)) + outer(group, c(1.8, 1.8, 0, 0, 0, 0))
  data.frame(matrix(stats::rbinom(6000, 1, stats::plogis(odds)), 1000), g = factor(group))
}

repeated_answers <- function() {
  data <- data.frame(matrix(stats::rbinom(4800, 1, c(0.8, 0.2)), 800))
  data$X7 <- ifelse(stats::runif(800) < 0.9, data$X6, 1 - data$X6)
  data
}

adjusters <- ~ age + sex + a + b + c
designs <- list(
  `spread by class` = list(
    simulate = spread_visits,
    G = 2,
    plain = regression_mixture(y ~ t + (1 + t | id)),
    right = regression_mixture(y ~ t + (1 + t | id), spread = "class")
  ),
  `five adjusters` = list(
    simulate = adjusted_visits,
    G = 3,
    plain = regression_mixture(y ~ t + age + sex + a + b + c + (1 | id)),
    right = regression_mixture(y ~ t + (1 | id), common = adjusters)
  ),
  `two items differ by group` = list(
    simulate = grouped_answers,
    G = 2,
    membership = ~g,
    plain = latent_class(),
    right = latent_class(direct = X1 + X2 ~ g)
  ),
  `two items say the same` = list(
    simulate = repeated_answers,
    G = 2,
    plain = latent_class(),
    right = latent_class(direct = X7 ~ X6)
  ),
  `the same, concentration 4` = list(
    simulate = repeated_answers,
    G = 2,
    plain = latent_class(concentration = 4),
    right = latent_class(concentration = 4, direct = X7 ~ X6)
  )
)

# Every fifth set is also fitted without the option.
choices <- function() {
  tally <- function(name) {
    design <- designs[[name]]
    one <- function(set) {
      data <- design$simulate()
      fit <- function(model) {
        quietly(fit_mixture(data, 1:5, model, membership = design$membership, error = 0.3))
      }
      plain <- if (set %% 5 == 0) fit(design$plain)
      c(
        sets = 1,
        right = fit(design$right)$G == design$G,
        sets_without = !is.null(plain),
        right_without = isTRUE(plain$G == design$G),
        diagnosed = any(grepl(sprintf("G = %d ", design$G), plain$dependent))
      )
    }
    data.frame(design = name, t(colSums(in_parallel(1:100, one, 1001))))
  }
  report(do.call(rbind, lapply(names(designs), tally)), "sharing-choice")
}

# Maximised likelihoods and times, beside the peers' ----

paquid <- function() {
  data <- package_data("paquid", "lcmm")
  data <- transform(data, id = data$ID, t = (data$age - 65) / 10)
  stats::na.omit(data[c("id", "t", "IST", "CEP", "male")])
}

flexmix_fit <- function(formula, data, G, model) {
  flexmix::logLik(flexmix::stepFlexmix(
    formula,
    data,
    model = model,
    k = G,
    nrep = 10,
    verbose = FALSE
  ))
}

likelihoods <- function() {
  lines <- package_data("NPreg", "flexmix")
  articles <- package_data("bioChemists", "flexmix")
  curves <- function(...) regression_mixture(IST ~ t + (1 + t | id), common = ~ CEP + male, ...)
  lcmm_fit <- function(nwg) {
    best <- lcmm_fitter(paquid(), IST ~ t + CEP + male, nwg = nwg)(2)
    structure(best$loglik, df = length(best$best))
  }
  mclust_fit <- function(y, G) {
    stats::logLik(mclust::Mclust(
      y,
      G,
      "EEI",
      control = mclust::emControl(tol = 1e-10),
      verbose = FALSE
    ))
  }
  cases <- list(
    `growth, common; lcmm` = function() list(fit_mixture(paquid(), 2, curves()), lcmm_fit(FALSE)),
    `growth, common and spread; lcmm` = function() {
      list(fit_mixture(paquid(), 2, curves(spread = "class")), lcmm_fit(TRUE))
    },
    `Poisson, common; flexmix` = function() {
      model <- regression_mixture(art ~ ment, family = "poisson", common = ~ fem + kid5)
      peer <- flexmix::FLXMRglmfix(fixed = ~ fem + kid5, family = "poisson")
      list(fit_mixture(articles, 2, model), flexmix_fit(art ~ ment, articles, 2, peer))
    },
    `shared residual; flexmix` = function() {
      model <- regression_mixture(yn ~ x + I(x^2), residual = "shared")
      peer <- flexmix::FLXMRglmfix(varFix = TRUE)
      list(fit_mixture(lines, 2, model), flexmix_fit(yn ~ x + I(x^2), lines, 2, peer))
    },
    `two responses; flexmix` = function() {
      model <- regression_mixture(cbind(Sepal.Length, Sepal.Width) ~ Petal.Length)
      peer <- list(flexmix::FLXMRglm(Sepal.Length ~ .), flexmix::FLXMRglm(Sepal.Width ~ .))
      list(
        fit_mixture(datasets::iris, 2, model),
        flexmix_fit(~Petal.Length, datasets::iris, 2, peer)
      )
    },
    `equal variances; mclust` = function() {
      y <- datasets::iris[1:4]
      list(fit_mixture(y, 3, gaussian_mixture("equal")), mclust_fit(y, 3))
    }
  )
  one <- function(case) {
    both <- quietly(cases[[case]]())
    ours <- stats::logLik(both[[1]])
    data.frame(
      case,
      ahead = c(ours) - c(both[[2]]),
      df = attr(ours, "df"),
      peer_df = attr(both[[2]], "df")
    )
  }
  suppressMessages(library(mclust))
  report(
    in_parallel(if (has("lcmm")) names(cases) else names(cases)[-1:-2], one, 1001),
    "sharing-likelihood"
  )
}

speed <- function() {
  seconds <- function(code) {
    start <- processor_now()
    force(code)
    processor_now() - start
  }
  peers <- list(
    list(fixed = y ~ t, random = ~t, nwg = TRUE),
    list(fixed = stats::update(adjusters, y ~ t + .), random = ~1)
  )
  one <- function(at) {
    ours <- function(data) seconds(quietly(fit_mixture(data, 1:5, designs[[at]]$right)))
    data <- designs[[at]]$simulate()
    own <- ours(data)
    theirs <- function() lapply(1:5, do.call(lcmm_fitter, c(list(data), peers[[at]])))
    peer <- if (has("lcmm")) seconds(theirs()) else NA
    tenfold <- ours(designs[[at]]$simulate(10 * max(data$id))) / own
    data.frame(design = names(designs)[at], ours = own, lcmm = peer, ratio = own / peer, tenfold)
  }
  report(in_parallel(1:2, one, 1001), "sharing-speed")
}

# The three-step methods ----

# Two classes in three columns. `x` has an odds ratio of two, `score` is higher by 0.5 in the second
# class once `x` is allowed for, and `noise` is the same in both.
three_step_study <- function(n, gap) {
  x <- stats::rnorm(n)
  second <- stats::runif(n) < stats::plogis(log(2) * x - 0.4)
  y <- matrix(stats::rnorm(3 * n, gap * second / sqrt(3)), n)
  data.frame(y, x, score = stats::rnorm(n, second / 2 + x), noise = stats::rnorm(n))
}

coverage <- function() {
  one <- function(gap) {
    data <- three_step_study(500, gap)
    fit <- quietly(fit_mixture(
      data[1:3],
      2,
      gaussian_mixture("equal", concentration = 4),
      error = 0.3
    ))
    covers <- function(row, truth) row$lower < truth && truth < row$upper
    plain <- summary(class_outcomes(fit, data["noise"]))
    adjusted <- summary(class_outcomes(fit, data[c("score", "x")], adjust = ~x))
    ratios <- class_predictors(fit, ~ x + noise, data)
    c(
      entropy = mixthames:::relative_entropy(stats::predict(fit), rep(1, nrow(data))),
      odds_ratio = covers(ratios[1, ], 2),
      mean = covers(plain$estimates[2, ], 0),
      difference = covers(adjusted$differences, 0.5),
      size_outcome = plain$tests$p_value < 0.05,
      size_predictor = ratios$p_value[2] < 0.05
    )
  }
  of_gap <- function(gap) data.frame(sets = 500, t(colMeans(in_parallel(rep(gap, 500), one, 1001))))
  report(do.call(rbind, lapply(c(2.3, 3.2), of_gap)), "three-step-coverage")
}

# StepMix is a Python package. `MIXTHAMES_PYTHON` names an interpreter that has it.
stepmix_code <- "
import sys, numpy, pandas
from stepmix.stepmix import StepMix
data = pandas.read_csv(sys.argv[1])
def fit(column, structural, assignment, correction, **settings):
    model = StepMix(2, n_steps=3, measurement='binary', structural=structural,
                    assignment=assignment, correction=correction, structural_params=settings,
                    n_init=5, abs_tol=1e-10, random_state=1, progress_bar=0)
    model.fit(data.iloc[:, :6], data[[column]])
    found = model.get_parameters()
    return found['structural'], numpy.argsort(found['measurement']['pis'][:, 0])
found, rank = fit('score', 'gaussian_unit', 'soft', 'BCH')
print(*found['means'][rank, 0])
found, rank = fit('x', 'covariate', 'modal', 'ML', method='newton-raphson', lr=1, max_iter=1)
print(numpy.diff(found['beta'][rank, 1])[0])
"

stepmix <- function() {
  python <- Sys.getenv("MIXTHAMES_PYTHON")
  if (!nzchar(python)) {
    return(message("StepMix is missing."))
  }
  one <- function(chance) {
    data <- three_step_study(1000, 100)
    answers <- stats::rbinom(6000, 1, ifelse(data$X1 > 20, chance, 1 - chance))
    data <- data.frame(matrix(answers, 1000), data[c("x", "score")])
    file <- tempfile()
    utils::write.csv(data, file, row.names = FALSE)
    theirs <- scan(
      text = system2(python, c("-", file), input = stepmix_code, stdout = TRUE),
      quiet = TRUE
    )
    fit <- fit_mixture(data[1:6], 2, latent_class())
    fit <- name_classes(
      fit,
      stats::setNames(order(stats::coef(fit)$probabilities$X1[, 2]), c("no", "yes"))
    )
    means <- class_outcomes(fit, data["score"])
    ratio <- log(class_predictors(fit, ~x, data)[c("estimate", "upper")])
    data.frame(
      entropy = mixthames:::relative_entropy(stats::predict(fit), rep(1, nrow(data))),
      figure = c("mean in class 1", "mean in class 2", "log odds ratio"),
      ours = c(means$estimate, ratio$estimate),
      stepmix = theirs,
      se = c(means$se, (ratio$upper - ratio$estimate) / stats::qnorm(0.975))
    )
  }
  report(in_parallel(c(0.73, 0.8), one, 1001), "three-step-stepmix")
}

parts <- list(
  choices = choices,
  likelihoods = likelihoods,
  speed = speed,
  coverage = coverage,
  stepmix = stepmix
)
asked <- commandArgs(trailingOnly = TRUE)
for (part in if (length(asked) > 0) parts[asked] else parts) {
  part()
}
