"""Read a student's answers with their digits intact, and write a blank sheet."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path

from analysis._errors import InputError
from report.checking.reference import References
from report.files import create_file, read_json, read_text, read_toml
from report.keys import flatten

_FORMATS = (".toml", ".json", ".csv", ".tsv", ".txt")
_KEY = re.compile(r"[A-Za-z][\w-]*\.[\w.-]+")
_DESCRIPTIONS = "#descriptions"  # JSON has no comments


def _format(path: Path) -> str:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: name an answer file .toml, .json or .csv.")
    return path.suffix.lower()


def read_answers(path: Path) -> dict[str, str]:
    """Each dotted key with its answer as written; a blank answer is empty."""
    if _format(path) in (".toml", ".json"):
        read = read_toml if _format(path) == ".toml" else read_json
        content = read(path, Decimal)
        content.pop(_DESCRIPTIONS, None)
        entries = [("", *entry) for entry in flatten(content, lists=True)]
    else:
        entries = list(_read_rows(path))
    answers: dict[str, str] = {}
    for place, key, value in entries:
        if (key := key.strip().lower()) in answers:
            raise InputError(
                f"{path}{place}: {key} is answered twice. Keep one answer."
            )
        answers[key] = "" if value is None else str(value).strip()
    return answers


def _read_rows(path: Path) -> Iterator[tuple[str, str, str]]:
    text = read_text(path)
    # Keys hold no separator, so the first character after a key is the one in use.
    found = re.search(r"^[\s\";,|]*[\w-]+\.[\w.-]+\"? *([,;\t|])", text, re.MULTILINE)
    separator = found[1] if found else ","
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    started = False
    try:
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}.") from error
    described = any(row[2:3] == ["description"] for _, row in rows[:9])
    for number, row in rows:
        if described and len(row) > 2 and not re.fullmatch(r"[\d\s.e+-]+", row[-1]):
            row.pop()
        if not (cells := [cell.strip() for cell in row if cell.strip()]):
            continue
        if (
            len(cells) == 2
            and _KEY.fullmatch(cells[1])
            and not _KEY.fullmatch(cells[0])
        ):
            cells.reverse()
        key, *values = cells
        if separator == "," and re.fullmatch(
            r"[-+]?\d+,\d+(e[-+]?\d+)?", ",".join(values), re.I
        ):
            values = [",".join(values)]  # an unquoted decimal comma
        is_answer = _KEY.fullmatch(key) or (
            len(values) == 1
            and re.fullmatch(r"[-+\d.,]+", values[0])
            and " " not in key
        )
        if key.startswith("#") or not (started or is_answer):
            continue  # a comment, title or header
        started = True
        if len(values) > 1:
            raise InputError(
                f"{path}, row {number}, column 3: expected a key and one answer. Give "
                "the items of a list a row each, as key.1, key.2 and so on."
            )
        yield f", row {number}", key, "".join(values)


def write_blank(path: Path, references: Mapping[str, References]) -> None:
    sheets = {
        name: {
            item: " ".join(each.describe(item).split())
            for key, entry in each.entries.items()
            for item, _ in flatten(entry.value, key, lists=True)
        }
        for name, each in references.items()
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
            bare = re.fullmatch(r"[\w-]+", name, re.ASCII)
            print(f"\n[{name if bare else _quoted(name)}]", file=text)
            for key, description in keys.items():
                print(f'{_quoted(key)} = ""  # {description}', file=text)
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


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
