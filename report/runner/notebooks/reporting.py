"""Tell the command which step of a notebook runs, and which files the run has used."""

import json
import time
from collections.abc import Callable
from pathlib import Path

from report.assignment.notebooks.files import list_named_files
from report.assignment.notebooks.model import Notebook
from report.auditing import is_library
from report.messages import progress
from report.tracing import Use


class Reporter:
    """Sends the progress and the file uses of one run, by a kernel or by knitr.

    The running code records its uses in the file "uses" of the scratch folder. Use
    this as a context manager, so that they are sent even if the run fails.
    """

    def __init__(
        self, notebook: Notebook, scratch: Path, send: Callable[..., None]
    ) -> None:
        self._notebook, self._scratch, self._send = notebook, scratch, send
        self._steps = notebook.list_steps()
        self._used: list[Use] = []
        self._step_began, self._has_ended = time.time(), False
        named = (Use("named", path) for path in list_named_files(notebook))
        self._named = {use: use.read_state() for use in named}

    def __enter__(self) -> "Reporter":
        return self

    def __exit__(self, *error: object) -> None:
        if not self._has_ended:  # later uses are ours, or the kernel's as it stops
            self._report_used_files()
        seen = {use.path for use in self._used if use.kind != "sought"}
        for use, state in self._named.items():
            if use.path not in seen:
                self._send("used", use, state)

    def announce_step(self, number: int) -> None:
        """Say that the step with this index begins."""
        self._report_used_files()
        name, count = self._steps[number].name, len(self._steps)
        place = f"{self._notebook.path.name}: {name.rpartition(', ')[2]}"
        progress(f"{place} ({number + 1} of {count} to run)")
        self._send("at", name)

    def report_problem(self, place: str, problem: str) -> None:
        """Say that a step has failed, and that the run goes on."""
        self._send("problem", place, problem)

    def announce_end(self) -> None:
        """Say that all steps have run, and that the variables are being read."""
        self._report_used_files()
        self._has_ended = True
        self._send("at", f"{self._notebook.path}, after the last cell")

    def _report_used_files(self) -> None:
        """Send the file uses that have been recorded since the last step began."""
        since, self._step_began = self._step_began, time.time()
        record = self._scratch / "uses"
        lines = record.read_text("utf-8").split("\n")[:-1] if record.exists() else []
        for line in lines[len(self._used) :]:
            kind, path = json.loads(line, strict=False)
            self._used.append(use := Use(kind, Path(path)))
            if use.path.is_relative_to(self._scratch) or is_library(str(use.path)):
                continue
            # A file that was saved while the step ran may have been read before that.
            is_newer = (
                use.path.is_file() and since < use.path.stat().st_mtime <= time.time()
            )
            self._send("used", use, "unknown" if is_newer else use.read_state())
