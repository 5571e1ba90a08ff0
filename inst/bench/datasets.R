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

# Sixteen small sets that speed is measured on. Thirteen of them have known classes.
timed_data_sets <- function() {
  ais <- package_data("ais", "sn")
  more <- list(
    penguins = stats::na.omit(palmerpenguins::penguins[3:6]),
    `ais, 2 columns` = ais[c("BMI", "Bfat")],
    `ais, 5 columns` = ais[c("BMI", "Bfat", "LBM", "Fe", "Hg")],
    hemophilia = package_data("hemophilia", "rrcov")[1:2],
    cats = MASS::cats[2:3],
    wine = package_data("wine", "gclus")[-1]
  )
  c(real_data_sets()[ten_small_sets], lapply(more, as.matrix))
}

ten_small_sets <- c(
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
)

# Six sets of 2,780 to 53,940 rows.
large_data_sets <- function() {
  cells <- new.env()
  utils::data("GvHD", package = "mclust", envir = cells)
  sets <- list(
    SP500 = MASS::SP500,
    treering = as.vector(datasets::treering),
    MathAchieve = nlme::MathAchieve[c("SES", "MathAch")],
    GvHD = cells$GvHD.control,
    Satellite = package_data("Satellite", "mlbench")[17:20],
    diamonds = ggplot2::diamonds[c("carat", "depth", "price")]
  )
  lapply(sets, as.matrix)
}
