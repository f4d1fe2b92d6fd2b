## ---- setting ----
gen.Sample <- function(n, a, b, c) {
  old.age <- log(1 + rexp(n) * log(c) / b) / log(c)
  if (a == 0) old.age else pmin(old.age, rexp(n) / a)
}
S <- function(x, a, b, c) exp(-a * x - b * (c^x - 1) / log(c))
n <- 2000
set.seed(seed); G <- gen.Sample(n, 0, 8e-5, 1.08)
set.seed(seed); M <- gen.Sample(n, 5e-4, 8e-5, 1.08)

## ---- q01 ----
answer(distance = ks.test(G, function(x) 1 - S(x, 0, 8e-5, 1.08))$statistic)

## ---- q02 ----
old.age.first <- function(x) 8e-5 * 1.08^x * S(x, 5e-4, 8e-5, 1.08)
answer(gompertz_summary = c(summary(G)), makeham_summary = c(summary(M)),
       share_equal = mean(M == G),
       probability = integrate(old.age.first, 0, 200, rel.tol = 1e-10)$value)

## ---- q03 ----
mean.age <- function(a, b, c)
  integrate(function(x) S(x, a, b, c), 0, 200, rel.tol = 1e-10)$value
base <- mean.age(5e-4, 8e-5, 1.09)
draws <- gen.Sample(1e6, 5e-4, 8e-5, 1.09)
answer(mean_lifetime = base,
       ratio_a = mean.age(1.02 * 5e-4, 8e-5, 1.09) / base,
       ratio_b = mean.age(5e-4, 1.02 * 8e-5, 1.09) / base,
       ratio_c = mean.age(5e-4, 8e-5, 1 + 1.02 * 0.09) / base,
       simulated_mean = mean(draws), standard_error = sd(draws) / sqrt(1e6))

## ---- q04 ----
log.fx <- function(x, a, b, c) log(a + b * c^x) - a * x - b * (c^x - 1) / log(c)
answer(likelihood = prod(exp(log.fx(M, 5e-4, 8e-5, 1.08))),
       loglik = sum(log.fx(M, 5e-4, 8e-5, 1.08)))

## ---- q05 ----
# Search in log b, log(c - 1) and sqrt(a), so that every law tried is a valid one.
abc <- function(p) list(a = if (length(p) == 3) p[3]^2 else 0,
                        b = exp(p[1]), c = 1 + exp(p[2]))
start <- c(log(5e-5), log(0.09), sqrt(5e-4))
control <- list(reltol = 1e-14, maxit = 5000, parscale = c(1, 0.1, 0.01))
result <- function(o) c(abc(o$par), nll = o$value, npar = length(o$par))

log.Lik <- function(p, x) with(abc(p), -sum(log.fx(x, a, b, c)))  # to be minimised
fit <- function(x, npar) {
  control$parscale <- control$parscale[1:npar]
  o <- optim(start[1:npar], log.Lik, x = x, control = control)
  stopifnot(o$convergence == 0)
  result(o)
}
mm <- fit(M, 3); gm <- fit(M, 2)  # the law first, the sample second
mg <- fit(G, 3); gg <- fit(G, 2)
answer(mm = mm, gm = gm, mg = mg, gg = gg)

## ---- q06 ----
criteria <- function(...) lapply(c(aic = 2, bic = log(n)), function(price)
  lapply(list(...), function(law) 2 * law$nll + price * law$npar))
answer(makeham_sample = criteria(Gompertz = gm, Makeham = mm),
       gompertz_sample = criteria(Gompertz = gg, Makeham = mg))

## ---- q07-laws ----
laws <- list(list(a = 0, b = 8e-5, c = 1.08), list(a = 1e-3, b = 8e-5, c = 1.08),
             list(a = 0, b = 8e-5, c = 1.09))

## ---- q07-cdf ----
labels <- sapply(laws, with, paste0("a = ", a, ", c = ", c))
cdf <- function(law, x) 1 - S(x, law$a, law$b, law$c)
matplot(0:110, sapply(laws, cdf, 0:110), type = "l", xlab = "Age", ylab = "F(x)")
legend("topleft", labels, col = 1:3, lty = 1:3)
answer(laws = lapply(laws, function(l) list(by_40 = cdf(l, 40), by_80 = cdf(l, 80))))

## ---- q08 ----
mu <- function(law, x) law$a + law$b * law$c^x
par(mfrow = c(1, 2))
for (scale in c("", "y"))
  matplot(0:110, sapply(laws, mu, 0:110), type = "l", log = scale, xlab = "Age",
          ylab = "Hazard")
legend("topleft", labels, col = 1:3, lty = 1:3)
at <- c(0, 40, 80, 110)
answer(laws = lapply(laws, function(l) list(ratios = mu(l, at) / mu(laws[[1]], at))))

## ---- q09-fit ----
D.x <- rowSums(round(read.csv2("deaths.csv", header = FALSE)))
e.x <- rowSums(round(read.csv2("exposures.csv", header = FALSE)))

ends <- sort(union(ages, ages + 1))  # of each year of age
death.probabilities <- function(law) {
  ddfs <- S(ends, law$a, law$b, law$c)
  q.x <- -diff(ddfs) / head(ddfs, -1)
  q.x[match(ages, ends)]
}
LogLik <- function(p, agerange) {  # to be minimised
  q.x <- death.probabilities(abc(p))
  -sum(dbinom(D.x[agerange], e.x[agerange], q.x[agerange], log = TRUE))
}
fits <- list()
for (first in 1:2) {
  agerange <- first:length(ages)
  o <- optim(start, LogLik, agerange = agerange, control = control)
  stopifnot(o$convergence == 0)
  fits[[first]] <- result(o)
}
answer(all_ages = fits[[1]], without_infants = fits[[2]])

## ---- q09-plot ----
fitted.q <- sapply(fits, death.probabilities)
par(mfrow = c(1, 2))
for (shown in list(seq_along(ages), head(seq_along(ages), 60))) {
  plot(ages[shown], (D.x / e.x)[shown], xlab = "Age", ylab = "Death probability")
  matlines(ages[shown], fitted.q[shown, ])
}
legend("topleft", c("All ages", "Without the first"), col = 1:2, lty = 1:2)
