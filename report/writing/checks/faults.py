"""Collect a report's warnings and errors, each with its place, and report them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from analysis import InputError
from report.assignment.notebooks.model import Cell
from report.messages import Failure, warn
from report.writing.checks.sources import Source, SourceIndex

_MOST_ERRORS = 40


@dataclass
class Faults:
    """The warnings and errors of one report, and the sources that they refer to."""

    sources: Sequence[Source] = ()  # where places are sought
    fixed_place: str = ""  # of every fault, where there are no sources
    _warnings: list[str] = field(default_factory=list)
    _errors: list[str] = field(default_factory=list)
    _refusals: list[str] = field(default_factory=list)
    _index: SourceIndex | None = None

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
        if place := self._get_index().find_line(start, printed_line):
            return place
        only = self.sources[0] if len(self.sources) == 1 else self.fixed_place
        return only.name if isinstance(only, Cell) else str(only)

    def find_places(self, quote: str, or_else: str = "") -> list[str]:
        """Return the file and line of every use of a name in the sources.

        If there is none, return the first place of `or_else`, or of a part of the name.
        """
        return self._get_index().find_uses(quote) or [self.find_place(or_else or quote)]

    def _get_index(self) -> SourceIndex:
        """Return the index of the sources, which is made when it is first needed."""
        if not self._index or self._index.sources is not self.sources:
            self._index = SourceIndex(self.sources)
        return self._index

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
            lines = [f"{len(errors)} errors{more}:", *lines]
        raise (InputError if self._refusals else Failure)("\n".join(lines))


def shorten(text: str) -> str:
    """Put a text on one line, and cut it to 60 characters for a message."""
    text = " ".join(text.split())
    return text if len(text) <= 60 else text[:57] + "..."


def _prefix_place(place: str, problem: str) -> str:
    """Put the place, if there is one, in front of a message."""
    return f"{place}: {problem}" if place else problem


def _sort_by_place(messages: list[str]) -> list[str]:
    """Sort messages by file, cell and line, and remove duplicates."""

    def read_place(message: str) -> tuple[str, list[int]]:
        """Return the file that a message names, and its cell and line numbers."""
        found = re.match(r"(.*?)((?:, (?:cell|line) \d+)+): ", message)
        if not found:
            return "", []
        return found[1], list(map(int, re.findall(r"\d+", found[2])))

    return sorted(dict.fromkeys(messages), key=read_place)
