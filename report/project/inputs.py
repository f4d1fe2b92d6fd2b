"""An assignment's tables: those asked for, its default folder's, or the example."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from analysis._errors import Caution, InputError
from analysis._types import Range
from analysis.data._example import example
from analysis.data._reader import Populations, read_populations
from analysis.data._source import Source
from analysis.data._table import MortalityData, caveats, extent
from report.bundled import DEFAULT_DATA
from report.messages import say, warn

PLACES = ("path", "deaths", "exposures")
# The ages and years to use when none are asked for; None for all.
Window = Callable[[MortalityData], tuple[Range | None, Range | None]]


@dataclass(frozen=True)
class Request:
    source: Source = field(default_factory=Source)
    sex: str | None = None
    ages: Range | None = None
    years: Range | None = None


def make_request(*layers: dict[str, Any]) -> Request:
    """Later layers override earlier ones; a source replaces a source as a whole."""
    merged: dict[str, Any] = {}
    for layer in layers:
        given = {key: value for key, value in layer.items() if value is not None}
        if given.keys() & PLACES:
            merged = {key: value for key, value in merged.items() if key not in PLACES}
        merged |= given
    selection = {key: merged.pop(key, None) for key in ("sex", "ages", "years")}
    return Request(Source(**merged), **selection)


def data_root() -> Path:
    return Path(os.environ.get("MORTALITY_DATA") or "data")


def located(request: Request, default: str) -> Request:
    """With the default folder as its source, unless the example must stand in."""
    folder = data_root() / default
    is_empty = not folder.exists() or (
        folder.is_dir() and not any(folder.glob("[!.]*"))
    )
    if request.source.is_named or (is_empty and default in DEFAULT_DATA):
        return request
    return replace(request, source=replace(request.source, path=folder))


def load(
    request: Request, both_sexes: bool = False, window: Window | None = None
) -> list[MortalityData]:
    source, sexes = request.source, [request.sex]
    if source.is_named:
        # The window follows the data's own name, so the user's label comes after it.
        populations = read_populations(replace(source, label=None))
    else:
        populations = Populations("The example", ["male", "female"], _simulate)
        sexes = [request.sex or "male"]
    if both_sexes and {"male", "female"} <= set(populations.sexes) and not request.sex:
        sexes = ["male", "female"]

    tables = [populations.choose(sex) for sex in sexes]
    ages, years = window(tables[0]) if window else (None, None)
    if source.is_named and source.label:
        tables = [replace(data, label=source.label) for data in tables]
    tables = [
        data.select(request.ages or ages, request.years or years) for data in tables
    ]
    if len({(tuple(data.ages), tuple(data.years)) for data in tables}) > 1:
        raise InputError(
            f"{populations.name} covers other ages or years for males than for "
            "females. Choose common ones with --ages and --years, or one sex with "
            "--sex."
        )
    return tables


def _simulate(sex: str | None) -> MortalityData:
    return example(str(sex))


def announce(title: str, tables: list[MortalityData], default: str) -> None:
    """Say what the data are, and what was assumed."""
    for data in tables:
        say(f"{title}: {', '.join(filter(None, [data.label, data.sex, extent(data)]))}")
        for note in caveats(data):
            warn(note) if isinstance(note, Caution) else say(f"  {note}")
    if tables[0].simulated:
        warn(
            f"{data_root() / default} holds no data, so a SIMULATED example is used. "
            f"{DEFAULT_DATA[default]}, or name a table with --data."
        )
