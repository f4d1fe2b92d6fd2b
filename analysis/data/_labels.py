"""What headers and labels mean: column names, sexes, ages and years."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from analysis.data._sheet import Cell

_WORDS = {
    "age": "age ages x agegroup leeftijd alter",
    "year": "year years t period calendaryear time jaar jahr annee",
    "sex": "sex gender geslacht",
    "deaths": "deaths death d dx dxt ndeaths sterfgevallen overledenen deces",
    "exposures": "exposures exposure expo e ex ext etr personyears exposuretorisk",
    "rates": "rate rates mx qx",
    "male": "male males m men man mannen",
    "female": "female females f women woman vrouwen v w",
    "total": "total both all bothsexes sum totaal",
}
_MEANINGS = {word: name for name, text in _WORDS.items() for word in text.split()}
SEXES = ("male", "female", "total")


class Span(NamedTuple):
    """An age or year label. The suffix is + or - as in "110+" or "1914-"."""

    start: int
    width: int = 1
    suffix: str = ""


def words(cell: Cell) -> list[str]:
    plain = unicodedata.normalize("NFKD", str(cell)).encode("ascii", "ignore").decode()
    return re.findall(r"[a-z]+|\d+", plain.lower())


@lru_cache(maxsize=1024)
def meaning(cell: Cell) -> str | None:
    """What a whole header names, whatever its case, spacing or bracketed unit.

    >>> meaning(" Exposure to risk (years) ")
    'exposures'
    """
    return _MEANINGS.get("".join(words(re.sub(r"\(.*\)|\[.*\]", "", str(cell)))))


def mentions(cell: Cell) -> list[str]:
    """The meanings of a text's words in order, single letters aside."""
    return [_MEANINGS[w] for w in words(cell) if len(w) > 1 and w in _MEANINGS]


_LABEL = re.compile(
    r"(?:x|y|age|year)?[ _]*(\d{1,4})(?:[.,]0+)?"
    r"(?: *(?:[-–—]|to) *(\d{1,4})| *([-+–−])| *(and over|plus))?",
    re.ASCII | re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def parse_label(cell: Cell) -> Span | None:
    """
    >>> parse_label("1-4"), parse_label("110+")
    (Span(start=1, width=4, suffix=''), Span(start=110, width=1, suffix='+'))
    """
    match = _LABEL.fullmatch(str(cell).replace("\xa0", " "))
    if not match:
        return None
    start, end = int(match[1]), int(match[2] or match[1])
    suffix = "+" if match[3] == "+" or match[4] else "-" if match[3] else ""
    return Span(start, end - start + 1, suffix) if end >= start else None
