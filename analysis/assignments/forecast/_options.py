"""The study's settings in one piece. Its outline.toml has their defaults."""

from dataclasses import dataclass, fields
from typing import Any, Literal

RETIREMENT = 65
HELD_OUT = 20  # years, in the back-test
WINDOWS = 60, 40, 20  # the last years, on which Lee-Carter is fitted anew


@dataclass(frozen=True)
class Options:
    seed: int
    horizon: int
    paths: int
    refits: int
    arima_order: tuple[int, int, int]
    jump_off: Literal["fitted", "observed"]
    drift_uncertainty: bool
    interest: float


def options(seed: int, settings: dict[str, Any]) -> Options:
    return Options(seed, **{f.name: settings[f.name] for f in fields(Options)[1:]})
