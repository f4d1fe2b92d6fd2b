"""Fit a declared model to a table by maximum likelihood."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from analysis._errors import ConvergenceError
from analysis._types import Array
from analysis.data._table import MortalityData
from analysis.models._design import Design, Parameters, lay_out
from analysis.models._newton import Climb, maximise
from analysis.models._starts import starts
from analysis.models._threads import one_thread


@dataclass(frozen=True, eq=False)
class Estimate:
    design: Design
    parameters: Parameters
    climb: Climb

    @cached_property
    def fitted(self) -> Array:
        """Expected deaths; 0 in the cells of weight 0."""
        design = self.design
        eta = design.predictor(self.parameters) * design.used
        return design.exposures * design.family.rates(eta)

    @cached_property
    def _unit_deviances(self) -> Array:
        design = self.design
        return design.family.unit_deviances(
            design.deaths, self.fitted, design.exposures
        )

    @property
    def deviance(self) -> float:
        return float(self._unit_deviances.sum())

    @cached_property
    def loglik(self) -> float:
        design = self.design
        return design.family.loglik(design.deaths, self.fitted, design.exposures)

    @property
    def npar(self) -> int:
        return self.design.npar

    @property
    def nobs(self) -> int:
        return int(self.design.used.sum())

    @property
    def aic(self) -> float:
        return 2 * self.npar - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(self.nobs)) * self.npar - 2 * self.loglik

    @property
    def iterations(self) -> int:
        return len(self.climb.gains)

    @property
    def dispersion(self) -> float:
        spare = self.nobs - self.npar
        return self.deviance / spare if spare else np.nan

    @property
    def overdispersed(self) -> bool:
        """Whether the deviance exceeds the 99% point of its χ² distribution."""
        return bool(chdtrc(self.nobs - self.npar, self.deviance) < 0.01)

    @property
    def underdispersed(self) -> bool:
        return bool(chdtrc(self.nobs - self.npar, self.deviance) > 0.99)

    @property
    def residuals(self) -> Array:
        """Deviance residuals over √dispersion; NaN in the cells of weight 0."""
        size = np.sqrt(np.maximum(self._unit_deviances, 0) / self.dispersion)
        signed = np.sign(self.design.deaths - self.fitted) * size
        return np.where(self.design.used, signed, np.nan)

    @property
    def deviance_trace(self) -> Array:
        """The deviance at the start and after each step."""
        to_come = np.cumsum([0.0, *self.climb.gains[::-1]])[::-1]
        return self.deviance + 2 * to_come

    def statistics(self) -> dict[str, float]:
        names = "deviance", "loglik", "aic", "bic", "npar", "nobs", "iterations"
        return {name: getattr(self, name) for name in names}


class NotConverged(ConvergenceError):
    """Carries the point at which the search stopped, for diagnosis only."""

    def __init__(self, message: str, last: Estimate | None = None) -> None:
        super().__init__(message)
        self.last = last


def estimate(
    data: MortalityData,
    model: str = "lc",
    link: str = "log",
    clip: int = 0,
    start: Parameters | None = None,
) -> Estimate:
    """The maximum likelihood fit. Raises rather than return one that is unconverged."""
    design = lay_out(data, model, link, clip)
    failed = []
    try:
        with one_thread(), np.errstate(divide="ignore", invalid="ignore"):
            for guess in [start] if start else starts(design):
                climb = maximise(design, design.deaths, guess)
                fit = Estimate(design, rescaled(climb.parameters), climb)
                if climb.converged:
                    return fit
                failed.append(fit)
    except np.linalg.LinAlgError:
        pass
    if not (failed := [fit for fit in failed if fit.iterations]):
        raise NotConverged(
            f"{data.label}: these data do not determine the parameters of model "
            f"{model}."
        )
    best = min(failed, key=lambda fit: fit.deviance)
    raise NotConverged(_diagnosis(best), best)


def rescaled(parameters: Parameters) -> Parameters:
    """The same predictor with Σβ = 1."""
    if "beta" not in parameters:
        return parameters
    scale = parameters["beta"].sum()
    beta, kappa = parameters["beta"] / scale, parameters["kappa"] * scale
    return parameters | {"beta": beta, "kappa": kappa}


def _diagnosis(fit: Estimate) -> str:
    design, data = fit.design, fit.design.data
    x, t = np.unravel_index(fit.climb.last_move.argmax(), data.deaths.shape)
    return (
        f"{data.label}: model {design.name} did not converge in {fit.iterations} "
        f"steps; the fit still moves most at age {data.ages[x]} in {data.years[t]}."
    )
