"""The spot in a template at which a value is being written.

It is kept here, and not passed along, because Jinja's own filters and its `~` turn
values into strings long before they reach the page.
"""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

# "words" are those of \text{} in a formula, and a "field" is one of a CSV file.
Kind = Literal["sentence", "cell", "formula", "words", "code", "field"]


@dataclass(frozen=True)
class Spot:
    """Where a value stands in a template: in a sentence, a formula, code or a cell."""

    kind: Kind = "sentence"
    line: int = 0
    expression: str = ""
    is_alone: bool = False  # on its line
    indent: str = ""
    is_argument: bool = False  # of ^, _ or a command, so it must be one group
    is_divisor: bool = False
    is_raised: bool = False  # to a power
    is_bound: bool = False  # to a neighbour, more tightly than a sum's terms are
    warn: Callable[[str], None] | None = None  # in a user's template


SPOT = ContextVar("spot", default=Spot())  # noqa: B039 (it is frozen)
current = SPOT.get


def warn(problem: str) -> None:
    """Give a warning at the current spot's line, if that is in a user's template."""
    if tell := current().warn:
        tell(problem)


def warn_of_missing_value() -> None:
    """Warn that a missing value is printed as a dash, unless it is in a table."""
    if current().kind != "cell":
        warn(
            f"{current().expression} has no value (it is NaN or None), and is printed "
            "as a dash. Fix the function that computes it, or test for a missing value "
            "with {% if ... is none %}."
        )


def find_calling_line() -> str:
    """Return the file and line of the template that called the current helper."""
    frame = inspect.currentframe()
    while frame and "__jinja_template__" not in frame.f_globals:
        frame = frame.f_back
    if not frame:
        return ""
    template = frame.f_globals["__jinja_template__"]
    return (
        f"{template.filename}, line {template.get_corresponding_lineno(frame.f_lineno)}"
    )
