"""From the command's options to the tables that a report uses."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from analysis._errors import Caution, InputError
from analysis._types import Answer
from analysis.assignments._applying import Workings
from analysis.data import _table
from analysis.data._example import example
from analysis.data._identity import describe_tables
from analysis.data._reader import Populations, read_populations
from analysis.data._source import Source
from analysis.data._table import MortalityData
from analysis.models._estimate import Estimate, NotConverged, estimate
from analysis.models._remedies import CANNOT_FIT, Probe, estimate_or_advise, settle


@dataclass(frozen=True)
class Choice:
    tables: list[MortalityData]
    advice: str = ""  # the options that would help, if the tables cannot be fitted

    @property
    def is_simulated(self) -> bool:
        return self.tables[0].simulated

    @property
    def groups(self) -> dict[str, MortalityData]:
        """Each table under the name that its answers have in the results."""
        return {data.sex or "all": data for data in self.tables}

    def captions(self) -> Iterator[tuple[str, list[tuple[str, bool]]]]:
        """For each table a line, and its notes with whether each is a warning."""
        for data in self.tables:
            words = filter(None, [data.label, data.sex, _table.describe_extent(data)])
            notes = [
                (note, isinstance(note, Caution)) for note in _table.list_caveats(data)
            ]
            yield ", ".join(words), notes

    def describe(self, used: object = None) -> Answer:
        """The results' `data`, with the extent of `used` if that is a table."""
        described = describe_tables(self.tables)
        if isinstance(used, MortalityData):
            extent = describe_tables([used])
            for key in "ages", "years", "dated", "grouped", "excluded_cells":
                described[key] = extent[key]
        return described

    def cells(self, by_group: bool) -> dict[str, list[list[float]]]:
        """The deaths and the exposures, for a script that has to stand alone."""
        tables = {f"-{group}": data for group, data in self.groups.items()}
        return {
            name + ending: getattr(data, name).tolist()
            for ending, data in (tables if by_group else {"": self.tables[0]}).items()
            for name in ("deaths", "exposures")
        }

    @contextmanager
    def advising(self) -> Iterator[None]:
        """Adds the advice to the error of a fit that fails."""
        try:
            yield
        except CANNOT_FIT as error:
            error.args = (f"{error} {self.advice}".strip(),)
            raise


def choose(
    options: Mapping[str, Any],
    probe: Probe,
    leader: Workings | None,
    settings: Mapping[str, Any],
) -> Choice:
    tables = read_tables(options, leader)
    tables, advice = settle(tables, probe, may_narrow="ages" not in options)
    if leader and leader.prepare and not advice:
        tables = leader.prepare(tables, settings)
    return Choice(tables, advice)


def read_tables(
    options: Mapping[str, Any], leader: Workings | None = None
) -> list[MortalityData]:
    source = Source(**{k: v for k, v in options.items() if k != "sex"})
    sex = options.get("sex")
    if source.has_path:
        # The window follows the data's own name, so the user's label comes after it.
        populations = read_populations(replace(source, label=None))
        sexes = [sex]
    elif source.rename:
        raise InputError(
            "--rename needs a table. Leave out --rename, or give a table with --data."
        )
    else:
        populations = Populations("The example", ["male", "female"], _simulate)
        sexes = [sex or "male"]
    has_both = {"male", "female"} <= set(populations.sexes)
    if leader and leader.both_sexes and has_both and not sex:
        sexes = ["male", "female"]

    tables = [populations.choose(sex) for sex in sexes]
    ages, years = leader.window(tables[0]) if leader and leader.window else (None, None)
    ages, years = source.ages or ages, source.years or years
    if source.has_path and source.label:
        tables = [replace(data, label=source.label) for data in tables]
    tables = [data.select(ages, years) for data in tables]
    if len({(tuple(data.ages), tuple(data.years)) for data in tables}) > 1:
        raise InputError(
            f"{populations.name} covers other ages or years for males than for "
            "females. Choose common ones with --ages and --years, or one sex with "
            "--sex."
        )
    return tables


def _simulate(sex: str | None) -> MortalityData:
    return example(str(sex))


def fit(
    options: Mapping[str, Any],
    model: str,
    link: str,
    clip: int,
    announce: Callable[[Choice], None],
    show: Callable[[Answer], None],
) -> None:
    tables = read_tables(options)
    probe = partial(estimate, model=model, link=link, clip=clip)
    try:
        tables, _ = settle(tables, probe, may_narrow="ages" not in options)
    finally:
        announce(Choice(tables))
    started = time.perf_counter()
    try:
        show(_summary(estimate_or_advise(tables[0], model, link, clip), started))
    except NotConverged as error:
        if error.last:
            show(_summary(error.last, started))
        raise


def _summary(fit: Estimate, started: float) -> Answer:
    design = fit.design
    return {
        "model": design.name,
        "link": design.link,
        "clip": design.clip,
        **fit.statistics(),
        "converged": fit.climb.converged,
        "seconds": time.perf_counter() - started,
        "data": describe_tables([design.data]),
        "ages": design.data.ages,
        "years": design.data.years,
        "cohorts": design.cohorts,
        "parameters": fit.parameters,
    }
