## ---- setting-data ----
Dxt <- round(as.matrix(read.csv2("deaths.csv", header = FALSE)))
Ext <- as.matrix(read.csv2("exposures.csv", header = FALSE))

## ---- setting-svd ----
nages <- nrow(Dxt); nyears <- ncol(Dxt)
cells <- which(c(t(Ext)) > 0)  # numbered age by age
Dxt.vec <- c(t(Dxt))[cells]; Ext.vec <- c(t(Ext))[cells]; lnExt.vec <- log(Ext.vec)
x <- gl(nages, nyears)[cells]; t <- gl(nyears, 1, nages * nyears)[cells]
x1 <- ages[x]  # the real ages

log.mxt <- log((Dxt + 0.5) / ifelse(Ext > 0, Ext, NA))
alpha.LC <- rowMeans(log.mxt, na.rm = TRUE)
Z <- log.mxt - alpha.LC; Z[is.na(Z)] <- 0
s <- svd(Z)
beta.LC <- s$u[, 1] / sum(s$u[, 1])
kappa.LC <- s$d[1] * s$v[, 1] * sum(s$u[, 1])
log.mu.LC <- alpha.LC + beta.LC %o% kappa.LC

## ---- q01 ----
normalise <- function(alpha, beta, kappa) list(
  alpha = alpha + beta * mean(kappa),
  beta = beta / sum(beta),
  kappa = (kappa - mean(kappa)) * sum(beta))
log.mu <- function(p) p$alpha + p$beta %o% p$kappa

spoilt <- list(alpha = alpha.LC, beta = 3 * beta.LC, kappa = kappa.LC + 10)
mended <- do.call(normalise, spoilt)
answer(after.beta_sum = sum(mended$beta), after.kappa_sum = sum(mended$kappa),
       rate_change = max(abs(log.mu(spoilt) - log.mu(mended))))

## ---- q02 ----
alpha <- rowMeans(log.mu.LC)
kappa <- colSums(log.mu.LC - alpha)
answer(alpha_error = max(abs(alpha - alpha.LC)),
       kappa_error = max(abs(kappa - kappa.LC)))

## ---- q03 ----
gradient <- -2 * rowSums(Z - beta.LC %o% kappa.LC)
answer(alpha = alpha.LC, gradient = max(abs(gradient)))

## ---- q04 ----
beta.unit <- s$u[, 1]  # a singular vector has length 1 as it is
kappa.unit <- s$d[1] * s$v[, 1]
beta.back <- beta.unit / sum(beta.unit)
kappa.back <- kappa.unit * sum(beta.unit)
answer(beta_squares = sum(beta.unit^2), beta_sum = sum(beta.back),
       kappa_sum = sum(kappa.back))

## ---- q05 ----
by.age <- eigen(Z %*% t(Z), symmetric = TRUE)
u1 <- by.age$vectors[, 1]
v1 <- eigen(t(Z) %*% Z, symmetric = TRUE)$vectors[, 1]
v1 <- v1 * sign(drop(u1 %*% Z %*% v1))  # signs are arbitrary; u'Zv must be positive
beta <- u1 / sum(u1)
kappa <- sqrt(by.age$values[1]) * v1 * sum(u1)
answer(eigenvalue = by.age$values[1], beta_difference = max(abs(beta - beta.LC)),
       kappa_difference = max(abs(kappa - kappa.LC)))

## ---- q06 ----
library(gnm)
set.seed(1)
fitted.deaths <- function(p) Ext.vec * exp(log.mu(p)[cbind(x, t)])
LC <- list(alpha = alpha.LC, beta = beta.LC, kappa = kappa.LC)
gg <- gnm(Dxt.vec ~ 0 + offset(lnExt.vec) + x + Mult(x, t), family = poisson,
          mustart = fitted.deaths(LC), verbose = FALSE)
stopifnot(gg$converged)
message("gnm took ", gg$iter, " iterations")
cc <- unname(coef(gg))
mle <- normalise(alpha = cc[1:nages], beta = cc[nages + 1:nages],
                 kappa = cc[2 * nages + 1:nyears])
answer(deviance = deviance(gg), loglik = sum(dpois(Dxt.vec, fitted(gg), log = TRUE)),
       alpha = mle$alpha, beta = mle$beta, kappa = mle$kappa)

## ---- q07 ----
par(mfrow = c(1, 3))
for (name in names(LC)) {
  along <- if (name == "kappa") years else ages
  matplot(along, cbind(mle[[name]], LC[[name]]), type = "l", main = name, ylab = "",
          xlab = if (name == "kappa") "Year" else "Age")
}
legend("topright", c("gnm", "SVD"), col = 1:2, lty = 1:2)

squares <- function(p) sum((log.mxt - log.mu(p))^2, na.rm = TRUE)
dev <- function(p) sum(poisson()$dev.resids(Dxt.vec, fitted.deaths(p), 1))
answer(svd.squares = squares(LC), svd.deviance = dev(LC),
       mle.squares = squares(mle), mle.deviance = dev(mle))

## ---- q08 ----
answer(factor = exp(-7) / exp(-8))

## ---- q08-fitted ----
teens <- mle$alpha[ages %in% c(16, 18)]
answer(fitted.alpha = teens, fitted.factor = exp(diff(teens)))

## ---- q09 ----
fit.g1 <- function(kappa, start = NULL) {
  kappa.vec <- kappa[t]
  glm(Dxt.vec ~ x * kappa.vec + offset(lnExt.vec), poisson, mustart = start)
}
slopes <- function(c1) c1[nages + 1] + c(0, c1[nages + 2:nages])
g1 <- fit.g1(kappa.LC)
c1 <- unname(coef(g1))
alpha.glm <- c1[1] + c(0, c1[2:nages])
beta.glm <- slopes(c1)
answer(deviance = deviance(g1), iterations = g1$iter,
       alpha = alpha.glm, beta = beta.glm)

## ---- q10 ----
fit.g2 <- function(beta, start) {
  beta.vec <- beta[x]
  glm(Dxt.vec ~ 0 + x + t:beta.vec + offset(lnExt.vec), poisson, mustart = start)
}
g2 <- fit.g2(beta.glm, fitted(g1))
c2 <- unname(coef(g2))
alpha.glm <- c2[1:nages]
kappa.glm <- c(c2[nages + 1:(nyears - 1)], 0)  # the last is NA, which stands for 0
normalised <- normalise(alpha.glm, beta.glm, kappa.glm)
answer(deviance = deviance(g2), iterations = g2$iter, columns = length(c2),
       rank = g2$rank, normalised = normalised)

## ---- q11 ----
i <- match(532, cells)
answer(rebuilt = Ext.vec[i] * exp(alpha.glm[x[i]] + beta.glm[x[i]] * kappa.glm[t[i]]),
       fitted = fitted(g2)[i])

## ---- q12 ----
d1 <- sum(dpois(Dxt.vec, Dxt.vec, log = TRUE))
d2 <- sum(dpois(Dxt.vec, fitted.deaths(normalised), log = TRUE))
d3 <- sum(dpois(Dxt.vec, fitted(g2), log = TRUE))
d4 <- log(prod(dpois(Dxt.vec, fitted(g2))))
d5 <- deviance(g2)
answer(d1 = d1, d2 = d2, d3 = d3, d4 = d4, d5 = d5)

## ---- q13 ----
r <- Dxt.vec - fitted(g2)
by.year <- tapply(r, t, sum)
weighted <- tapply(beta.glm[x] * r, t, sum)
answer(by_age_max_abs = max(abs(tapply(r, x, sum))), by_year = by.year,
       weighted_max_abs = max(abs(weighted)))
par(mfrow = c(1, 1))
matplot(years, cbind(by.year, weighted), type = "l", xlab = "Year", ylab = "Residuals")
legend("topright", c("Plain sum", "Weighted by beta"), col = 1:2, lty = 1:2)

## ---- q14 ----
kappa <- kappa.LC; start <- NULL; previous <- Inf; deviances <- NULL
repeat {
  h1 <- fit.g1(kappa, start); beta <- slopes(unname(coef(h1)))
  h2 <- fit.g2(beta, fitted(h1)); c2 <- unname(coef(h2))
  kappa <- normalise(c2[1:nages], beta, c(c2[nages + 1:(nyears - 1)], 0))$kappa
  deviances <- rbind(deviances, c(deviance(h1), deviance(h2)))
  if (abs(deviance(h2) - previous) < 1e-6 * max(deviance(h2), 1)) break
  previous <- deviance(h2); start <- fitted(h2)
}
k <- 2 * nages + nyears - 2
answer(g1_deviances = deviances[, 1], g2_deviances = deviances[, 2],
       aic_g1 = AIC(h1), aic_g2 = AIC(h2), parameters = k,
       aic = 2 * k - 2 * c(logLik(h2)))

## ---- q15 ----
X <- model.matrix(g1)
answer(rows = nrow(X), columns = ncol(X),
       g1.shape = dim(X), g1.deviance = deviance(g1),
       g2.shape = c(nobs(g2), g2$rank), g2.deviance = deviance(g2))
remark("X'WX is", dim(t(X) %*% (g1$weights * X)))
remark("g1 and g2 take", object.size(g1), "and", object.size(g2), "bytes")
parts <- sort(sapply(g1, object.size), decreasing = TRUE)
remark("The largest part of g1 is", names(parts)[1], "with", parts[1], "bytes")

## ---- q16 ----
gompertz <- function(g) list(intercept = coef(g)[1], slope = coef(g)[2],
                             b = exp(coef(g)[1]), c = exp(coef(g)[2]))
g3 <- glm(Dxt.vec ~ x1 + offset(lnExt.vec), poisson)
answer(all_ages = gompertz(g3))
plot(ages, mle$alpha, xlab = "Age", ylab = "Log death rate")
abline(coef(g3))

## ---- q16-adults ----
g3 <- update(g3, subset = x1 >= 30)
answer(adults = gompertz(g3))
abline(coef(g3), col = 2, lty = 2)
legend("topleft", c("All ages", "30 and over"), col = 1:2, lty = 1:2)

## ---- q17 ----
g4 <- glm(Dxt.vec ~ 0 + t + t:x1 + offset(lnExt.vec), poisson, subset = x1 >= 30)
b.t <- exp(coef(g4)[1:nyears]); c.t <- exp(coef(g4)[nyears + 1:nyears])
answer(b = b.t, c = c.t)
par(mfrow = c(1, 2))
plot(times, 100 * (c.t - 1), xlab = "t")
plot(times, 1e5 * b.t, xlab = "t")

## ---- q17-trend ----
trend <- coef(lm(1e5 * b.t ~ times, subset = times > 20))
abline(trend)
log.trend <- coef(lm(log(b.t) ~ times, subset = times > 20))
lines(times, 1e5 * exp(log.trend[1] + log.trend[2] * times), lty = 2)
answer(intercept = trend[1], slope = trend[2],
       zero_at = if (trend[2] < 0) -trend[1] / trend[2] else NA)

## ---- q18 ----
old <- unlist(lapply(c(65, 75, 85), function(age) which(abs(ages - age) < widths / 2)))
par(mfrow = c(1, length(old)))
for (i in old) {
  yearly <- log(b.t) + ages[i] * log(c.t)
  plot(years, log.mxt[i, ], main = paste("Age", ages[i]), xlab = "Year",
       ylab = "Log death rate")
  lines(years, yearly); lines(years, log.mu(mle)[i, ], col = 2, lty = 2)
}
legend("topright", c("Yearly Gompertz", "Lee-Carter"), col = 1:2, lty = 1:2)
answer(ages = lapply(ages[old], function(a) list(gompertz = log(b.t) + a * log(c.t))))
