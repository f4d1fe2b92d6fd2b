"""Collect a report's warnings and errors, each with its place, and report them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import Path

from analysis import InputError
from report.assignment.notebooks.model import Cell
from report.files import read_text_quietly
from report.messages import Failure, warn

Source = Path | Cell
_MOST_ERRORS = 40


@dataclass
class Faults:
    """The warnings and errors of one report, and the sources that they refer to."""

    sources: Sequence[Source] = ()  # where places are sought
    fixed_place: str = ""  # of every fault, where there are no sources
    _warnings: list[str] = field(default_factory=list)
    _errors: list[str] = field(default_factory=list)
    _refusals: list[str] = field(default_factory=list)

    def with_sources(self, sources: Sequence[Source]) -> "Faults":
        """Return a view that shares these faults, but locates them in other sources."""
        return replace(self, sources=sources)

    def add_all(self, others: "Faults") -> None:
        """Add all the faults of another collection to this one."""
        self._warnings += others._warnings
        self._errors += others._errors
        self._refusals += others._refusals

    def warn(self, place: str, problem: str) -> None:
        """Record a warning, which does not stop the build."""
        self._warnings.append(_prefix_place(place, problem))

    def fail(self, place: str, problem: str) -> None:
        """Record an error that stops the build with exit status 1."""
        self._errors.append(_prefix_place(place, problem))

    def refuse(self, place: str, problem: str) -> None:
        """Record bad input, which stops the build with exit status 2."""
        self._refusals.append(_prefix_place(place, problem))

    def find_place(self, quote: str, printed_line: str = "") -> str:
        """Return the file and line of the source that contains a quotation.

        Of several such lines, choose the one most similar to `printed_line`.
        """
        start = quote.strip().partition("\n")[0].strip()
        lines = self._source_lines()
        holding = [(place, line) for place, line in lines if start and start in line]

        def likeness(candidate: tuple[str, str]) -> float:
            line = re.sub(r"\{\{.*?\}\}", "", candidate[1])
            return SequenceMatcher(None, line[:300], printed_line[:300]).ratio()

        if not holding and printed_line:
            holding = [each for each in lines if likeness(each) > 0.4]
        if not holding:
            only = self.sources[0] if len(self.sources) == 1 else self.fixed_place
            return only.name if isinstance(only, Cell) else str(only)
        return max(holding, key=likeness)[0]

    def find_places(self, quote: str) -> list[str]:
        """Return the file and line of every use of a name in the sources."""
        ending = r"(?![\w-])" if quote[-1:].isalnum() and len(quote) > 1 else ""
        found = re.compile(re.escape(quote) + ending).search
        places = [place for place, line in self._source_lines() if found(line)]
        return places or [self.find_place(quote)]

    def _source_lines(self) -> list[tuple[str, str]]:
        """List the place and the text of every line of the sources."""
        return [each for source in self.sources for each in read_lines(source)]

    def report(self) -> None:
        """Print the warnings, then raise one exception with all errors, if any."""
        warnings = _sort_by_place(self._warnings)
        errors = _sort_by_place(self._errors + self._refusals)
        for warning in warnings:
            warn(warning)
        if not errors:
            return
        lines = errors[:_MOST_ERRORS]
        if len(errors) > 1:
            more = f"; the first {len(lines)}" if errors != lines else ""
            lines = [f"{len(errors)} faults{more}:", *lines]
        raise (InputError if self._refusals else Failure)("\n".join(lines))


def read_lines(source: Source) -> list[tuple[str, str]]:
    """List the place and the text of each line of a template or a cell."""
    if isinstance(source, Cell):
        lines = enumerate(source.source.split("\n"), 1)
        return [(source.describe_line(number), line) for number, line in lines]
    lines = enumerate(read_text_quietly(source).split("\n"), 1)
    return [(f"{source}, line {number}", line) for number, line in lines]


def shorten(text: str) -> str:
    """Put a text on one line, and cut it to 60 characters for a message."""
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def _prefix_place(place: str, problem: str) -> str:
    """Put the place, if there is one, in front of a message."""
    return f"{place}: {problem}" if place else problem


def _sort_by_place(messages: list[str]) -> list[str]:
    """Sort messages by file, cell and line, and remove duplicates."""

    def place(message: str) -> tuple[str, list[int]]:
        found = re.match(r"(.*?)((?:, (?:cell|line) \d+)+): ", message)
        if not found:
            return "", []
        return found[1], list(map(int, re.findall(r"\d+", found[2])))

    return sorted(dict.fromkeys(messages), key=place)
