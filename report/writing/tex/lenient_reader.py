"""Read a notebook's formulas. As in Jupyter, a bad one does not stop the rest."""

from report.writing.checks.faults import Faults, shorten
from report.writing.markdown.fences import write_inline_code
from report.writing.markdown.scanning import Segment
from report.writing.tex.grammar import COMMAND, describe_formula_problem
from report.writing.tex.reader import FormulaReader

Unprintable = dict[str, list[str]]  # as `proofreading.find_unprintable` returns them


class _UnprintableFormula(Exception):
    """Raised for a formula that pandoc failed to read in an earlier draft."""


class LenientReader(FormulaReader):
    """A formula reader that warns of a bad formula, and prints it as it was typed."""

    def __init__(self, texts: list[str], faults: Faults, bad: Unprintable) -> None:
        """`bad` are the formulas that failed in an earlier draft."""
        super().__init__(texts, [], faults)
        self._bad = bad

    def convert_segment(self, segment: Segment) -> str:
        """Convert a formula to Markdown, or to code if it cannot be printed."""
        try:
            return super().convert_segment(segment)
        except _UnprintableFormula as problem:
            return self._reject(segment, str(problem))

    def _reject(self, segment: Segment, problem: str) -> str:
        """Warn of a bad formula, and return its typed text as code."""
        problem = f"{problem}. It is printed as it was typed"
        self._warn(segment.body, segment.line, problem)
        return write_inline_code(" ".join(segment.typed.split()))

    def _register_formula(self, formula: str, typed: str, line: str) -> str:
        """Register a formula to be tried, with its unknown commands as red text."""
        unknown = self._bad.get(formula, [])
        problem = describe_formula_problem(unknown)
        if unknown and all(map(COMMAND.fullmatch, unknown)):
            self._warn(typed, line, f"{problem}. It is printed in red")
            formula = COMMAND.sub(
                lambda c: _write_in_red(c[0]) if c[0] in unknown else c[0], formula
            )
        if formula in self._bad:
            raise _UnprintableFormula(problem)
        return super()._register_formula(formula, typed, line)

    def _warn(self, body: str, line: str, problem: str) -> None:
        """Record a warning that quotes a formula, at the formula's line."""
        place = self.faults.find_place(body, line)
        self.faults.warn(place, f"the formula {shorten(body)} {problem}.")


def _write_in_red(command: str) -> str:
    """Return TeX that prints the name of a command in red."""
    return rf"{{\textcolor{{red}}{{\backslash\text{{{command[1:]}}}}}}}"
