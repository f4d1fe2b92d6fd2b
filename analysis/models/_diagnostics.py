"""How much of a fit's residuals lines up along cohorts."""

import numpy as np

from analysis._types import Answer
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
    return {
        "cohorts": cohorts,
        "cohort_means": means,
        "cohort_share": share,
        "chance_share": by_chance,
        "cohort_effect": share >= 2 * by_chance,
        "strongest_cohort": np.argmax(sizes * means**2),
    }
