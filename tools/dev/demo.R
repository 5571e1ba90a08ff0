# The evidence and the criterion of overlap for the galaxy data: `make demo`.

library(mixthames)
set.seed(1)
print(select_components(MASS::galaxies / 1000, G = 1:8))
