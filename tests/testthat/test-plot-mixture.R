stored_fits <- readRDS(test_path("stored", "format-2-mixtures.rds"))$fits

# Each version of ggplot2 lays a picture out a little differently, and so has its own files.
pictured_versions <- c("3.4", "4.0")

test_that("each picture looks as it did", {
  pictures <- lapply(stored_fits, plot)
  for (type in c("evidence", "prior", "profiles")) {
    pictures[[paste0("scatter-", type)]] <- plot(stored_fits$scatter, type)
  }
  for (file in outer(chartr(".", "-", pictured_versions), names(pictures), paste, sep = "-")) {
    announce_snapshot_file(name = paste0(file, ".svg"))
  }
  skip_if_not_installed("vdiffr")
  version <- format(packageVersion("ggplot2")[, 1:2])
  skip_if_not(version %in% pictured_versions)
  for (name in names(pictures)) {
    vdiffr::expect_doppelganger(paste(version, name), pictures[[name]])
  }
})

test_that("every picture of every family draws, and an unknown one is an error", {
  withr::local_pdf(NULL)
  for (fit in stored_fits) {
    for (type in c("classes", "profiles", "evidence", "prior", "density")) {
      expect_silent(print(plot(fit, type)))
    }
  }
  expect_refusal(plot(fit, "clusters"), "type")
  expect_refusal(plot(fit, columns = "nothing"), "columns")
})

test_that("a very low row flattens neither the best nor those between", {
  table <- data.frame(G = 1:5, logml = -c(1e5, 400, 90, 2, 0), mcse_logml = 0.1, reliable = TRUE)
  places <- evidence_points(table)$value
  expect_gt(min(diff(places)) / diff(range(places)), 0.05)
})

test_that("a panel shows its states by wave, and counts and curves stay where the data are", {
  set.seed(1)
  states <- t(outer(runif(100), c(0.8, 0.5, 0.2), `>`))
  panel <- data.frame(id = rep(1:100, each = 3), replicate(4, c(states)))
  model <- hidden_markov(latent_class(), sequence = "id", initial = "learnt")
  text <- drawn_text(plot(suppressWarnings(fit_mixture(panel, 2, model))))
  expect_true(all(paste0(100 * rowMeans(states), "%") %in% text))
  counts <- data.frame(x = c(runif(100), runif(100, 2, 3)), w = rnorm(200))
  counts$k <- rpois(200, exp(counts$w + ifelse(counts$x > 1, 5, 0)))
  model <- regression_mixture(k ~ x + w, family = poisson())
  picture <- plot(suppressWarnings(fit_mixture(counts, 2, model)))
  expect_gte(min(ggplot2::layer_data(picture, 1)$y), 0)
  lines <- ggplot2::layer_data(picture, 3)
  expect_lt(max(tapply(lines$x, lines$group, function(x) diff(range(x)))), 1)
})

test_that("evenly spread rounded values give level bars", {
  for (step in c(1, 0.1, 1 / 3)) {
    bars <- histogram_bars(rep(step * 1:130, 5))
    expect_equal(head(bars$height, -1), rep(1 / (130 * step), nrow(bars) - 1))
  }
})
