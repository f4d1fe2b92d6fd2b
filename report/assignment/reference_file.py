"""Read reference.toml. A line that would not be used is an error."""

import datetime
import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from pydantic import Field

from analysis import InputError
from report.assignment.model import Condition, Reference, Slip
from report.assignment.notebooks.model import list_notebook_names
from report.assignment.places import OUTLINE, Place, format_table_name
from report.assignment.settings import Text
from report.assignment.validation import Table, validate_table
from report.files import read_toml, spell_as_on_disk, suggest_similar
from report.keys import Answer, is_number, matches_any
from report.messages import say

_FIELDS = {"value", "tol", "rtol", "description", "items"}
# These are also usual names of results, so alone they do not make a table an entry.
_MARKING_FIELDS = {"points", "slips"}


class _Source(Table):
    """The [source] table, which says where the reference values come from."""

    kind: Text = "reference"
    text: Text = ""


class _Condition(Table):
    """One [[conditions]] table, as it is written in reference.toml."""

    keys: list[str] = Field(min_length=1)
    but: list[str] = Field(default_factory=list, alias="except")
    require: dict[str, Any] = Field(min_length=1)
    otherwise: str = Field(min_length=1)
    show_reference: bool = False


class _Head(Table):
    """The tables of reference.toml that are not values: source and conditions."""

    source: _Source = Field(default_factory=_Source)
    conditions: list[_Condition] = Field(default_factory=list)


class _Slip(Table):
    """One slip of an entry, as it is written in reference.toml."""

    feedback: str = Field(min_length=1)
    points: float = Field(default=0, ge=0, strict=True)


def list_assignments_beside(path: Path) -> set[str]:
    """Return the names of the assignments in the same folder as a reference file."""
    has_outline = path.with_name(OUTLINE).is_file()
    own = {spell_as_on_disk(path.resolve().parent).name} if has_outline else set()
    return list_notebook_names(path.parent) | own


def list_value_tables(path: Path, name: str) -> list[str]:
    """List the tables of reference values in a file that `name` shares with others."""
    names = list_assignments_beside(path) | {name}
    return [
        key
        for key, table in read_toml(path).items()
        if key not in _Head.model_fields and isinstance(table, dict)
        if key in names or not (_is_value_entry(table) and _has_known_fields(table))
    ]


def read_shared_references(
    path: Path, name: str, others: Collection[str]
) -> tuple[dict[str, Reference], str]:
    """Read one assignment's reference values from a file shared with `others`.

    If it has no table there, also return a message that says so.
    """
    tables, own = list_value_tables(path, name), format_table_name(name)
    spare = [each for each in tables if each not in {*others, name}]
    chosen = next((each for each in tables if format_table_name(each) == own), None)
    if not chosen and spare and len(tables) == 1:  # as notebooks are often renamed
        chosen = spare[0]
        say(f"{path} has no table [{own}], so its only table, [{chosen}], is used.")
    elif chosen and spare and others:
        say(
            f"{path}: [{spare[0]}] is not checked, because no work in the same folder "
            "has that name."
        )
    references = read_references(path, chosen or name, others=tables)
    if chosen or not tables:
        return references, ""
    return {}, (
        f"{path} has no table [{own}], so nothing is checked."
        f"{suggest_similar(name, tables)} Put the values for {name} under the line "
        f"[{own}], or rename your work to match a table in that file."
    )


def read_marker_references(path: Path, name: str) -> dict[str, Reference]:
    """Read an assignment's values from the --reference file, or raise InputError."""
    references, problem = read_shared_references(path, name, others=())
    if not references:
        raise InputError(
            problem
            or f"{path} has no values for {name}. Put them under the line "
            f"[{format_table_name(name)}]."
        )
    return references


def read_references(
    path: Path, name: str, others: Collection[str] = ()
) -> dict[str, Reference]:
    """Read and validate the reference values of assignment `name`, by key.

    `others` are the tables that belong to other assignments.
    """
    content, file = read_toml(path), Place(path)
    given = {key: content.pop(key) for key in _Head.model_fields if key in content}
    if not isinstance(given.get("conditions", []), list):
        raise file.descend("conditions").make_error(
            "start each condition with the line [[conditions]]"
        )
    head = validate_table(file, _Head, given)
    foreign = {key: content.pop(key) for key in set(others) - {name} if key in content}
    foreign_keys = [
        key
        for table in foreign.values()
        if isinstance(table, dict)
        for key, *_ in _flatten_table(table, file)
    ]
    entries: dict[str, tuple[Answer, Place]] = {}
    for key, fields, place in _read_value_entries(content, file, name):
        if key in entries:
            raise InputError(f"{place}: {key} has two values. Keep one.")
        entries[key] = fields, place
    conditions = [
        _resolve_condition(
            each, [*entries, *foreign_keys], file.descend("conditions", number)
        )
        for number, each in enumerate(head.conditions)
    ]
    return {
        key: Reference(
            key=key,
            value=_convert_toml_value(fields.get("value"), place),
            tolerance=fields.get("tol"),
            relative_tolerance=fields.get("rtol"),
            description=str(fields.get("description", "")),
            items=list(map(str, fields.get("items", []))),
            conditions=[condition for condition, keys in conditions if key in keys],
            place=place,
            kind=head.source.kind,
            source=head.source.text,
            points=fields.get("points", 1),
            slips=_read_slips(fields, place.descend("slips")),
            may_be_a_weight=place.keys[-1] == "points" and fields.keys() == {"value"},
        )
        for key, (fields, place) in entries.items()
    }


def _read_value_entries(
    content: Answer, file: Place, name: str
) -> Iterator[tuple[str, Answer, Place]]:
    """Yield the key, fields and place of each reference value, after checking it."""
    tables = [
        key
        for key, table in content.items()
        if isinstance(table, dict) and (key == name or not _is_value_entry(table))
    ]
    # One table counts whatever its name, since folders are renamed and copied.
    chosen = name if name in tables else next(iter(tables), None)
    for key in content:
        if key != chosen:
            raise InputError(
                f"{file.descend(key)}: {key} would not be checked. Put all values in "
                f"one table, under the line [{format_table_name(chosen or name)}]."
                f"{suggest_similar(key, _Head.model_fields)}"
            )
    if not chosen:
        return
    for key, item, place in _flatten_table(content[chosen], file.descend(chosen)):
        fields = item if isinstance(item, dict) else {"value": item}
        for field in "tol", "rtol":
            if not _is_amount(fields.get(field, 0)):
                raise InputError(
                    f"{place}: the {field} of {key} must be a number, 0 or more. For a "
                    "tolerance of 1%, write rtol = 0.01."
                )
        if not _is_amount(fields.get("points", 1)):
            raise InputError(
                f"{place}: the points of {key} must be a number, 0 or more."
            )
        if not _has_valid_fields(fields):
            raise InputError(
                f'{place}: write {key} like "{key}" = {{ value = 1200, tol = 0.01 }}. '
                "You may add rtol = 0.001 for a relative tolerance, description = "
                '"...", items = [...] to name the items of a list, and points and '
                "slips for marking."
            )
        yield key, fields, place


def _is_amount(value: Any) -> bool:
    """Return whether a value is a finite number that is not negative."""
    return is_number(value) and 0 <= value < math.inf


def _is_value_entry(table: Answer) -> bool:
    """Return whether a table is one reference value, such as { value = 1 }."""
    if table.keys() <= _MARKING_FIELDS and _has_slips(table):
        return True
    return any(not isinstance(table[key], dict) for key in table.keys() & _FIELDS)


def _has_slips(table: Answer) -> bool:
    """Return whether a table has `slips` that are not just numbers to compare with."""
    slips = table.get("slips")
    if isinstance(slips, dict):
        is_own_entry = _is_value_entry(slips)
        return not is_own_entry and not all(map(is_number, slips.values()))
    return isinstance(slips, list) and any(isinstance(x, dict) for x in slips)


def _has_known_fields(fields: Answer) -> bool:
    """Return whether an entry has no unknown field."""
    return fields.keys() <= _FIELDS | _MARKING_FIELDS


def _has_valid_fields(fields: Answer) -> bool:
    """Return whether an entry has only known fields, and valid `items`."""
    items = fields.get("items", [])
    if not (_has_known_fields(fields) and isinstance(items, list)):
        return False
    value = fields.get("value", items)
    return len(items) <= (len(value) if isinstance(value, list) else 0)


def _read_slips(fields: Answer, place: Place) -> list[Slip]:
    """Read and validate the slips of one entry."""
    given, slips = fields.get("slips", {}), []
    if not isinstance(given, dict):
        raise place.make_error(
            'write each slip like slips.FUNCTION = { feedback = "...", points = 1 }, '
            "where FUNCTION is the name of a function in answers.py"
        )
    for function, written in given.items():
        own = place.descend(function)
        table = written if isinstance(written, dict) else {"feedback": written}
        slip = validate_table(own, _Slip, table)
        if slip.points > (most := fields.get("points", 1)):
            raise own.make_error(
                f"this slip gives more points than the right answer, which gives "
                f"{most:g}. Lower the slip's points, or raise the entry's"
            )
        slips.append(Slip(function, slip.feedback, slip.points, own))
    return slips


def _flatten_table(
    table: Answer, place: Place, prefix: str = "", entries: bool = True
) -> Iterator[tuple[str, Any, Place]]:
    """Yield the dotted key, value and place of each leaf of nested tables.

    TOML reads a dotted key without quotation marks as tables within tables.
    """
    for key, item in table.items():
        if isinstance(item, dict) and item and not (entries and _is_value_entry(item)):
            yield from _flatten_table(
                item, place.descend(key), f"{prefix}{key}.", entries
            )
        else:
            yield prefix + key, item, place.descend(key)


def _convert_toml_value(value: Any, place: Place) -> Any:
    """Convert a TOML value to the form that it would have in the results."""
    if isinstance(value, list):
        return [_convert_toml_value(item, place) for item in value]
    if isinstance(value, dict):
        return {key: _convert_toml_value(item, place) for key, item in value.items()}
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and math.isnan(value):
        raise InputError(
            f"{place}: nan is never equal to any value, so remove it. To check the "
            'other items of a list, give each item its own line, such as "KEY.2".'
        )
    return str(value) if value in (math.inf, -math.inf) else value


def _resolve_condition(
    given: _Condition, keys: list[str], place: Place
) -> tuple[Condition, set[str]]:
    """Return a `Condition`, and the keys of the values that it applies to."""

    def select_matching_keys(
        field: str, patterns: list[str], among: list[str]
    ) -> set[str]:
        """Return the matching keys, or raise InputError if a pattern has none."""
        for pattern in patterns:
            if not any(matches_any(key, [pattern]) for key in among):
                raise InputError(
                    f"{place.descend(field)}: {pattern} matches none of the values "
                    f"that it could apply to.{suggest_similar(pattern, among)} Correct "
                    "or remove it."
                )
        return {key for key in among if matches_any(key, patterns)}

    governed = select_matching_keys("keys", given.keys, keys)
    governed -= select_matching_keys("except", given.but, sorted(governed))
    if not governed:
        raise place.descend("except").make_error(
            "this excludes every key; remove the condition"
        )
    place, require = place.descend("require"), {}
    for path, allowed, _ in _flatten_table(given.require, place, entries=False):
        if path in require:
            raise place.make_error(f"{path} is given twice; keep one")
        choices = allowed if isinstance(allowed, list) else [allowed]
        require[path] = _convert_toml_value(choices, place)
    return Condition(require, given.otherwise, given.show_reference, place), governed
