"""Split scripts into sections, each of which starts like `## ---- q01 ----`.

In a built-in script, a line like `ages = [0, 1]  # = overview.ages` gets the value that
the results have at that key. A line that ends in `# if key` is kept only if the value
at that key is true, and one that ends in `# unless key` only if it is not.
"""

import re
import textwrap
from itertools import pairwise
from pathlib import Path
from typing import Any

from report.files import read_text
from report.keys import MISSING, Answer, find_not_applicable_reason, look_up

_GIVEN = re.compile(r"(?m)^([\w.]+) (=|<-) .*  # = ([\w.]+)$")
_CONDITIONAL = re.compile(r"(?m)^(.*)  # (if|unless) (\w+\.[\w.]+)$(\n?)")


def read_sections(path: Path) -> dict[str, str]:
    """Return the code of each section of a script, by the section's name."""
    _, *pieces = re.split(r"(?m)^## ---- *([\w-]*\w)[ -]*\n", read_text(path))
    return {
        name: body.strip("\n")
        for name, body in zip(pieces[::2], pieces[1::2], strict=True)
    }


def fill_sections(path: Path, answers: Answer) -> dict[str, str]:
    """Return a built-in script's sections that apply, with the results filled in."""

    def fill_assignment_line(line: re.Match[str]) -> str:
        """Rewrite a line that ends in `# = key` with the value at that key."""
        name, sign, value = line[1], line[2], look_up(answers, line[3])
        if value is MISSING:  # as in a section that a borrower does not take
            return line[0]
        literal = _format_as_python(value) if sign == "=" else _format_as_r(value)
        return textwrap.fill(f"{name} {sign} {literal}", 88, subsequent_indent="    ")

    def keep_or_drop_line(line: re.Match[str]) -> str:
        """Return a conditional line without its condition, or "" if that fails."""
        is_true = look_up(answers, line[3]) is True
        return line[1] + line[4] if is_true == (line[2] == "if") else ""

    return {
        name: _GIVEN.sub(
            fill_assignment_line, _CONDITIONAL.sub(keep_or_drop_line, body).rstrip()
        )
        for name, body in read_sections(path).items()
        if not find_not_applicable_reason(answers, name.replace("-", "."))
    }


def _are_consecutive(values: list[Any]) -> bool:
    """Return whether there are at least three values, each 1 more than the last."""
    return len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))


def _format_as_python(value: Any) -> str:
    """Write a value as Python code, with a NumPy array for a list of numbers.

    >>> print(*map(_format_as_python, [[1.0, 2.0, 3.0], [2.5, 7.0], ["all"], 0.03]))
    np.arange(1, 4) np.array([2.5, 7]) ['all'] 0.03
    """
    if not isinstance(value, list) or isinstance(value[0], str):
        return repr(value)
    if _are_consecutive(value):
        return f"np.arange({value[0]:g}, {value[-1] + 1:g})"
    return f"np.array([{', '.join(f'{each:g}' for each in value)}])"


def _format_as_r(value: Any) -> str:
    """Write a number or a list of numbers as R code.

    >>> print(*map(_format_as_r, [[1.0, 2.0, 3.0], [2.5, 7.0], -7]))
    1:3 c(2.5, 7) -7
    """
    if not isinstance(value, list):
        return repr(value)
    if _are_consecutive(value):
        return f"{value[0]:g}:{value[-1]:g}"
    return f"c({', '.join(f'{each:g}' for each in value)})"
