"""Scripts in sections, each from a line like `## ---- q01 ----` to the next.

In a built-in script, a line like `ages = [0, 1]  # = overview.ages` gets the value that
the results have at that key.
"""

import re
import textwrap
from itertools import pairwise
from pathlib import Path
from typing import Any

from report.files import read_text
from report.keys import MISSING, Answer, look_up, reason_for

_GIVEN = re.compile(r"(?m)^([\w.]+) (=|<-) .*  # = ([\w.]+)$")


def sections(path: Path) -> dict[str, str]:
    _, *pieces = re.split(r"(?m)^## ---- *([\w-]*\w)[ -]*\n", read_text(path))
    return {
        name: body.strip("\n")
        for name, body in zip(pieces[::2], pieces[1::2], strict=True)
    }


def sections_for(path: Path, answers: Answer) -> dict[str, str]:
    """Of a built-in script: those that apply to these results, with their values."""

    def given(line: re.Match[str]) -> str:
        name, sign, value = line[1], line[2], look_up(answers, line[3])
        if value is MISSING:  # as in a section that a borrower does not take
            return line[0]
        literal = _in_python(value) if sign == "=" else _in_r(value)
        return textwrap.fill(f"{name} {sign} {literal}", 88, subsequent_indent="    ")

    return {
        name: _GIVEN.sub(given, body)
        for name, body in sections(path).items()
        if not reason_for(answers, name.replace("-", "."))
    }


def _is_a_run(values: list[Any]) -> bool:
    return len(values) > 2 and all(b - a == 1 for a, b in pairwise(values))


def _in_python(value: Any) -> str:
    """
    >>> print(*map(_in_python, [[1.0, 2.0, 3.0], [2.5, 7.0], ["all"], 0.03]))
    np.arange(1, 4) np.array([2.5, 7]) ['all'] 0.03
    """
    if not isinstance(value, list) or isinstance(value[0], str):
        return repr(value)
    if _is_a_run(value):
        return f"np.arange({value[0]:g}, {value[-1] + 1:g})"
    return f"np.array([{', '.join(f'{each:g}' for each in value)}])"


def _in_r(value: Any) -> str:
    """
    >>> print(*map(_in_r, [[1.0, 2.0, 3.0], [2.5, 7.0], -7]))
    1:3 c(2.5, 7) -7
    """
    if not isinstance(value, list):
        return repr(value)
    if _is_a_run(value):
        return f"{value[0]:g}:{value[-1]:g}"
    return f"c({', '.join(f'{each:g}' for each in value)})"
