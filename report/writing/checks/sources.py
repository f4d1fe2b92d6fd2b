"""Find the line of the user's templates or cells that a message should name."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from pathlib import Path

from report.assignment.notebooks.model import Cell
from report.files import read_text_quietly

Source = Path | Cell
_COMPARED = 300  # characters at the start of a line
_MOST_COMPARISONS = 20_000  # of two lines, which are slow; few reports need a hundred


def read_lines(source: Source) -> list[tuple[str, str]]:
    """List the place and the text of each line of a template or a cell."""
    if isinstance(source, Cell):
        lines = enumerate(source.source.split("\n"), 1)
        return [(source.describe_line(number), line) for number, line in lines]
    lines = enumerate(read_text_quietly(source).split("\n"), 1)
    return [(f"{source}, line {number}", line) for number, line in lines]


class SourceIndex:
    """The lines of some templates or cells, and the searches already made in them."""

    def __init__(self, sources: Sequence[Source]) -> None:
        self.sources = sources
        self._lines = [each for source in sources for each in read_lines(source)]
        self._by_start = {each[1][:_COMPARED]: each for each in reversed(self._lines)}
        self._found: dict[tuple[str, str], str] = {}
        self._comparisons = 0

    def find_line(self, quote: str, printed_line: str) -> str:
        """Return the place of the line with a quotation, or of a similar one, or ""."""
        key = quote, printed_line[:_COMPARED]
        if key not in self._found:
            self._found[key] = self._search(*key)
        return self._found[key]

    def find_uses(self, name: str) -> list[str]:
        """List the place of every line that has a name, and not just its start."""
        ending = r"(?![\w-])" if name[-1:].isalnum() and len(name) > 1 else ""
        found = re.compile(re.escape(name) + ending).search
        return [place for place, line in self._lines if name in line and found(line)]

    def _search(self, quote: str, printed: str) -> str:
        """Search all the lines for the one that fits a quotation best."""
        if printed and (same := self._by_start.get(printed)) and quote in same[1]:
            return same[0]
        holding = [each for each in self._lines if quote and quote in each[1]]
        if len(holding) == 1 or not printed or self._comparisons > _MOST_COMPARISONS:
            return holding[0][0] if holding else ""
        candidates = holding or self._lines
        self._comparisons += len(candidates)
        scored = ((_measure_likeness(line, printed), at) for at, line in candidates)
        likeness, place = max(scored, key=lambda each: each[0], default=(0, ""))
        return place if holding or likeness > 0.4 else ""


def _measure_likeness(typed: str, printed: str) -> float:
    """Return how alike a source's line and a printed line are, from 0 to 1."""
    without_values = re.sub(r"\{\{.*?\}\}", "", typed[: 3 * _COMPARED])
    return SequenceMatcher(None, without_values[:_COMPARED], printed).ratio()
