"""The lifetime laws of Makeham and Gompertz."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import quad
from scipy.special import exprel

from analysis import InputError


class Stream(Protocol):
    def standard_exponential(self, size: int, /) -> np.ndarray: ...


@dataclass(frozen=True)
class Makeham:
    """A lifetime with hazard a + b cˣ. Gompertz's law is the case a = 0.

    >>> round(Makeham(5e-4, 8e-5, 1.09).mean(), 2)
    72.98
    """

    a: float
    b: float
    c: float

    def __post_init__(self) -> None:
        for name, valid, rule in (
            ("a", 0 <= self.a < math.inf, "at least 0"),
            ("b", 0 < self.b < math.inf, "above 0"),
            ("c", 1 < self.c < math.inf, "above 1"),
        ):
            if not valid:
                value = getattr(self, name)
                raise InputError(f"{name} must be finite and {rule}, but is {value}.")

    def hazard(self, x: ArrayLike) -> np.ndarray:
        with np.errstate(over="ignore"):
            return self.a + self.b * self.c ** np.asarray(x, dtype=float)

    def cumulative_hazard(self, x: ArrayLike) -> np.ndarray:
        """a x + b (cˣ − 1) / log c, written so that c near 1 loses no digits."""
        x = np.maximum(x, 0.0)
        with np.errstate(over="ignore"):
            return x * (self.a + self.b * exprel(x * math.log(self.c)))

    def survival(self, x: ArrayLike) -> np.ndarray:
        return np.exp(-self.cumulative_hazard(x))

    def cdf(self, x: ArrayLike) -> np.ndarray:
        return -np.expm1(-self.cumulative_hazard(x))

    def log_density(self, x: ArrayLike) -> np.ndarray:
        """log μ(x) + log S(x), which stays finite long after the density is 0."""
        x = np.asarray(x, dtype=float)
        log_a = math.log(self.a) if self.a else -math.inf
        log_hazard = np.logaddexp(log_a, math.log(self.b) + x * math.log(self.c))
        return np.where(x < 0, -np.inf, log_hazard - self.cumulative_hazard(x))

    def sample(self, size: int, stream: Stream) -> np.ndarray:
        """The smaller of a Gompertz lifetime and an exponential with rate a."""
        log_c = math.log(self.c)
        old_age = np.log1p(stream.standard_exponential(size) * log_c / self.b) / log_c
        if self.a == 0:
            return old_age
        return np.minimum(old_age, stream.standard_exponential(size) / self.a)

    def mean(self) -> float:
        """∫ S(x) dx, up to an age at which S is below exp(−45)."""
        log_c = math.log(self.c)
        end = math.log1p(45 * log_c / self.b) / log_c
        end = min(end, 45 / self.a) if self.a else end
        return float(quad(self.survival, 0, end, epsabs=0, epsrel=1e-12, limit=200)[0])
