"""Get the answers of one hand-in: run its code in a scratch copy, read its sheets."""

import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path, PurePath
from threading import Event
from typing import Any, Self

from analysis import InputError
from report.assignment.places import OUTLINE, SETTINGS
from report.checking.answer_sheet import SHEET_FORMATS
from report.checking.comparison import values_agree
from report.cleanup import discard, scratch_folder
from report.files import compute_checksum, list_files_under
from report.keys import Answer, flatten, is_number
from report.messages import Failure, abbreviate_list, silenced
from report.runner.process import TIMED_OUT, Leniency, Request, Run, Solution, Timeout
from report.teaching import data_files, finding, works
from report.teaching.unpacking import copy_hand_in
from report.teaching.variants import Teacher, Variant
from report.tracing import compute_digest

_MOST_TRIES = 8  # each without the cells at which the earlier ones crashed
_CRASHED = "it crashed, ended the program, or used too much memory or output"
_LONGEST_MESSAGE = 200
_MISSING_PACKAGE = re.compile(
    r"(?:No module named|Missing optional dependency|no package called) ['‘`]([\w.]+)"
)
_NUMBER = re.compile(r"(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?")


@dataclass
class Attempt:
    """What one notebook, script, folder, sheet or zip of a hand-in has given."""

    file: str
    values: Answer = field(default_factory=dict)  # that its code computed, by key
    # A sheet's answers: the key, the text, and whether that was not stored as a number.
    typed: list[tuple[str, str, bool]] = field(default_factory=list)
    with_other_files: Answer = field(default_factory=dict)  # those of another seed
    in_code: list[str] = field(default_factory=list)  # keys whose value is in its text
    problems: list[str] = field(default_factory=list)  # after which it went on
    failure: str = ""  # why it could not be read or run at all
    could_not_start: bool = False  # which is this computer's fault


@dataclass
class Examination:
    """Everything that was found in a hand-in. Points are given from this alone."""

    attempts: list[Attempt]
    changed_files: list[str]  # its copies that differ from the student's data files
    timeout: float

    @classmethod
    def from_record(cls, record: Answer) -> Self:
        """Make an `Examination` from its stored form."""
        attempts = [Attempt(**each) for each in record["attempts"]]
        return cls(attempts, record["changed_files"], record["timeout"])

    @property
    def problems(self) -> list[str]:
        """Return the errors of all its cells and functions."""
        return [problem for each in self.attempts for problem in each.problems]

    @property
    def missing_packages(self) -> set[str]:
        """Return the packages that its code needs, and this computer lacks."""
        return set(_MISSING_PACKAGE.findall("\n".join(self.problems)))

    def still_holds(self, timeout: float) -> bool:
        """Return whether the same files would give the same result now."""
        has_timed_out = any(problem.endswith(TIMED_OUT) for problem in self.problems)
        is_blocked = any(each.could_not_start for each in self.attempts)
        is_other_limit = has_timed_out and timeout != self.timeout
        return not (is_other_limit or is_blocked or self.missing_packages)


@dataclass(frozen=True)
class Examiner:
    """Examines one student's hand-in."""

    teacher: Teacher
    inbox: Path
    files: Sequence[PurePath]
    variant: Variant
    other: Variant  # of another seed
    timeout: float
    kernel: str | None
    cancel: Event

    def digest_inputs(self) -> str:
        """Return a digest of what the examination depends on, except the timeout."""
        assignment = self.teacher.assignment
        return compute_digest(
            version("mortality-report"),
            [
                (name.as_posix(), compute_checksum(self.inbox / name))
                for name in self.files
            ],
            [(each.seed, each.files) for each in (self.variant, self.other)],
            (assignment.name, assignment.program.data, list(self.teacher.references)),
            self.kernel,
        )

    def load_examination(self, digest: str) -> Examination | None:
        """Return the stored examination of this hand-in, if it still holds."""
        record = self.teacher.store.load_record(digest)
        found = Examination.from_record(record) if record else None
        return found if found and found.still_holds(self.timeout) else None

    def save_examination(self, digest: str, examination: Examination) -> None:
        """Store an examination, for the next run of the command."""
        self.teacher.store.save_record(digest, asdict(examination))

    def examine(self) -> Examination:
        """Run and read everything in the hand-in."""
        with scratch_folder() as scratch, silenced():
            root = scratch.resolve() / "original"
            try:
                refused = copy_hand_in(self.inbox, self.files, root)
            except OSError as error:
                failure = f"it cannot be copied: {error.strerror}"
                attempt = Attempt(
                    str(self.files[0]), failure=failure, could_not_start=True
                )
                return Examination([attempt], [], self.timeout)
            copies = data_files.find_copies(root, self.variant.files)
            attempts = [
                Attempt(name, failure=f"it was not unpacked, because {reason}")
                for name, reason in refused.items()
            ]
            attempts += [
                self._run_work(root, w, copies) for w in works.find_works(root)
            ]
            others = sorted(set(list_files_under(root)) - copies.keys())
            attempts += filter(None, (self._read_sheet(root, path) for path in others))
            changed = [
                name for path, name in copies.items() if self._differs(path, name)
            ]
        return Examination(attempts, sorted(set(changed)), self.timeout)

    def _differs(self, copy: Path, name: str) -> bool:
        """Return whether a student's copy differs from the data file, beyond spaces."""
        original = self.teacher.store.find_file(self.variant.files[name])
        return copy.read_bytes().split() != original.read_bytes().split()

    def _read_sheet(self, root: Path, path: Path) -> Attempt | None:
        """Read a file as an answer sheet, or return None if it is no filled sheet."""
        if path.suffix.lower() not in SHEET_FORMATS or path.name in (OUTLINE, SETTINGS):
            return None
        attempt, teacher = Attempt(path.relative_to(root).as_posix()), self.teacher
        try:
            answers, unknown = finding.read_typed_answers(
                path, teacher.references, teacher.assignment.name
            )
        except InputError as error:
            attempt.failure = _shorten_message(str(error), root)
            return attempt if _looks_like_a_sheet(path, teacher) else None
        attempt.typed = [(each.key, each.text, each.is_typed) for each in answers]
        if unknown:
            attempt.problems = [
                f"{path.name}: unknown keys: {abbreviate_list(unknown)}"
            ]
        return attempt if answers else None

    def _run_work(self, root: Path, work: Path, copies: dict[Path, str]) -> Attempt:
        """Run one work with the student's files, and then with another seed's."""
        name, code = work.relative_to(root), works.read_code(work)
        home = work if work.is_dir() else work.parent
        places = copies | data_files.plan_places(home, code, self.variant.files, root)
        places = {path.relative_to(root): file for path, file in places.items()}
        attempt = Attempt(name.as_posix())
        trial = _Trial(self, root, name, places)
        try:
            attempt.values = trial.compute_answers(self.variant)
        except (InputError, Failure, OSError) as error:
            attempt.failure = _shorten_message(str(error), trial.copy)
            attempt.could_not_start = trial.could_not_start
        attempt.problems = trial.describe_problems()
        if attempt.values and self.other.files != self.variant.files:
            attempt.in_code = _list_keys_typed_in(code, attempt.values)
            trial.skipped += [p for p, what in trial.problems if what == TIMED_OUT]
            with suppress(InputError, Failure, OSError):  # then nothing is flagged
                attempt.with_other_files = trial.compute_answers(self.other)
        return attempt


@dataclass
class _Trial:
    """The runs of one work, each in a fresh copy of the hand-in."""

    examiner: Examiner
    root: Path
    work: Path  # within the hand-in, as the places are
    places: dict[Path, str]  # for the data files
    skipped: list[str] = field(default_factory=list)
    problems: list[tuple[str, str]] = field(default_factory=list)  # with their places
    could_not_start: bool = False

    @property
    def copy(self) -> Path:
        """Return the copy's folder, which is deep so that writing to .. is harmless."""
        return self.root.with_name("run") / "of" / "work"

    def compute_answers(self, variant: Variant) -> Answer:
        """Run the work and return its answers, and try again if a cell crashes it."""
        teacher = self.examiner.teacher
        for _ in range(_MOST_TRIES):
            if solution := self._try_once(variant):
                has_scripts = bool(teacher.assignment.scripts)
                return finding.find_computed_answers(
                    solution, teacher.references, has_scripts
                )
        raise InputError(f"it crashed or hung in {_MOST_TRIES} places")

    def describe_problems(self) -> list[str]:
        """Return a line for each cell or function that failed."""
        home = self.copy / self.work.parent
        lines = (f"{place}: {problem}" for place, problem in self.problems)
        return list(dict.fromkeys(_shorten_message(line, home) for line in lines))

    def _try_once(self, variant: Variant) -> Solution | None:
        """Run the work in a new copy. Return None if a cell has to be skipped first."""
        with Run(self._prepare_run(variant), self.examiner.cancel) as run:
            try:
                solution = run.wait_for_solution(is_quiet=True)
            except (InputError, Failure) as error:
                if not run.place or run.place in self.skipped:
                    self.could_not_start = not (run.place or self.problems)
                    raise
                has_hung = isinstance(error, Timeout)
                self.problems.append((run.place, TIMED_OUT if has_hung else _CRASHED))
                self.skipped.append(run.place)
                return None
        self.problems[:0] = run.problems
        return solution

    def _prepare_run(self, variant: Variant) -> Request:
        """Copy the hand-in with a variant's files, and return the request to run it."""
        examiner, scratch = self.examiner, self.root.with_name("run")
        discard(scratch)
        shutil.copytree(self.root, self.copy, dirs_exist_ok=True)
        for place, name in self.places.items():
            source = examiner.teacher.store.find_file(
                variant.files.get(name, examiner.variant.files[name])
            )
            data_files.put_file(source, self.copy / place)
        work = self.copy / self.work
        if work.is_dir():
            assignment = works.load_folder(
                work, variant.seed, examiner.teacher.assignment
            )
        else:
            assignment = works.load_cells(work, examiner.kernel, self.skipped)
        return Request(
            replace(assignment, timeout=examiner.timeout),
            everything=True,
            is_unattended=True,
            leniency=Leniency(examiner.timeout, scratch, self.skipped),
        )


def _looks_like_a_sheet(path: Path, teacher: Teacher) -> bool:
    """Return whether a file that cannot be read was meant as an answer sheet."""
    content = path.read_bytes()
    has_key = any(key.encode() in content for key in teacher.references if "." in key)
    return has_key or "answer" in path.name.lower()


def _list_keys_typed_in(code: str, values: Answer) -> list[str]:
    """List the keys whose numbers all stand in the code as they are."""
    numbers = set(map(float, _NUMBER.findall(code)))

    def is_typed(item: Any) -> bool:
        """Return whether a number is in the code, with or without its sign."""
        return is_number(item) and any(values_agree(abs(item), x) for x in numbers)

    return [
        key
        for key, value in values.items()
        if all(is_typed(item) for _, item in flatten(value, lists=True))
    ]


def _shorten_message(message: str, folder: Path) -> str:
    """Put a message on one short line, without the scratch folder in its paths."""
    for typed in str(folder), folder.as_posix():
        message = re.sub(re.escape(typed) + r"[/\\]?", "", message)
    line = " ".join(message.split())
    return line if len(line) <= _LONGEST_MESSAGE else f"{line[:_LONGEST_MESSAGE]}..."
