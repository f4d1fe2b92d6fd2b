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
from report.packing.contents import Bundle, outside_files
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
    """How a check of the unpacked files differed from the user's own check."""

    error: str = ""  # why it stopped
    failures: list[str] = field(default_factory=list)
    changed: Changes = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)  # those keys that are printed text
    unsteady: list[str] = field(default_factory=list)  # keys that change on every run

    def is_worse_than(self, other: "Trial") -> bool:
        """Tell whether it has a fault that `other`, which did not stop, lacks."""
        faults, known = ({*each.failures, *each.changed} for each in (self, other))
        return bool(self.error or faults - known)


def marker_command(assignment: Assignment, bundle: Bundle) -> str:
    """Write the command that a marker runs in the unpacked zip."""
    return f"mortality-report check {quoted(_marker_source(assignment, bundle))}"


def _marker_source(assignment: Assignment, bundle: Bundle) -> str:
    notebook = assignment.notebook
    return f"{bundle.home}/{notebook.path.name}" if notebook else f"./{bundle.home}"


def try_bundle(own: Run, bundle: Bundle) -> Trial:
    """Unpack the bundle in a new folder, run it there, and compare it with `own`."""
    source, flags = (
        _marker_source(own.assignment, bundle),
        _marker_flags(own.assignment),
    )
    with scratch_folder() as scratch:
        unzip_files(zip_files(bundle.files()), scratch)
        try:
            with chdir(scratch), silenced():
                (assignment,) = load_assignments([source], **flags)
                with Run(Request(assignment)) as run:
                    solution = run.solution()
                outside = [p for p in outside_files(run) if not is_inside(p, scratch)]
                lines = references.compare(assignment, solution)
        except (InputError, Failure) as error:
            return Trial(error=_without_advice(str(error).replace(str(scratch), ".")))
    own_lines = references.compare(own.assignment, own.solution())
    verdicts = {line.key: line.verdict for line in own_lines}
    failures = [
        f"{line.key}: {line.verdict}. {line.comment}"
        for line in lines
        if line.verdict != verdicts.get(line.key, line.verdict)
    ]
    failures += _new_complaints(solution, own.solution())
    failures += [
        f"It reads {path}, which a marker does not have. Keep that file in the folder "
        "of your work, and open it by a relative path."
        for path in outside
        if _is_user_file(path, own.assignment, bundle)
    ]
    outputs = _changed_outputs(own.assignment, solution, own.solution())
    changed = dict(find_changed_values(assignment, solution, own.solution())) | outputs
    # A value that holds the folder's own path is bound to change.
    changed = {
        key: pair for key, pair in changed.items() if scratch.name not in str(pair[0])
    }
    return Trial("", failures, changed, list(outputs))


def _without_advice(error: str) -> str:
    """Drop the advice for a cell that always fails, since this one works at home."""
    lines = error.splitlines()
    return "\n".join(line for line in lines if "If the error is meant" not in line)


def _changed_outputs(
    assignment: Assignment, there: Solution, here: Solution
) -> dict[str, tuple[str, str]]:
    """Find the cells and functions that print another text in the scratch folder."""

    def printed(solution: Solution) -> dict[str, str]:
        texts = dict(solution.printed)
        cells = assignment.notebook.steps() if assignment.notebook else []
        for cell, step in zip(cells, solution.steps, strict=False):
            streams = (o for o in step.get("outputs", []) if o.get("name") == "stdout")
            texts[cell.name] = "".join(output["text"] for output in streams)
        return texts

    now, before = printed(there), printed(here)
    return {
        f"the output of {name}": (now.get(name, ""), text)
        for name, text in before.items()
        if now.get(name, "") != text
    }


def _tables(assignment: Assignment) -> dict[str, Path]:
    data = assignment.program.data
    return {key: data[key].absolute() for key in data.keys() & PLACES}


def _marker_flags(assignment: Assignment) -> dict[str, Any]:
    """Give the flags that a marker needs: the kernel, and a table from elsewhere."""
    flags: dict[str, Any] = {"timeout": assignment.timeout}
    if assignment.notebook and (kernel := assignment.notebook.asked_kernel):
        is_path = Path(kernel).name != kernel
        flags["kernel"] = (
            str(Path(kernel).expanduser().absolute()) if is_path else kernel
        )
    tables = _tables(assignment)
    if not all(is_inside(path, assignment.program.folder) for path in tables.values()):
        flags |= tables
    return flags


def _new_complaints(there: Solution, here: Solution) -> list[str]:
    """Find output that tells of a missing file, and that the user's run lacks."""
    found, known = _complaints(there), _complaints(here)
    if len(found) <= len(known):
        return []
    line = next((line for line in found if line not in known), found[-1])
    return [f"It prints: {line.strip()[:300]}"]


def _complaints(solution: Solution) -> list[str]:
    output = [solution.steps, solution.printed, solution.results["answers"]]
    texts = (text for _, text in flatten(output, lists=True) if isinstance(text, str))
    lines = (line for text in texts for line in text.splitlines())
    return list(filter(_COMPLAINT.search, lines))


def _is_user_file(path: Path, assignment: Assignment, bundle: Bundle) -> bool:
    """Tell a file that the code opens by its full path from a library's settings.

    The table of --data and credentials do not count, as a marker has their own.
    """
    folder = assignment.program.folder.resolve()
    is_hidden = any(part.startswith(".") for part in {*path.parts} - {*folder.parts})
    is_table = is_inside(path, *_tables(assignment).values())
    if is_hidden or is_table or looks_like_credentials(path):
        return False
    is_named = any(path.name.encode() in code for code in bundle.sources.values())
    return is_named or is_inside(path, folder)
