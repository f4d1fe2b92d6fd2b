"""A notebook's formulas. As in Jupyter, a bad one does not hold up the rest."""

from report.writing.checks.faults import Faults, shortened
from report.writing.html import runs
from report.writing.markdown.reader import Reader
from report.writing.markdown.scanning import Segment, line_at
from report.writing.tex.grammar import COMMAND, formula_problem

Unprintable = dict[str, list[str]]  # as `proofreading.unprintable` finds them


class _Unprintable(Exception):
    pass


class LenientReader(Reader):
    def __init__(
        self, texts: list[str], citations: set[str], faults: Faults, bad: Unprintable
    ) -> None:
        """`bad` are the formulas that failed in an earlier draft."""
        super().__init__(texts, [], citations, faults)
        self._bad = bad

    def segment(self, text: str, segment: Segment) -> str:
        try:
            return super().segment(text, segment)
        except _Unprintable as problem:
            typed, line = (
                text[segment.start : segment.end],
                line_at(text, segment.start),
            )
            return self._unread(typed, segment.body, line, str(problem))

    def _unread(self, typed: str, body: str, line: str, problem: str) -> str:
        self._warn(body, line, f"{problem}. It is printed as it was typed")
        return runs.code(" ".join(typed.split()))

    def _to_try(self, formula: str, typed: str, line: str) -> str:
        unknown = self._bad.get(formula)
        if unknown and all(map(COMMAND.fullmatch, unknown)):
            self._warn(typed, line, f"{formula_problem(unknown)}. It is printed in red")
            formula = COMMAND.sub(
                lambda c: _in_red(c[0]) if c[0] in unknown else c[0], formula
            )
        if formula in self._bad:
            raise _Unprintable(formula_problem(unknown or []))
        return super()._to_try(formula, typed, line)

    def _warn(self, body: str, line: str, problem: str) -> None:
        place = self._faults.place_of(body, line)
        self._faults.warn(place, f"the formula {shortened(body)} {problem}.")


def _in_red(command: str) -> str:
    return rf"{{\textcolor{{red}}{{\backslash\text{{{command[1:]}}}}}}}"
