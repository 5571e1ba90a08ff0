# The sum over the modes that Rust has estimated one by one, and which of their findings count.

# A mode is left out of the fit if it cannot hold this share of the evidence.
negligible_share <- 1e-3
# The findings about a mode count if it could hold this share.
material_share <- 0.1
# A lesser mode with findings is given at least this error instead.
doubtful_error <- 0.5

mode_values <- function(modes, name) {
  vapply(modes, function(mode) as.double(mode[[name]]), 0)
}

total_evidence <- function(modes) {
  logml <- mode_values(modes, "logml")
  log_sum_exp(logml[is.finite(logml)])
}

# The evidence and its error, the modes that have a part in it, and the findings.
sum_modes <- function(modes, method) {
  logml <- mode_values(modes, "logml")
  measured <- is.finite(logml)
  total <- total_evidence(modes)
  error <- sqrt(mode_values(modes, "mcse_draws")^2 + mode_values(modes, "mcse_volume")^2)
  findings <- lapply(modes, diagnose_mode, method)
  # An estimate that rests on few draws errs upwards. One with a poor volume may be far too low, and
  # the rough figure then says how large the mode could be.
  unknown <- !measured | vapply(findings, function(found) "volume" %in% names(found), NA)
  rough <- ifelse(unknown, mode_values(modes, "rough"), NA)
  possible <- exp(pmax(logml, rough, na.rm = TRUE) - total)
  material <- is.na(possible) | possible > material_share | !any(measured)
  inflation <- ifelse(lengths(findings) > 0 & !material, pmax(doubtful_error / error, 1), 1)
  error <- error * inflation
  kept <- measured & (material | exp(logml - total) > negligible_share)

  total <- if (any(kept)) log_sum_exp(logml[kept]) else NA_real_
  share <- exp(logml[kept] - total)
  variance <- function(name) (share * (inflation * mode_values(modes, name))[kept])^2
  parts <- c(draws = sum(variance("mcse_draws")), volume = sum(variance("mcse_volume")))
  # Satterthwaite's rule.
  df <- sum(parts)^2 / sum((share * error[kept])^4 / mode_values(modes[kept], "df"))
  list(
    logml = total,
    mcse_parts = sqrt(parts) * if (any(kept)) 1 else NA,
    df = if (is.finite(df)) max(df, 1) else Inf,
    table = data.frame(
      logml = logml[kept],
      share,
      chains = as.integer(mode_values(modes[kept], "chains")),
      mcse_logml = error[kept],
      components = as.integer(mode_values(modes[kept], "components"))
    ),
    kept = modes[kept],
    findings = mode_findings(findings, material, kept)
  )
}

# The findings of the modes that matter: each kind once, for the largest mode that has it.
mode_findings <- function(findings, material, kept) {
  if (sum(material | kept) > 1 && any(kept)) {
    findings[kept] <- Map(
      function(found, number) replace(found, TRUE, sprintf("Mode %d: %s", number, found)),
      findings[kept],
      seq_len(sum(kept))
    )
    findings[!kept] <- list(c(unmeasured_mode = paste(
      "A mode that may matter has too few draws for an estimate, and is left out.",
      "Sample for longer, with a chain that starts in it."
    )))
  }
  found <- c(character(), unlist(findings[material]))
  found[!duplicated(names(found))]
}

# For each draw, the number of its mode and its term in that mode's sum. NA where it has none.
draw_table <- function(modes, draws) {
  table <- list(mode = rep(NA_integer_, draws), term = rep(NA_real_, draws))
  for (i in seq_along(modes)) {
    table$mode[modes[[i]]$rows] <- i
    table$term[modes[[i]]$rows] <- modes[[i]]$terms
  }
  table
}

log_sum_exp <- function(terms) {
  top <- max(terms, -Inf)
  if (top == -Inf) top else top + log(sum(exp(terms - top)))
}

# Fits of format 1 have no `modes`.
has_modes <- function(fit) {
  is_fit(fit) && NROW(fit$modes) > 1
}

# What to tell a user whose best mode may not be the best there is.
lone_mode_note <- function(fit) {
  finding(
    has_modes(fit) && fit$modes$chains[1] == 1,
    "One chain alone reached the best mode, so more may exist. Run more, from scattered starts."
  )
}

mode_lines <- function(fit) {
  if (!has_modes(fit)) {
    return(NULL)
  }
  modes <- fit$modes
  columns <- list(
    c("mode", seq_len(nrow(modes))),
    c("log evidence", decimals(modes$logml)),
    c("share", sprintf("%.3f", modes$share)),
    c("chains", modes$chains)
  )
  c(
    "",
    sprintf("It is the sum over %d modes:", nrow(modes)),
    paste0("  ", do.call(paste, c(lapply(columns, format, justify = "right"), sep = "  "))),
    strwrap(lone_mode_note(fit), 80)
  )
}
