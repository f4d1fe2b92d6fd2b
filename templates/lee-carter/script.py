## ---- head ----
"""Run in this folder: python lee-carter.py

It prints the answers question by question, and draws the plots into pyplots.pdf.
"""

## ---- setting ----
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.linalg import null_space
from scipy.special import xlogy
from scipy.stats import poisson


def answer(prefix="", **values):
    """Print each value under the name that it has in results.json."""
    for name, value in values.items():
        print(f"  {prefix}{name}:", *(f"{v:.10g}" for v in np.ravel(value)))


ages = np.arange(0, 101)  # = overview.ages
years = np.arange(1948, 2006)  # = overview.years
deaths = pd.read_csv("deaths.csv", sep=";", decimal=",", header=None).round().to_numpy()
exposures = pd.read_csv("exposures.csv", sep=";", decimal=",", header=None).to_numpy()
X, T = deaths.shape
x, t = np.nonzero(exposures)  # the row and the column of each cell, age by age
D, e = deaths[x, t], exposures[x, t]

log_m = np.log((deaths + 0.5) / np.where(exposures > 0, exposures, np.nan))
alpha_svd = np.nanmean(log_m, axis=1)
Z = np.nan_to_num(log_m - alpha_svd[:, None])
U, sigma, Vt = np.linalg.svd(Z, full_matrices=False)
beta_svd, kappa_svd = U[:, 0] / U[:, 0].sum(), sigma[0] * Vt[0] * U[:, 0].sum()
svd = alpha_svd, beta_svd, kappa_svd


## ---- q01 ----
def normalise(alpha, beta, kappa):
    level, scale = kappa.mean(), beta.sum()
    return alpha + beta * level, beta / scale, (kappa - level) * scale


def log_mu(alpha, beta, kappa):
    return alpha[:, None] + np.outer(beta, kappa)


# Break both constraints, and then restore them.
alpha, beta, kappa = normalise(alpha_svd, 3 * beta_svd, kappa_svd + 10)
answer("after.", beta_sum=beta.sum(), kappa_sum=kappa.sum())

## ---- q02 ----
alpha = log_mu(*svd).mean(axis=1)
kappa = (log_mu(*svd) - alpha[:, None]).sum(axis=0)
answer(alpha_error=max(abs(alpha - alpha_svd)), kappa_error=max(abs(kappa - kappa_svd)))

## ---- q03 ----
answer(alpha=np.nanmean(log_m, axis=1))

## ---- q04 ----
length = np.sqrt(np.sum(beta_svd**2))
beta, kappa = beta_svd / length, kappa_svd * length  # standardised
restored = beta / beta.sum(), kappa * beta.sum()
for row, (b, k) in enumerate([(beta_svd, kappa_svd), (beta, kappa), restored], 1):
    answer(f"stages.{row}.", beta_sum=b.sum(), beta_squares=b @ b, kappa_sum=k.sum())

## ---- q05 ----
answer(u_shape=U.shape, v_shape=Vt.T.shape, sigma=sigma[:2])
answer(reconstruction_error=abs(U * sigma @ Vt - Z).max())
eigenvalues, by_age = np.linalg.eigh(Z @ Z.T)  # in rising order
_, by_year = np.linalg.eigh(Z.T @ Z)
u, v = by_age[:, -1], by_year[:, -1]
v = v * np.sign(u @ Z @ v)  # signs are arbitrary; u'Zv must be positive
beta, kappa = u / u.sum(), np.sqrt(eigenvalues[-1]) * v * u.sum()
answer(eigenvalue=eigenvalues[-1], beta_difference=max(abs(beta - beta_svd)))
answer(kappa_difference=max(abs(kappa - kappa_svd)))

## ---- q06-model ----
age, year = np.eye(X)[x], np.eye(T)[t]  # an indicator column for each


def fitted(alpha, beta, kappa):
    return e * np.exp(alpha[x] + beta[x] * kappa[t])


def deviance(D_hat):
    return 2 * np.sum(xlogy(D, D / D_hat) - (D - D_hat))


def loglik(D_hat):
    return poisson.logpmf(D, D_hat).sum()


## ---- q06-step ----
def newton_step(alpha, beta, kappa):
    D_hat = fitted(alpha, beta, kappa)
    r = D - D_hat
    J = np.hstack([age, age * kappa[t, None], year * beta[x, None]])
    fisher = J.T @ (D_hat[:, None] * J)
    observed = fisher.copy()
    observed[X + x, 2 * X + t] -= r
    observed[2 * X + t, X + x] -= r
    # The steps with sum(beta * change in beta) = 0 and sum(change in kappa) = 0.
    N = null_space([np.r_[0 * alpha, beta, 0 * kappa], np.repeat([0, 1], [2 * X, T])])
    information = N.T @ observed @ N
    if np.linalg.eigvalsh(information)[0] <= 0:
        information = N.T @ fisher @ N
    return N @ np.linalg.solve(information, N.T @ (J.T @ r))


## ---- q06-search ----
mle = svd
print("The deviance at the start is", deviance(fitted(*mle)))
for number in range(1, 101):
    before, step = fitted(*mle), newton_step(*mle)
    for length in 0.5 ** np.arange(30):
        tried = np.split(np.concatenate(mle) + length * step, [X, 2 * X])
        if deviance(fitted(*tried)) < deviance(before) + 1e-6:
            break
    mle = tried
    print(f"After step {number}, the deviance is", deviance(fitted(*mle)))
    if length == 1 and max(abs(np.log(fitted(*mle) / before))) < 1e-4:
        break
else:
    raise SystemExit("Newton's method did not converge.")
mle = normalise(*mle)
answer(deviance=deviance(fitted(*mle)), loglik=loglik(fitted(*mle)))
answer(alpha=mle[0], beta=mle[1], kappa=mle[2])
df = len(D) - (2 * X + T - 2)
answer(degrees_of_freedom=df, dispersion=deviance(fitted(*mle)) / df)

## ---- q07 ----
_, panels = plt.subplots(1, 3, figsize=(10, 3.5), layout="constrained")
for k, (name, along) in enumerate([("alpha", ages), ("beta", ages), ("kappa", years)]):
    panels[k].plot(along, mle[k], along, svd[k], "--")
    panels[k].set(title=name, xlabel="Year" if name == "kappa" else "Age")
plt.legend(["Maximum likelihood", "SVD"])

answer(largest_gaps=[max(abs(mle[k] - svd[k])) for k in range(3)])
answer(kappa_change=mle[2][-1] - mle[2][0], svd_kappa_change=svd[2][-1] - svd[2][0])
mean_deaths = D @ age / age.sum(axis=0)
print("Mean deaths in a cell: from", mean_deaths.min(), "to", mean_deaths.max())
for name, fit in ("svd.", svd), ("mle.", mle):
    squares = np.nansum((log_m - log_mu(*fit)) ** 2)
    answer(name, squares=squares, deviance=deviance(fitted(*fit)))

## ---- q08 ----
answer(rates=np.exp([-8, -7]), factor=np.exp(-7) / np.exp(-8))

## ---- q08-fitted ----
teens = mle[0][np.isin(ages, [16, 18])]
answer("fitted.", alpha=teens, factor=np.exp(teens[1] - teens[0]))


## ---- q09 ----
def poisson_glm(M, D_hat):
    """Fisher scoring: regress the working response on M, with weights D_hat."""
    for iterations in range(1, 26):
        before, z = deviance(D_hat), np.log(D_hat / e) + (D - D_hat) / D_hat
        c = np.linalg.solve(M.T @ (D_hat[:, None] * M), M.T @ (D_hat * z))
        D_hat = e * np.exp(M @ c)
        if abs(deviance(D_hat) - before) < 1e-8 * (deviance(D_hat) + 0.1):
            return c, D_hat, iterations
    raise SystemExit("The GLM did not converge.")


def g1_matrix(kappa):
    contrasts = np.column_stack([np.ones(len(D)), age[:, 1:]])
    return np.hstack([contrasts, contrasts * kappa[t, None]])


def base_plus_contrast(c):
    return c[0] + np.append(0, c[1:])


c1, D1, iterations = poisson_glm(g1_matrix(kappa_svd), D + 0.1)
alpha_glm, beta_glm = base_plus_contrast(c1[:X]), base_plus_contrast(c1[X:])
answer(deviance=deviance(D1), iterations=iterations, alpha=alpha_glm, beta=beta_glm)
answer(beta_sum=beta_glm.sum())
print("The coefficients:", *c1)


## ---- q10 ----
def g2_matrix(beta):
    return np.hstack([age, year * beta[x, None]])


M2 = g2_matrix(beta_glm)
answer(columns=M2.shape[1], rank=np.linalg.matrix_rank(M2))
c2, D2, iterations = poisson_glm(M2[:, :-1], D1)  # without the last column
alpha_glm, kappa_glm = c2[:X], np.append(c2[X:], 0)
answer(deviance=deviance(D2), iterations=iterations)
print("As fitted:", *alpha_glm[[0, -1]], *kappa_glm[[0, -2, -1]])
normalised = normalise(alpha_glm, beta_glm, kappa_glm)
answer("normalised.", alpha=normalised[0], beta=normalised[1], kappa=normalised[2])

## ---- q11 ----
i, j = divmod(532 - 1, T)  # cells count from 1, age by age
log_rate = alpha_glm[i] + beta_glm[i] * kappa_glm[j]
answer(alpha=alpha_glm[i], beta=beta_glm[i], kappa=kappa_glm[j], log_rate=log_rate)
answer(exposure=exposures[i, j], rebuilt=exposures[i, j] * np.exp(log_rate))
answer(fitted=D2[532 - 1])  # unless overview.has_gaps
answer(fitted=D2[(x == i) & (t == j)])  # if overview.has_gaps

## ---- q12 ----
answer(d1=loglik(D), d2=loglik(fitted(*normalised)), d3=loglik(D2))
products = np.cumprod(poisson.pmf(D, D2))
with np.errstate(divide="ignore"):  # the last product may be 0
    answer(d4=np.log(products[-1]))
answer(d5=2 * np.sum(xlogy(D, D / D2) - (D - D2)), power_of_ten=loglik(D2) / np.log(10))
print("The first product that is 0:", np.flatnonzero(products == 0)[:1] + 1)

## ---- q13 ----
r = D - D2
by_age, by_year, weighted = r @ age, r @ year, (beta_glm[x] * r) @ year
answer(by_age_max_abs=max(abs(by_age)), by_year=by_year)
answer(weighted_max_abs=max(abs(weighted)))
_, axes = plt.subplots()
axes.plot(years, by_year, years, weighted, "--")
axes.set(xlabel="Year", ylabel="Observed minus fitted deaths")
axes.legend(["Plain sum", "Weighted by beta"])

## ---- q14 ----
kappa, H2, first, second, counts = kappa_svd, D + 0.1, [], [], []
while len(second) < 2 or second[-2] - second[-1] >= 1e-6 * max(second[-1], 1):
    c1, H1, n1 = poisson_glm(g1_matrix(kappa), H2)
    beta = base_plus_contrast(c1[X:])
    c2, H2, n2 = poisson_glm(g2_matrix(beta)[:, :-1], H1)
    alpha, beta, kappa = normalise(c2[:X], beta, np.append(c2[X:], 0))
    first.append(deviance(H1))
    second.append(deviance(H2))
    counts.append((n1, n2))
answer(g1_deviances=first, g2_deviances=second)
answer(iterations=counts, total_iterations=np.sum(counts))
print("The largest difference in log rate:", max(abs(np.log(H2 / fitted(*mle)))))

answer(loglik=loglik(H2), parameters_g1=len(c1), parameters_g2=len(c2))
answer(aic_g1=2 * len(c1) - 2 * loglik(H1), aic_g2=2 * len(c2) - 2 * loglik(H2))
k = 2 * X + T - 2
answer(parameters=k, aic=2 * k - 2 * loglik(H2))


## ---- q15 ----
def arrays_in(thing, found):
    """Collect the size of each array inside an object, counting each array once."""
    if isinstance(thing, np.ndarray):
        found[thing.ctypes.data] = thing.nbytes
    elif id(thing) not in found and not callable(thing):
        found[id(thing)] = 0
        parts = thing if isinstance(thing, dict) else getattr(thing, "__dict__", {})
        for part in parts.values():
            arrays_in(part, found)
    return found


M1 = g1_matrix(kappa_svd)
answer(rows=M1.shape[0], columns=M1.shape[1], nonzero_share=np.mean(M1 != 0))
for name, M in ("g1", M1), ("g2", M2[:, :-1].copy()):
    fit = sm.GLM(D, M, sm.families.Poisson(), offset=np.log(e)).fit()
    answer(f"{name}.", shape=M.shape)
    sizes = arrays_in(fit, {}).values()
    print(f"{name} takes {sum(sizes)} bytes, and its largest array {max(sizes)}")


## ---- q16 ----
def gompertz(cells):
    """Return the estimates of log b and log c from these cells."""
    M, family = sm.add_constant(ages[x][cells]), sm.families.Poisson()
    return sm.GLM(D[cells], M, family, exposure=e[cells]).fit().params


log_b, log_c = gompertz(e > 0)
alpha, beta, kappa = normalise(np.full(X, log_b), ages, np.full(T, log_c))
answer("all_ages.", intercept=log_b, slope=log_c, b=np.exp(log_b), c=np.exp(log_c))
answer("all_ages.", age_sum=ages.sum(), ratio=np.exp(mle[0] - alpha))
_, axes = plt.subplots()
axes.plot(ages, mle[0], ".", ages, alpha)
axes.set(xlabel="Age", ylabel="Log death rate")

## ---- q16-adults ----
log_b, log_c = gompertz(ages[x] >= 30)
answer("adults.", intercept=log_b, slope=log_c, b=np.exp(log_b), c=np.exp(log_c))
answer("adults.", ratio=np.exp(mle[0] - log_b - ages * log_c))
print("Mortality doubles in", np.log(2) / log_c, "years of age")
axes.plot(ages, log_b + ages * log_c, "--")
axes.legend(["Lee-Carter alpha", "All ages", "30 and over"])

## ---- q17 ----
times = np.arange(1, 59)  # = q17.t
b, c = np.exp([gompertz((ages[x] >= 30) & (t == j)) for j in range(T)]).T
answer(scaled_b=1e5 * b, increase=100 * (c - 1))
answer(b=b, c=c, correlation=np.corrcoef(np.log(b), np.log(c))[0, 1])
_, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
left.plot(times, 1e5 * b, ".")
left.set(xlabel="t", title="100,000 b")
right.plot(times, 100 * (c - 1), ".")
right.set(xlabel="t", title="100 (c - 1)")

## ---- q17-trend ----
late = times > 20
slope, intercept = np.polyfit(times[late], 1e5 * b[late], 1)
zero = -intercept / slope if slope < 0 else np.nan
answer(intercept=intercept, slope=slope, zero_at=zero)
log_line = np.polyfit(times[late], np.log(1e5 * b[late]), 1)
answer("trend.", yearly_change=np.exp(log_line[0]) - 1)
end_of_plot = 79  # = q17.last_t
ahead = np.arange(21, end_of_plot + 1)
left.plot(ahead, intercept + slope * ahead)
left.plot(ahead, np.exp(np.polyval(log_line, ahead)), "--")
left.axhline(0, color="grey")

## ---- q18 ----
old_ages = np.array([65, 75, 85])  # = q18.mid_ages
end_years = 5  # = q18.end_years
yearly = np.log(b) + np.outer(old_ages, np.log(c))
observed = np.log(np.where(deaths > 0, deaths, np.nan) / exposures)
plt.figure(figsize=(10, 3.5), layout="constrained")
for j, i in enumerate(np.searchsorted(ages, old_ages)):
    fits = np.array([yearly[j], log_mu(*mle)[i]])
    errors = np.sqrt(np.nanmean((fits - observed[i]) ** 2, axis=1))
    change = yearly[j, -end_years:].mean() - yearly[j, :end_years].mean()
    answer(f"ages.{j + 1}.", mean_change=np.exp(change) - 1)
    answer(f"ages.{j + 1}.", gompertz_error=errors[0], lee_carter_error=errors[1])
    axes = plt.subplot(1, len(old_ages), j + 1)
    axes.plot(years, observed[i], ".", years, fits[0], years, fits[1], "--")
    axes.set(title=f"Age {ages[i]:g}", xlabel="Year", ylabel="Log death rate")
axes.legend(["Observed", "Yearly Gompertz", "Lee-Carter"])

## ---- tail ----
from matplotlib.backends.backend_pdf import PdfPages

with PdfPages("pyplots.pdf") as pages:
    for number in plt.get_fignums():
        pages.savefig(number)
