"""Unpack a report's files in a scratch folder, and run the marker's check there."""

import re
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from analysis import InputError
from analysis._door import quoted
from report.assignment.data_options import PLACES
from report.assignment.loading import load_assignments
from report.assignment.model import Assignment
from report.checking import references
from report.checking.baseline import find_changed_values
from report.cleanup import scratch_folder
from report.files import is_inside
from report.keys import flatten
from report.messages import Failure, silenced
from report.packing.archive import unzip_files, zip_files
from report.packing.contents import Bundle, list_outside_files
from report.packing.recognising import looks_like_credentials
from report.runner.process import Request, Run, Solution

# What other programs print when a file is missing, though the cell itself succeeds.
_COMPLAINT = re.compile(
    r"No such file|FileNotFoundError|ModuleNotFoundError|[Cc]an(no|')t (open|find)"
    r"|Permission denied"
)


Changes = dict[str, tuple[Any, Any]]  # by key, the value there and the user's own


@dataclass(frozen=True)
class Trial:
    """The differences between a check of the unpacked zip and the user's own check."""

    error: str = ""  # why it stopped
    failures: list[str] = field(default_factory=list)
    changed: Changes = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)  # those keys that are printed text
    unsteady: list[str] = field(default_factory=list)  # keys that change on every run

    def is_worse_than(self, other: "Trial") -> bool:
        """Return whether this trial stopped, or has a fault that `other` lacks."""
        faults, known = ({*each.failures, *each.changed} for each in (self, other))
        return bool(self.error or faults - known)


def format_marker_command(assignment: Assignment, bundle: Bundle) -> str:
    """Return the command that a marker runs in the unpacked zip."""
    return f"mortality-report check {quoted(_get_marker_source(assignment, bundle))}"


def _get_marker_source(assignment: Assignment, bundle: Bundle) -> str:
    """Return the path in the zip that a marker passes to `check`."""
    notebook = assignment.notebook
    return (
        f"{bundle.source_folder}/{notebook.path.name}"
        if notebook
        else f"./{bundle.source_folder}"
    )


def try_bundle(own: Run, bundle: Bundle) -> Trial:
    """Unpack the bundle in a new folder, run it there, and compare it with `own`."""
    source, flags = (
        _get_marker_source(own.assignment, bundle),
        _make_marker_flags(own.assignment),
    )
    with scratch_folder() as scratch:
        unzip_files(zip_files(bundle.map_zip_paths()), scratch)
        try:
            with chdir(scratch), silenced():
                (assignment,) = load_assignments([source], **flags)
                with Run(Request(assignment)) as run:
                    solution = run.wait_for_solution()
                outside = [
                    p for p in list_outside_files(run) if not is_inside(p, scratch)
                ]
                lines = references.compare_with_references(assignment, solution)
        except (InputError, Failure) as error:
            return Trial(
                error=_drop_expected_error_advice(str(error).replace(str(scratch), "."))
            )
    own_lines = references.compare_with_references(
        own.assignment, own.wait_for_solution()
    )
    verdicts = {line.key: line.verdict for line in own_lines}
    failures = [
        f"{line.key}: {line.verdict}. {line.comment}"
        for line in lines
        if line.verdict != verdicts.get(line.key, line.verdict)
    ]
    failures += _report_new_missing_files(solution, own.wait_for_solution())
    failures += [
        f"Your code reads {path}, which a marker does not have. Keep that file in the "
        "folder of your work, and open it by a relative path."
        for path in outside
        if _is_user_file(path, own.assignment, bundle)
    ]
    outputs = _find_changed_outputs(own.assignment, solution, own.wait_for_solution())
    changed = (
        dict(find_changed_values(assignment, solution, own.wait_for_solution()))
        | outputs
    )
    # A value that holds the folder's own path is bound to change.
    changed = {
        key: pair for key, pair in changed.items() if scratch.name not in str(pair[0])
    }
    return Trial("", failures, changed, list(outputs))


def _drop_expected_error_advice(error: str) -> str:
    """Remove the advice to mark an error as expected from an error message.

    The advice does not apply, because the cell works in the user's own folder.
    """
    lines = error.splitlines()
    return "\n".join(line for line in lines if "If the error is intended" not in line)


def _find_changed_outputs(
    assignment: Assignment, there: Solution, here: Solution
) -> dict[str, tuple[str, str]]:
    """Find the cells and functions whose printed text differs in the trial."""

    def collect_printed(solution: Solution) -> dict[str, str]:
        """Return the text that each function or cell printed."""
        texts = dict(solution.printed)
        cells = assignment.notebook.list_steps() if assignment.notebook else []
        for cell, step in zip(cells, solution.steps, strict=False):
            streams = (o for o in step.get("outputs", []) if o.get("name") == "stdout")
            texts[cell.name] = "".join(output["text"] for output in streams)
        return texts

    now, before = collect_printed(there), collect_printed(here)
    return {
        f"the output of {name}": (now.get(name, ""), text)
        for name, text in before.items()
        if now.get(name, "") != text
    }


def _get_data_paths(assignment: Assignment) -> dict[str, Path]:
    """Return the absolute paths of an assignment's data files, by option."""
    data = assignment.program.data
    return {key: data[key].absolute() for key in data.keys() & PLACES}


def _make_marker_flags(assignment: Assignment) -> dict[str, Any]:
    """Return the flags that a marker needs: timeout, kernel and outside data."""
    flags: dict[str, Any] = {"timeout": assignment.timeout}
    if assignment.notebook and (kernel := assignment.notebook.asked_kernel):
        is_path = Path(kernel).name != kernel
        flags["kernel"] = (
            str(Path(kernel).expanduser().absolute()) if is_path else kernel
        )
    tables = _get_data_paths(assignment)
    if not all(is_inside(path, assignment.program.folder) for path in tables.values()):
        flags |= tables
    return flags


def _report_new_missing_files(there: Solution, here: Solution) -> list[str]:
    """Return a message if only the trial printed an error about a missing file."""
    found, known = _list_missing_file_lines(there), _list_missing_file_lines(here)
    if len(found) <= len(known):
        return []
    line = next((line for line in found if line not in known), found[-1])
    return [f"It prints: {line.strip()[:300]}"]


def _list_missing_file_lines(solution: Solution) -> list[str]:
    """List the output lines that mention a missing or unreadable file or module."""
    output = [solution.steps, solution.printed, solution.results["answers"]]
    texts = (text for _, text in flatten(output, lists=True) if isinstance(text, str))
    lines = (line for text in texts for line in text.splitlines())
    return list(filter(_COMPLAINT.search, lines))


def _is_user_file(path: Path, assignment: Assignment, bundle: Bundle) -> bool:
    """Return whether an outside file is the user's, and not a library's own file.

    The table of --data and credentials do not count, as a marker has their own.
    """
    folder = assignment.program.folder.resolve()
    is_hidden = any(part.startswith(".") for part in {*path.parts} - {*folder.parts})
    is_table = is_inside(path, *_get_data_paths(assignment).values())
    if is_hidden or is_table or looks_like_credentials(path):
        return False
    is_named = any(path.name.encode() in code for code in bundle.sources.values())
    return is_named or is_inside(path, folder)
