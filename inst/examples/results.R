# Three real data sets, each from a CSV file to a table of comparison, a table of classes and a
# figure. It writes its files to the working directory.

library(mixthames)

# The files that a study would start from.
write.csv(mclust::banknote[-1], "banknotes.csv", row.names = FALSE)
answers <- psychTools::bfi[1:700, c("N1", "N2", "N3", "N4", "N5")]
write.csv(answers, "personality.csv", row.names = FALSE)
write.csv(ChickWeight, "chicks.csv", row.names = FALSE)

# Measurements: six of each of 200 banknotes (Flury and Riedwyl 1988).
set.seed(1)
fit <- fit_mixture(read.csv("banknotes.csv"))
tables <- summary(fit)
print(tables)
write.csv(tables$comparison, "banknotes-comparison.csv", row.names = FALSE)
write.csv(tables$classes, "banknotes-classes.csv", row.names = FALSE)
ggplot2::ggsave("banknotes.pdf", plot(fit, "profiles"), width = 7, height = 5)

# A questionnaire: five items on neuroticism, from 700 people (Revelle, Wilt and Rosenthal 2010).
# Plain latent classes would cut them into slices. They are one population, along two traits.
set.seed(1)
fit <- fit_mixture(read.csv("personality.csv"))
tables <- summary(fit)
print(tables)
write.csv(tables$comparison, "personality-comparison.csv", row.names = FALSE)
write.csv(tables$classes, "personality-classes.csv", row.names = FALSE)
print(round(coef(fit)$loadings, 1))
ggplot2::ggsave("personality.pdf", plot(fit), width = 7, height = 5)

# Repeated measures: 50 chicks, weighed up to 12 times (Crowder and Hand 1990).
set.seed(1)
curves <- regression_mixture(weight ~ Time + I(Time^2) + (1 + Time | Chick))
fit <- fit_mixture(read.csv("chicks.csv"), model = curves)
tables <- summary(fit)
print(tables)
write.csv(tables$comparison, "chicks-comparison.csv", row.names = FALSE)
write.csv(tables$classes, "chicks-classes.csv", row.names = FALSE)
ggplot2::ggsave("chicks.pdf", plot(fit, "profiles"), width = 7, height = 5)
