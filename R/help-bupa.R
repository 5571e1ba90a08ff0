#' BUPA liver disorders data
#'
#' Blood tests and alcohol intake of 345 men. The THAMES paper fits mixtures to the five blood
#' tests.
#'
#' @format A data frame of 345 rows.
#' \describe{
#'   \item{mcv}{Mean corpuscular volume.}
#'   \item{alkphos}{Alkaline phosphatase.}
#'   \item{sgpt}{Alanine aminotransferase.}
#'   \item{sgot}{Aspartate aminotransferase.}
#'   \item{gammagt}{Gamma-glutamyl transpeptidase.}
#'   \item{drinks}{Half-pint equivalents of alcoholic drink a day.}
#'   \item{selector}{1 or 2: a split into training and test sets. It is not a diagnosis.}
#' }
#' @source Collected by BUPA Medical Research Ltd and donated by Richard S. Forsyth. *Liver
#'   Disorders*, UCI Machine Learning Repository, \doi{10.24432/C54G67}, under the licence
#'   CC BY 4.0.
#' @examples
#' summary(bupa[1:5])
"bupa"
