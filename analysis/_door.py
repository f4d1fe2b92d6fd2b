"""All that `report` may ask of this package, besides its public names.

The numerical libraries are imported only when a function here is called, so that
the command can start a run, or print its help, without waiting for them.
"""

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis._errors import quoted
from analysis.data._files import decode, read_bytes
from analysis.data._numbers import plain_number
from analysis.data._sheet import UNCALCULATED

if TYPE_CHECKING:
    from analysis._choosing import Choice
    from analysis.assignments._applying import Workings
    from analysis.models._remedies import Probe

__all__ = [
    "UNCALCULATED",
    "Choice",
    "Workings",
    "check_readable",
    "choose",
    "decode",
    "fit",
    "has_course_deaths",
    "plain_number",
    "quoted",
    "read_bytes",
    "read_worksheets",
    "workings",
]

Options = Mapping[str, Any]  # the command's data options; with no place, the example


def workings(report: str) -> "Workings":
    package = report.replace("-", "_")
    return import_module(f"analysis.assignments.{package}._workings").WORKINGS


def choose(
    options: Options,
    probe: "Probe",
    leader: "Workings | None",
    settings: Mapping[str, Any],
) -> "Choice":
    """The tables to use: read, cut as asked, and narrowed until `probe` takes them."""
    from analysis._choosing import choose

    return choose(options, probe, leader, settings)


def fit(
    options: Options,
    model: str,
    link: str,
    clip: int,
    announce: Callable[["Choice"], None],
    show: Callable[[dict[str, Any]], None],
) -> None:
    """Show one model's fit. If it does not converge, show where it stopped; raise."""
    from analysis._choosing import fit

    fit(options, model, link, clip, announce, show)


def check_readable(folder: Path) -> None:
    """Raises unless the folder holds a table, for however many sexes."""
    from analysis.data._reader import read_populations
    from analysis.data._source import Source

    read_populations(Source(folder))


def read_worksheets(path: Path) -> dict[str, list[tuple[int, list[str | float]]]]:
    """Read the numbered rows of each worksheet of an .xlsx file, by its place."""
    from analysis.data._workbooks import read_xlsx

    return {sheet.name: list(sheet.rows) for sheet in read_xlsx(path, read_bytes(path))}


def has_course_deaths(folder: Path) -> bool:
    """Raises unless the folder holds one table that can be read."""
    from analysis._choosing import read_tables
    from analysis.data._identity import has_course_deaths

    return has_course_deaths(read_tables({"path": folder})[0])
