"""Find out which student each file of the inbox belongs to, without guessing."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path, PurePath

from analysis import InputError
from report.files import is_debris
from report.teaching.platforms import Upload, read_upload
from report.teaching.roster import Student, normalise_id, split_into_words

_DATE = re.compile(r"(?<!\d)\d{4}(?:-\d\d){2,5}(?!\d)")
# Such a number in a path may be that of a homework, or the year.
_COMMON_NUMBER = re.compile(r"\d{1,3}|20[23]\d")
_ENVIRONMENTS = "__MACOSX", "site-packages", "renv"
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ø": "oe", "å": "aa"})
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
        part.startswith(".") or part in _ENVIRONMENTS or is_debris(Path(part))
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
            inbox.unassigned[path] = _explain_lack_of_owner(path)
    if len(inbox.ignored) == len(paths):
        raise InputError(f"{folder} has no files. Put the hand-ins in it.")
    return inbox


def _explain_lack_of_owner(path: PurePath) -> str:
    """Say why a file belongs to no student."""
    if upload := next(filter(None, map(read_upload, path.parts)), None):
        return f"{upload.who} is not a name in the roster"
    return "its path has no id or name from the roster"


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
    if upload := read_upload(first):
        return Student(upload.number, upload.who, seed)
    return Student(first, first, seed)


class _OwnerFinder:
    """Finds the students whose ids or names are in a path."""

    def __init__(self, students: Sequence[Student]) -> None:
        self._by_id = {normalise_id(student.id): student for student in students}
        self._by_name: dict[str, list[Student]] = {}
        alike: dict[str, list[Student]] = {}
        for student in students:
            words = split_into_words(student.name)
            for joined in _join_in_each_order(words):
                self._by_name.setdefault(joined, []).append(student)
            spelt_out = split_into_words(student.name.casefold().translate(_SPELT_OUT))
            is_long = len(words) > 2 and not words[-1].isdigit()
            no_middle = (words[0], words[-1]) if is_long else words
            for joined in _join_in_each_order(spelt_out) | _join_in_each_order(
                no_middle
            ):
                alike.setdefault(joined, []).append(student)
        self._by_name = alike | self._by_name

    def find_owners(self, path: PurePath) -> list[Student]:
        """List the students that a file may belong to."""
        for number, part in enumerate(path.parts):
            if upload := read_upload(part):
                return self._find_uploaders(
                    upload, [upload.rest, *path.parts[number + 1 :]]
                )
        mentions: list[list[Student]] = []
        for part in path.parts:
            words = split_into_words(_DATE.sub(" date ", part))
            mentions += self._find_mentions(words, is_first=not mentions)
        everyone = list(dict.fromkeys(each for some in mentions for each in some))
        # An id tells apart two students who have the same name.
        fitting = [each for each in everyone if all(each in some for some in mentions)]
        return fitting or everyone

    def _find_uploaders(self, upload: Upload, own_names: list[str]) -> list[Student]:
        """List the students that a course system may mean.

        An id in the student's own names for the files counts only if the name fits it.
        """
        who = split_into_words(upload.who)
        if with_id := list(self._find_ids(who, is_first=True).values()):
            return with_id
        named = self._by_name.get("".join(who), [])
        numbered = dict.fromkeys(
            student
            for name in own_names
            for student in self._find_ids(
                split_into_words(name), is_first=True
            ).values()
        )
        if named:
            return [each for each in named if each in numbered] or named
        return [each for each in numbered if _may_be_called(each, "".join(who))]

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
        """Find the ids among these words. A common number counts only at the start."""
        found = {}
        for start, end in _list_spans(words):
            text = " ".join(words[start:end])
            is_common = _COMMON_NUMBER.fullmatch(text)
            student = self._by_id.get(normalise_id(text))
            if student and (not is_common or (is_first and start == 0)):
                found[start, end] = student
        return found


def _join_in_each_order(words: tuple[str, ...]) -> set[str]:
    """Join a name's words, also with the family name first, as course systems may."""
    return {"".join(words[k:] + words[:k]) for k in range(len(words))}


def _may_be_called(student: Student, letters: str) -> bool:
    """Return whether a student has no name, or has a word of it among these letters."""
    words = split_into_words(student.name)
    return not words or any(len(word) > 1 and word in letters for word in words)


def _list_spans(words: tuple[str, ...]) -> list[Span]:
    """List the start and the end of each run of words that could be a name."""
    pairs = combinations(range(len(words) + 1), 2)
    return [(start, end) for start, end in pairs if end - start <= _MOST_WORDS]


def _is_within(span: Span, other: Span) -> bool:
    """Return whether a run of words is only a part of another run."""
    return span != other and other[0] <= span[0] and span[1] <= other[1]
