"""Read a student's answers with their digits intact, and write a blank sheet."""

import csv
import difflib
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from analysis import InputError
from report.assignment.model import Assignment
from report.bundled import NAMES
from report.checking.answer_rows import read_rows
from report.checking.numbers import Number, readings
from report.files import create_file, read_json, read_toml
from report.keys import flatten, in_toml
from report.messages import say

_FORMATS = (".toml", ".json", ".csv", ".tsv", ".txt")
_DESCRIPTIONS = "#descriptions"  # JSON has no comments


@dataclass(frozen=True)
class Given:
    place: str
    key: str
    text: str  # empty if the answer is blank
    is_typed: bool  # and not a number in TOML's or JSON's own notation

    @cached_property
    def readings(self) -> dict[str, Number]:
        """What it is under each decimal mark that makes it a number."""
        if self.is_typed:
            return readings(self.text)
        return {".": Decimal(self.text)}


def _format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: name an answer file .toml, .json or .csv.")
    return path.suffix.lower()


def read_sheet(path: Path, assignments: Sequence[Assignment]) -> dict[str, list[Given]]:
    """The answers for each of the assignments that has any."""
    named = [assignment.name for assignment in assignments]
    names = sorted([*named, *NAMES], key=len, reverse=True)
    sheet: dict[str, list[Given]] = {}
    for place, key, value in _entries(path, any(each.notebook for each in assignments)):
        key = key.strip()
        name = next((n for n in names if key.lower().startswith(f"{n.lower()}.")), "")
        if name:
            key = key[len(name) + 1 :]
        else:
            name = max(assignments, key=lambda each: _likeness(key, each)).name
        is_number = type(value) is int or (
            isinstance(value, Decimal) and value.is_finite()
        )
        text = "" if value is None else str(value).strip()
        sheet.setdefault(name, []).append(Given(place, key, text, not is_number))
    filled = [name for name in sheet if any(given.text for given in sheet[name])]
    for name in filled:
        if name not in named:
            say(f"{path}: the answers for {name} are not marked, as it was not named.")
    if not set(filled) & set(named):
        raise InputError(
            f"{path} has no answers for {', '.join(named)}. Fill in a sheet from "
            "`check --blank FILE`."
        )
    return {name: sheet[name] for name in named if name in filled}


def _entries(path: Path, has_bare_keys: bool) -> list[tuple[str, str, object]]:
    if _format(path) not in (".toml", ".json"):
        return list(read_rows(path, has_bare_keys))
    read = read_toml if _format(path) == ".toml" else read_json
    content = read(path, Decimal)
    content.pop(_DESCRIPTIONS, None)
    return [(str(path), key, value) for key, value in flatten(content, lists=True)]


def _likeness(key: str, assignment: Assignment) -> float:
    matchers = (
        difflib.SequenceMatcher(a=key.lower(), b=k) for k in assignment.references
    )
    return max((matcher.ratio() for matcher in matchers), default=0)


def write_blank(path: Path, assignments: Sequence[Assignment]) -> None:
    sheets = {
        each.name: {
            item: " ".join(each.describe(item).split())
            for key, reference in each.references.items()
            for item, _ in flatten(reference.value, key, lists=True)
        }
        for each in assignments
    }
    if not any(sheets.values()):
        raise InputError(
            f"{', '.join(sheets)} has no reference values, so a sheet would be empty. "
            "List the keys to ask for in its reference.toml."
        )
    text = io.StringIO()
    if _format(path) == ".json":
        blank = {name: dict.fromkeys(keys, "") for name, keys in sheets.items()}
        print(json.dumps(blank | {_DESCRIPTIONS: sheets}, indent=2), file=text)
    elif _format(path) == ".toml":
        print("# Fill in what you have. A blank answer is not marked.", file=text)
        for name, keys in sheets.items():
            print(f"\n[{in_toml(name)}]", file=text)
            for key, description in keys.items():
                print(f'{in_toml(key)} = ""  # {description}', file=text)
    else:
        mark = "," if _format(path) == ".csv" else "\t"
        writer = csv.writer(text, delimiter=mark, lineterminator="\n")
        writer.writerow(["key", "answer", "description"])
        for name, keys in sheets.items():
            writer.writerows(
                [f"{name}.{key}", "", words] for key, words in keys.items()
            )
    try:
        create_file(path, text.getvalue().encode())
    except FileExistsError:
        raise InputError(
            f"{path} exists and may hold answers. Choose another name."
        ) from None
