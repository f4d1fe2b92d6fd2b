## ---- head ----
"""Run in this folder: python makeham.py

It prints the answers question by question, and draws the plots into pyplots.pdf.
"""

## ---- setting-imports ----
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, optimize, special, stats
from statsmodels.tools.numdiff import approx_hess


def answer(prefix="", **values):
    """Print each value under the name that it has in results.json."""
    for name, value in values.items():
        print(f"  {prefix}{name}:", *(f"{v:.10g}" for v in np.ravel(value)))


## ---- setting-generator ----
def r_exponentials(seed, n):
    """Return the numbers that R's rexp(n) gives after set.seed(seed)."""
    key = [seed := (69069 * seed + 1) % 2**32 for _ in range(51 + 624)][51:]
    twister = np.random.MT19937()
    twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
    q = np.cumsum(np.log(2) ** np.arange(1, 18) / special.factorial(np.arange(1, 18)))
    draws = []
    for _ in range(n):  # algorithm SA of Ahrens and Dieter
        j, u = 0, 2 * twister.random_raw() / 2**32
        while u <= 1:
            j, u = j + 1, 2 * u
        k = np.searchsorted(q, u - 1) + 1
        rest = u - 1 if k == 1 else min(twister.random_raw(k)) / 2**32 * np.log(2)
        draws.append(j * np.log(2) + rest)
    return np.array(draws)


## ---- setting-samples ----
def lifetimes(V, a, b, c):
    """Use the first half of V for old age, and the second half for accidents."""
    old_age, accident = np.split(V, 2)
    old_age = np.log(1 + old_age * np.log(c) / b) / np.log(c)
    return np.minimum(old_age, accident / a) if a else old_age


seed = 2525  # = setup.seed
V = r_exponentials(seed, 2 * 2000)
G, M = lifetimes(V, 0, 8e-5, 1.08), lifetimes(V, 5e-4, 8e-5, 1.08)


## ---- q01 ----
def S(x, a, b, c):
    return np.exp(-a * x - b * (c**x - 1) / np.log(c))


answer(distance=stats.kstest(G, lambda x: 1 - S(x, 0, 8e-5, 1.08)).statistic)
answer(critical_value=1.358 / np.sqrt(len(G)))

## ---- q02 ----
shown = ["min", "25%", "50%", "mean", "75%", "max"]
summary = pd.DataFrame({"G": G, "M": M}).describe().loc[shown]
answer(gompertz_summary=summary["G"], makeham_summary=summary["M"])
exact, _ = integrate.quad(lambda x: 8e-5 * 1.08**x * S(x, 5e-4, 8e-5, 1.08), 0, 200)
share, error = np.mean(M == G), np.sqrt(exact * (1 - exact) / len(M))
answer(share_equal=share, probability=exact, z=(share - exact) / error)


## ---- q03 ----
def mean_age(a, b, c):
    return integrate.quad(S, 0, 200, args=(a, b, c))[0]


base = mean_age(5e-4, 8e-5, 1.09)
means = {
    "a": mean_age(1.02 * 5e-4, 8e-5, 1.09),
    "b": mean_age(5e-4, 1.02 * 8e-5, 1.09),
    "c": mean_age(5e-4, 8e-5, 1 + 1.02 * 0.09),
}
answer(mean_lifetime=base, means=list(means.values()))
answer(ratio_a=means["a"] / base, ratio_b=means["b"] / base, ratio_c=means["c"] / base)
answer(days_lost=[365.25 * (base - mean) for mean in means.values()])
answer(hazard_factor_c=((1 + 1.02 * 0.09) / 1.09) ** base)

rng = np.random.default_rng(seed)  # unless setup.is_seed_negative
rng = np.random.default_rng(seed % 2**32)  # if setup.is_seed_negative
V = rng.standard_exponential(2 * 10**6)
draws = lifetimes(V, 5e-4, 8e-5, 1.09)
answer(simulated_mean=draws.mean(), standard_error=stats.sem(draws))


## ---- q04 ----
def log_fx(x, a, b, c):
    return np.log(a + b * c**x) - a * x - b * (c**x - 1) / np.log(c)


answer(likelihood=np.prod(np.exp(log_fx(M, 5e-4, 8e-5, 1.08))))
loglik = np.sum(log_fx(M, 5e-4, 8e-5, 1.08))
answer(loglik=loglik, power_of_ten=loglik / np.log(10))


## ---- q05-method ----
def abc(p):
    """Convert p = (log b, log(c - 1), sqrt a). Gompertz's law has no p[2]."""
    return p[2] ** 2 if len(p) == 3 else 0, np.exp(p[0]), 1 + np.exp(p[1])


def minus_loglik(p, x):
    return -np.sum(log_fx(x, *abc(p)))


def fit(name, f, start, *data):
    options = {"xatol": 1e-7, "fatol": 1e-7, "maxfev": 5000}
    o = optimize.minimize(f, start, data, method="Nelder-Mead", options=options)
    assert o.success, o.message
    a, b, c = abc(o.x)
    se = np.sqrt(np.diag(np.linalg.inv(approx_hess(o.x, f, 1e-4, data))))
    se_a = 2 * np.sqrt(a) * se[2] if a > 1e-9 else np.nan
    answer(f"{name}.", a=a, b=b, c=c, nll=o.fun)
    answer(f"{name}.errors.", a=se_a, b=b * se[0], c=(c - 1) * se[1])
    return o


## ---- q05-fits ----
start = [np.log(5e-5), np.log(0.09), np.sqrt(5e-4)]
mm = fit("mm", minus_loglik, start, M)  # the law first, the sample second
gm = fit("gm", minus_loglik, start[:2], M)
mg = fit("mg", minus_loglik, start, G)
gg = fit("gg", minus_loglik, start[:2], G)

## ---- q06 ----
for name, price in ("aic", 2), ("bic", np.log(len(M))):
    on_M = 2 * gm.fun + 2 * price, 2 * mm.fun + 3 * price
    on_G = 2 * gg.fun + 2 * price, 2 * mg.fun + 3 * price
    answer(f"makeham_sample.{name}.", Gompertz=on_M[0], Makeham=on_M[1])
    answer(f"gompertz_sample.{name}.", Gompertz=on_G[0], Makeham=on_G[1])
    print(f"{name}: penalty {price}, chosen wrongly {stats.chi2.sf(price, 1) / 2}")
gains = np.array([2 * (gm.fun - mm.fun), 2 * (gg.fun - mg.fun)])  # on M and on G
print("The gains:", *gains, "with probabilities", *stats.chi2.sf(gains, 1) / 2)

## ---- q07 ----
laws, x = [(0, 8e-5, 1.08), (1e-3, 8e-5, 1.08), (0, 8e-5, 1.09)], np.arange(111)
_, axes = plt.subplots()
for k, (a, b, c) in enumerate(laws, 1):
    F = 1 - S(x, a, b, c)
    answer(f"laws.{k}.", by_40=F[40], by_80=F[80])
    print("The median is", np.interp(0.5, F, x))
    axes.plot(x, F, label=f"a = {a}, c = {c}")
axes.set(xlabel="Age", ylabel="F(x)")
axes.legend()

## ---- q08 ----
hazards = np.transpose([a + b * c**x for a, b, c in laws])
for k in 1, 2:
    answer(f"laws.{k + 1}.", ratios=(hazards[:, k] / hazards[:, 0])[[0, 40, 80, 110]])
answer(crossover_age=np.log(laws[1][0] / laws[1][1]) / np.log(laws[1][2]))
print("The doubling times:", [np.log(2) / np.log(c) for _, _, c in laws])
_, panels = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for axes, scale in zip(panels, ["linear", "log"], strict=True):
    axes.plot(x, hazards)
    axes.set(xlabel="Age", ylabel="Hazard", yscale=scale)
axes.legend([f"a = {a}, c = {c}" for a, _, c in laws])

## ---- q09-fit ----
layout = {"sep": ";", "decimal": ",", "header": None}
D = pd.read_csv("deaths.csv", **layout).round().sum(axis=1).to_numpy()
e = pd.read_csv("exposures.csv", **layout).round().sum(axis=1).to_numpy()
ages = np.arange(0, 101)  # = q09.ages


def q(x, p):
    return 1 - S(x + 1, *abc(p)) / S(x, *abc(p))


def minus_binomial_loglik(p, x, D, e):
    return -np.sum(stats.binom.logpmf(D, e, q(x, p)))


every = fit("all_ages", minus_binomial_loglik, start, ages, D, e)
rest = fit("without_infants", minus_binomial_loglik, start, ages[1:], D[1:], e[1:])

## ---- q09-plot ----
high_ages = 10  # = q09.high_count
oldest = slice(-high_ages, None)
for o in every, rest:
    ratio = D / e / q(ages, o.x)
    print("Observed over fitted:", ratio)
    print("Error at high ages:", np.average(abs(ratio - 1)[oldest], weights=e[oldest]))
_, panels = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
parts = slice(None), slice(60), slice(-15, None), slice(None)
for axes, part in zip(panels.flat, parts, strict=True):
    x = ages[part]
    axes.plot(x, (D / e)[part], ".", x, q(x, every.x), x, q(x, rest.x), "--")
    axes.set(xlabel="Age", ylabel="Death probability")
axes.set(yscale="log")
axes.legend(["Observed", "All ages", "Without the first"])

## ---- tail ----
from matplotlib.backends.backend_pdf import PdfPages

with PdfPages("pyplots.pdf") as pages:
    for number in plt.get_fignums():
        pages.savefig(number)
