"""Keep a report's page equal to a fresh build's, redoing only what has changed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from report.assignment.model import Assignment
from report.auditing import untraced
from report.checking.references import compare_with_references, make_appendix
from report.cleanup import scratch_folder
from report.engines import pandoc
from report.messages import collecting_warnings
from report.runner.process import Memory, Request, Run, Solution
from report.tracing import Trace, Use, accept_own_changes, list_changed_uses, tracing
from report.writing.checks.faults import Faults
from report.writing.drafting import write_draft
from report.writing.project import Drawn, write_drawings, write_project

_PAUSE = 0.01  # seconds between two looks at the files


@dataclass(frozen=True)
class _Solved:
    """The results of a run, with what was asked of it and the warnings that it gave."""

    task: object  # what was asked of the run
    solution: Solution
    warnings: list[str]


class Preview:
    """Builds a report's HTML again and again, and reuses what has not changed."""

    def __init__(self, load: Callable[[], Assignment]) -> None:
        self._load = load
        self._text_files: Trace = {}  # those that this process used for the last page
        self._run_files: Trace = {}  # and those that the last run used
        self._solved: _Solved | None = None
        self._memory: Memory = {}
        self._drawn: Drawn = {}
        self.warnings: list[str] = []  # of the last page

    def build_html(self) -> str:
        """Build the report's HTML page from the current files, and return it."""
        for use in list_changed_uses(self._run_files):
            self._run_files[use], self._solved = use.read_state(), None
            if use.kind == "named":  # which function reads it is not known
                self._memory = {}
        self._text_files, self.warnings = {}, []
        try:
            with (
                collecting_warnings(self.warnings),
                tracing(self._record_use),
                scratch_folder() as scratch,
            ):
                return self._render_page(self._load(), scratch)
        finally:
            self._text_files = accept_own_changes(self._text_files)

    def _record_use(self, use: Use) -> None:
        """Record the state of a file when this process first uses it."""
        if use not in self._text_files:
            self._text_files[use] = use.read_state()

    def _render_page(self, assignment: Assignment, project: Path) -> str:
        """Compute or reuse the results, then write the project and return its HTML."""
        with untraced():
            solution = self._get_solution(assignment)
        comparison = make_appendix(
            assignment, compare_with_references(assignment, solution)
        )
        faults, source = Faults(), project / f"{assignment.name}.qmd"
        draft = write_draft(assignment, solution, comparison, faults)
        write_project(assignment, draft, source, faults)
        faults.report()
        draw = partial(write_drawings, draft, project, self._drawn)
        pandoc.render(source, ["html"], draw, with_png=False)
        return source.with_suffix(".html").read_text("utf-8")

    def _get_solution(self, assignment: Assignment) -> Solution:
        """Return the last run's results if they still apply, or run the code again."""
        parts = [(p.name, p.built_in, p.is_needed) for p in assignment.parts]
        cells = assignment.notebook.list_run_inputs() if assignment.notebook else []
        task = repr((assignment.program, parts, cells))  # in which 1 is not True
        if self._solved and self._solved.task == task:
            self.warnings += self._solved.warnings
            return self._solved.solution
        self._solved, run = None, Run(Request(assignment, memory=self._memory))
        try:
            with run:
                self._solved = _Solved(task, run.wait_for_solution(), run.warnings)
        finally:
            # A run that fails early says nothing of the files that compiled code reads.
            named = {u: s for u, s in self._run_files.items() if u.kind == "named"}
            self._run_files = named | accept_own_changes(run.trace)
            self._memory |= run.memory
        return self._solved.solution

    def is_stale(self) -> bool:
        """Return whether any file that the last page depends on has changed."""
        return bool(
            list_changed_uses(self._text_files) or list_changed_uses(self._run_files)
        )

    def wait_for_a_change(self) -> None:
        """Block until the contents of a file that the page depends on have changed.

        Times and sizes are cheap to look at, so they are polled first.
        """
        files = {use.path for use in (*self._text_files, *self._run_files)}
        while True:
            stamps, deadline = (
                list(map(_read_time_and_size, files)),
                time.monotonic() + 2,
            )
            if self.is_stale():
                return
            while (
                stamps == list(map(_read_time_and_size, files))
                and time.monotonic() < deadline
            ):
                time.sleep(_PAUSE + len(files) / 20_000)
            time.sleep(_PAUSE)  # for the editor to finish saving


def _read_time_and_size(path: Path) -> tuple[int, int] | None:
    """Return a file's modification time and size, or None if it cannot be read."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
