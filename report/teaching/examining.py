"""Get the answers of one hand-in: run its code in a scratch copy, read its sheets."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any, Self

from analysis import InputError
from report.assignment.notebooks.files import find_files_named_in
from report.assignment.places import OUTLINE, SETTINGS
from report.checking.answer_sheet import SHEET_FORMATS
from report.checking.comparison import values_agree
from report.cleanup import scratch_folder
from report.files import list_files_under
from report.keys import Answer, flatten, is_number
from report.messages import Failure, abbreviate_list, explain_error, silenced
from report.runner.process import (
    TIMED_OUT,
    Cancelled,
)
from report.teaching import data_files, finding, works
from report.teaching.running import Rules, WorkRunner, shorten_message
from report.teaching.store import digest_data
from report.teaching.unpacking import copy_hand_in
from report.teaching.variants import Teacher, Variant
from report.tracing import Use, compute_digest

# The reader refuses the last three, and says which formats it takes.
_SHEET_SUFFIXES = *SHEET_FORMATS, ".xls", ".ods", ".numbers"
_LARGEST_TEXT_SHEET = 1_000_000  # bytes
# Colab's package `google` cannot work anywhere else.
_MISSING_PACKAGE = re.compile(
    r"(?:No module named|Missing optional dependency|no package called) ['‘`]"
    r"(?!google)([\w.]+)"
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
    own_files: list[str] = field(default_factory=list)  # other data that it read
    problems: list[str] = field(default_factory=list)  # after which it went on
    is_helper: bool = False  # other code of the hand-in imports it
    failure: str = ""  # why it could not be read or run at all
    could_not_start: bool = False  # which is this computer's fault
    seed: int | None = None  # of the handout that a sheet came from

    def describe_failure(self) -> str:
        """Return the failure, starting with the name of the file."""
        has_name = self.failure.startswith(self.file)
        return self.failure if has_name else f"{self.file}: {self.failure}"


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
        """Return the errors of its cells and functions, but not of a mere helper."""
        return [
            problem
            for each in self.attempts
            if each.values or not each.is_helper
            for problem in each.problems
        ]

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

    rules: Rules
    inbox: Path
    files: Sequence[PurePath]
    variant: Variant
    other: Variant  # of another seed

    @property
    def teacher(self) -> Teacher:
        """Return the teacher's solution."""
        return self.rules.teacher

    def digest_inputs(self) -> str:
        """Return a digest of what the examination depends on, except the timeout."""
        assignment = self.teacher.assignment
        return compute_digest(
            version("mortality-report"),
            [
                (str(name), Use("read", self.inbox / name).read_state())
                for name in self.files
            ],
            [(each.seed, each.files) for each in (self.variant, self.other)],
            (assignment.name, assignment.program.data, list(self.teacher.references)),
            self.rules.kernel,
        )

    def load_examination(self, digest: str) -> Examination | None:
        """Return the stored examination of this hand-in, if it still holds."""
        record = self.teacher.store.load_record(digest)
        found = Examination.from_record(record) if record else None
        return found if found and found.still_holds(self.rules.timeout) else None

    def save_examination(self, digest: str, examination: Examination) -> None:
        """Store an examination, for the next run of the command."""
        self.teacher.store.save_record(digest, asdict(examination))

    def examine(self) -> Examination:
        """Run and read everything in the hand-in. No error in it stops the class."""
        with scratch_folder() as scratch, silenced():
            root = scratch.resolve() / "original"
            try:
                return self._examine_copy(root)
            except Cancelled:
                raise
            except Exception as error:
                reason = explain_error(error) or f"{type(error).__name__}: {error}"
                failure = (
                    f"it could not be examined: {shorten_message(str(reason), root)}"
                )
        attempt = Attempt(
            self.files[0].as_posix(), failure=failure, could_not_start=True
        )
        return Examination([attempt], [], self.rules.timeout)

    def _examine_copy(self, root: Path) -> Examination:
        """Copy the hand-in into a folder, and examine it there."""
        refused = copy_hand_in(self.inbox, self.files, root)
        attempts = [
            Attempt(name, failure=f"it was not unpacked, because {reason}")
            for name, reason in refused.items()
        ]
        copies = data_files.find_copies(root, self.variant.files)
        code = {work: works.read_code(work) for work in works.find_works(root)}
        named = {
            path
            for work, text in code.items()
            for path in find_files_named_in(
                text, work if work.is_dir() else work.parent
            )
            if path != work
        }
        for work, text in code.items():
            attempt = self._run_work(root, work, text, copies)
            attempts.append(replace(attempt, is_helper=work in named))
        # A table that the code reads or writes is its data, or its stored results.
        used = {path for path in named if "answer" not in path.name.lower()}
        others = sorted(set(list_files_under(root)) - copies.keys() - used)
        attempts += filter(None, (self._read_sheet(root, path) for path in others))
        changed = {name for path, name in copies.items() if self._differs(path, name)}
        return Examination(attempts, sorted(changed), self.rules.timeout)

    def _differs(self, copy: Path, name: str) -> bool:
        """Return whether a student's copy differs from the data file, beyond spaces."""
        content, checksum = copy.read_bytes(), self.variant.files[name]
        original = self.teacher.store.find_file(checksum).read_bytes()
        return digest_data(content) != checksum and content.split() != original.split()

    def _read_sheet(self, root: Path, path: Path) -> Attempt | None:
        """Read a file as an answer sheet, or return None if it is no filled sheet."""
        suffix = path.suffix.lower()
        is_data = suffix != ".xlsx" and path.stat().st_size > _LARGEST_TEXT_SHEET
        if suffix not in _SHEET_SUFFIXES or path.name in (OUTLINE, SETTINGS) or is_data:
            return None
        attempt, teacher = Attempt(path.relative_to(root).as_posix()), self.teacher
        try:
            answers, unknown = finding.read_typed_answers(
                path, teacher.references, teacher.assignment.name
            )
        except InputError as error:
            attempt.failure = shorten_message(str(error), root)
            is_meant = "formula" in attempt.failure or _looks_like_a_sheet(
                path, teacher
            )
            return attempt if is_meant else None
        if not answers:
            return None
        attempt.typed = [(each.key, each.text, each.is_typed) for each in answers]
        attempt.seed = finding.read_sheet_seed(path)
        if unknown:
            attempt.problems = [
                f"{path.name}: unknown keys: {abbreviate_list(unknown)}"
            ]
        return attempt

    def _run_work(
        self, root: Path, work: Path, code: str, copies: dict[Path, str]
    ) -> Attempt:
        """Run one work with the student's files, and then with another seed's."""
        name, files = work.relative_to(root), self.variant.files
        home = work if work.is_dir() else work.parent
        places = copies | data_files.plan_places(home, code, files, root.parent)
        places = {path.relative_to(root): file for path, file in places.items()}
        new_paths = {} if work.is_dir() else data_files.find_foreign_paths(code, files)
        runner = WorkRunner(self.rules, root, name, places, new_paths)
        attempt = Attempt(name.as_posix())
        try:
            attempt.values = runner.compute_answers(self.variant)
        except (InputError, Failure) as error:
            attempt.failure = shorten_message(str(error), runner.copy)
            attempt.could_not_start = runner.could_not_start
        attempt.problems = runner.describe_problems() + [
            f"{work.name}: the path {old} was replaced by {new}"
            for old, new in new_paths.items()
        ]
        if attempt.values and self.other.files != files:
            attempt.in_code = _list_keys_typed_in(code, attempt.values)
            attempt.own_files = runner.own_files
            with suppress(InputError, Failure):  # then nothing is flagged
                attempt.with_other_files = runner.compute_answers(self.other)
        return attempt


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
