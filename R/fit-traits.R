# What a fit says of classes against traits.

# The two differ in a parameter for every item, so a prior half as wide again can move their log
# Bayes factor by about this much.
trait_margin <- 4

# A sentence if more classes with fewer traits, or the reverse, have nearly the fit's evidence.
trait_contest_line <- function(fit) {
  table <- fit$evidence
  traits <- vapply(attr(table, "runs"), function(run) run$model$prior$traits %||% 0, 0)
  own <- chosen_row(fit)
  is_traded <- (table$G - fit$G) * (traits - traits[own]) < 0
  rivals <- which(is_traded & table$logml > table$logml[own] - trait_margin)
  if (length(rivals) == 0) {
    return(NULL)
  }
  rival <- rivals[which.max(table$logml[rivals])]
  account <- function(row) {
    paste(
      cli::pluralize("{table$G[row]} class{?es} with"),
      c("no trait", "one trait", "two traits")[traits[row] + 1]
    )
  }
  sprintf(
    "Classes against a continuous trait is too close to call: %s and %s differ by only %.1f %s",
    account(own),
    account(rival),
    abs(table$logml[own] - table$logml[rival]),
    "in log evidence. Classes that are evenly spaced look much like a trait."
  )
}
