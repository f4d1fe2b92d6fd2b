"""Starting values: weighted least squares on the link of the crude rates."""

from collections.abc import Iterator

import numpy as np

from analysis._types import Array
from analysis.models._design import Design, Parameters
from analysis.models._system import solve


def starts(design: Design) -> Iterator[Parameters]:
    """Starting values that meet the model's constraints, the most promising first."""
    deaths = design.deaths + 0.5
    crude = design.family.link(deaths / (design.exposures + 1))
    weights = deaths * design.used
    if not design.model.bilinear_term:
        blocks = list(design.blocks.values())
        values = solve(design.lattice, blocks, weights, weights * crude)
        yield dict(zip(design.blocks, values, strict=True))
        return
    start = _rank_one(crude, weights)
    if not design.model.has("cohort"):
        yield start
        return
    # A linear trend can sit in κ or in γ, and the likelihood has a ridge between
    # the two sides that no climb crosses. So try γ flat, then γ overshooting.
    years, cohorts = design.data.years, design.cohorts
    trend = start["beta"].mean() * np.polyfit(years, start["kappa"], 1)[0]
    for multiple in 0, 3, -6:
        gamma = multiple * trend * (cohorts - cohorts.mean())
        rest = crude - design.lattice.spread_cohorts(gamma)
        yield _rank_one(rest, weights) | {"gamma": gamma}


def _rank_one(crude: Array, weights: Array) -> Parameters:
    """A few rounds of alternating regressions, which approach a weighted SVD."""
    total = weights.sum(axis=1)
    level = (weights * crude).sum(axis=1) / total
    centred = weights * (crude - level[:, None])
    shift, beta = np.zeros_like(level), np.ones_like(level)
    for _ in range(4):
        kappa = (beta @ centred - (beta * shift) @ weights) / (beta**2 @ weights)
        kappa -= kappa.mean()
        mean = weights @ kappa / total
        beta = centred @ kappa / (weights @ kappa**2 - total * mean**2)
        shift = -beta * mean
    return {"alpha": level + shift, "beta": beta, "kappa": kappa}
