# Log evidence by methods that owe nothing to THAMES, beside the figures that the paper prints.
#
# * Galaxy, acidity and enzyme, under the hierarchical prior: a data-tempered SMC sampler (8,000
#   particles, 4 to 24 runs), combined by weighted least squares with the ratios Z(G)/Z(G - 1) from
#   the share of empty components in 600,000 Gibbs sweeps. Standard errors are 0.01 to 0.04.
# * Banknote to G = 3 and BUPA to G = 4, under the paper's prior for that G (mclust 6.0.0): bridge
#   sampling on one labelling, plus log G!, which is valid as no components overlap. Standard errors
#   are 0.01 to 0.02.
# * Their later rows are lower bounds: the last bridge row carried on by Nobile's identity, with its
#   prior held fixed and the extra components empty.
reference <- list(
  galaxy = data.frame(
    G = 1:15,
    logml = c(
      -247.46,
      -235.26,
      -226.67,
      -225.9,
      -225.51,
      -225.48,
      -225.72,
      -226.11,
      -226.6,
      -227.15,
      -227.74,
      -228.36,
      -229,
      -229.64,
      -230.28
    ),
    paper = c(
      NA,
      -235.2,
      -226.7,
      -226,
      -225.6,
      -225.4,
      -226.9,
      -226.4,
      -275,
      -307.6,
      -336.1,
      -329.7,
      -363.5,
      -375.2,
      -387.6
    )
  ),
  acidity = data.frame(G = 1:6, logml = c(-233.51, -199.37, -198.21, -198.2, -198.47, -198.91)),
  enzyme = data.frame(G = 1:6, logml = c(-239.03, -76.57, -74.07, -73.97, -74.39, -75.16)),
  banknote = data.frame(
    G = 2:5,
    logml = c(-926.83, -909.53, -912.36, -915.37),
    paper = c(-926.78, -909.49, -922.93, -941.87)
  ),
  bupa = data.frame(
    G = 2:15,
    logml = c(
      -6688.88,
      -6654.54,
      -6647.87,
      -6650.73,
      -6653.88,
      -6657.1,
      -6660.33,
      -6663.53,
      -6666.69,
      -6669.81,
      -6672.88,
      -6675.9,
      -6678.88,
      -6681.82
    ),
    paper = c(
      -6689,
      -6655,
      -6648,
      -6668,
      -6695,
      -6726,
      -6764,
      -6807,
      -6856,
      -6910,
      -6971,
      -7037,
      -7109,
      -7187
    )
  )
)

reference_logml <- function(data, G) {
  reference[[data]]$logml[match(G, reference[[data]]$G)]
}

# Data that no package in Debian has, from a CSV file in the folder that MIXTHAMES_DATA names. NULL
# if there is none.
outside_data <- function(name) {
  file <- file.path(Sys.getenv("MIXTHAMES_DATA"), paste0(name, ".csv"))
  if (file.exists(file)) {
    y <- utils::read.csv(file)
    y[names(y) != "year"]
  }
}

# The paper's data sets. The enzyme data are NULL without the multimode package or such a file.
reference_data <- function(data) {
  from_package <- function(package) {
    get(utils::data(list = data, package = package, envir = environment()))
  }
  switch(
    data,
    galaxy = MASS::galaxies / 1000,
    acidity = from_package("mclust"),
    banknote = from_package("mclust")[-1],
    bupa = from_package("mixthames")[1:5],
    enzyme = if (nzchar(system.file(package = "multimode"))) {
      from_package("multimode")
    } else {
      outside_data("enzyme")[[1]]
    }
  )
}

# Supplement C.2's simulations: clusters so far apart that one allocation gives the exact evidence.
paper_setting <- function(number) {
  size <- list(c(n = 200, G = 5, d = 6), c(n = 345, G = 15, d = 5))[[number]]
  cluster <- sample(size[["G"]], size[["n"]], replace = TRUE)
  y <- 100 * cluster + matrix(stats::rnorm(size[["n"]] * size[["d"]]), size[["n"]])
  within <- stats::cov(y - (rowsum(y, cluster) / tabulate(cluster))[cluster, ])
  model <- mixthames::conjugate_gaussian(c("full", "diagonal")[number], within = within)
  list(
    y = y,
    G = size[["G"]],
    model = model,
    cluster = cluster,
    exact = mixthames::exact_evidence(y, size[["G"]], model, cluster)
  )
}
