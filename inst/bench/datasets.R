# Real multivariate data from R's packages, as numeric matrices with no missing values.

package_data <- function(name, package) {
  get(utils::data(list = name, package = package, envir = environment()))
}

real_data_sets <- function() {
  sets <- list(
    faithful = datasets::faithful,
    iris = datasets::iris[1:4],
    quakes = datasets::quakes[1:3],
    USArrests = datasets::USArrests,
    swiss = datasets::swiss[1:5],
    trees = datasets::trees,
    airquality = datasets::airquality[1:4],
    LifeCycleSavings = datasets::LifeCycleSavings,
    crabs = MASS::crabs[4:8],
    Cars93 = MASS::Cars93[c("Price", "MPG.city", "Horsepower", "Weight")],
    geyser = MASS::geyser,
    Pima = MASS::Pima.tr[c("glu", "bp", "skin", "bmi")],
    banknote = package_data("banknote", "mclust")[-1],
    diabetes = package_data("diabetes", "mclust")[-1],
    thyroid = package_data("thyroid", "mclust")[-1],
    wdbc = package_data("wdbc", "mclust")[c("Area_extreme", "Smoothness_extreme", "Texture_mean")]
  )
  lapply(sets, function(y) as.matrix(stats::na.omit(y)))
}

# Which of 21 brands each of 2,218 people used.
whiskey_answers <- function() {
  whiskey <- package_data("whiskey", "flexmix")
  as.data.frame(whiskey$Incidence[rep(seq_along(whiskey$Freq), whiskey$Freq), ])
}

# The ten of those that speed is measured on.
timed_data_sets <- function() {
  real_data_sets()[c(
    "faithful",
    "iris",
    "quakes",
    "USArrests",
    "crabs",
    "geyser",
    "banknote",
    "diabetes",
    "thyroid",
    "wdbc"
  )]
}
