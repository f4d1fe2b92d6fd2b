"""Find the line of the user's files from which a place in the finished PDF came.

Both texts are reduced to their letters and digits. A short run of those that occurs
once in the source, or equally often in both, ties a place in one to a place in the
other.
"""

import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

from report.engines.pages import PICTURE
from report.writing.draft import Origin

_RUN = 8  # letters and digits
_PICTURE_SYNTAX = re.compile(r"!\[|<img\b")
_NOT_PRINTED = re.compile(
    r"\\(?:begin|end|label)\{[^{}]*\}|\\[a-zA-Z]+|\]\([^()]*\)|</?[a-z][^<>]*>|&#?\w+;"
    r"|\{[{%][^{}]*[}%]\}|\{[#.=][^{}]*\}|\{(?:width|height|fig-)[^{}]*\}"
    r"|(?m:^ *(?::::|```).*)"
)
_NOT_COMPARED = re.compile(f"[^0-9a-z.,=+\u0400-\ud7ff{PICTURE}]+")


class OriginFinder:
    """Finds the origin of each run of text, or picture, in one PDF."""

    def __init__(self, printed: Sequence[str], origins: Sequence[Origin]) -> None:
        typed = [_reduce_source(origin.text) for origin in origins]
        printed = list(map(_reduce_text, printed))
        self._typed_ends = list(accumulate(map(len, typed)))
        self._printed_ends = list(accumulate(map(len, printed)))
        self._ties = _tie_texts("".join(printed), "".join(typed))
        self._tied = sorted(self._ties)

    def find_origin(self, index: int) -> int | None:
        """Return the index of the origin of one of the PDF's texts, if it is known."""
        if not self._tied:
            return None
        start = self._printed_ends[index - 1] if index else 0
        position = (start + self._printed_ends[index]) // 2
        return bisect_right(self._typed_ends, self._estimate_typed_position(position))

    def _estimate_typed_position(self, position: int) -> int:
        """Interpolate between the ties around a printed position, or take the nearer.

        Footnotes, floats and loops make the two texts differ in their order.
        """
        index = bisect_right(self._tied, position)
        before = self._tied[max(index - 1, 0)]
        after = self._tied[min(index, len(self._tied) - 1)]
        typed_gap = self._ties[after] - self._ties[before]
        if 0 < typed_gap < 4 * (after - before):
            share = (position - before) / (after - before)
            return self._ties[before] + round(share * typed_gap)
        return self._ties[before if position - before <= after - position else after]


def _reduce_source(text: str) -> str:
    """Reduce Markdown to the letters, digits and pictures that it prints."""
    return _reduce_text(_NOT_PRINTED.sub("", _PICTURE_SYNTAX.sub(f"{PICTURE} ", text)))


def _reduce_text(text: str) -> str:
    """Keep digits, a few signs, and letters except Greek, which TeX spells out."""
    return _NOT_COMPARED.sub("", unicodedata.normalize("NFKD", text).lower())


def _tie_texts(printed: str, typed: str) -> dict[int, int]:
    """Map positions in the printed text to the same positions in the typed text."""
    ties: dict[int, int] = {}
    in_source = _index_runs(typed)
    for run, positions in _index_runs(printed).items():
        sources = in_source.get(run, [])
        if len(sources) == 1 and run != PICTURE:  # a loop may print it many times
            sources = sources * len(positions)
        if len(sources) == len(positions):
            ties.update(zip(positions, sources, strict=True))
    return ties


def _index_runs(text: str) -> dict[str, list[int]]:
    """List the middle of each place where a run occurs. A picture is a run too."""
    runs = defaultdict(list)
    for middle, sign in enumerate(text):
        start = max(middle - _RUN // 2, 0)
        runs[sign if sign == PICTURE else text[start : start + _RUN]].append(middle)
    return runs
