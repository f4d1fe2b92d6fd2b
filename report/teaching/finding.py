"""Find a student's answer to each marked key, among variables or on a sheet."""

import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from report.checking.answer_rows import read_workbook_rows
from report.checking.answer_sheet import GivenAnswer, read_sheet_entries
from report.checking.printed import parse_printed_numbers
from report.keys import MISSING, Answer, look_up
from report.runner.process import Solution


def list_names(keys: Collection[str]) -> dict[str, list[str]]:
    """List the names that meet each key: its own, and the endings that only it has.

    >>> list_names(["q01.annuity", "q01.mean", "q02.mean"])["q01.annuity"]
    ['q01.annuity', 'q01_annuity', 'annuity']
    >>> list_names(["q01.annuity", "q01.mean", "q02.mean"])["q02.mean"]
    ['q02.mean', 'q02_mean']
    """
    names = {}
    for key in keys:
        parts = key.split(".")
        endings = (parts[start:] for start in range(len(parts)))
        spellings = (sign.join(ending) for ending in endings for sign in "._")
        names[key] = list(dict.fromkeys(spellings))
    counts = Counter(name for own in names.values() for name in own)
    return {
        key: [name for name in own if name == key or counts[name] == 1]
        for key, own in names.items()
    }


def find_computed_answers(
    solution: Solution, keys: Collection[str], reads_printed: bool
) -> Answer:
    """Return the value that a student's run has for each key, if it has one.

    With `reads_printed`, the numbers that a built-in report's script prints count too.
    """
    answers = solution.results["answers"]
    sources = [answers, solution.variables]
    if reads_printed:
        outputs = (output for step in solution.steps for output in step["outputs"])
        sources.insert(
            0, parse_printed_numbers("".join(o.get("text", "") for o in outputs))
        )
    # A folder's answers are in its parts, whatever the teacher calls those.
    parts = [answers[part] for part in solution.own]
    found = {}
    for key, names in list_names(keys).items():
        values = [look_up(source, name) for source in sources for name in names]
        for name in names:
            in_parts = _drop_missing([look_up(part, name) for part in parts])
            values += in_parts if len(in_parts) == 1 else []
        if values := _drop_missing(values):
            found[key] = values[0]
    return found


def explain_unstored(
    solution: Solution, keys: Collection[str], found: Answer
) -> list[tuple[str, str]]:
    """List each variable that would meet a key but cannot be read, with the reason."""
    return [
        (
            name,
            f"this cannot be marked, because {solution.unstored[name].split('. ')[0]}",
        )
        for key, names in list_names(keys).items()
        for name in names
        if key not in found and name in solution.unstored
    ]


def _drop_missing(values: list[Any]) -> list[Any]:
    """Return the values that are not MISSING."""
    return [value for value in values if value is not MISSING]


def read_typed_answers(
    path: Path, keys: Collection[str], assignment: str
) -> tuple[list[GivenAnswer], list[str]]:
    """Read a sheet's answers under their marked keys, and list its unknown keys."""
    entries = read_sheet_entries(path, has_bare_keys=True)
    if any(key == "schema" for _, key, _ in entries):  # stored results, renamed
        return [], []
    exact = {name: key for key, own in list_names(keys).items() for name in own}
    by_name = {name.lower(): key for name, key in exact.items()} | exact
    answers, unknown = [], []
    for place, typed, value in entries:
        key = _resolve_key(typed.strip(), by_name, assignment)
        given = GivenAnswer.from_entry(place, key or typed, value)
        if given.text and key:
            answers.append(given)
        elif given.text:
            unknown.append(typed)
    return answers, unknown


def name_worksheet(seed: int) -> str:
    """Return the name of a handout's worksheet, which says what variant it is for."""
    return f"Answers for seed {seed}"


def read_sheet_seed(path: Path) -> int | None:
    """Return the seed in the name of a handout's worksheet, or None."""
    places = read_workbook_rows(path) if path.suffix.lower() == ".xlsx" else ()
    found = re.search(r"'Answers for seed (-?\d+)'", " ".join(places))
    return int(found[1]) if found else None


def _resolve_key(typed: str, by_name: dict[str, str], assignment: str) -> str | None:
    """Return the marked key, or the item of one, that a key on a sheet means."""
    readings = [typed]
    if typed.lower().startswith(f"{assignment.lower()}."):
        readings.insert(0, typed[len(assignment) + 1 :])
    # The assignment may have been renamed since the sheet was handed out.
    whole_keys = {name: key for name, key in by_name.items() if "." in name}
    tries = [(reading, by_name) for reading in readings]
    for reading, names in *tries, (typed.partition(".")[2], whole_keys):
        parts = reading.split(".")
        for length in range(len(parts), 0, -1):
            name = ".".join(parts[:length])
            if key := names.get(name) or names.get(name.lower()):
                return ".".join([key, *parts[length:]])
    return None
