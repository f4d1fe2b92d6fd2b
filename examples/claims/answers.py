"""The teacher's solution. Each student has another seed, and so gets other numbers."""

import numpy as np
import pandas as pd

# ---- The variant


def terms(seed):
    rng = np.random.default_rng([seed, 1])
    return {
        "interest": rng.integers(20, 61) / 1000,
        "years": rng.integers(10, 31),
        "retention": 100 * rng.integers(15, 26),
    }


def claims(seed):
    rng = np.random.default_rng([seed, 2])
    amounts = rng.lognormal(mean=rng.uniform(6.8, 7.2), sigma=0.8, size=200)
    return pd.Series(amounts.round(2), name="amount")


# ---- The questions


def q01(terms):
    i, n = terms["interest"], terms["years"]
    annuity = (1 - (1 + i) ** -n) / i
    return {"interest": i, "years": n, "annuity": annuity}


def q02(claims):
    return {
        "claims": claims,
        "count": len(claims),
        "mean": claims.mean(),
        "sd": claims.std(ddof=1),
    }


def q03(claims, terms):
    excess = (claims - terms["retention"]).clip(lower=0)
    return {"retention": terms["retention"], "premium": excess.mean()}


# ---- The slips, which reference.toml names


def paid_in_advance(q01):
    return q01["annuity"] * (1 + q01["interest"])


def divided_by_n(claims):
    return claims.std(ddof=0)


def large_claims_only(claims, terms):
    excess = claims - terms["retention"]
    return excess[excess > 0].mean()
