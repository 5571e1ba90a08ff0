# The forms of one model have the same data, and so would each work out the same facts about them.
# While a comparison is being set up, such a fact is kept until it is next wanted for other data.

memory <- new.env()

# Keeps facts until the calling function returns, and no longer, since they refer to the data.
local_memory <- function(frame = parent.frame()) {
  memory$facts <- new.env()
  do.call(on.exit, list(as.call(list(function() memory$facts <- NULL)), add = TRUE), envir = frame)
}

# The `value` of the fact with this `name`, which depends on nothing but its `inputs`.
remembered <- function(name, inputs, value) {
  facts <- memory$facts
  if (is.null(facts)) {
    return(value)
  }
  if (!identical(facts[[name]]$inputs, inputs)) {
    facts[[name]] <- list(inputs = inputs, value = value)
  }
  facts[[name]]$value
}
