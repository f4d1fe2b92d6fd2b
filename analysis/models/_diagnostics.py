"""How much of a fit's residuals lines up along cohorts."""

import numpy as np

from analysis._types import Answer
from analysis.data._table import runs
from analysis.models._design import birth_years
from analysis.models._estimate import Estimate


def cohort_pattern(fit: Estimate) -> Answer:
    """A one-way analysis of variance of the residuals by year of birth."""
    used = fit.design.used
    residuals = fit.residuals[used]
    cohorts, index, sizes = np.unique(
        birth_years(fit.design.data)[used], return_inverse=True, return_counts=True
    )
    means = np.bincount(index, residuals) / sizes
    share = means[index].var() / residuals.var()
    by_chance = (len(cohorts) - 1) / (len(residuals) - 1)
    # A generation differs together with its neighbours; miscounted births alternate.
    kernel, totals = np.array([1, 2, 2, 2, 1]), sizes * means
    smooth = np.convolve(totals, kernel)[2:-2] / np.sqrt(
        np.convolve(sizes, kernel**2)[2:-2]
    )
    clear = np.abs(totals) > 3 * np.sqrt(sizes)
    flips = runs(clear[1:] & clear[:-1] & (means[1:] * means[:-1] < 0))
    first, last = max(
        flips, key=lambda run: np.abs(totals[run[0] : run[1] + 2]).sum(), default=(0, 0)
    )
    generation = np.abs(smooth).argmax()
    return {
        "generation": cohorts[generation],
        "generation_sign": np.sign(smooth[generation]),
        "alternating": cohorts[[first, last + 1]] if last > first else None,
        "cohorts": cohorts,
        "cohort_means": means,
        "cohort_share": share,
        "chance_share": by_chance,
        "cohort_effect": share >= 2 * by_chance,
        "strongest_cohort": np.argmax(sizes * means**2),
    }
