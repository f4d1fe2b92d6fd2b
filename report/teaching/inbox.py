"""Find out which student each file of the inbox belongs to, without guessing."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path, PurePath

from analysis import InputError
from report.files import is_debris
from report.teaching.roster import Student, normalise_id, split_into_words

# The number is Moodle's own, and may happen to be another student's id.
_MOODLE = re.compile(
    r"(?P<name>.+)_(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)"
)
_SHORTEST_FREE_ID = 4  # digits. A shorter number in a path may be that of a homework
_MOST_WORDS = 12  # of a name or an id
Span = tuple[int, int]  # of words in one name of a path


@dataclass(frozen=True)
class Inbox:
    """The files of an inbox, by their owners. Paths start from its folder."""

    folder: Path
    files: dict[Student, list[PurePath]]  # for every student, even without a file
    unassigned: dict[PurePath, str] = field(default_factory=dict)  # with the reason
    ignored: list[PurePath] = field(default_factory=list)  # hidden and system files
    # The files that may be a student's, but also name somebody else.
    doubtful: dict[Student, list[PurePath]] = field(default_factory=dict)


def is_by_product(path: PurePath) -> bool:
    """Return whether a path is hidden, or belongs to a system or to an environment."""
    return any(
        part.startswith(".")
        or part in ("__MACOSX", "site-packages")
        or is_debris(Path(part))
        for part in path.parts
    )


def sort_inbox(folder: Path, students: Sequence[Student] | None, seed: int) -> Inbox:
    """Give each file to the student that its path names.

    Without a roster, each entry of the folder is one student, who has this `seed`.
    """
    if not folder.is_dir():
        raise InputError(
            f"{folder} is not a folder. Put the hand-ins in a folder, and name that "
            "folder. If they came as one zip, unpack it first."
        )
    paths = list(_list_files(folder))
    inbox = Inbox(folder, {student: [] for student in students or ()})
    finder = _OwnerFinder(students or ())
    for path in paths:
        if is_by_product(path):
            inbox.ignored.append(path)
        elif not (folder / path).is_file():
            inbox.unassigned[path] = "it is a link to a folder, or no ordinary file"
        elif students is None:
            inbox.files.setdefault(_name_after_path(path, seed), []).append(path)
        elif len(owners := finder.find_owners(path)) == 1:
            inbox.files[owners[0]].append(path)
        elif owners:
            inbox.unassigned[path] = f"it could be from {' or '.join(map(str, owners))}"
            for owner in owners:
                inbox.doubtful.setdefault(owner, []).append(path)
        else:
            inbox.unassigned[path] = "its path has no id or name from the roster"
    if len(inbox.ignored) == len(paths):
        raise InputError(f"{folder} has no files. Put the hand-ins in it.")
    return inbox


def _list_files(folder: Path) -> Iterator[PurePath]:
    """Yield everything under a folder that is not itself a real folder, in order."""

    def raise_error(error: OSError) -> None:
        """Raise the error of an unreadable folder, which os.walk would skip."""
        raise error

    for parent, folders, files in os.walk(folder, onerror=raise_error):
        folders.sort()
        links = [name for name in folders if Path(parent, name).is_symlink()]
        for name in sorted(files + links):
            yield Path(parent, name).relative_to(folder)


def _name_after_path(path: PurePath, seed: int) -> Student:
    """Make up a student from the first name in a path, for a class without a roster."""
    first = path.parts[0] if len(path.parts) > 1 else path.stem
    if moodle := _MOODLE.fullmatch(first):
        return Student(moodle["number"], moodle["name"], seed)
    return Student(first, first, seed)


class _OwnerFinder:
    """Finds the students whose ids or names are in a path."""

    def __init__(self, students: Sequence[Student]) -> None:
        self._by_id = {normalise_id(student.id): student for student in students}
        self._by_name: dict[str, list[Student]] = {}
        for student in students:
            words = split_into_words(student.name)
            # Course systems may put the family name first, and leave out the spaces.
            for joined in {"".join(words[k:] + words[:k]) for k in range(len(words))}:
                self._by_name.setdefault(joined, []).append(student)

    def find_owners(self, path: PurePath) -> list[Student]:
        """List the students that a file may belong to."""
        mentions: list[list[Student]] = []
        for part in path.parts:
            if moodle := _MOODLE.fullmatch(part):
                name = split_into_words(moodle["name"])
                mentions += self._find_in_moodle_name(name)
                part = moodle["rest"]
            mentions += self._find_mentions(split_into_words(part), not mentions)
        everyone = list(dict.fromkeys(each for some in mentions for each in some))
        # An id tells apart two students who have the same name.
        fitting = [each for each in everyone if all(each in some for some in mentions)]
        return fitting or everyone

    def _find_in_moodle_name(self, words: tuple[str, ...]) -> list[list[Student]]:
        """Find the students with exactly this name, or with an id in it."""
        letters = "".join(word for word in words if not word.isdigit())
        named = self._by_name.get("".join(words)) or self._by_name.get(letters)
        found = [[each] for each in self._find_ids(words, True).values()]
        return [named] if named and not found else [*filter(None, [named]), *found]

    def _find_mentions(
        self, words: tuple[str, ...], is_first: bool
    ) -> list[list[Student]]:
        """List the students meant by each id or name among these words."""
        found = {
            span: self._by_name[joined]
            for span in _list_spans(words)
            if (joined := "".join(words[slice(*span)])) in self._by_name
        }
        for span, student in self._find_ids(words, is_first).items():
            found[span] = [*found.get(span, []), student]
        # The name "Ann Lee" is not meant in "Ann Lee Smith", if that is a name too.
        return [
            students
            for span, students in found.items()
            if not any(_is_within(span, other) for other in found)
        ]

    def _find_ids(self, words: tuple[str, ...], is_first: bool) -> dict[Span, Student]:
        """Find the ids among these words. A short number counts only at the start."""
        found = {}
        for start, end in _list_spans(words):
            text = " ".join(words[start:end])
            is_short = text.isdigit() and len(text) < _SHORTEST_FREE_ID
            student = self._by_id.get(normalise_id(text))
            if student and (not is_short or (is_first and start == 0)):
                found[start, end] = student
        return found


def _list_spans(words: tuple[str, ...]) -> list[Span]:
    """List the start and the end of each run of words that could be a name."""
    pairs = combinations(range(len(words) + 1), 2)
    return [(start, end) for start, end in pairs if end - start <= _MOST_WORDS]


def _is_within(span: Span, other: Span) -> bool:
    """Return whether a run of words is only a part of another run."""
    return span != other and other[0] <= span[0] and span[1] <= other[1]
