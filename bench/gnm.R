# Rscript gnm.R FOLDER gnm|loop: time one of the handout's two fits on FOLDER's
# deaths.txt and exposures.txt, and print the seconds and the deviance as JSON.
args <- commandArgs(trailingOnly = TRUE)
deaths <- as.matrix(read.table(file.path(args[1], "deaths.txt")))
exposures <- as.matrix(read.table(file.path(args[1], "exposures.txt")))

crude <- log((deaths + 0.5) / exposures)
alpha <- rowMeans(crude)
triple <- svd(crude - alpha, 1, 1)
beta <- triple$u[, 1] / sum(triple$u)
kappa <- triple$v[, 1] * triple$d[1] * sum(triple$u)

age <- gl(nrow(deaths), ncol(deaths))
year <- gl(ncol(deaths), 1, length(deaths))
d <- as.vector(t(deaths))
log_e <- log(as.vector(t(exposures)))

by_gnm <- function() {
  set.seed(1)
  gnm::gnm(d ~ 0 + offset(log_e) + age + Mult(age, year), family = poisson, verbose = FALSE,
           mustart = exp(log_e + alpha[age] + beta[age] * kappa[year]))$deviance
}

by_loop <- function() {
  start <- NULL
  before <- Inf
  repeat {
    k <- kappa[year]
    g1 <- glm(d ~ age * k + offset(log_e), poisson, mustart = start)
    beta <- coef(g1)[["k"]] + c(0, tail(coef(g1), nrow(deaths) - 1))
    b <- beta[age]
    g2 <- glm(d ~ 0 + age + year:b + offset(log_e), poisson, mustart = fitted(g1))
    kappa <- c(head(tail(coef(g2), ncol(deaths)), -1), 0)
    kappa <- (kappa - mean(kappa)) * sum(beta)
    start <- fitted(g2)
    if (abs(g2$deviance - before) < 1e-6 * g2$deviance) return(g2$deviance)
    before <- g2$deviance
  }
}

if (args[2] == "gnm") suppressMessages(library(gnm))
seconds <- system.time(deviance <- if (args[2] == "gnm") by_gnm() else by_loop())
cat(sprintf('{"seconds": %f, "deviance": %f}\n', seconds[["elapsed"]], deviance))
