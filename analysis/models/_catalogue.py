"""The age-period-cohort models, each a declaration of its terms and constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from analysis._types import Array

Axis = Literal["age", "year", "cohort"]


@dataclass(frozen=True)
class Term:
    """A vector of parameters along one axis, times a function of age.

    The loading is a function of x − x̄, None for 1, or "beta" for a free β with
    Σβ = 1. With `zero_moments` = k the vector is constrained to be orthogonal to
    all polynomials of degree below k: 1 gives Σκ = 0, and 2 adds Σtκ = 0.
    """

    name: str
    axis: Axis
    loading: Callable[[Array], Array] | Literal["beta"] | None = None
    zero_moments: int = 0


@dataclass(frozen=True)
class Model:
    terms: tuple[Term, ...]
    cohort_order: tuple[int, int, int] = (1, 1, 0)  # of the ARIMA that projects γ

    @property
    def bilinear_term(self) -> Term | None:
        return next((term for term in self.terms if term.loading == "beta"), None)

    @property
    def period_terms(self) -> list[Term]:
        return [term for term in self.terms if term.axis == "year"]

    def has(self, axis: Axis) -> bool:
        return any(term.axis == axis for term in self.terms)


_ALPHA = Term("alpha", "age")
_BETA_KAPPA = Term("kappa", "year", "beta", zero_moments=1)

MODELS = {
    "lc": Model((_ALPHA, _BETA_KAPPA)),
    "cbd": Model((Term("kappa1", "year"), Term("kappa2", "year", lambda z: z))),
    "apc": Model(
        (
            _ALPHA,
            Term("kappa", "year", zero_moments=1),
            Term("gamma", "cohort", zero_moments=2),
        )
    ),
    "rh": Model((_ALPHA, _BETA_KAPPA, Term("gamma", "cohort", zero_moments=1))),
    "m7": Model(
        (
            Term("kappa1", "year"),
            Term("kappa2", "year", lambda z: z),
            Term("kappa3", "year", lambda z: z**2 - (z**2).mean()),
            Term("gamma", "cohort", zero_moments=3),
        ),
        cohort_order=(2, 0, 0),
    ),
    "plat": Model(
        (
            _ALPHA,
            Term("kappa1", "year", zero_moments=1),
            Term("kappa2", "year", lambda z: -z, zero_moments=1),
            Term("gamma", "cohort", zero_moments=3),
        ),
        cohort_order=(2, 0, 0),
    ),
}
