"""The bootstrap of Brouhns and others (2005), and StMoMo's binomial form of it."""

import numpy as np

from analysis._errors import ConvergenceError, InputError
from analysis.models._design import Parameters
from analysis.models._estimate import Estimate, rescaled
from analysis.models._newton import maximise
from analysis.models._threads import one_thread


def bootstrap(fit: Estimate, refits: int, seed: int) -> list[Parameters]:
    """Redraw every cell's deaths around its observed count, and refit from `fit`."""
    if refits < 1:
        raise InputError(f"refits is {refits}. Choose 1 or more.")
    design = fit.design
    crude = design.deaths / np.where(design.used, design.exposures, 1)
    rng = np.random.default_rng([seed % 2**32, 1])  # apart from the paths' stream
    draws = []
    with one_thread():
        for number in range(1, refits + 1):
            deaths = design.family.sample(rng, crude, design.exposures)
            climb = maximise(design, deaths, fit.parameters)
            # Dropping the refits that fail would narrow every interval.
            if not climb.converged:
                raise ConvergenceError(
                    f"{design.data.label}: bootstrap refit {number} of model "
                    f"{design.name} did not converge, as happens when an age or a "
                    "cohort has very few deaths."
                )
            draws.append(rescaled(climb.parameters))
    return draws
