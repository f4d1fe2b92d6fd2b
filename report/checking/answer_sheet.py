"""Read a student's answers with their digits intact."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Self

from analysis import InputError
from report.assignment.model import Assignment
from report.assignment.notebooks.model import list_notebook_names
from report.bundled import NAMES
from report.checking.answer_rows import read_text_rows, read_workbook
from report.checking.numbers import Number, read_with_each_mark
from report.files import read_json, read_toml
from report.keys import flatten

SHEET_FORMATS = (".toml", ".json", ".csv", ".tsv", ".txt", ".xlsx")
DESCRIPTIONS = "#descriptions"  # JSON has no comments


@dataclass(frozen=True)
class GivenAnswer:
    """One answer as the student wrote it, with its key and its location."""

    place: str
    key: str
    text: str  # empty if the answer is blank
    is_typed: bool  # false for a number in TOML's or JSON's own notation

    @classmethod
    def from_entry(cls, place: str, key: str, value: object) -> Self:
        """Make an answer from a value as the reader of its file gave it."""
        is_number = type(value) is int or (
            isinstance(value, Decimal) and value.is_finite()
        )
        text = "" if value is None else str(value).strip()
        return cls(place, key, text, not is_number)

    @cached_property
    def readings(self) -> dict[str, Number]:
        """Return the answer as a number, for each decimal mark that makes it one."""
        if self.is_typed:
            return read_with_each_mark(self.text)
        return {".": Decimal(self.text)}


@dataclass(frozen=True)
class Sheet:
    """The answers that one file has for one report."""

    report: str
    path: Path
    answers: list[GivenAnswer]


def get_sheet_format(path: Path) -> str:
    """Return an answer file's suffix, or raise InputError if it is not supported."""
    if path.suffix.lower() not in SHEET_FORMATS:
        raise InputError(
            f"{path}: the name of an answer file must end in .xlsx, .toml, .json or "
            ".csv."
        )
    return path.suffix.lower()


def read_sheet(path: Path, assignments: Sequence[Assignment]) -> list[Sheet]:
    """Read a file's answers, and group them by the report that they are for."""
    named = [assignment.name for assignment in assignments]
    entries = read_sheet_entries(path, any(each.notebook for each in assignments))
    others = set(NAMES)
    # If its keys start with the name of their work, a sheet may be for a whole term.
    if any(
        key.strip().startswith(f"{name}.") for _, key, _ in entries for name in named
    ):
        others |= {name for each in assignments for name in _list_work_beside(each)}
    names = sorted({*named, *others}, key=lambda name: (-len(name), name not in named))
    sheet: dict[str, list[GivenAnswer]] = {}
    for place, key, value in entries:
        key = key.strip()
        name = next((n for n in names if key.lower().startswith(f"{n.lower()}.")), "")
        if name:
            key = key[len(name) + 1 :]
        else:
            name = max(
                assignments, key=lambda each: _measure_key_similarity(key, each)
            ).name
        sheet.setdefault(name, []).append(GivenAnswer.from_entry(place, key, value))
    filled = [name for name in sheet if any(given.text for given in sheet[name])]
    if not set(filled) & set(named):
        raise InputError(
            f"{path} has no answers for {', '.join(named)}. To get a blank sheet to "
            "fill in, run `check --blank FILE`."
        )
    return [Sheet(name, path, sheet[name]) for name in filled]


def _list_work_beside(assignment: Assignment) -> set[str]:
    """List the names of the notebooks and assignments in the same folder."""
    if not assignment.folder:
        return set()
    folder = (
        assignment.folder if assignment.notebook else assignment.folder.resolve().parent
    )
    outlines = folder.glob("*/outline.toml")
    return list_notebook_names(folder) | {path.parent.name for path in outlines}


def read_sheet_entries(
    path: Path, has_bare_keys: bool
) -> list[tuple[str, str, object]]:
    """List the place, key and value of each answer in a file of any format."""
    if get_sheet_format(path) == ".xlsx":
        return list(read_workbook(path, has_bare_keys))
    if get_sheet_format(path) not in (".toml", ".json"):
        return list(read_text_rows(path, has_bare_keys))
    read = read_toml if get_sheet_format(path) == ".toml" else read_json
    content = read(path, Decimal)
    content.pop(DESCRIPTIONS, None)
    return [(str(path), key, value) for key, value in flatten(content, lists=True)]


def _measure_key_similarity(key: str, assignment: Assignment) -> float:
    """Return how similar a key is to the nearest reference key, from 0 to 1."""
    matchers = (
        difflib.SequenceMatcher(a=key.lower(), b=k) for k in assignment.references
    )
    return max((matcher.ratio() for matcher in matchers), default=0)
