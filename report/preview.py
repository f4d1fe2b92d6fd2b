"""Keep a report's page equal to a fresh build's, redoing only what has changed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from report.assignment.model import Assignment
from report.auditing import untraced
from report.checking.references import appendix, compare
from report.cleanup import scratch_folder
from report.engines import pandoc
from report.messages import noting_warnings
from report.runner.process import Memory, Request, Run, Solution
from report.tracing import Trace, Use, changed, settled, tracing
from report.writing.checks.faults import Faults
from report.writing.draft import write_draft
from report.writing.project import Drawn, write_drawings, write_project

_PAUSE = 0.01  # seconds between two looks at the files


@dataclass(frozen=True)
class _Solved:
    task: object  # what was asked of the run
    solution: Solution
    warnings: list[str]


class Preview:
    def __init__(self, load: Callable[[], Assignment]) -> None:
        self._load = load
        self._text_files: Trace = {}  # those that this process used for the last page
        self._run_files: Trace = {}  # and those that the last run used
        self._solved: _Solved | None = None
        self._memory: Memory = {}
        self._drawn: Drawn = {}
        self.warnings: list[str] = []  # of the last page

    def html(self) -> str:
        for use in changed(self._run_files):
            self._run_files[use], self._solved = use.state(), None
            if use.kind == "named":  # which function reads it is not known
                self._memory = {}
        self._text_files, self.warnings = {}, []
        try:
            with (
                noting_warnings(self.warnings),
                tracing(self._note),
                scratch_folder() as scratch,
            ):
                return self._write(self._load(), scratch)
        finally:
            self._text_files = settled(self._text_files)

    def _note(self, use: Use) -> None:
        if use not in self._text_files:
            self._text_files[use] = use.state()

    def _write(self, assignment: Assignment, project: Path) -> str:
        with untraced():
            solution = self._solve(assignment)
        comparison = appendix(assignment, compare(assignment, solution))
        faults, source = Faults(), project / f"{assignment.name}.qmd"
        draft = write_draft(assignment, solution, comparison, faults)
        write_project(assignment, draft, source, faults)
        faults.tell()
        draw = partial(write_drawings, draft, project, self._drawn)
        pandoc.render(source, ["html"], draw, with_png=False)
        return source.with_suffix(".html").read_text("utf-8")

    def _solve(self, assignment: Assignment) -> Solution:
        parts = [(p.name, p.built_in, p.is_needed) for p in assignment.parts]
        cells = assignment.notebook.task() if assignment.notebook else []
        task = repr((assignment.program, parts, cells))  # in which 1 is not True
        if self._solved and self._solved.task == task:
            self.warnings += self._solved.warnings
            return self._solved.solution
        self._solved, run = None, Run(Request(assignment, memory=self._memory))
        try:
            with run:
                self._solved = _Solved(task, run.solution(), run.warnings)
        finally:
            # A run that fails early says nothing of the files that compiled code reads.
            named = {u: s for u, s in self._run_files.items() if u.kind == "named"}
            self._run_files = named | settled(run.trace)
            self._memory |= run.memory
        return self._solved.solution

    def is_stale(self) -> bool:
        return bool(changed(self._text_files) or changed(self._run_files))

    def wait_for_a_change(self) -> None:
        """Times and sizes are cheap to look at, but only the contents decide."""
        files = {use.path for use in (*self._text_files, *self._run_files)}
        while True:
            stamps, deadline = list(map(_stamp, files)), time.monotonic() + 2
            if self.is_stale():
                return
            while stamps == list(map(_stamp, files)) and time.monotonic() < deadline:
                time.sleep(_PAUSE + len(files) / 20_000)
            time.sleep(_PAUSE)  # for the editor to finish saving


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
