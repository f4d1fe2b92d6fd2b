"""Combine the command's flags with the settings, and compute one report's results."""

import re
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
from analysis.models._remedies import CANNOT_FIT, Probe, settle
from report._console import progress, say, warn
from report._paths import flatten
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


def load_tables(
    name: str, request: Request, title: str, probe: Probe | None
) -> tuple[list[MortalityData], str]:
    """Load a report's data, and say what they are and what was assumed.

    With them comes the advice to give if they cannot be fitted.
    """
    assignment = find(name)
    tables, advice = load(assignment, request), ""
    if probe:
        tables, advice = settle(tables, probe, may_narrow=request.ages is None)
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
    return tables, advice


@dataclass
class Job:
    name: str
    settings: Settings
    flags: dict[str, Any]  # the data options and the seed

    @property
    def tables(self) -> list[MortalityData]:
        return self._loaded[0]

    @cached_property
    def _loaded(self) -> tuple[list[MortalityData], str]:
        folder = self.settings.path.parent
        layers = [
            {
                key: folder / value.expanduser() if key in _PLACES and value else value
                for key, value in data
            }
            for data in (self.settings.data, self.settings.section(self.name).data)
        ]
        request = make_request(*layers, self.flags | {"seed": None})
        return load_tables(self.name, request, self.name, find(self.name).probe)

    @cached_property
    def results(self) -> Answer:
        given: dict[str, Any] = dict(self.settings.section(self.name))
        given["seed"] = self.settings.seed
        if self.flags.get("seed") is not None:
            given["seed"] = self.flags["seed"]
        names = [field.name for field in fields(Options)]
        options = Options(**{k: given[k] for k in names if given.get(k) is not None})
        tables, advice = self._loaded
        try:
            with progress(self.name) as step:
                results = compute(self.name, tables, options, step)
        except CANNOT_FIT as error:
            error.args = (f"{error} {advice}".strip(),)
            raise
        reasons: dict[str, list[str]] = {}
        for key, reason in flatten(results["answers"]):
            if key.endswith(".not_applicable"):
                reasons.setdefault(reason, []).append(key.rpartition(".")[0])
        for reason, keys in reasons.items():
            names = (re.sub(r"^q0*(\d+)$", r"Question \1 (\g<0>)", k) for k in keys)
            verb = "do" if keys[1:] else "does"
            warn(f"{', '.join(names)} {verb} not apply. {reason}")
        if advice:
            say(advice)
        return results

    def slips(self) -> dict[str, Answer]:
        """The answers that the classic mistakes give on these data."""
        recompute = find(self.name).slips
        try:
            return plain(recompute(self.tables[0])) if recompute else {}
        except (InputError, ConvergenceError) as error:
            warn(f"The classic slips cannot be recomputed on these data: {error}")
            return {}
