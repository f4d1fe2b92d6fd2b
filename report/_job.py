"""Combine the command's flags with the settings, and compute one report's results."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from analysis._errors import Caution, ConvergenceError, InputError
from analysis._types import Answer
from analysis.assignments._assignment import Options, find
from analysis.assignments._inputs import Request, data_root, load
from analysis.assignments._results import compute, plain
from analysis.data._source import Source
from analysis.data._table import MortalityData, caveats, extent
from report._console import progress, say, warn
from report._settings import Settings

_PLACES = ("path", "deaths", "exposures")


def make_request(*layers: dict[str, Any]) -> Request:
    """Later layers override earlier ones; a source replaces a source as a whole."""
    merged: dict[str, Any] = {}
    for layer in layers:
        given = {key: value for key, value in layer.items() if value is not None}
        if given.keys() & _PLACES:
            merged = {key: value for key, value in merged.items() if key not in _PLACES}
        merged |= given
    selection = {key: merged.pop(key, None) for key in ("sex", "ages", "years")}
    return Request(Source(**merged), **selection)


def load_tables(name: str, request: Request, title: str) -> list[MortalityData]:
    """Load a report's data, and say what they are and what was assumed."""
    assignment = find(name)
    tables = load(assignment, request)
    for data in tables:
        say(f"{title}: {', '.join(filter(None, [data.label, data.sex, extent(data)]))}")
        for note in caveats(data):
            warn(note) if isinstance(note, Caution) else say(f"  {note}")
    if tables[0].simulated:
        how = "Run `make data` or `mortality-report download`"
        if assignment.folder != "course":
            how = "Put HMD's Deaths_1x1.txt and Exposures_1x1.txt there"
        warn(
            f"{data_root() / assignment.folder} holds no data, so a SIMULATED example "
            f"is used. {how}, or name a table with --data."
        )
    return tables


@dataclass
class Job:
    name: str
    settings: Settings
    flags: dict[str, Any]  # the data options and the seed

    @cached_property
    def tables(self) -> list[MortalityData]:
        folder = self.settings.path.parent
        layers = [
            {
                key: folder / value.expanduser() if key in _PLACES and value else value
                for key, value in data
            }
            for data in (self.settings.data, self.settings.section(self.name).data)
        ]
        request = make_request(*layers, self.flags | {"seed": None})
        return load_tables(self.name, request, self.name)

    @cached_property
    def results(self) -> Answer:
        given: dict[str, Any] = dict(self.settings.section(self.name))
        given["seed"] = self.settings.seed
        if self.flags.get("seed") is not None:
            given["seed"] = self.flags["seed"]
        names = [field.name for field in fields(Options)]
        options = Options(**{k: given[k] for k in names if given.get(k) is not None})
        tables = self.tables
        with progress(self.name) as step:
            return compute(self.name, tables, options, step)

    def slips(self) -> dict[str, Answer]:
        """The answers that the classic mistakes give on these data."""
        recompute = find(self.name).slips
        try:
            return plain(recompute(self.tables[0])) if recompute else {}
        except (InputError, ConvergenceError) as error:
            warn(f"The classic slips cannot be recomputed on these data: {error}")
            return {}
