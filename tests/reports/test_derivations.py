"""The identities that the reports derive, checked symbolically or by quadrature."""

import numpy as np
import pytest
import sympy as sp
from pytest import approx
from scipy.integrate import quad

from analysis import normalise
from analysis.models._arima import fit_arima

X, T = 3, 4
alpha = sp.Matrix(sp.symbols("alpha:3"))
beta = sp.Matrix(sp.symbols("beta:3"))
kappa = sp.Matrix(sp.symbols("kappa:4"))
D = sp.Matrix(X, T, sp.symbols("D:12", positive=True))
CONSTRAINTS = {beta[0]: 1 - sum(beta[1:]), kappa[0]: -sum(kappa[1:])}

a, b, k, x, v = sp.symbols("a b k x v", positive=True)  # k = log c
g = (sp.exp(k * x) - 1) / k
hazard, survival = a + b * sp.exp(k * x), sp.exp(-a * x - b * g)


def zero(expression):
    terms = expression if isinstance(expression, sp.MatrixBase | list) else [expression]
    return all(sp.simplify(term) == 0 for term in terms)


def eta(alpha=alpha, beta=beta, kappa=kappa):
    return alpha * sp.ones(1, T) + beta * kappa.T


def test_lee_carter_q1_normalising():
    mean, s = sum(kappa) / T, sum(beta)
    new = alpha + beta * mean, beta / s, (kappa - mean * sp.ones(T, 1)) * s
    assert zero(eta(*new) - eta())
    assert zero([sum(new[1]) - 1, sum(new[2])])


def test_lee_carter_q2_parameters_from_rates():
    assert zero((eta() * sp.ones(T, 1) / T - alpha).subs(CONSTRAINTS))
    assert zero(
        (sp.ones(1, X) * (eta() - alpha * sp.ones(1, T)) - kappa.T).subs(CONSTRAINTS)
    )


def test_lee_carter_q3_least_squares():
    squares = sum(e**2 for e in (D - eta()).subs(CONSTRAINTS))
    assert zero(squares.diff(alpha[0]) + 2 * (sum(D[0, :]) - T * alpha[0]))
    assert squares.diff(alpha[0], 2) == 2 * T


def test_lee_carter_q4_q5_singular_vectors():
    z = np.random.default_rng(0).normal(size=(7, 5))
    z -= z.mean(axis=1, keepdims=True)
    u, sigma, vt = np.linalg.svd(z, full_matrices=False)
    assert u[:, 0] @ z == approx(sigma[0] * vt[0])
    assert np.abs(vt.sum(axis=1)) == approx([0, 0, 0, 0, np.sqrt(5)], abs=1e-12)
    assert z @ z.T == approx(u * sigma**2 @ u.T)
    assert z.T @ z == approx(vt.T * sigma**2 @ vt)


def test_lee_carter_q6_scores_and_hessian():
    fitted = eta().applyfunc(sp.exp)  # the exposures only shift η
    loglik, r = sum(D.multiply_elementwise(eta()) - fitted), D - fitted
    a0, b0, k0, row = alpha[0], beta[0], kappa[0], fitted[0, :]
    assert zero(
        [
            loglik.diff(a0) - sum(r[0, :]),
            loglik.diff(b0) - r[0, :].dot(kappa),
            loglik.diff(k0) - r[:, 0].dot(beta),
            loglik.diff(a0, a0) + sum(row),
            loglik.diff(a0, b0) + row.dot(kappa),
            loglik.diff(b0, b0) + row.dot(kappa.multiply_elementwise(kappa)),
            loglik.diff(a0, k0) + row[0] * b0,
            loglik.diff(b0, k0) + row[0] * b0 * k0 - r[0, 0],
            loglik.diff(k0, k0) + fitted[:, 0].dot(beta.multiply_elementwise(beta)),
        ]
    )


def test_lee_carter_q7_q12_deviance():
    d, fitted, gap = sp.symbols("d fitted gap", positive=True)
    deviance = 2 * (d * sp.log(d / fitted) - (d - fitted))
    saturated, model = (d * sp.log(m) - m for m in (d, fitted))
    assert zero(2 * (saturated - model) - deviance)
    series = sp.series(deviance.subs(fitted, d * sp.exp(-gap)), gap, 0, 3).removeO()
    assert zero(series - d * gap**2)


def test_lee_carter_q10_aliasing():
    assert zero(eta(alpha - k * beta, beta, kappa + k * sp.ones(T, 1)) - eta())


def test_lee_carter_q16_q17_gompertz():
    assert zero(b * sp.exp(k * x) - b / sp.exp(k) * sp.exp(k * (x + 1)))
    assert (sp.exp(b * g).diff(x)).is_positive  # survival with −b rises


def test_makeham_survival_and_sampler():
    assert zero(-sp.log(survival).diff(x) - hazard)
    assert survival.subs(x, 0) == 1
    assert zero((b * g).subs(x, sp.log(1 + v * k / b) / k) - v)


def test_makeham_q2_q3_integrals():
    def integral(f):
        return quad(sp.lambdify(x, f.subs({a: 5e-4, b: 8e-5, k: 0.08})), 0, 170)[0]

    mean = integral(survival)
    assert integral(x * hazard * survival) == approx(mean)
    assert integral((hazard - a) * survival) == approx(1 - 5e-4 * mean)


def test_makeham_q5_gradient():
    loglik, power = sp.log(hazard) - a * x - b * g, sp.exp(k * x)
    assert zero(
        [
            loglik.diff(a) - (1 / hazard - x),
            loglik.diff(b) - (power / hazard - g),
            loglik.diff(k) - b * (x * power / hazard - (x * power - g) / k),
        ]
    )


def test_makeham_q7_q8_q9():
    assert zero((1 - survival).diff(x).subs(x, 0) - (a + b))
    assert zero(hazard.subs(x, sp.log(a / b) / k) - 2 * a)
    year = sp.exp(-a - b * sp.exp(k * x) * (sp.exp(k) - 1) / k)
    assert zero(survival.subs(x, x + 1) / survival - year)


def test_exponential_family_moments():
    theta, n = sp.symbols("theta", real=True), 4
    cumulant, q = sp.log(1 + sp.exp(theta)), 1 / (1 + sp.exp(-theta))
    ys = [sp.Rational(d, n) for d in range(n + 1)]
    f = [sp.binomial(n, n * y) * sp.exp(n * (y * theta - cumulant)) for y in ys]
    mean, square = (
        sum(p * y**power for p, y in zip(f, ys, strict=True)) for power in (1, 2)
    )
    assert zero([sum(f) - 1, mean - cumulant.diff(theta), mean - q])
    assert zero(
        [
            square - mean**2 - cumulant.diff(theta, 2) / n,
            cumulant.diff(theta, 2) - q * (1 - q),
        ]
    )


def test_credibility_formula():
    total, n, phi, a1, a2, u, theta = sp.symbols(
        "total n phi a1 a2 u theta", positive=True
    )
    cumulant = sp.Function("b")(theta)
    h = (total * theta - n * cumulant) / phi + a1 * theta - a2 * cumulant
    (root,) = sp.solve(h.diff(theta).subs(cumulant.diff(theta), u), u)
    z = n / (n + phi * a2)
    assert zero(
        [
            root - (total + phi * a1) / (n + phi * a2),
            root - z * total / n - (1 - z) * a1 / a2,
        ]
    )


@pytest.mark.parametrize("cumulant", [sp.exp(x), sp.log(1 + sp.exp(x))], ids=str)
def test_credibility_moments_of_the_conjugate_density(cumulant):
    def integral(f):
        return quad(
            sp.lambdify(x, f * sp.exp(3 * x - 7 * cumulant)), -25, 12, points=[0]
        )[0]

    u, total = cumulant.diff(x), integral(1)
    assert integral(u) / total == approx(3 / 7)
    assert integral((u - sp.Rational(3, 7)) ** 2) == approx(integral(u.diff(x)) / 7)


def test_the_error_of_a_random_walk_s_forecast():
    shocks, span, h = sp.symbols("e:9"), 6, 3
    error = sum(shocks[span:]) - h * sum(shocks[:span]) / span
    assert sum(error.diff(e) ** 2 for e in shocks) == h + sp.Rational(h**2, span)


def test_the_state_space_form_is_as_described():
    model = fit_arima(np.random.default_rng(0).normal(size=60).cumsum(), (1, 1, 2))
    assert model.transition == approx(
        np.array([[model.ar[0], 1, 0], [0, 0, 1], [0, 0, 0]])
    )
    assert model.selection == approx([1, *model.ma])


def test_the_part_of_a_year_that_is_lived():
    assert zero(sp.integrate(sp.exp(-a * x), (x, 0, 1)) - (1 - sp.exp(-a)) / a)


def test_gompertz_s_law_as_normalised_lee_carter():
    x, log_b, log_c = np.arange(101.0), -9.1, 0.08
    alpha, beta, kappa = normalise(np.full(101, log_b), x, np.full(58, log_c))
    assert alpha == approx(log_b + x * log_c)
    assert beta == approx(x / 5050)
    assert kappa == approx(np.zeros(58), abs=1e-9)


def test_the_derivations_of_the_2021_edition():
    a, b, x, u = sp.symbols("a b x u", positive=True)
    c = 1 + sp.Symbol("d", positive=True)
    survival = sp.exp(-a * x - b * (c**x - 1) / sp.log(c))
    assert sp.simplify(-survival.diff(x) / survival - (a + b * c**x)) == 0
    assert sp.simplify(-survival.diff(x) / survival).subs(b, 0) == a
    yearly = sp.integrate(a + b * sp.exp(u * sp.log(c)), (u, x, x + 1))
    assert sp.simplify(yearly - a - b * c**x * (c - 1) / sp.log(c)) == 0
