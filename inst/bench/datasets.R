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

# The measurements of a file in the folder `classes` of `MIXTHAMES_DATA`, by name. Files that are
# not there are left out.
class_files <- function(names) {
  files <- file.path(Sys.getenv("MIXTHAMES_DATA"), "classes", paste0(names, ".csv"))
  read <- function(file) {
    data <- utils::read.csv(file)
    as.matrix(data[names(data) != "class"])
  }
  lapply(stats::setNames(files, names)[file.exists(files)], read)
}

# Ten more small sets with known classes, of 4 to 27 columns.
further_small_sets <- function() {
  names <- c("electrode", "beetles", "ecoli", "voles", "customers", "seeds", "microtus", "coffee")
  ais <- as.matrix(package_data("ais", "sn")[3:13])
  c(class_files(c(names, "wine27")), list(`ais, 11 columns` = ais))
}

# Some columns of a data frame as `y`, and the `class` of each row. Incomplete rows are dropped.
labelled <- function(data, columns, class) {
  kept <- stats::complete.cases(data[columns], class)
  list(y = as.matrix(data[kept, columns]), class = factor(class[kept]))
}

# Thirteen sets with known classes, which were in view while `flexible_mixture()` was designed.
known_classes <- function() {
  from <- function(name, package, columns, class) {
    data <- as.data.frame(package_data(name, package))
    labelled(data, columns, interaction(data[class]))
  }
  list(
    iris = from("iris", "datasets", 1:4, "Species"),
    diabetes = from("diabetes", "mclust", -1, "class"),
    thyroid = from("thyroid", "mclust", -1, "Diagnosis"),
    banknote = from("banknote", "mclust", -1, "Status"),
    wdbc = from("wdbc", "mclust", c("Texture_mean", "Area_extreme", "Smoothness_extreme"), 2),
    crabs = from("crabs", "MASS", 4:8, c("sp", "sex")),
    penguins = labelled(palmerpenguins::penguins, 3:6, palmerpenguins::penguins$species),
    `ais, 2 columns` = from("ais", "sn", c("BMI", "Bfat"), "sex"),
    `ais, 5 columns` = from("ais", "sn", c("BMI", "Bfat", "LBM", "Fe", "Hg"), "sex"),
    hemophilia = from("hemophilia", "rrcov", 1:2, "gr"),
    cats = from("cats", "MASS", 2:3, "Sex"),
    faithful = labelled(datasets::faithful, 1:2, datasets::faithful$eruptions > 3),
    wine = from("wine", "gclus", -1, "Class")
  )
}

# Ten more, which were listed before it was run on any, and had no part in its defaults.
held_out_classes <- function() {
  from <- function(name, package, columns, class) {
    data <- package_data(name, package)
    labelled(data, columns, data[[class]])
  }
  soil <- package_data("soil", "rrcov")
  oil <- new.env()
  utils::data("oil", package = "caret", envir = oil)
  list(
    salmon = from("salmon", "rrcov", c("Freshwater", "Marine"), "Origin"),
    fish = from("fish", "rrcov", 1:6, "Species"),
    pottery = from("pottery", "rrcov", 1:6, "origin"),
    soil = labelled(soil[soil$D == 0, ], c("Ca", "Mg", "K", "Na"), soil$F[soil$D == 0]),
    body = from("body", "gclus", 1:9, "Gender"),
    oil = labelled(oil$fattyAcids, 1:7, oil$oilType),
    mtcars = from("mtcars", "datasets", c("mpg", "disp", "hp", "drat", "wt", "qsec"), "cyl"),
    Pima = from("Pima.tr", "MASS", c("glu", "bp", "skin", "bmi", "ped", "age"), "type"),
    survey = from("survey", "MASS", c("Wr.Hnd", "NW.Hnd", "Height"), "Sex"),
    glass = from("fgl", "MASS", 1:7, "type")
  )
}
