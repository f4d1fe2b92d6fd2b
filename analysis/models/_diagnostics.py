"""How much of a fit's residuals lines up along cohorts."""

import numpy as np

from analysis._types import Answer, Array, Integers
from analysis.data._table import find_true_runs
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
    generation = np.abs(smooth).argmax()
    return {
        "generation": cohorts[generation],
        "generation_sign": np.sign(smooth[generation]),
        "alternating": _alternating(cohorts, totals / np.sqrt(sizes)),
        "cohorts": cohorts,
        "cohort_means": means,
        "cohort_share": share,
        "chance_share": by_chance,
        "cohort_effect": share >= 2 * by_chance,
        "strongest_cohort": np.argmax(sizes * means**2),
    }


def _alternating(cohorts: Integers, z: Array) -> Integers | None:
    """The cohorts around the largest z, if the sign turns back within two of them."""
    peak = np.abs(z).argmax()
    first, last = next(
        (a, b) for a, b in find_true_runs(z * z[peak] >= 0) if a <= peak <= b
    )
    is_narrow = last - first < 2 and first > 0 and last < len(z) - 1
    return cohorts[[first - 1, last + 1]] if is_narrow and abs(z[peak]) > 4 else None
