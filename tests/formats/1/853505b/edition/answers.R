# The R listings of what this edition changes or adds. A section is named for its part.

## ---- q08a-laws ----
laws <- list(list(a = 0, b = 8e-5, c = 1.08), list(a = 2e-3, b = 8e-5, c = 1.08),
             list(a = 0, b = 8e-5, c = 1.09))

## ---- q09 ----
2 * every$nll + 2 * 3

## ---- lee-carter-setting-data ----
Dxt <- round(as.matrix(read.csv2("deaths.csv", header = FALSE)))
Ext <- round(as.matrix(read.csv2("exposures.csv", header = FALSE)))

## ---- q12 ----
shown <- intersect(c(1, 25, 40, 55), 1:nyears)
matplot(ages[ages <= 64], log.mu(mle)[ages <= 64, shown], type = "l", xlab = "Age",
        ylab = "Log death rate")
legend("bottomright", paste("t =", shown), col = 1:4, lty = 1:4)

## ---- q13 ----
fit.g1 <- function(kappa, start = NULL) {
  kappa.vec <- kappa[t]
  glm(Dxt.vec ~ 0 + x + x:kappa.vec + offset(lnExt.vec), poisson, mustart = start)
}
slopes <- function(c1) c1[nages + 1:nages]
g1 <- fit.g1(kappa.LC)
c(deviance(g1), g1$iter)
c1 <- unname(coef(g1))
alpha.glm <- c1[1:nages]; beta.glm <- slopes(c1)

## ---- q17 ----
x1 <- ages[x]  # the real ages
minus.log.lik <- function(p) with(abc(p), {
  rates <- a + b * c^x1 * (c - 1) / log(c)
  -sum(dpois(Dxt.vec, Ext.vec * rates, log = TRUE))
})
o <- optim(c(log(5e-5), log(0.09), sqrt(5e-4)), minus.log.lik, control = control)
c(Lee.Carter = 2 * k - 2 * logLik(h2), Makeham = 2 * o$value + 2 * 3)
