# Independent values from R, for the tests. Run through refresh.py, which writes the
# tables that this reads: Rscript oracle.R FOLDER OUTPUT
suppressMessages({ library(gnm); library(forecast) })
args <- commandArgs(trailingOnly = TRUE)

long <- function(name) {
  d <- read.csv(file.path(args[1], paste0(name, ".csv")))
  d <- d[d$exposure > 0, ]
  transform(d, x = factor(age), t = factor(year), initial = exposure + deaths / 2)
}

lee_carter <- function(d, link = "log") {
  set.seed(1)
  suppressWarnings(if (link == "log") {
    gnm(deaths ~ Mult(x, t), eliminate = x, offset = log(exposure), family = poisson,
        data = d, verbose = FALSE, tolerance = 1e-8, iterMax = 2000)
  } else {
    gnm(deaths / initial ~ Mult(x, t), eliminate = x, weights = initial, family = binomial,
        data = d, verbose = FALSE, tolerance = 1e-8, iterMax = 2000)
  })
}

kappa_of <- function(fit) {
  stopifnot(fit$converged)
  k <- coef(fit)[pickCoef(fit, "[.]t[0-9]")]
  unname((k - mean(k)) * sum(coef(fit)[pickCoef(fit, "[.]x[0-9]")]))
}

assignment <- function(d) {
  d$deaths <- round(d$deaths)
  crude <- tapply(log((d$deaths + 0.5) / d$exposure), list(d$x, d$t), sum)
  triple <- svd(crude - rowMeans(crude))
  kappa <- triple$v[, 1] * triple$d[1] * sum(triple$u[, 1])
  start <- NULL
  rounds <- list()
  repeat {
    d$k <- kappa[d$t]
    g1 <- glm(deaths ~ x * k + offset(log(exposure)), poisson, d, mustart = start)
    beta <- coef(g1)[["k"]] + c(0, tail(coef(g1), nlevels(d$x) - 1))
    d$b <- beta[d$x]
    g2 <- glm(deaths ~ 0 + x + t:b + offset(log(exposure)), poisson, d, mustart = fitted(g1))
    raw <- unname(tail(coef(g2), nlevels(d$t)))
    kappa <- c(head(raw, -1), 0)
    kappa <- (kappa - mean(kappa)) * sum(beta)
    start <- fitted(g2)
    n <- length(rounds)
    rounds[[n + 1]] <- list(
      g1 = g1$deviance, g2 = g2$deviance, iterations = c(g1$iter, g2$iter),
      aic = c(AIC(g1), AIC(g2)), g1_intercept = coef(g1)[[1]], g1_kappa = coef(g1)[["k"]],
      g2_alpha_first = coef(g2)[[1]], g2_kappa_first = raw[1], g2_rank = g2$rank,
      fitted_532 = fitted(g2)[[532]],
      by_year = range(tapply(d$deaths - fitted(g2), d$t, sum)))
    if (n > 0 && abs(g2$deviance - rounds[[n]]$g2) < 1e-6 * g2$deviance) break
  }
  gompertz <- function(rows) {
    unname(coef(glm(deaths ~ age + offset(log(exposure)), poisson, d[rows, ])))
  }
  b <- sapply(levels(d$t), function(year) exp(gompertz(d$age >= 30 & d$t == year)[1]))
  t <- seq_along(b)
  fit <- lee_carter(d)
  list(deviance = fit$deviance, aic = AIC(fit), kappa_ends = kappa_of(fit)[c(1, length(t))],
       rounds = rounds, all_ages = gompertz(TRUE), adults = gompertz(d$age >= 30),
       trend = unname(coef(lm(1e5 * b ~ t, subset = t > 20))))
}

family_of_models <- function(d) {
  born <- d$year - d$age
  d <- d[born >= min(born) + 3 & born <= max(born) - 3, ]
  d <- transform(d, c = factor(year - age), z = age - mean(unique(age)))
  terms <- c(lc = "x + Mult(x, t)", cbd = "t + t:z", apc = "x + t + c",
             rh = "x + Mult(x, t) + c", m7 = "t + t:z + t:I(z^2) + c", plat = "x + t + t:z + c")
  lapply(terms, function(rhs) sapply(c("log", "logit"), simplify = FALSE, function(link) {
    for (seed in 1:10) {
      set.seed(seed)
      fit <- suppressWarnings(if (link == "log") {
        gnm(as.formula(paste("deaths ~ offset(log(exposure)) +", rhs)), family = poisson,
            data = d, verbose = FALSE)
      } else {
        gnm(as.formula(paste("deaths / initial ~", rhs)), weights = initial,
            family = binomial, data = d, verbose = FALSE)
      })
      if (isTRUE(fit$converged)) return(list(deviance = fit$deviance, npar = fit$rank[[1]]))
    }
    stop("no convergence")
  }))
}

# The better of forecast's two ways to start, on the index of gnm's binomial fit.
time_series <- function(d) {
  kappa <- kappa_of(lee_carter(d, "logit"))
  fits <- lapply(c("CSS-ML", "ML"), function(method) {
    tryCatch(Arima(kappa, c(1, 1, 2), include.drift = TRUE, method = method),
             error = function(e) list(loglik = -Inf))
  })
  simple <- Arima(kappa, c(1, 1, 0), include.drift = TRUE)
  ahead <- forecast(simple, 50, level = 95)
  list(loglik = max(sapply(fits, `[[`, "loglik")), ar1_final = ahead$mean[50],
       ar1_sd_in_sigmas = (ahead$upper[50] - ahead$mean[50]) / qnorm(0.975) / sqrt(simple$sigma2),
       walk_final = rwf(kappa, 50, drift = TRUE)$mean[50])
}

md5 <- function(values) {
  file <- tempfile()
  writeBin(values, file, endian = "little")
  unname(tools::md5sum(file))
}

stream <- function(seed) {
  set.seed(seed)
  uniforms <- runif(5000)
  set.seed(seed)
  list(seed = seed, uniforms_md5 = md5(uniforms), exponentials_md5 = md5(rexp(5000)))
}

makeham <- function(seed) {
  set.seed(seed)
  x <- pmin(log(1 + rexp(2000) * log(1.08) / 8e-5) / log(1.08), rexp(2000, 5e-4))
  nll <- function(p) -sum(log(p[1] + p[2] * p[3]^x) - p[1] * x - p[2] * (p[3]^x - 1) / log(p[3]))
  scale <- c(1e-4, 1e-5, 1e-3)
  p <- c(5e-4, 8e-5, 1.08)
  for (i in 1:5) p <- suppressWarnings(optim(p, nll, control = list(parscale = scale, reltol = 1e-15)))$par
  hessian <- optimHess(p / scale, function(u) nll(u * scale))
  list(seed = seed, summary = as.vector(summary(x)), estimates = p, nll = nll(p),
       errors = sqrt(diag(solve(hessian))) * scale)
}

named <- function(prefix, f) {
  names <- sub("[.]csv$", "", list.files(args[1], paste0("^", prefix)))
  setNames(lapply(names, function(name) f(long(name))), sub(prefix, "", names))
}

jsonlite::write_json(list(
  versions = paste("R", getRversion(), "gnm", packageVersion("gnm"), "forecast", packageVersion("forecast")),
  assignment = assignment(long("example")),
  models = family_of_models(long("old-example")),
  windows = named("window-", function(d) {
    fit <- lee_carter(d)
    stopifnot(fit$converged)
    list(deviance = fit$deviance, nobs = nrow(d), zero_deaths = sum(d$deaths == 0))
  }),
  series = named("series-", time_series),
  streams = lapply(c(2525, 1, 0, -7, 2147483647), stream),
  makeham = makeham(11)
), args[2], auto_unbox = TRUE, digits = I(13), pretty = TRUE)
