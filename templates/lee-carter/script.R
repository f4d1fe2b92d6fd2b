## ---- head ----
# Run in this folder: Rscript lee-carter.R
# It prints the answers question by question, and draws the plots into Rplots.pdf.
# The lines from `answer` to the end of a section only print, and the report omits them.
answer <- function(..., of = NULL) {
  values <- list(...)
  for (key in names(values))
    cat("  ", paste(c(of, key), collapse = "."), ": ",
        paste(signif(values[[key]], 10), collapse = " "), "\n", sep = "")
}

## ---- setting-data ----
Dxt <- round(as.matrix(read.csv2("deaths.csv", header = FALSE)))
Ext <- as.matrix(read.csv2("exposures.csv", header = FALSE))

## ---- setting-svd ----
nages <- nrow(Dxt); nyears <- ncol(Dxt)
Dxt.vec <- c(t(Dxt)); Ext.vec <- c(t(Ext))  # the cells, age by age
x <- gl(nages, nyears); t <- gl(nyears, 1, nages * nyears)
seen <- Ext.vec > 0; Ext[Ext == 0] <- NA  # drop the cells without data  # if overview.has_gaps
Dxt.vec <- Dxt.vec[seen]; Ext.vec <- Ext.vec[seen]; x <- x[seen]; t <- t[seen]  # if overview.has_gaps
lnExt.vec <- log(Ext.vec)

Z <- log((Dxt + 0.5) / Ext)
alpha.LC <- rowMeans(Z)  # unless overview.has_gaps
alpha.LC <- rowMeans(Z, na.rm = TRUE)  # if overview.has_gaps
Z <- Z - alpha.LC
Z[is.na(Z)] <- 0  # if overview.has_gaps
s <- svd(Z)
beta.LC <- s$u[, 1] / sum(s$u[, 1])
kappa.LC <- s$d[1] * s$v[, 1] * sum(s$u[, 1])

## ---- q01 ----
normalise <- function(alpha, beta, kappa) list(
  alpha = alpha + beta * mean(kappa),
  beta = beta / sum(beta),
  kappa = (kappa - mean(kappa)) * sum(beta))
log.mu <- function(p) p$alpha + p$beta %o% p$kappa
answer(after.beta_sum = sum(normalise(alpha.LC, 3 * beta.LC, kappa.LC + 10)$beta),
       after.kappa_sum = sum(normalise(alpha.LC, 3 * beta.LC, kappa.LC + 10)$kappa))

## ---- q02 ----
log.mu.LC <- alpha.LC + beta.LC %o% kappa.LC
alpha <- rowMeans(log.mu.LC)
kappa <- colSums(log.mu.LC - alpha)
answer(alpha_error = max(abs(alpha - alpha.LC)),
       kappa_error = max(abs(kappa - kappa.LC)))

## ---- q03 ----
alpha <- tapply(log((Dxt.vec + 0.5) / Ext.vec), x, mean)
range(alpha - alpha.LC)
answer(alpha = alpha.LC)

## ---- q04 ----
sums <- function() c(sum(beta.LC), sum(beta.LC^2), sum(kappa.LC))
before <- sums()

# The handout's four lines, with sqrt(sum(beta.LC^2)) in place of sum(beta.LC).
kappa.LC <- kappa.LC * sqrt(sum(beta.LC^2))
beta.LC <- beta.LC / sqrt(sum(beta.LC^2))
alpha.LC <- alpha.LC + mean(kappa.LC) * beta.LC
kappa.LC <- kappa.LC - mean(kappa.LC)
standardised <- sums()

kappa.LC <- kappa.LC * sum(beta.LC)  # and back
beta.LC <- beta.LC / sum(beta.LC)
(stages <- rbind(before, standardised, restored = sums()))
for (k in 1:3) answer(beta_sum = stages[k, 1], beta_squares = stages[k, 2],
                      kappa_sum = stages[k, 3], of = c("stages", k))

## ---- q05 ----
dim(s$u); dim(s$v); s$d[1:2]
(error <- max(abs(s$u %*% diag(s$d) %*% t(s$v) - Z)))
by.age <- eigen(Z %*% t(Z), symmetric = TRUE)
u1 <- by.age$vectors[, 1]
v1 <- eigen(t(Z) %*% Z, symmetric = TRUE)$vectors[, 1]
v1 <- v1 * sign(drop(u1 %*% Z %*% v1))  # signs are arbitrary; u'Zv must be positive
beta <- u1 / sum(u1)
kappa <- sqrt(by.age$values[1]) * v1 * sum(u1)
c(by.age$values[1], max(abs(beta - beta.LC)), max(abs(kappa - kappa.LC)))
answer(u_shape = dim(s$u), v_shape = dim(s$v), sigma = s$d[1:2],
       reconstruction_error = error,
       eigenvalue = by.age$values[1], beta_difference = max(abs(beta - beta.LC)),
       kappa_difference = max(abs(kappa - kappa.LC)))

## ---- q06 ----
library(gnm)
set.seed(1)
fitted.deaths <- function(p) Ext.vec * exp(p$alpha[x] + p$beta[x] * p$kappa[t])
LC <- list(alpha = alpha.LC, beta = beta.LC, kappa = kappa.LC)
gg <- gnm(Dxt.vec ~ 0 + offset(lnExt.vec) + x + Mult(x, t), family = poisson,
          mustart = fitted.deaths(LC), trace = TRUE)
stopifnot(gg$converged); gg$iter
c(deviance(gg), logLik(gg), df.residual(gg), deviance(gg) / df.residual(gg))
cc <- unname(coef(gg))
(mle <- normalise(alpha = cc[1:nages], beta = cc[nages + 1:nages],
                  kappa = cc[2 * nages + 1:nyears]))
answer(deviance = deviance(gg), loglik = sum(dpois(Dxt.vec, fitted(gg), log = TRUE)),
       alpha = mle$alpha, beta = mle$beta, kappa = mle$kappa,
       degrees_of_freedom = df.residual(gg), dispersion = deviance(gg) / df.residual(gg))

## ---- q07 ----
ages <- 0:100  # = overview.ages
years <- 1948:2005  # = overview.years
par(mfrow = c(1, 3))
for (name in names(LC)) {
  along <- if (name == "kappa") years else ages
  matplot(along, cbind(mle[[name]], LC[[name]]), type = "l", main = name, ylab = "",
          xlab = if (name == "kappa") "Year" else "Age")
}
legend("topright", c("gnm", "SVD"), col = 1:2, lty = 1:2)

(gaps <- mapply(function(one, other) max(abs(one - other)), mle, LC))
(changes <- c(mle$kappa[nyears] - mle$kappa[1], kappa.LC[nyears] - kappa.LC[1]))
range(tapply(Dxt.vec, x, mean))
squares <- function(p) sum(log((Dxt.vec + 0.5) / fitted.deaths(p))^2)
dev <- function(p) sum(poisson()$dev.resids(Dxt.vec, fitted.deaths(p), 1))
rbind(svd = c(squares(LC), dev(LC)), mle = c(squares(mle), dev(mle)))
answer(largest_gaps = gaps, kappa_change = changes[1], svd_kappa_change = changes[2],
       svd.squares = squares(LC), svd.deviance = dev(LC),
       mle.squares = squares(mle), mle.deviance = dev(mle))

## ---- q08 ----
c(exp(-8), exp(-7), exp(-7) / exp(-8))
answer(rates = exp(c(-8, -7)), factor = exp(-7) / exp(-8))

## ---- q08-fitted ----
(teens <- mle$alpha[ages %in% c(16, 18)])
exp(diff(teens))
answer(fitted.alpha = teens, fitted.factor = exp(diff(teens)))

## ---- q09 ----
fit.g1 <- function(kappa, start = NULL) {
  kappa.vec <- kappa[t]
  glm(Dxt.vec ~ x * kappa.vec + offset(lnExt.vec), poisson, mustart = start)
}
slopes <- function(c1) c1[nages + 1] + c(0, c1[nages + 2:nages])
g1 <- fit.g1(kappa.LC)
c(deviance(g1), g1$iter)
(c1 <- unname(coef(g1)))
(alpha.glm <- c1[1] + c(0, c1[2:nages]))
(beta.glm <- slopes(c1))
sum(beta.glm)
answer(deviance = deviance(g1), iterations = g1$iter,
       alpha = alpha.glm, beta = beta.glm, beta_sum = sum(beta.glm))

## ---- q10 ----
fit.g2 <- function(beta, start) {
  beta.vec <- beta[x]
  glm(Dxt.vec ~ 0 + x + t:beta.vec + offset(lnExt.vec), poisson, mustart = start)
}
g2 <- fit.g2(beta.glm, fitted(g1))
(c2 <- unname(coef(g2)))
c(deviance(g2), g2$iter, length(c2), g2$rank)
alpha.glm <- c2[1:nages]
kappa.glm <- c(c2[nages + 1:(nyears - 1)], 0)  # the last is NA, which stands for 0
(normalised <- normalise(alpha.glm, beta.glm, kappa.glm))
answer(deviance = deviance(g2), iterations = g2$iter, columns = length(c2),
       rank = g2$rank, normalised.alpha = normalised$alpha,
       normalised.beta = normalised$beta, normalised.kappa = normalised$kappa)

## ---- q11 ----
i <- 532  # unless overview.has_gaps
i <- which((as.integer(x) - 1) * nyears + as.integer(t) == 532)  # if overview.has_gaps
(terms <- c(alpha.glm[x[i]], beta.glm[x[i]], kappa.glm[t[i]]))
(log.rate <- terms[1] + terms[2] * terms[3])
c(Ext.vec[i], Ext.vec[i] * exp(log.rate), fitted(g2)[i])
answer(alpha = terms[1], beta = terms[2], kappa = terms[3], log_rate = log.rate,
       exposure = Ext.vec[i], rebuilt = Ext.vec[i] * exp(log.rate),
       fitted = fitted(g2)[i])

## ---- q12 ----
D.hat <- fitted(g2)
d1 <- sum(dpois(Dxt.vec, Dxt.vec, log = TRUE))
d2 <- sum(dpois(Dxt.vec, fitted.deaths(normalised), log = TRUE))
d3 <- sum(dpois(Dxt.vec, D.hat, log = TRUE))
d4 <- log(prod(dpois(Dxt.vec, D.hat)))
d5 <- 2 * sum(ifelse(Dxt.vec > 0, Dxt.vec * log(Dxt.vec / D.hat), 0) - Dxt.vec + D.hat)
c(d1, d2, d3, d4, d5)
d3 / log(10)  # the product's power of ten
match(0, Reduce("*", dpois(Dxt.vec, D.hat), accumulate = TRUE))  # where it becomes 0
answer(d1 = d1, d2 = d2, d3 = d3, d4 = d4, d5 = d5, power_of_ten = d3 / log(10))

## ---- q13 ----
r <- Dxt.vec - fitted(g2)
by.age <- tapply(r, x, sum); by.year <- tapply(r, t, sum)
weighted <- tapply(beta.glm[x] * r, t, sum)
rbind(range(by.age), range(by.year), range(weighted))
par(mfrow = c(1, 1))
matplot(years, cbind(by.year, weighted), type = "l", xlab = "Year", ylab = "Residuals")
legend("topright", c("Plain sum", "Weighted by beta"), col = 1:2, lty = 1:2)
answer(by_age_max_abs = max(abs(by.age)), by_year = by.year,
       weighted_max_abs = max(abs(weighted)))

## ---- q14 ----
kappa <- kappa.LC; start <- NULL; previous <- Inf; rounds <- NULL
repeat {
  h1 <- fit.g1(kappa, start); beta <- slopes(unname(coef(h1)))
  h2 <- fit.g2(beta, fitted(h1)); c2 <- unname(coef(h2))
  kappa <- normalise(c2[1:nages], beta, c(c2[nages + 1:(nyears - 1)], 0))$kappa
  rounds <- rbind(rounds, c(deviance(h1), h1$iter, deviance(h2), h2$iter))
  if (abs(deviance(h2) - previous) < 1e-6 * max(deviance(h2), 1)) break
  previous <- deviance(h2); start <- fitted(h2)
}
rounds
sum(rounds[, c(2, 4)])  # the iterations in total
max(abs(log(fitted(h2) / fitted(gg))))

k <- 2 * nages + nyears - 2
c(logLik(h2), h1$rank, h2$rank, k)
c(AIC(h1), AIC(h2), 2 * k - 2 * logLik(h2))
answer(g1_deviances = rounds[, 1], g2_deviances = rounds[, 3],
       iterations = t(rounds[, c(2, 4)]), total_iterations = sum(rounds[, c(2, 4)]),
       loglik = c(logLik(h2)), parameters_g1 = h1$rank, parameters_g2 = h2$rank,
       aic_g1 = AIC(h1), aic_g2 = AIC(h2), parameters = k,
       aic = 2 * k - 2 * c(logLik(h2)))

## ---- q15 ----
M <- model.matrix(g1)
dim(M); dim(t(M) %*% (g1$weights * M))
c(object.size(g1), object.size(g2)) / 1e6  # in MB
head(sort(sapply(g1, object.size), decreasing = TRUE), 3) / 1e6
mean(M != 0)
answer(rows = nrow(M), columns = ncol(M), nonzero_share = mean(M != 0),
       g1.shape = dim(M), g2.shape = c(nobs(g2), g2$rank))

## ---- q16 ----
x1 <- ages[x]  # the real ages
g3 <- glm(Dxt.vec ~ x1 + offset(lnExt.vec), poisson)
(log.bc <- unname(coef(g3))); exp(log.bc)
gompertz <- normalise(rep(log.bc[1], nages), ages, rep(log.bc[2], nyears))
sum(ages); range(exp(mle$alpha - gompertz$alpha))
plot(ages, mle$alpha, ylim = range(mle$alpha, gompertz$alpha) - c(1, 0), xlab = "Age")
lines(ages, gompertz$alpha)
answer(all_ages.b = exp(log.bc[1]), all_ages.c = exp(log.bc[2]),
       all_ages.intercept = log.bc[1], all_ages.slope = log.bc[2],
       all_ages.age_sum = sum(ages), all_ages.ratio = exp(mle$alpha - gompertz$alpha))

## ---- q16-adults ----
g3 <- update(g3, subset = x1 >= 30)
(log.bc <- unname(coef(g3))); exp(log.bc)
ratio <- exp(mle$alpha - log.bc[1] - ages * log.bc[2])
range(ratio[ages >= 30]); log(2) / log.bc[2]
abline(log.bc, col = 2, lty = 2)
legend("topleft", c("All ages", "30 and over"), col = 1:2, lty = 1:2)
answer(adults.b = exp(log.bc[1]), adults.c = exp(log.bc[2]), adults.slope = log.bc[2],
       adults.intercept = log.bc[1], adults.ratio = ratio)

## ---- q17 ----
g4 <- glm(Dxt.vec ~ 0 + t + t:x1 + offset(lnExt.vec), poisson, subset = x1 >= 30)
b.t <- exp(coef(g4)[1:nyears]); c.t <- exp(coef(g4)[nyears + 1:nyears])
times <- 1:58  # = q17.t
cbind(1e5 * b.t, 100 * (c.t - 1))
cor(log(b.t), log(c.t))
last.t <- 79  # = q17.last_t
layout(t(2:1))  # b on the left, and drawn last so that lines can be added
plot(times, 100 * (c.t - 1), xlab = "t")
plot(times, 1e5 * b.t, xlab = "t", xlim = c(1, last.t), ylim = c(-2e4, 1e5) * max(b.t))
answer(scaled_b = 1e5 * b.t, increase = 100 * (c.t - 1),
       b = b.t, c = c.t, correlation = cor(log(b.t), log(c.t)))

## ---- q17-trend ----
(trend <- unname(coef(lm(1e5 * b.t ~ times, subset = times > 20))))
(zero <- if (trend[2] < 0) -trend[1] / trend[2] else NA)
abline(trend); abline(h = 0, col = "grey")
log.trend <- coef(lm(log(b.t) ~ times, subset = times > 20))
exp(log.trend[2]) - 1
lines(21:last.t, 1e5 * exp(log.trend[1] + log.trend[2] * 21:last.t), lty = 2)
answer(intercept = trend[1], slope = trend[2], zero_at = zero,
       trend.yearly_change = exp(log.trend[2]) - 1)

## ---- q18 ----
old.ages <- c(65, 75, 85)  # = q18.mid_ages
observed <- tapply(ifelse(Dxt.vec > 0, log(Dxt.vec / Ext.vec), NA), list(x, t), mean)
end.years <- 5  # = q18.end_years
par(mfrow = c(1, length(old.ages)))
(results <- sapply(old.ages, function(age) {
  i <- match(age, ages)
  fits <- cbind(gompertz = log(b.t) + age * log(c.t), lee.carter = log.mu(mle)[i, ])
  plot(years, observed[i, ], main = paste("Age", age), xlab = "Year", ylab = "Log rate")
  matlines(years, fits)
  c(change = exp(mean(tail(fits[, 1], end.years) - head(fits[, 1], end.years))) - 1,
    sqrt(colMeans((fits - observed[i, ])^2, na.rm = TRUE)))  # the errors
}))
legend("topright", c("Yearly Gompertz", "Lee-Carter"), col = 1:2, lty = 1:2)
for (j in seq_along(old.ages)) answer(
  mean_change = results[1, j], gompertz_error = results[2, j],
  lee_carter_error = results[3, j], of = c("ages", j))
