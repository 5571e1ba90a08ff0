# The printed account of a fitted mixture.

# The most lines that it has, and that it has with cautions.
print_lengths <- c(plain = 14, cautioned = 20)

#' @rdname summary.mixthames_mixture
#' @export
print.mixthames_mixture <- function(x, ...) {
  warn_of_dots(...)
  writeLines(if (inherits(x, "summary.mixthames_mixture")) whole_account(x) else short_account(x))
  invisible(x)
}

paragraphs <- function(...) {
  strwrap(c(...), page_width, exdent = 2)
}

# A better model than those that were tried changes the answer, and so stands above it.
opening_lines <- function(fit) {
  model <- fit$run$model
  paragraphs(
    fit$one_population,
    fit$dependent,
    choice_lines(fit),
    "",
    paste0("Model: ", model_title(model), ", for ", data_text(model), "."),
    finding(!is.null(fit$chosen), "The evidence chose `model = %s`.", fit$chosen)
  )
}

# Each caution as its lines. Doubts about the data come first, and what was mended in them last.
all_cautions <- function(fit) {
  concerns <- fit$run$model$concerns
  is_doubt <- rlang::names2(concerns) %in% doubt_levels
  bullets <- function(texts) lapply(unname(texts), finding_bullets)
  c(bullets(concerns[is_doubt]), bullets(caution_lines(fit)), bullets(concerns[!is_doubt]))
}

# Whether each of some blocks of lines finds a place in so much `room`, where the first go first.
fitting_blocks <- function(blocks, room) {
  is_placed <- logical(length(blocks))
  for (i in seq_along(blocks)) {
    is_placed[i] <- sum(lengths(blocks[is_placed]), length(blocks[[i]])) <= room
  }
  is_placed
}

short_account <- function(fit) {
  opening <- opening_lines(fit)
  cautions <- all_cautions(fit)
  has_cautions <- length(c(cautions, fit$one_population, fit$dependent)) > 0
  # The last line points to the summary, and has a blank one or the cautions before it.
  room <- print_lengths[[1 + has_cautions]] - length(opening) - 2
  is_shown <- fitting_blocks(cautions, room)
  words <- lapply(c(form_text(fit$run$model), brief_shape_text(fit$run$model)), paragraphs)
  words <- words[fitting_blocks(words, room - sum(lengths(cautions[is_shown])))]
  more <- if (!all(is_shown)) cli::pluralize("{sum(!is_shown)} more caution{?s}, ")
  c(
    opening,
    unlist(words),
    "",
    unlist(cautions[is_shown]),
    paste0("summary() has ", more, "the tables, the prior and the diagnostics.")
  )
}

whole_account <- function(fit) {
  model <- fit$run$model
  cautions <- unlist(all_cautions(fit))
  reasons <- ifelse(unreliable_rivals(fit$evidence), fit$evidence$warnings, "")
  lines <- c(
    opening_lines(fit),
    paragraphs(form_text(model), shape_text(model), paste("Prior:", prior_text(model))),
    "",
    if (length(cautions) > 0) c(cautions, ""),
    paragraphs(diagnostic_lines(fit)),
    "",
    mixture_details(fit),
    row_notes("Not reliable:", row_labels(fit$evidence), reasons)[-1]
  )
  c(lines[seq_len(max(which(nzchar(lines))))], glossary_pointer)
}

# The likeliest of some `values` that have a probability of 0.01 or more.
likeliest_text <- function(values, probability) {
  shown <- utils::head(order(-probability), min(sum(probability >= 0.005), 4))
  toString(paste0(values[shown], " (", probability_text(probability[shown]), ")", recycle0 = TRUE))
}

chosen_row <- function(fit) {
  which(fit$evidence$G == fit$G & fit$evidence$model == fit$model)
}

# Whether several G were compared, on data that are not in doubt.
has_verdict <- function(fit) {
  length(fit$considered$G) > 1 && !is_in_doubt(fit$run$model)
}

choice_lines <- function(fit) {
  sizes <- fit$probabilities
  best <- likeliest_size(fit)
  is_best <- sizes$G == best
  rivals <- likeliest_text(paste("G =", sizes$G[!is_best]), sizes$probability[!is_best])
  classes <- ifelse(fit$components$empty, "empty", commas(fit$sizes))
  classes <- trimws(paste(fit$components$model$class_names, classes))
  verdict <- verdict_head(
    c("Most probable", "probability"),
    paste("G =", best),
    sizes$probability[is_best],
    best,
    fit$considered$G,
    fit$run$model
  )
  c(
    paste(
      c(verdict, finding(has_verdict(fit) && nzchar(rivals), "Rivals: %s.", rivals)),
      collapse = " "
    ),
    finding(best != fit$G, "Shown: G = %d, as was asked for.", fit$G),
    paste0(
      "Class sizes: ",
      paste(classes, collapse = if (max(fit$sizes) > 999) "; " else ", "),
      "."
    )
  )
}
