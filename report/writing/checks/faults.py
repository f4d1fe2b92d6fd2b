"""What cannot be printed truly: gathered for a whole report, and told at once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import Path

from analysis import InputError
from report.assignment.notebooks.model import Cell
from report.files import read_again
from report.messages import Failure, warn

Source = Path | Cell
_MOST_ERRORS = 40


@dataclass
class Faults:
    sources: Sequence[Source] = ()  # where places are sought
    _warnings: list[str] = field(default_factory=list)
    _errors: list[str] = field(default_factory=list)
    _refusals: list[str] = field(default_factory=list)

    def within(self, sources: Sequence[Source]) -> "Faults":
        """The same faults, with places sought in these templates or cells."""
        return replace(self, sources=sources)

    def take(self, others: "Faults") -> None:
        self._warnings += others._warnings
        self._errors += others._errors
        self._refusals += others._refusals

    def warn(self, place: str, problem: str) -> None:
        """The report is built all the same."""
        self._warnings.append(_told(place, problem))

    def fail(self, place: str, problem: str) -> None:
        """Exit status 1."""
        self._errors.append(_told(place, problem))

    def refuse(self, place: str, problem: str) -> None:
        """Exit status 2."""
        self._refusals.append(_told(place, problem))

    def place_of(self, quote: str, printed_line: str = "") -> str:
        """The line that holds a quotation; of several, the likest to what it gave."""
        start = quote.strip().partition("\n")[0].strip()
        lines = self._lines()
        holding = [(place, line) for place, line in lines if start and start in line]

        def likeness(candidate: tuple[str, str]) -> float:
            line = re.sub(r"\{\{.*?\}\}", "", candidate[1])
            return SequenceMatcher(None, line[:300], printed_line[:300]).ratio()

        if not holding and printed_line:
            holding = [each for each in lines if likeness(each) > 0.4]
        if not holding:
            only = self.sources[0] if len(self.sources) == 1 else ""
            return only.name if isinstance(only, Cell) else str(only)
        return max(holding, key=likeness)[0]

    def places_of(self, quote: str) -> list[str]:
        """Every line that holds it, and not as the start of a longer name."""
        ending = r"(?![\w-])" if quote[-1:].isalnum() and quote[1:] else ""
        found = re.compile(re.escape(quote) + ending).search
        places = [place for place, line in self._lines() if found(line)]
        return places or [self.place_of(quote)]

    def _lines(self) -> list[tuple[str, str]]:
        return [each for source in self.sources for each in _lines_of(source)]

    def tell(self) -> None:
        """Give the warnings, and raise all the errors as one."""
        warnings = _in_order(self._warnings)
        errors = _in_order(self._errors + self._refusals)
        for warning in warnings:
            warn(warning)
        if not errors:
            return
        lines = errors[:_MOST_ERRORS]
        if errors[1:]:
            more = f"; the first {len(lines)}" if errors != lines else ""
            lines = [f"{len(errors)} faults{more}:", *lines]
        raise (InputError if self._refusals else Failure)("\n".join(lines))


def _lines_of(source: Source) -> list[tuple[str, str]]:
    """Each with its place."""
    if isinstance(source, Cell):
        lines = enumerate(source.source.split("\n"), 1)
        return [(source.place(number), line) for number, line in lines]
    lines = enumerate(read_again(source).split("\n"), 1)
    return [(f"{source}, line {number}", line) for number, line in lines]


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def _told(place: str, problem: str) -> str:
    return f"{place}: {problem}" if place else problem


def _in_order(messages: list[str]) -> list[str]:
    def place(message: str) -> tuple[str, list[int]]:
        found = re.match(r"(.*?)((?:, (?:cell|line) \d+)+): ", message)
        if not found:
            return "", []
        return found[1], list(map(int, re.findall(r"\d+", found[2])))

    return sorted(dict.fromkeys(messages), key=place)
