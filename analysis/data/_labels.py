"""Parse age and year labels, in the many ways that they are written."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from analysis.data._numbers import is_number_or_missing
from analysis.data._sheet import Cell, format_cell
from analysis.data._words import (
    find_quantity_in,
    find_sex_in,
    fold_case_and_accents,
    look_up_meaning,
    split_code_from_label,
    split_words,
)

TOTALS_NOTE = "Totals over ages or years were left out."


class Span(NamedTuple):
    """An age or year label: its first value, its width and an optional suffix.

    The suffix is + or -, as in "110+" or "1914-".
    """

    start: int
    width: int = 1
    suffix: str = ""

    @property
    def end(self) -> int:
        """Return the first age or year after this span: 65 for 60-64."""
        return self.start + self.width


# Each word or symbol in a label is replaced by its key here; "" removes it.
_SIGNS = {
    "": "x y age ages aged year years yr yrs old jaar jahr jahre jahren jahrige an ans "
    "ano anos anni ar from de di van von and or of en und ou et o e than dan d ' _ &",
    "-": "- – — − to a bis : t/m",
    "<": "< under less lt unter moins menos jonger tot",
    "+": "+ > ≥ = ge over older more above plus up ouder meer mehr alter mas piu",
}
_SIGN = {word: sign for sign, text in _SIGNS.items() for word in text.split()}
_MONTH = "jan|feb|ma?r|mrt|apr|ma[iy]|mei|jun|jul|aug|sep|o[ck]t|nov|de[cz]"
# The dates on which populations are counted. A spreadsheet never converts an age
# group to one of these dates.
_DAY = (
    rf"3[01]\W+(?:\d\d?|(?:{_MONTH})[a-z]*)|(?:\d\d?|(?:{_MONTH})[a-z]*)\W+3[01]"
    r"|0?1\W+(?:0?[17]|(?:jan|jul)[a-z]*)|(?:0?7|(?:jan|jul)[a-z]*)\W+0?1"
)
_ON_A_DAY = re.compile(
    rf"^(?:(?:{_DAY})\W+(\d{{4}})|(\d{{4}})\W+(?:{_DAY}))(?:[ t]00:00:00z?)?$"
)
_REWRITES: list[tuple[str | re.Pattern[str], str]] = [
    (r"\s*(\*+|\((p|r|provisional.*)\)|\[.*note.*\]|jj00)$", ""),
    (r"^(\d{4}) ?(p|r|prov\.?|provisional)$", r"\1"),
    (r"^(age at .*, |mid[- ]?)", ""),
    (_ON_A_DAY, r"\1\2"),
    (r"^infants?$", "0"),
    (r"^([a-z]*\d+)[.,]0+$", r"\1"),
    (r"^x(\d+)\.$", r"\1+"),  # R's make.names, on "110+" and "1-4"
    (r"^([a-z]+[._]?\d+)[._]+(\d+)$", r"\1-\2"),
    (r"^(age|year)\.", ""),
    (r"^\[(\d+), ?(\d+)\)$", r"\1<\2"),  # intervals, as `cut` writes them
    (r"^\[(\d+), ?(\d+)\]$", r"\1-\2"),
    (r"^\[(\d+), ?inf[])]$", r"\1+"),
    (r"^(\d{4})/(\d\d|\d{4})$", r"\1<\2"),  # a year from summer to summer
    (r"d['’]un\b|\bone\b", "1"),
]
_UNKNOWN = {"unknown", "unk", "notstated", "ns", "onbekend", "unbekannt", "inconnu"}
_UNKNOWN |= {"notspecified", "unspecified", "yopen", "openendedclass"}
_DATE = re.compile(
    rf"\d+[-/.]\d+[-/.]\d+.*|[34]\d{{4}}(\.0)?|(\d+\W+)?({_MONTH})[a-z]*(\W+\d+)*\.?"
)
_WORDING = re.compile(r"[-._ ]*([^\W\d_](?:\D*[^\W\d_])?)[-._ ]*")


@lru_cache(maxsize=8192)
def parse_label(cell: Cell) -> Span | None:
    """Parse a cell as an age or year label; return None if it is not one.

    >>> parse_label("1-4"), parse_label("110+")
    (Span(start=1, width=4, suffix=''), Span(start=110, width=1, suffix='+'))
    >>> parse_label("1 bis unter 5 Jahre") == parse_label("Y1-4") == (1, 4, "")
    True
    """
    if isinstance(cell, str) and cell.isascii() and cell.isdigit():
        return Span(int(cell)) if len(cell) < 5 else None
    code, label = split_code_from_label(cell)
    if re.search(r"\d", code):  # only a code such as Y60 is sure to be an age itself
        return parse_label(label) or (parse_label(code) if code[0] in "Yy" else None)
    text = str(cell).rstrip("¹²³⁴⁵⁶⁷⁸⁹")  # remove a footnote mark
    text = fold_case_and_accents(text)[:80].strip()
    for pattern, plainer in _REWRITES:
        text = re.sub(pattern, plainer, text)
    tokens = re.findall(r"[0-9]+|t/m|[a-z]+|\S", text.replace("-jahrige", ""))
    text = " ".join(_SIGN.get(token, token) for token in tokens)
    numbers = [int(number) for number in re.findall(r"[0-9]+", text)]
    shape = re.sub(r"\b[0-9]{1,4}\b", "N", text).replace(" ", "")
    if shape in ("N", "N-"):
        return Span(numbers[0], 1, shape[1:])
    if re.fullmatch(r"N-?\++|\++N", shape):
        return Span(numbers[0], 1, "+")
    if re.fullmatch(r"<+N", shape):
        numbers.insert(0, 0)
    elif shape not in ("N-N", "N<N", "N-<N"):
        return None
    start, last = numbers
    if start >= 1000 and last < 100:  # 1995-99
        last = start + (last - start) % 100
    width = last - start if "<" in shape else last - start + 1
    return Span(start, width) if width > 0 else None


@lru_cache(maxsize=8192)
def is_total(cell: Cell) -> bool:
    """Return whether a cell is the label of a total, such as "All ages"."""
    found = split_words(cell)
    said = map(look_up_meaning, (cell, *found[:1], *found[-2:]))
    return "total" in said and not parse_label(cell)


def is_unknown_label(cell: Cell) -> bool:
    """Return whether a cell says that the age or year is unknown.

    Eurostat's open-ended class counts as unknown, because its first age is not given.
    """
    return any(
        "".join(word for word in found if look_up_meaning(word) != "age") in _UNKNOWN
        for found in map(split_words, split_code_from_label(cell))
    )


def is_date(cell: Cell) -> bool:
    """Return whether a cell looks like a date or a spreadsheet's date number.

    Spreadsheets turn age groups such as "1-4" and "10-14" into dates.
    """
    return bool(
        _DATE.fullmatch(fold_case_and_accents(cell)) and re.search(r"\d", str(cell))
    )


def is_population_date(cell: Cell) -> bool:
    """Return whether a cell is a date for counting a population, like 1 Jan 2001."""
    text = fold_case_and_accents(split_code_from_label(cell)[1])
    return bool(_ON_A_DAY.match(text) or re.match(r"mid[- ]?\d", text))


def split_label_from_words(cell: Cell) -> tuple[Cell, str]:
    """Split a header such as "deaths.2001" or "2001 Male" into label and words."""
    text = format_cell(cell)
    for pattern in (
        r"(?P<words>\D+)[._ ](?P<label>.+)",
        r"(?P<label>.+?)[._ ](?P<words>\D+)",
    ):
        if (match := re.fullmatch(pattern, text)) and parse_label(match["label"]):
            said = match["words"]
            if (
                find_quantity_in(said)
                or find_sex_in(said)
                or look_up_meaning(said) == "value"
            ):
                return match["label"], said
    return cell, ""


def find_words_beside_numbers(cell: Cell) -> list[str]:
    """Return the words next to the numbers in a cell that is not a valid label.

    >>> find_words_beside_numbers("5 til 9 ára")
    ['til', 'ára']
    >>> find_words_beside_numbers("Karlar.1998"), find_words_beside_numbers("5 years")
    (['Karlar'], [])
    """
    if (
        is_number_or_missing(cell)
        or parse_label(cell)
        or not re.search(r"\d", text := str(cell))
    ):
        return []
    return _WORDING.findall(text) if len(text) < 200 else []


def replace_words_beside_numbers(text: str, new_of: Mapping[str, str]) -> str:
    """Return the text with the words next to its numbers replaced using `new_of`."""

    def replace_word(match: re.Match[str]) -> str:
        """Return the new word for a match, or the match itself if there is none."""
        return f" {new_of[match[1]]} " if match[1] in new_of else match[0]

    return (
        _WORDING.sub(replace_word, text).strip()
        if find_words_beside_numbers(text)
        else text
    )


def parse_labels(cells: Iterable[Cell]) -> list[Span]:
    """Parse cells as age or year labels, skipping the cells that are not labels."""
    return [span for span in map(parse_label, cells) if span]


def has_calendar_year(labels: Iterable[Span]) -> bool:
    """Return whether any label is a calendar year, which means 1000 or more."""
    return any(label.start >= 1000 for label in labels)


def is_axis(cells: Iterable[Cell]) -> bool:
    """Return whether cells look like evenly spaced ages or years, and not counts."""
    named = [c for c in cells if not (is_total(c) or is_unknown_label(c))]
    if any(isinstance(c, str) and is_date(c) and not parse_label(c) for c in named):
        named = [cell for cell in named if not is_date(cell)]
    labels = parse_labels(named)
    if len(labels) < max(len(named), 2):
        return False
    if any(label.width > 1 or label.suffix for label in labels):
        return True
    starts = sorted(label.start for label in labels)
    steps = [b - a for a, b in pairwise(starts)]
    step, count = Counter(steps).most_common(1)[0]
    plausible = starts[-1] <= 130 or 1500 <= starts[0] <= starts[-1] < 3500
    return (
        (plausible or find_numbering_start(named) is not None)
        and step in (1, 5, 10)
        and count >= 0.8 * (len(steps) - 1)
    )


def is_year_axis(cells: Iterable[Cell]) -> bool:
    """Return whether the distinct cells are a sequence of calendar years."""
    distinct = dict.fromkeys(cells)
    return is_axis(distinct) and has_calendar_year(parse_labels(distinct))


def find_numbering_start(cells: Iterable[Cell]) -> int | None:
    """Return 0 or 1 if the cells count up from there like row numbers, else None."""
    labels = [parse_label(cell) for cell in cells]
    for first in 0, 1:
        if labels == [Span(first + i) for i in range(len(labels))]:
            return first
    return None
