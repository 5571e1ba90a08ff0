# A formula carries the environment that it was written in, and a saved fit would carry all that is
# there, such as private columns of the data. So a model's formulas get an environment of their own,
# with copies of only what they use.

with_own_scopes <- function(model, y) {
  for (field in intersect(c("formula", "random", "membership"), names(model))) {
    formula <- model[[field]]
    sides <- as.call(c(quote(`{`), as.list(formula)[-1]))
    used <- codetools::findGlobals(as.function(list(sides)), merge = FALSE)
    used$variables <- setdiff(used$variables, column_names_of(y))
    environment(model[[field]]) <- scope_with(used, environment(formula) %||% globalenv())
  }
  model
}

# An environment with those `used` functions and variables of `scope` that come from no package.
# `copies` has the environments that were made so far, since functions may call each other.
scope_with <- function(used, scope, copies = new.env()) {
  key <- format.default(scope)
  own <- own_scopes(scope)
  copy <- copies[[key]] <- copies[[key]] %||% new.env(parent = lasting_scope(scope))
  modes <- rep(c("function", "any"), lengths(used[c("functions", "variables")]))
  names <- c(used$functions, used$variables)
  for (i in seq_along(names)) {
    # An argument that was left out exists, but has no value.
    look_up <- function(env) {
      tryCatch(get0(names[i], env, modes[i], inherits = FALSE), error = function(error) NULL)
    }
    value <- Find(Negate(is.null), lapply(own, look_up))
    if (!is.null(value) && !exists(names[i], copy, inherits = FALSE)) {
      assign(names[i], value, copy)
      assign(names[i], with_own_scope(value, copies), copy)
    }
  }
  copy
}

with_own_scope <- function(value, copies) {
  if (rlang::is_closure(value) && !is_lasting(environment(value))) {
    used <- codetools::findGlobals(value, merge = FALSE)
    environment(value) <- scope_with(used, environment(value), copies)
    value <- utils::removeSource(value)
  }
  value
}

# Whether an environment is saved by its name, and not with its contents.
is_lasting <- function(env) {
  isNamespace(env) ||
    startsWith(environmentName(env), "package:") ||
    any(vapply(c(globalenv(), baseenv(), emptyenv()), identical, NA, env))
}

lasting_scope <- function(env) {
  if (is_lasting(env)) env else lasting_scope(parent.env(env))
}

# The environments from this one up to the first that lasts. The global one is among them, since its
# values may change or be gone by the time of a prediction.
own_scopes <- function(env) {
  if (is_lasting(env)) {
    return(if (identical(env, globalenv())) list(env))
  }
  c(list(env), own_scopes(parent.env(env)))
}
