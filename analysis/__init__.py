"""Read, fit, forecast and simulate mortality.

The names in `__all__` are the whole public interface; docs/library.md shows them
at work. Every module of this package is private.
"""

from typing import TYPE_CHECKING, Any

from analysis._errors import ConvergenceError, DataWarning, InputError

if TYPE_CHECKING:
    from analysis._library import (
        Fit,
        Forecast,
        MortalityData,
        Simulation,
        example,
        fit,
        read,
    )

__all__ = [
    "ConvergenceError",
    "DataWarning",
    "Fit",
    "Forecast",
    "InputError",
    "MortalityData",
    "Simulation",
    "example",
    "fit",
    "read",
]


def __getattr__(name: str) -> Any:
    # Late, so that the command's --help does not wait for NumPy and pandas.
    if name not in __all__:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    from analysis import _library

    return getattr(_library, name)


def __dir__() -> list[str]:
    return __all__
