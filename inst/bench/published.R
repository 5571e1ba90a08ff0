# The models of `studies.R` beside independent answers and their peers: `make families`. Name some
# of the parts as arguments to run only those.

source("common.R")
for (file in c("plain_families.R", "simulate.R", "peers.R", "lcmm.R", "datasets.R", "timing.R")) {
  source(file)
}
source("studies.R")
parts <- list()

parts$evidence <- function() {
  id <- c(1, 2, 1, 3, 4, 3, 5, 5)
  age <- c(30, 62, 45, 51, 38)
  by_subject <- function(family, x) {
    case <- small_family_case(family, TRUE)
    y <- data.frame(case$y, id)
    y$age <- x[id]
    membership <- if (!is.null(x)) ~age
    table <- select_components(y, 1:3, case$model, membership = membership, subject = "id")
    list(table, vapply(1:3, subject_evidence, 0, case = case, subject = id, x = x))
  }
  by_grid <- function(family) {
    case <- small_generalised(family)
    list(
      select_components(case$y, 1:3, case$model),
      vapply(1:3, allocation_evidence, 0, case = case)
    )
  }
  cases <- list(
    covariates = function() by_subject("latent_class", age),
    `mixed columns` = function() {
      table <- select_components(small_mixed(), 1:3, mixed_mixture("k"))
      prior <- attr(table, "runs")[[1]]$model$prior
      list(table, vapply(1:3, mixed_evidence, 0, y = small_mixed(), prior = prior))
    },
    `Poisson regressions` = function() by_grid("poisson"),
    `binomial regressions` = function() by_grid("binomial"),
    subjects = function() by_subject("regression", NULL),
    `growth curves` = function() {
      table <- select_components(small_visits(), 1:3, regression_mixture(y ~ t + (1 + t | id)))
      list(table, vapply(1:3, function(G) growth_evidence(small_visits(), G, 20000)[["logml"]], 0))
    },
    frequencies = function() {
      table <- select_components(c(0, 2, 9), 1:3, poisson_mixture(1.5, 0.4), frequency = c(3, 2, 3))
      case <- small_counts(rep(c(0, 2, 9), c(3, 2, 3)), rep(1, 8))
      list(table, vapply(1:3, allocation_evidence, 0, case = case))
    }
  )
  row <- function(model) {
    both <- cases[[model]]()
    data.frame(
      model,
      reliable = sum(both[[1]]$reliable),
      largest = max(abs(both[[1]]$logml - both[[2]]))
    )
  }
  in_parallel(names(cases), row, 1001)
}

parts$likelihood <- function() {
  polca <- function(data, items, covariate, G) {
    y <- stats::na.omit(package_data(data, "poLCA")[c(items, covariate)])
    formula <- stats::as.formula(sprintf("cbind(%s) ~ %s", toString(items), covariate))
    list(
      fit_mixture(y, G, latent_class(), membership = stats::reformulate(covariate)),
      poLCA::poLCA(formula, y, G, nrep = 10, verbose = FALSE, calc.se = FALSE)$llik
    )
  }
  glms <- function(data, formula, grouped, family, G, ...) {
    y <- package_data(data, "flexmix")
    model <- flexmix::FLXMRglm(family = family)
    list(
      fit_mixture(y, G, regression_mixture(formula, family = family), ...),
      flexmix::stepFlexmix(grouped, y, model = model, k = G, nrep = 10, verbose = 0)@logLik
    )
  }
  traits <- c(outer(c("MORAL", "CARES", "KNOW", "LEAD", "DISHON", "INTEL"), c("G", "B"), paste0))
  cases <- list(
    `poLCA: election` = function() polca("election", traits, "PARTY", 3),
    `poLCA: cheating` = function() {
      polca("cheating", c("LIEEXAM", "LIEPAPER", "FRAUD", "COPYEXAM"), "GPA", 2)
    },
    `flexmix: NPreg` = function() glms("NPreg", yp ~ x, yp ~ x, "poisson", 2),
    `flexmix: betablocker` = function() {
      formula <- cbind(Deaths, Total - Deaths) ~ Treatment
      grouped <- cbind(Deaths, Total - Deaths) ~ Treatment | Center
      glms("betablocker", formula, grouped, "binomial", 3, subject = "Center")
    },
    `lcmm: data_hlme` = function() {
      y <- package_data("data_hlme", "lcmm")
      y$id <- y$ID
      model <- regression_mixture(Y ~ Time * X1 + (1 + Time | id))
      list(
        fit_mixture(y, 2, model, membership = ~ X2 + X3),
        lcmm_fitter(y, Y ~ Time * X1, ~Time, ~ Time * X1, classmb = ~ X2 + X3)(2)$loglik
      )
    }
  )
  row <- function(example) {
    both <- if (has(sub(":.*", "", example))) quietly(cases[[example]]())
    ours <- if (is.null(both)) NA else c(stats::logLik(both[[1]]))
    data.frame(
      example,
      ours = sprintf("%.3f", ours),
      ahead_by = round(ours - c(both[[2]], NA)[1], 3)
    )
  }
  in_parallel(names(cases), row, 1001)
}

# The true G is 1, 2 or 3, and both sides choose among one to four. The peer gets two starts for
# each until its BIC gets worse. Our error is looser than the default, which saves time and adds
# noise.
parts$choice <- function() {
  row <- function(model) {
    study <- studies[[model]]
    one <- function(number) {
      G <- 1 + number %% 3
      y <- study$simulate(G, study$n)
      ours <- quietly(study$fit(y, G = 1:4, error = 0.3))$G
      c(
        ours = ours,
        bic = if (has(study$peer)) least_bic(1:4, function(G) study$bic(y, G, 2)) else NA
      ) ==
        G
    }
    right <- in_parallel(1:100, one, first_seed = 1001)
    message(model, ": ", toString(colSums(right)))
    data.frame(model, peer = study$peer, sets = nrow(right), t(colSums(right)))
  }
  do.call(rbind, lapply(names(studies), row))
}

# Two classes of 500 rows answer six items, whose `sharpness` sets the entropy.
parts$coverage <- function() {
  one <- function(sharpness) {
    x <- stats::rnorm(500)
    class <- stats::rbinom(500, 1, stats::plogis(0.7 * x))
    items <- as.data.frame(replicate(6, stats::rbinom(500, 1, 0.5 + sharpness * (2 * class - 1))))
    fit <- quietly(fit_mixture(cbind(items, x), 2, latent_class(), membership = ~x, error = 0.3))
    rank <- order(stats::coef(fit)$probabilities[[1]][, "1"])
    ratio <- stats::coef(fit, reference = rank[1])$odds_ratios
    outcomes <- data.frame(
      mean = stats::rnorm(500, class),
      share = stats::runif(500) < 0.2 + 0.4 * class
    )
    found <- class_outcomes(fit, outcomes)[c(rank, 2 + rank), ]
    truth <- c(0, 1, 0.2, 0.6)
    covered <- found$lower < truth & truth < found$upper
    chances <- stats::predict(fit)
    c(
      entropy = 1 + mean(rowSums(chances * log(chances))) / log(2),
      odds_ratio = ratio$lower < exp(0.7) && exp(0.7) < ratio$upper,
      mean = mean(covered[1:2]),
      proportion = mean(covered[3:4])
    )
  }
  row <- function(sharpness) {
    data.frame(sets = 200, t(colMeans(in_parallel(rep(sharpness, 200), one, 1001))))
  }
  do.call(rbind, lapply(c(0.21, 0.28), row))
}

# G = 1 to 5 on one thread, for two true classes.
parts$speed <- function() {
  row <- function(model) {
    study <- studies[[model]]
    y <- study$simulate(2, study$n)
    ours <- processor_seconds(function() study$fit(y, G = 1:5), 1)
    theirs <- if (has(study$peer)) {
      processor_seconds(
        function() {
          for (G in 1:5) {
            try(study$bic(y, G, 10), silent = TRUE)
          }
        },
        1
      )
    }
    data.frame(
      model,
      peer = study$peer,
      ours,
      theirs = c(theirs, NA)[1],
      ratio = ours / c(theirs, NA)[1]
    )
  }
  in_parallel(names(studies), row, 1001)
}

# A study of the usual size, and of ten times the subjects, each in a new R.
parts$scaling <- function() {
  row <- function(model) {
    study <- studies[[model]]
    cost <- function(n) {
      call <- quote(suppressWarnings(fit(y, G = 1:5, threads = 1)))
      used <- in_fresh_process("mixthames", call, fit = study$fit, y = study$simulate(2, n))
      c(time = used[["processor"]], memory = used[["peak"]] - used[["before"]])
    }
    data.frame(model, subjects = study$n, t(cost(10 * study$n) / cost(study$n)))
  }
  in_parallel(names(studies), row, 1001)
}

wanted <- commandArgs(trailingOnly = TRUE)
for (part in if (length(wanted) > 0) wanted else names(parts)) {
  report(parts[[part]](), paste0("published-", part))
}
