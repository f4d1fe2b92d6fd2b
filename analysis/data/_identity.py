"""Describe a table, and recognise the data sets that have reference values.

Recognition uses only a few sums of the raw counts, and no fitted quantity, so a
wrong formula cannot make known data look unknown.
"""

import hashlib
from typing import NamedTuple

import numpy as np

from analysis._types import Answer
from analysis.data import _table
from analysis.data._table import MortalityData

COURSE_FIRST_YEAR = 1948


class _KnownTable(NamedTuple):
    """The shape and the sums by which a known data set is recognised."""

    shape: tuple[int, int]
    first_age: int
    deaths: tuple[float, float, float]
    exposures: tuple[float, float]
    # The largest allowed difference in one cell's exposure between two copies.
    slack: float


_KNOWN = {
    # Because of HMD's stopping rule, reconstructed exposures differ from the originals.
    "course": _KnownTable(
        (101, 58),
        0,
        (32570.819, 17719.642, 16379.354),
        (387445840.41, 60974.5229327),
        0.06,
    ),
    "australia-2022": _KnownTable(
        (51, 94),
        40,
        (31418.143, 16215.630, 16112.759),
        (219427752.22, 48889.1049810),
        1e-6,
    ),
}


def _has_known_deaths(data: MortalityData, known: _KnownTable) -> bool:
    """Return whether the table's deaths match those of a known data set."""
    if data.deaths.shape != known.shape or data.ages[0] != known.first_age:
        return False
    logs = np.log1p(np.round(data.deaths))
    rows, columns = (np.linspace(0, 1, n) for n in known.shape)
    sums = logs.sum(), rows @ logs.sum(axis=1), logs.sum(axis=0) @ columns
    return bool(np.allclose(sums, known.deaths, rtol=0, atol=0.05))


def has_course_deaths(data: MortalityData) -> bool:
    """Return whether the table's deaths are those of the course's data set."""
    return _has_known_deaths(data, _KNOWN["course"])


def identify_data_set(data: MortalityData) -> Answer:
    """Return which known data set has these deaths, and if its exposures match."""
    for name, known in _KNOWN.items():
        if _has_known_deaths(data, known):
            total, logs = known.exposures
            gap = abs(data.exposures.sum() - total)
            log_gap = abs(np.log1p(data.exposures).sum() - logs)
            same = (
                gap <= known.slack * data.exposures.size
                and log_gap <= known.slack * (1 / (1 + data.exposures)).sum() + 1e-6
            )
            near = "another release" if gap < 0.005 * total else "unrelated"
            return {"deaths": name, "exposures": "same" if same else near}
    return {"deaths": None, "exposures": None}


def _has_reconstructed_exposures(data: MortalityData) -> bool:
    """Return whether this is the course's table with the reconstructed exposures."""
    total, logs = _KNOWN["course"].exposures
    sums = data.exposures.sum(), np.log1p(data.exposures).sum()
    same = np.allclose(sums, (total, logs), rtol=0, atol=1e-4)
    return has_course_deaths(data) and bool(same)


def compute_checksum(tables: list[MortalityData]) -> str:
    """Return a SHA-256 checksum of the tables' deaths, exposures, ages and years."""
    digest = hashlib.sha256()
    for data in tables:
        labels = data.ages, data.age_widths, data.years, data.year_widths
        for values in data.deaths, data.exposures, *labels:
            digest.update(values.astype("<f8").tobytes())
    return f"sha256:{digest.hexdigest()}"


def describe_tables(tables: list[MortalityData]) -> Answer:
    """Return a summary of the tables, for the `data` entry of the results."""
    first = tables[0]
    notes = [
        note
        if all(note in _table.list_caveats(other) for other in tables)
        else f"{str(data.sex).capitalize()}s: {note}"
        for data in tables
        for note in _table.list_caveats(data)
    ]
    return {
        "label": first.label,
        "sexes": [data.sex for data in tables if data.sex],
        "ages": _table.age_range(first),
        "years": _table.year_range(first),
        "dated": _table.is_dated(first),
        "grouped": bool((first.age_widths > 1).any() or (first.year_widths > 1).any()),
        "excluded_cells": sum(
            int((~_table.mask_observed_cells(data)).sum()) for data in tables
        ),
        "checksum": compute_checksum(tables),
        "simulated": first.simulated,
        "from_hmd": first.from_hmd,
        "identity": identify_data_set(first),
        "reconstruction": _has_reconstructed_exposures(first),
        "notes": list(dict.fromkeys(notes)),
    }
