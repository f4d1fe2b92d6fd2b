"""Find the marked values that a handout gives away."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from report.checking.numbers import count_rounded_digits, read_with_each_mark
from report.keys import Answer, flatten, is_number

# Perhaps with groups of thousands, and a power of ten as in TeX or in a PDF's text.
_NUMBER = re.compile(
    r"(?P<digits>\d[\d.,]*\d|\d)"
    r"(?:(?:[eE]|\s?(?:[×·⋅]|\\times|\\cdot)\s?10[\s^{]*)(?P<power>[-−+]?\d{1,3}))?"
    r"(?P<percent> ?%)?"
)
_GROUPED = re.compile(r"\d{1,3}(?:[ \u00a0\u2009\u202f']\d{3})+(?:[.,]\d+)?")
_FEWEST_DIGITS = 3
# Among many numbers, one is likely to share a few digits with a marked value.
_MANY, _FEWEST_DIGITS_AMONG_MANY = 100, 6


@dataclass
class LeakFinder:
    """Looks at each handout in turn, and then says which values appear in them."""

    count: int = 0
    # The first handout's text and numbers, by file, and where it lacks a later value.
    _first: dict[str, tuple[str, set[Decimal]]] = field(default_factory=dict)
    _unlike_first: set[tuple[str, str]] = field(default_factory=set)
    # By key and file, the value in each handout where it appears.
    _clear: dict[tuple[str, str], list[Any]] = field(
        default_factory=lambda: defaultdict(list)
    )
    _faint: dict[tuple[str, str], list[Any]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def search_handout(self, right: Answer, texts: Mapping[str, str]) -> None:
        """Search the text of each file of one handout for its right answers."""
        self.count += 1
        for file, text in texts.items():
            numbers = set(_read_numbers(text))
            first = self._first.setdefault(file, (text, numbers))
            fewest = (
                _FEWEST_DIGITS_AMONG_MANY if len(numbers) > _MANY else _FEWEST_DIGITS
            )
            for key, value in right.items():
                items = [item for _, item in flatten(value, lists=True)][:_MANY]
                digits = [_count_digits_shown(item, text, numbers) for item in items]
                # A data file may well have a part of a table, such as a triangle.
                needed = len(items) / 2 if file.endswith(".pdf") else len(items)
                if sum(count >= fewest for count in digits) >= needed:
                    self._clear[key, file].append(value)
                if all(digits) and len(numbers) <= _MANY:
                    self._faint[key, file].append(value)
                    if not all(_count_digits_shown(item, *first) for item in items):
                        self._unlike_first.add((key, file))

    def describe_leaks(self) -> Iterator[str]:
        """Yield a message for each key that appears in a file.

        A word or a small number can appear by chance. It counts only if every handout
        has its own student's value, and the first handout lacks another student's.
        """
        leaks = {
            place: values
            for place, values in self._faint.items()
            if len(values) == self.count and place in self._unlike_first
        }
        for (key, file), values in (self._clear | leaks).items():
            remedy = "Move it into a `::: solution` block."
            if not file.endswith(".pdf"):
                remedy = "If students should not have it, remove it from that file."
            yield (
                f"The right answer to {key} appears in {file}, in {len(values)} of "
                f"{self.count} handouts. {remedy}"
            )


def _read_numbers(text: str) -> Iterator[Decimal]:
    """Yield every number that a text may be read to have, without its sign."""
    for found in _NUMBER.finditer(text):
        power = int((found["power"] or "0").replace("−", "-"))
        # A comma may also separate the cells of a row.
        for typed in {found["digits"], *found["digits"].split(",")}:
            for number in read_with_each_mark(typed).values():
                if isinstance(number, Decimal):
                    yield number.scaleb(power)
                    if found["percent"]:
                        yield number.scaleb(power - 2)
    for typed in _GROUPED.findall(text):
        readings = read_with_each_mark(re.sub(r"[^\d.,]", "", typed)).values()
        yield from (number for number in readings if isinstance(number, Decimal))


def _count_digits_shown(value: Any, text: str, numbers: set[Decimal]) -> int:
    """Count the digits of a value that a text shows. A word in the text counts as 1."""
    if isinstance(value, str):
        return int(bool(value) and value in text)
    if not is_number(value) or not 0 < abs(value) < 1e300:
        return 0
    near = (x for x in numbers if abs(float(x) - abs(value)) <= 0.05 * abs(value))
    return max((_count_telling_digits(x, abs(value)) for x in near), default=0)


def _count_telling_digits(number: Decimal, value: float) -> int:
    """Count the digits in which a number agrees with a value, without final zeros.

    A question's round 1000 does not give away the answer 1000.3.
    """
    digits = count_rounded_digits(number, value) or 0
    if number == Decimal(value) or number != number.to_integral_value():
        return digits
    return min(digits, len(number.normalize().as_tuple().digits))
