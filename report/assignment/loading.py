"""Combine the files and flags into one `Assignment`.

Modules that need pydantic are imported late. A notebook alone does not need them, and
would take 20% longer.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis import InputError
from report.assignment.data_options import format_flag
from report.assignment.model import Assignment, Reference
from report.assignment.notebooks.loading import check_notebook_exists, load_notebook
from report.assignment.notebooks.model import is_notebook
from report.assignment.places import find_settings_file
from report.bundled import NAMES
from report.files import fold_file_name, spell_as_on_disk

if TYPE_CHECKING:
    from report.assignment.lineage import Lineage
    from report.assignment.settings import Settings


def load_assignments(
    names: Sequence[str],
    config: Path | None = None,
    seed: int | None = None,
    code: str | None = None,
    kernel: str | None = None,
    saved: bool = False,
    reference: Path | None = None,
    timeout: float | None = None,
    **data: Any,
) -> list[Assignment]:
    """Load an assignment for each name, or every built-in report if there is none.

    A name is that of a built-in report, a folder or a notebook.
    """
    found = list(
        {
            _identify_assignment(each): each
            for each in map(locate_assignment, names or NAMES)
        }.values()
    )
    asked = [each.stem if isinstance(each, Path) else each.name for each in found]
    # Where case does not count, HW3 and hw3 would be built into the same folder.
    ignores_case = sys.platform in ("win32", "darwin")
    compared = [fold_file_name(name) if ignores_case else name for name in asked]
    for name, same in zip(asked, compared, strict=True):
        if compared.count(same) > 1:
            raise InputError(
                f"Two of these have the same name, {name}. Use a command for each."
            )
    _check_flags(found, kernel, saved, timeout, {"seed": seed, "code": code} | data)
    assignments = []
    for each, name in zip(found, asked, strict=True):
        folder = each.parent if isinstance(each, Path) else each.folder or Path()
        settings = _load_settings(config, folder, asked)
        values = _load_marker_values(reference, name) if reference else None
        if isinstance(each, Path):
            assignment = load_notebook(each, settings, kernel, saved, values)
        else:
            from report.assignment.resolving import resolve_assignment

            assignment = resolve_assignment(each, settings, seed, code, data, values)
        file = reference or assignment.reference_file
        assignments.append(replace(assignment, reference_file=file, timeout=timeout))
    return assignments


def _load_settings(
    config: Path | None, folder: Path, asked: list[str]
) -> "Settings | None":
    """Read the current folder's settings, and fill gaps from the assignment's own.

    The file of --config replaces that of the current folder.
    """
    files = [config or find_settings_file(Path())]
    if folder.resolve() != Path.cwd().resolve():
        files.append(find_settings_file(folder))
    if not any(files):
        return None
    from report.assignment.settings import read_settings

    unique = {file.resolve(): file for file in files if file}
    first, *rest = (read_settings(file, asked) for file in unique.values())
    return first.fill_from(rest[0]) if rest else first


def _load_marker_values(path: Path, name: str) -> dict[str, Reference]:
    """Read the reference values for `name` from the file of --reference."""
    from report.assignment.reference_file import read_marker_references

    return read_marker_references(path, name)


def locate_assignment(name: str) -> "Lineage | Path":
    """Return the lineage that a NAME argument refers to, or a notebook's path."""
    if sys.platform == "win32":  # Windows reads the \" of ".\my folder\" as a quote
        name = name.removesuffix('"')
    if not is_notebook(path := Path(name).expanduser()):
        from report.assignment.lineage import find_lineage

        return find_lineage(name)
    check_notebook_exists(path)
    return spell_as_on_disk(path)


def _identify_assignment(found: "Lineage | Path") -> Path | str:
    """Return a key that is equal for two names of the same assignment."""
    if isinstance(found, Path):
        return found.resolve()
    return found.folder.resolve() if found.folder else found.name


def _check_flags(
    found: "list[Lineage | Path]",
    kernel: str | None,
    saved: bool,
    timeout: float | None,
    others: dict[str, Any],
) -> None:
    """Raise InputError if a flag would have no effect on these assignments."""
    rest = [each.name for each in found if not isinstance(each, Path)]
    if saved and (kernel or timeout):
        flag = "--kernel" if kernel else "--timeout"
        raise InputError(
            f"--saved runs nothing, so {flag} has no effect. Remove one of them."
        )
    if (saved and rest) or (kernel and len(rest) == len(found)):
        flag = "--saved" if saved else "--kernel"
        raise InputError(
            f"{flag} is for notebooks, and {rest[0]} is not a notebook. Remove {flag}."
        )
    given = [key for key, value in others.items() if value is not None]
    if given and not rest:
        raise InputError(
            f"{format_flag(given[0])} has no effect on a notebook, whose own code "
            "decides. Remove it."
        )
