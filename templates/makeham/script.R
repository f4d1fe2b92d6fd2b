## ---- head ----
# Run in this folder: Rscript makeham.R
# It prints the answers question by question, and draws the plots into Rplots.pdf.
# The lines from `answer` to the end of a section only print, and the report omits them.
answer <- function(..., of = NULL) {
  values <- list(...)
  for (key in names(values))
    cat("  ", paste(c(of, key), collapse = "."), ": ",
        paste(signif(values[[key]], 10), collapse = " "), "\n", sep = "")
}
answer.fit <- function(name, fit) with(fit, answer(
  a = a, b = b, c = c, errors.a = se.a, errors.b = se.b, errors.c = se.c, nll = nll,
  of = name))

## ---- setting ----
gen.Sample <- function(n, a, b, c) {
  old.age <- log(1 + rexp(n) * log(c) / b) / log(c)
  if (a == 0) old.age else pmin(old.age, rexp(n) / a)
}
seed <- 2525  # = setup.seed
set.seed(seed); G <- gen.Sample(2000, 0, 8e-5, 1.08)
set.seed(seed); M <- gen.Sample(2000, 5e-4, 8e-5, 1.08)

## ---- q01 ----
S <- function(x, a, b, c) exp(-a * x - b * (c^x - 1) / log(c))
(distance <- ks.test(G, function(x) 1 - S(x, 0, 8e-5, 1.08))$statistic)
(critical <- 1.358 / sqrt(length(G)))
answer(distance = distance, critical_value = critical)

## ---- q02 ----
rbind(G = summary(G), M = summary(M))
(share <- mean(M == G))
old.age.first <- function(x) 8e-5 * 1.08^x * S(x, 5e-4, 8e-5, 1.08)
(probability <- integrate(old.age.first, 0, 200, rel.tol = 1e-10)$value)
(z <- (share - probability) / sqrt(probability * (1 - probability) / length(M)))
answer(gompertz_summary = c(summary(G)), makeham_summary = c(summary(M)),
       share_equal = share, probability = probability, z = z)

## ---- q03 ----
a <- 5e-4; b <- 8e-5; c <- 1.09
(mean.age <- integrate(S, 0, Inf, a, b, c, rel.tol = 1e-10)$value)
(means <- c(integrate(S, 0, Inf, 1.02 * a, b, c, rel.tol = 1e-10)$value,
            integrate(S, 0, Inf, a, 1.02 * b, c, rel.tol = 1e-10)$value,
            integrate(S, 0, Inf, a, b, 1 + 1.02 * (c - 1), rel.tol = 1e-10)$value))
(ratios <- means / mean.age)
(days.lost <- 365.25 * (mean.age - means))
(growth <- ((1 + 1.02 * (c - 1)) / c)^mean.age)  # of b c^x at the mean age

draws <- gen.Sample(1e6, a, b, c)
c(mean(draws), sd(draws) / sqrt(1e6))
answer(mean_lifetime = mean.age, means = means, ratio_a = ratios[1], ratio_b = ratios[2],
       ratio_c = ratios[3], days_lost = days.lost, hazard_factor_c = growth,
       simulated_mean = mean(draws), standard_error = sd(draws) / sqrt(1e6))

## ---- q04 ----
log.fx <- function(x, a, b, c) log(a + b * c^x) - a * x - b * (c^x - 1) / log(c)
(likelihood <- prod(exp(log.fx(M, 5e-4, 8e-5, 1.08))))
(loglik <- sum(log.fx(M, 5e-4, 8e-5, 1.08)))
loglik / log(10)  # the likelihood's power of ten
answer(likelihood = likelihood, loglik = loglik, power_of_ten = loglik / log(10))

## ---- q05 ----
log.Lik <- function(p, x = M) -sum(log.fx(x, p[1], p[2], p[3]))  # p is c(a, b, c)

# The search uses u = (log b, log(c - 1), sqrt a). Gompertz's law has no u[3].
abc <- function(u) list(a = if (length(u) == 3) u[3]^2 else 0,
                        b = exp(u[1]), c = 1 + exp(u[2]))
in.u <- function(u, x) log.Lik(unlist(abc(u)), x)
estimates <- function(o) {  # a, b and c with their standard errors, from optim's result
  stopifnot(o$convergence == 0)
  law <- abc(o$par); se <- sqrt(diag(solve(o$hessian)))
  c(law, se.a = if (law$a > 1e-9) 2 * sqrt(law$a) * se[3] else NA,
    se.b = law$b * se[1], se.c = (law$c - 1) * se[2], nll = o$value)
}
start <- c(log(5e-5), log(0.09), sqrt(5e-4))
control <- list(reltol = 1e-14, maxit = 5000, parscale = c(1, 0.1, 0.01))
control.2 <- list(reltol = 1e-14, maxit = 5000, parscale = c(1, 0.1))

# In each name, the law comes first and the sample second.
o <- optim(start, in.u, x = M, control = control, hessian = TRUE)
mm <- estimates(o)
o <- optim(start[1:2], in.u, x = M, control = control.2, hessian = TRUE)
gm <- estimates(o)
o <- optim(start, in.u, x = G, control = control, hessian = TRUE)
mg <- estimates(o)
o <- optim(start[1:2], in.u, x = G, control = control.2, hessian = TRUE)
gg <- estimates(o)
rbind(mm, gm, mg, gg)
answer.fit("mm", mm); answer.fit("gm", gm); answer.fit("mg", mg); answer.fit("gg", gg)

## ---- q06 ----
nll <- c(gm = gm$nll, mm = mm$nll, gg = gg$nll, mg = mg$nll)
npar <- c(2, 3, 2, 3)
(aic <- 2 * nll + 2 * npar)
(bic <- 2 * nll + log(length(M)) * npar)
(gains <- 2 * c(gm$nll - mm$nll, gg$nll - mg$nll))  # on M and on G
pchisq(gains, 1, lower.tail = FALSE) / 2
(penalties <- c(2, log(length(M))))
pchisq(penalties, 1, lower.tail = FALSE) / 2  # the chances of a wrong choice
answer(makeham_sample.aic.Gompertz = aic[1], makeham_sample.aic.Makeham = aic[2],
       makeham_sample.bic.Gompertz = bic[1], makeham_sample.bic.Makeham = bic[2],
       gompertz_sample.aic.Gompertz = aic[3], gompertz_sample.aic.Makeham = aic[4],
       gompertz_sample.bic.Gompertz = bic[3], gompertz_sample.bic.Makeham = bic[4])

## ---- q07-laws ----
laws <- list(list(a = 0, b = 8e-5, c = 1.08), list(a = 1e-3, b = 8e-5, c = 1.08),
             list(a = 0, b = 8e-5, c = 1.09))

## ---- q07-cdf ----
labels <- sapply(laws, with, paste0("a = ", a, ", c = ", c))
cdf <- function(law, x) 1 - S(x, law$a, law$b, law$c)
matplot(0:110, sapply(laws, cdf, 0:110), type = "l", xlab = "Age", ylab = "F(x)")
legend("topleft", labels, col = 1:3, lty = 1:3)
(dead <- sapply(laws, cdf, c(40, 80)))
sapply(laws, function(law) uniroot(function(x) cdf(law, x) - 0.5, c(0, 110))$root)
for (k in 1:3) answer(by_40 = dead[1, k], by_80 = dead[2, k], of = c("laws", k))

## ---- q08 ----
mu <- function(law, x) law$a + law$b * law$c^x
par(mfrow = c(1, 2))
for (scale in c("", "y"))
  matplot(0:110, sapply(laws, mu, 0:110), type = "l", log = scale, xlab = "Age",
          ylab = "Hazard")
legend("topleft", labels, col = 1:3, lty = 1:3)
at <- c(0, 40, 80, 110)
(ratios <- sapply(laws, mu, at) / mu(laws[[1]], at))
(crossover <- with(laws[[2]], log(a / b) / log(c)))
sapply(laws, function(law) log(2) / log(law$c))  # the doubling times
answer(laws.2.ratios = ratios[, 2], laws.3.ratios = ratios[, 3], crossover_age = crossover)

## ---- q09-fit ----
D.x <- rowSums(round(read.csv2("deaths.csv", header = FALSE)))
e.x <- rowSums(round(read.csv2("exposures.csv", header = FALSE)))
ages <- 0:100  # = q09.ages

death.probabilities <- function(p) {  # p is c(a, b, c)
  ddfs <- S(c(ages, max(ages) + 1), p[1], p[2], p[3])  # unless q09.has_age_groups
  -diff(ddfs) / head(ddfs, -1)  # unless q09.has_age_groups
  1 - S(ages + 1, p[1], p[2], p[3]) / S(ages, p[1], p[2], p[3])  # if q09.has_age_groups
}
LogLik <- function(p) {
  q.x <- death.probabilities(p)
  -sum(dbinom(D.x[agerange], e.x[agerange], q.x[agerange], log = TRUE))
}
counts.in.u <- function(u) LogLik(unlist(abc(u)))
agerange <- 1:length(ages)
o <- optim(start, counts.in.u, control = control, hessian = TRUE)
every <- estimates(o)
agerange <- 2:length(ages)
o <- optim(start, counts.in.u, control = control, hessian = TRUE)
rest <- estimates(o)
rbind(every, rest)
answer.fit("all_ages", every); answer.fit("without_infants", rest)

## ---- q09-plot ----
q.x <- cbind(death.probabilities(unlist(every)), death.probabilities(unlist(rest)))
(ratios <- D.x / e.x / q.x)  # observed over fitted
high.ages <- 10  # = q09.high_count
high <- tail(seq_along(ages), high.ages)
e.x[high] %*% abs(ratios[high, , drop = FALSE] - 1) / sum(e.x[high])
par(mfrow = c(2, 2))
draw <- function(i, ...) matplot(ages[i], cbind(q.x, D.x / e.x)[i, ], pch = 1, ...,
                                 type = c("l", "l", "p"), xlab = "Age", ylab = "q.x")
i <- seq_along(ages)
draw(i); draw(head(i, 60)); draw(tail(i, 15)); draw(i, log = "y")
legend("topleft", c("All ages", "Without the first"), col = 1:2, lty = 1:2)
