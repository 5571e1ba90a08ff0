#' Glossary
#'
#' The terms that mixthames prints, in plain words.
#'
#' @section The answer:
#' \describe{
#' \item{G}{The number of components. They are the clusters, latent classes, regression lines or
#'   hidden states of the model.}
#' \item{Evidence, marginal likelihood, Z, `logml`}{The probability of the data under a model,
#'   averaged over the prior of its parameters. `logml` is its natural logarithm. Only differences
#'   between models of the same data mean anything: a difference of 1 is a Bayes factor of 2.7, and
#'   one of 3 is a Bayes factor of 20.}
#' \item{`probability`}{The posterior probability of a model, if all those that were compared were
#'   equally likely beforehand.}
#' \item{Occupied components}{Those that hold at least one observation. A model with G components
#'   may leave some empty, so there can be fewer than G.}
#' \item{Weight, concentration}{A component's weight is its share of the population. The
#'   concentration sets the weights' Dirichlet prior, which is worth that many members in each
#'   class. The larger it is, the more a small class must earn.}
#' \item{Entropy}{How sure the classification is, from 0 to 1. It says nothing of whether G is
#'   right.}
#' \item{Shape, scale, background, censored}{What [flexible_mixture()] learns beside G, so that
#'   skew, heavy tails and outliers need no components of their own. The background takes the
#'   outliers. A censored value is known only to lie past a floor or a ceiling.}
#' \item{Trait, loading}{A continuous quantity on which the members of one class differ, and on
#'   which their answers depend. An item's loading is the rise in its log odds for one standard
#'   deviation of the trait. See [latent_class()].}
#' \item{Distinct and overlapping components}{Two components overlap if the draws leave it open that
#'   their parameters are equal. The distinct ones are a largest set in which no two overlap. The
#'   paper calls that set I(G). See [overlap_graph()].}
#' \item{Criterion of overlap, CO, `co`}{The number of distinct components minus the number of
#'   overlapping ones. It is largest at the number of groups that are clearly apart.}
#' }
#'
#' @section How far to trust it:
#' \describe{
#' \item{Monte Carlo error, MCSE, `mcse_logml`}{The standard deviation of `logml` from one random
#'   seed to another. It shrinks with more draws. It says nothing of whether the model or prior is
#'   apt.}
#' \item{`reliable`, findings}{A finding is a [diagnostic][thames-diagnostics] that failed. An
#'   estimate with none is reliable. Do not report one that is not.}
#' \item{Mode, grouping}{One way of grouping the data that a sampler can stay in for a long time.
#'   The evidence is the sum over the modes, and a mode's *share* is its part of that sum. A fit's
#'   classes and parameters are those of the most probable one.}
#' \item{Effective draws}{The number of independent draws that would be as informative as the draws
#'   at hand.}
#' \item{Draws it rests on}{The estimate is a mean of unequal terms, one for each draw. This is the
#'   number of equal terms that would be as precise.}
#' \item{Pareto k}{How heavy the tail of those terms is. Above 0.7, a term that has not been seen
#'   yet could outweigh the rest.}
#' \item{R-hat}{How much chains differ, beside how much each varies. It is near 1 if they agree.}
#' }
#'
#' @section How it is computed:
#' \describe{
#' \item{THAMES}{The truncated harmonic mean estimator. It gets 1/Z from the draws that lie in the
#'   truncation set. `vignette("how-it-works")` describes it.}
#' \item{Truncation set B, ellipsoid E, volume V}{E is an ellipsoid that is fitted to half of the
#'   draws. B is the part of it in which the posterior density is above a level, and V(B) is its
#'   volume. `radius` is the size of E, and `alpha` the share of the draws that are above the
#'   level.}
#' \item{Sharp edge, soft edge}{A draw is either inside B or outside it. With a soft edge, it counts
#'   by degrees instead, as in bridge sampling. That is often far more precise, and is then used.}
#' \item{`source`}{An `importance` row comes from weighted draws of normal approximations at the
#'   modes, and a `direct` row from THAMES on a chain. An `identity` row uses Nobile's identity.
#'   A `rough` row has only the search's figure, which tends to be too low.}
#' \item{Nobile's identity}{An exact formula that gives the evidence from that of the model with one
#'   component fewer and the probability that a component is empty. See [nobile_step()].}
#' \item{Tour}{A stretch of a chain that starts at a draw from those approximations, and ends where
#'   it could have been such a draw. Tours are independent of each other.}
#' \item{Labelling, label switching}{Numbering the components in another order gives the same
#'   mixture, so the posterior has G! copies, or labellings. A sampler may switch between them. The
#'   evidence needs no remedy for that, but summaries of single components need [relabel()].}
#' \item{Allocation}{The component that each observation belongs to, in one draw.}
#' \item{QDA, W, orderings}{The paper avoids summing over all G! labellings. Quadratic discriminant
#'   analysis (QDA) assigns a component's parameters to one of the distinct components. The score W
#'   is that component's number, plus the probability that the assignment is wrong. Only some
#'   orderings of the components by W can put a draw inside E, and only those are summed over.}
#' }
#'
#' @name mixthames-glossary
#' @examples
#' set.seed(1)
#' select_components(faithful$waiting, G = 1:3)
NULL

# The last lines of a printed table or fitted mixture.
glossary_pointer <- c("", "See help(\"mixthames-glossary\") for the terms.")
