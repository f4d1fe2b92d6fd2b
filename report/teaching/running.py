"""Run one notebook, script or folder of a hand-in, in a fresh copy for each run."""

import re
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import Event

from analysis import InputError
from report.assignment.notebooks.model import SUFFIXES
from report.cleanup import discard
from report.files import put_file
from report.keys import Answer
from report.messages import Failure
from report.runner.process import TIMED_OUT, Leniency, Request, Run, Solution, Timeout
from report.teaching import finding, works
from report.teaching.variants import Teacher, Variant
from report.tracing import list_used_paths
from report.writing.markdown.escaping import clean_text

_MOST_TRIES = 8  # each without the cells at which the earlier ones crashed
_CRASHED = "it crashed, ended the program, or used too much memory or output"
_LONGEST_MESSAGE = 200


@dataclass(frozen=True)
class Rules:
    """How all the hand-ins of a class are run."""

    teacher: Teacher
    timeout: float
    kernel: str | None
    cancel: Event


@dataclass
class WorkRunner:
    """Runs one work, and remembers what went wrong in it."""

    rules: Rules
    root: Path  # of the unpacked hand-in, in a scratch folder
    work: Path  # within the hand-in, as the places are
    places: dict[Path, str]  # for the data files
    new_paths: dict[str, str]  # for the paths in its code that cannot work here
    could_not_start: bool = False
    own_files: list[str] = field(default_factory=list)  # other data that it read
    _skipped: list[str] = field(default_factory=list)
    _problems: list[tuple[str, str]] = field(default_factory=list)  # with their places

    @property
    def copy(self) -> Path:
        """Return the copy's folder, which is deep so that writing to .. is harmless."""
        return self.root.with_name("run") / "of" / "work"

    def compute_answers(self, variant: Variant) -> Answer:
        """Run the work and return its answers, and try again if a cell crashes it."""
        teacher = self.rules.teacher
        # A second call need not wait for the same endless loops.
        self._skipped += [place for place, what in self._problems if what == TIMED_OUT]
        for _ in range(_MOST_TRIES):
            if solution := self._try_once(variant):
                keys, has_scripts = teacher.references, bool(teacher.assignment.scripts)
                found = finding.find_computed_answers(solution, keys, has_scripts)
                self._problems += finding.explain_unstored(solution, keys, found)
                return found
        raise InputError(f"it crashed or hung in {_MOST_TRIES} places")

    def describe_problems(self) -> list[str]:
        """Return a line for each cell or function that failed."""
        home = self.copy / self.work.parent
        lines = (f"{place}: {problem}" for place, problem in self._problems)
        return list(dict.fromkeys(shorten_message(line, home) for line in lines))

    def _try_once(self, variant: Variant) -> Solution | None:
        """Run the work in a new copy. Return None if a cell has to be skipped first."""
        with Run(self._prepare_run(variant), self.rules.cancel) as run:
            try:
                solution = run.wait_for_solution(is_quiet=True)
            except (InputError, Failure) as error:
                if not run.place or run.place in self._skipped:
                    self.could_not_start = not (run.place or self._problems)
                    raise
                has_hung = isinstance(error, Timeout)
                self._problems.append((run.place, TIMED_OUT if has_hung else _CRASHED))
                self._skipped.append(run.place)
                return None
        self._problems[:0] = run.problems
        self.own_files = self._list_own_data(
            list_used_paths(run.trace, "read", "named")
        )
        return solution

    def _prepare_run(self, variant: Variant) -> Request:
        """Copy the hand-in with a variant's files, and return the request to run it."""
        rules, scratch = self.rules, self.root.with_name("run")
        discard(scratch)
        shutil.copytree(
            self.root, self.copy, copy_function=shutil.copyfile, dirs_exist_ok=True
        )
        for place, name in self.places.items():
            if name in variant.files:
                put_file(
                    rules.teacher.store.find_file(variant.files[name]),
                    self.copy / place,
                )
        work = self.copy / self.work
        if work.is_dir():
            assignment = works.load_folder(work, variant.seed, rules.teacher.assignment)
        else:
            assignment = works.load_cells(
                work, rules.kernel, self._skipped, self.new_paths
            )
        return Request(
            replace(assignment, timeout=rules.timeout),
            everything=True,
            is_unattended=True,
            leniency=Leniency(rules.timeout, scratch, self._skipped),
        )

    def _list_own_data(self, read: list[Path]) -> list[str]:
        """List the handed-in files that were read, except code and our data files."""
        inside = (p.relative_to(self.copy) for p in read if p.is_relative_to(self.copy))
        return [
            path.name
            for path in inside
            if (self.root / path).is_file()
            if path not in self.places and path.suffix not in SUFFIXES
        ]


def shorten_message(message: str, folder: Path) -> str:
    """Put a message on one short line, without the scratch folder in its paths."""
    for typed in str(folder), folder.as_posix():
        message = re.sub(re.escape(typed) + r"[/\\]?", "", message)
    line = clean_text(message)
    return line if len(line) <= _LONGEST_MESSAGE else f"{line[:_LONGEST_MESSAGE]}..."
