"""Read, fit, forecast and simulate mortality.

The names in `__all__` are the whole public interface; docs/library.md shows them
at work. Every module of this package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis._errors import ConvergenceError, DataWarning, InputError

if TYPE_CHECKING:
    from analysis._forecasts import Forecast, Simulation
    from analysis._library import Fit, fit, project, read
    from analysis._life_tables import life_table
    from analysis.data._example import example
    from analysis.data._table import MortalityData
    from analysis.models._glm import Glm, fit_g1, fit_g2, poisson_glm
    from analysis.models._law_fits import fit_makeham
    from analysis.models._laws import Makeham
    from analysis.models._lee_carter import LeeCarter, fit_svd, normalise
    from analysis.models._r_stream import RStream

__all__ = [
    "ConvergenceError",
    "DataWarning",
    "Fit",
    "Forecast",
    "Glm",
    "InputError",
    "LeeCarter",
    "Makeham",
    "MortalityData",
    "RStream",
    "Simulation",
    "example",
    "fit",
    "fit_g1",
    "fit_g2",
    "fit_makeham",
    "fit_svd",
    "life_table",
    "normalise",
    "poisson_glm",
    "project",
    "read",
]

_HOMES = {
    "_forecasts": ["Forecast", "Simulation"],
    "_life_tables": ["life_table"],
    "data._example": ["example"],
    "data._table": ["MortalityData"],
    "models._glm": ["Glm", "fit_g1", "fit_g2", "poisson_glm"],
    "models._law_fits": ["fit_makeham"],
    "models._laws": ["Makeham"],
    "models._lee_carter": ["LeeCarter", "fit_svd", "normalise"],
    "models._r_stream": ["RStream"],
}


def __getattr__(name: str) -> Any:
    # Late, so that the command's --help does not wait for NumPy and pandas.
    if name not in __all__:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    home = next((home for home, names in _HOMES.items() if name in names), "_library")
    return getattr(import_module(f"analysis.{home}"), name)


def __dir__() -> list[str]:
    return __all__
