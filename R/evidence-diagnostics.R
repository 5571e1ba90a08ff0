#' What the diagnostics of a THAMES fit mean
#'
#' A fit with any of these findings has `reliable = FALSE`, and [thames()] gives a warning of class
#' `mixthames_warning_unreliable`. The names below are those of `fit$warnings`.
#' `plot(fit)` shows whether the estimate has settled.
#'
#' @section The sum:
#' The estimate is a mean of one term for each draw, which is zero or fades to zero outside the
#' *truncation set*: a region of high density, fitted to the other half of the draws. The
#' [glossary][mixthames-glossary] explains the other terms.
#' \describe{
#' \item{`no_estimate`}{No held-out draw fell in the truncation set, or no point of that set could
#'   be found. The halves of the sample lie in different places, or `radius` or `alpha` is too
#'   small.}
#' \item{`few_effective`}{The estimate rests on fewer than 25 draws, or autocorrelation leaves it an
#'   error above 0.25. The error bar is then itself a guess. Sample for longer. If your own model
#'   has empty components, use [nobile_step()] from a smaller model. In a table, the tours left
#'   an error above 0.3 at the limit on work, which a smaller `error` raises.}
#' \item{`heavy_tail`}{A few terms are far larger than the rest (their Pareto k is above 0.7), and
#'   the estimate rests on fewer than 60 draws. A term that has not been seen yet could outweigh the
#'   rest, so log Z tends to be too high. Sample for longer.}
#' \item{`volume`}{The volume of the truncation set rests on fewer than 10 independent points, or
#'   has an error above 0.25. Use `method = "adaptive"`, and declare the parameters' supports.}
#' \item{`shrunk`}{`method = "paper"` shrank the ellipsoid until it held few draws or none. Use
#'   `method = "adaptive"`.}
#' \item{`unsymmetrised`}{With `permutations = "none"` the sampler must visit all G! labellings
#'   equally, and it did not. The estimate is too low by up to log G!.}
#' }
#'
#' @section The sampler:
#' \describe{
#' \item{`few_draws`}{There are fewer than 10 draws a parameter, or fewer than 200 in all. Sample
#'   for longer.}
#' \item{`halves`}{The estimates from the first and second halves differ by more than chance would
#'   give once in 1,000 runs. Lengthen the burn-in and the run.}
#' \item{`chains`}{The chains' estimates differ by as much, or the R-hat of the log posterior is
#'   above 1.1. The chains mix slowly, or sit in modes too close to be told apart. Different
#'   labellings do not cause this. Improve the sampler: dropping a chain hides the problem.}
#' \item{`stuck`}{A chain repeats one draw for more than a twentieth of its length, or the log
#'   posterior has fewer than 20 effective draws. Tune the sampler.}
#' \item{`missed_mode`}{A trial point had a log density more than 5 above that of every draw. The
#'   sampler missed a mode, or `logpost` is not the model that it sampled.}
#' \item{`mismatch`}{Reweighted draws and uniform trial points, which should agree, differ by more
#'   than 5 standard errors in some summary. Look for a variance taken for a standard deviation or
#'   precision, a missing Jacobian or prior, or modes that the sampler weighs wrongly.}
#' \item{`collapsed`}{With [hierarchical_gaussian()], a variance collapsed onto tied values. Enough
#'   ties make that model's evidence infinite. Use [gaussian_mixture()], which allows for rounding.}
#' }
#'
#' @section Modes:
#' Each mode has its own diagnostics. Their findings count if it holds over a tenth of the evidence,
#' and otherwise widen the error bar.
#' \describe{
#' \item{`unmeasured_mode`}{A mode that could hold a tenth of the evidence gave no estimate, and is
#'   left out of the sum. Usually a chain entered it late. Sample for longer, and start a chain
#'   there.}
#' \item{`unvisited`}{The chains of a built-in model ran from your `start`, and missed a mode that
#'   would add over a tenth to the evidence. Leave `start` out.}
#' \item{`many_modes`}{Over a quarter of the evidence lies in modes that a built-in model's search
#'   reached only once, or had no room for. Or the search seldom came back to a mode that the
#'   evidence hangs on. Other modes have probably been missed. Raise the option
#'   `mixthames.search_effort`, or lower G.}
#' \item{`rough`}{[fit_mixture()] found this row too far behind to estimate it. Use
#'   [select_components()] for its evidence.}
#' }
#'
#' @section The model:
#' \describe{
#' \item{`labellings`}{With `permutations = "none"`, labellings that the sampler missed hold mass
#'   that could not be added. If the density is symmetric in a way that [mixture_draws()] was not
#'   told of, the finding says what to declare.}
#' \item{`dropped_constants`}{The Stan program uses `~` or `_lupdf`: see [stan_logpost()].}
#' \item{`numbered_columns`}{Variables such as `sigma1` and `sigma2` were read as the parameters of
#'   a single component.}
#' \item{`boundary`}{Comes with another finding, when some draws lie on a bound of their support. A
#'   very sparse or vague prior is the likely cause of both.}
#' }
#'
#' @section What no diagnostic can see:
#' A constant that is missing from `logpost` shifts the estimate by that constant. A mode that no
#' chain visited is left out of it. Run several chains from scattered starts.
#'
#' @name thames-diagnostics
#' @examples
#' set.seed(1)
#' short <- sample_mixture(faithful$eruptions, G = 4, draws = 100)
#' fit <- suppressWarnings(thames(short$logpost, short$sample))
#' fit$warnings
NULL

# The chance that a sound run fails one test of agreement.
false_alarm <- 0.001

# Findings about the sampler, which spoil anything else computed from the same draws.
sampler_faults <- c("chains", "stuck", "collapsed")

# The findings about one mode's estimate, as Rust returns it.
diagnose_mode <- function(mode, method) {
  mode$draws <- length(mode$rows)
  found <- c(character(), sampler_diagnosis(mode))
  if (is.finite(mode$logml)) {
    found <- c(found, sum_diagnosis(mode), if (method != "paper") halves_diagnosis(mode))
  } else {
    found["no_estimate"] <- "No held-out draw fell in the truncation set, so there is no estimate."
  }
  if (any(mode$halves$halvings > 0)) {
    found["shrunk"] <- sprintf(
      "The ellipsoid was shrunk to 1/%s of its radius%s; use method = \"adaptive\".",
      commas(2^mode$halves$halvings),
      if (mode$halves$recentred) " and moved to the best draw" else ""
    )
  }
  found
}

# A finding, if its condition is known to hold.
finding <- function(condition, ...) {
  if (isTRUE(condition)) sprintf(...)
}

stuck_finding <- function(longest_stay) {
  c(
    stuck = finding(
      longest_stay > 0.05,
      "The chain is stuck: one draw fills %.0f%% of it.",
      100 * longest_stay
    )
  )
}

sampler_diagnosis <- function(mode) {
  checks <- mode$diagnostics
  c(
    few_draws = finding(
      mode$draws < max(draws_a_parameter * mode$parameters, 200),
      "There are too few draws (%s) for %d parameters.",
      commas(mode$draws),
      mode$parameters
    ),
    chains = finding(
      checks$rhat_logpost > 1.1 || chains_disagree(checks),
      "The chains or their halves disagree (R-hat of logpost %.2f); their modes may differ.",
      checks$rhat_logpost
    ),
    stuck = finding(
      checks$ess_logpost < 20 && mode$draws >= 200,
      "The chain is stuck or slow: logpost has about %s effective draws.",
      commas(checks$ess_logpost)
    ),
    missed_mode = finding(
      checks$excess > 5,
      "A trial point's log density is %.1f above every draw's; the sampler missed a mode.",
      checks$excess
    )
  )
}

sum_diagnosis <- function(mode) {
  checks <- mode$diagnostics
  few <- checks$carrying_draws < 25 || mode$mcse_draws > 0.25
  c(
    few_effective = finding(
      few,
      "The estimate rests on few effective draws (about %s). Sample for longer.",
      commas(max(1, min(checks$carrying_draws, mode$mcse_draws^-2)))
    ),
    heavy_tail = finding(
      checks$pareto_k > 0.7 && checks$carrying_draws < 60,
      "A few draws outweigh the rest (a heavy tail, Pareto k %.2f). Sample for longer.",
      checks$pareto_k
    ),
    volume = finding(
      min(mode$halves$volume_points) < 10 || mode$mcse_volume > 0.25,
      "The volume of the truncation set is poorly known (error %.2f).",
      mode$mcse_volume
    ),
    mismatch = finding(
      !few && checks$mismatch > 5,
      "The draws do not look like a sample from logpost (%.1f standard errors apart).",
      checks$mismatch
    )
  )
}

# A soft edge can give two halves from different places the same estimate. A sharp one beside it is
# therefore heard too, if its volumes are well known.
halves_diagnosis <- function(mode) {
  is_heard <- mode$is_soft && sum(mode$sharp$volume_points >= 25 & is.finite(mode$sharp$logml)) == 2
  c(
    halves = halves_finding(mode$halves, mode$df) %||%
      if (is_heard) halves_finding(mode$sharp, mode$df)
  )
}

halves_finding <- function(halves, df) {
  if (length(halves$logml) < 2 || !all(is.finite(halves$logml))) {
    return("Only one half of the sample gave an estimate; the halves disagree.")
  }
  error <- sqrt(sum(halves$mcse_draws^2, halves$mcse_volume^2))
  finding(
    abs(diff(halves$logml)) > error * stats::qt(1 - false_alarm / 2, max(df, 1)),
    "The halves of the sample disagree (%.2f and %.2f).",
    halves$logml[1],
    halves$logml[2]
  )
}

# An analysis of variance of the chains' terms, with autocorrelation in the error.
chains_disagree <- function(checks) {
  count <- length(checks$chain_means)
  ratio <- stats::var(checks$chain_means) / mean(checks$chain_variances)
  count > 1 && ratio > stats::qf(1 - false_alarm, count - 1, 20 * count)
}

# If all labellings are visited equally, each component is as often the largest in a parameter.
unsymmetrised_finding <- function(spec) {
  G <- spec$components
  values <- matrix(spec$arrays[[1]], spec$draws)
  uneven <- function(columns) {
    slice <- values[, columns, drop = FALSE]
    largest <- max.col(slice, "first")
    shares <- vapply(
      seq_len(G),
      function(g) chain_mean(as.double(largest == g), spec$chains),
      numeric(2)
    )
    any(slice != slice[1]) &&
      any(abs(shares[1, ] - 1 / G) > pmin(4 * shares[2, ], 0.25 / G) + 0.02 / G)
  }
  slices <- matrix(seq_len(ncol(values) - ncol(values) %% G), G)
  c(
    unsymmetrised = finding(
      any(apply(slices[, seq_len(min(ncol(slices), 3)), drop = FALSE], 2, uneven)),
      "The sum is not symmetrised, and labellings are unevenly visited; it may be %.2f too low.",
      lfactorial(G)
    )
  )
}

warn_if_unreliable <- function(fit) {
  if (fit$reliable) {
    return(invisible())
  }
  caution(
    "The estimate is not reliable.",
    stats::setNames(fit$warnings, rep("x", length(fit$warnings))),
    i = "See {.code help(\"thames-diagnostics\")}.",
    class = "mixthames_warning_unreliable"
  )
}
