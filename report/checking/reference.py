"""Read reference values, and compare a results dictionary with them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from analysis._errors import InputError
from analysis._types import Answer
from report.files import read_toml
from report.keys import MISSING, look_up, question_name

PASSED, FAILED, NOT_APPLICABLE = "passed", "failed", "not applicable"
_FIELDS = ("value", "tol", "description", "items")


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    tolerance: float | None = None
    description: str = ""
    items: list[str] = field(default_factory=list)  # what each item of a list is
    conditions: list[Answer] = field(default_factory=list)
    scope: str = ""  # where under `answers` the conditions' paths start


@dataclass(frozen=True)
class References:
    entries: dict[str, Entry]
    kind: str = "reference"
    source: str = ""

    def describe(self, key: str) -> str:
        """A key in words, for someone who holds only the handout."""
        part, _, rest = key.partition(".")
        whole, _, number = key.rpartition(".")
        words = rest.replace("_", " ").replace(".", ", ")
        if key in self.entries:
            words = self.entries[key].description or words
        elif whole in self.entries and number.isdigit():
            items = self.entries[whole].items[int(number) - 1 : int(number)]
            return f"{self.describe(whole)}, {items[0] if items else f'item {number}'}"
        return f"{question_name(part) or part.capitalize()}: {words}"


@dataclass(frozen=True)
class Comparison:
    key: str
    computed: Any
    reference: Any  # MISSING where it belongs to other data
    tolerance: float | None
    verdict: str
    reason: str = ""


def read_references(path: Path, name: str) -> References:
    content = read_toml(path)
    source, conditions = content.pop("source", {}), content.pop("conditions", [])
    # The one table counts whatever its name, since folders are renamed and copied.
    tables = [content[name]] if name in content else list(content.values())
    if len(tables) > 1 or not all(isinstance(t, dict) for t in (*tables, source)):
        raise InputError(
            f"{path} should have its values under [{name}]. Add that line."
        )
    if not isinstance(conditions, list) or not all(map(_is_condition, conditions)):
        raise InputError(
            f"{path}: give each [[conditions]] keys, require and otherwise."
        )
    entries = {
        key: _entry(path, key, fields, conditions)
        for table in tables
        for key, fields in _leaves(table)
    }
    return References(
        entries, str(source.get("kind", "reference")), str(source.get("text", ""))
    )


def _is_condition(condition: Any) -> bool:
    kinds = {"keys": list, "require": dict, "otherwise": str}
    return isinstance(condition, dict) and all(
        isinstance(condition.get(key), kind) for key, kind in kinds.items()
    )


def _leaves(table: Answer, prefix: str = "") -> Iterator[tuple[str, Answer]]:
    """A key without quotation marks is read by TOML as tables within tables."""
    for key, item in table.items():
        if not isinstance(item, dict):
            yield prefix + key, {"value": item}
        elif any(f in item and not isinstance(item[f], dict) for f in _FIELDS):
            yield prefix + key, item
        else:
            yield from _leaves(item, f"{prefix}{key}.")


def _entry(path: Path, key: str, fields: Answer, conditions: list[Answer]) -> Entry:
    tolerance = fields.get("tol", 0)
    known = "value" in fields and fields.keys() <= set(_FIELDS)
    if not known or not is_number(tolerance) or not tolerance >= 0:
        raise InputError(
            f'{path}: write {key} like "{key}" = {{ value = 1200, tol = 0.01 }}, '
            'perhaps with description = "...".'
        )

    def matches(patterns: list[str]) -> bool:
        return any(fnmatchcase(key, str(pattern)) for pattern in patterns)

    return Entry(
        key,
        fields["value"],
        fields.get("tol"),
        str(fields.get("description", "")),
        list(map(str, fields.get("items", []))),
        [
            c
            for c in conditions
            if matches(c["keys"]) and not matches(c.get("except", []))
        ],
    )


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def agree(one: Any, other: Any, absolute: float, relative: float = 0) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(
            agree(a, b, absolute, relative) for a, b in zip(one, other, strict=True)
        )
    if is_number(one) and is_number(other):
        return bool(abs(one - other) <= absolute + relative * abs(other))
    return bool(one == other)


def compare(results: Answer, references: References) -> list[Comparison]:
    rows = []
    for key, entry in references.entries.items():
        computed = look_up(results["answers"], key)
        value, tolerance, reason = entry.value, entry.tolerance, ""
        if unmet := _unmet(entry, results):
            verdict, reason = NOT_APPLICABLE, unmet["otherwise"]
            if not unmet.get("show_reference"):
                value, tolerance = MISSING, None
        else:
            verdict = PASSED if agree(computed, value, tolerance or 0) else FAILED
        rows.append(Comparison(key, computed, value, tolerance, verdict, reason))
    return rows


def _unmet(entry: Entry, results: Answer) -> Answer | None:
    if entry.scope:
        results = results | {"answers": results["answers"][entry.scope]}
    for condition in entry.conditions:
        for path, allowed in condition["require"].items():
            choices = allowed if isinstance(allowed, list) else [allowed]
            if look_up(results, path) not in choices:
                return condition
    return None


def tally(rows: list[Comparison]) -> dict[str, int]:
    counts = Counter(row.verdict for row in rows)
    return {verdict: counts[verdict] for verdict in (PASSED, FAILED, NOT_APPLICABLE)}


def reasons(rows: list[Comparison]) -> list[str]:
    return list(dict.fromkeys(row.reason for row in rows if row.reason))
