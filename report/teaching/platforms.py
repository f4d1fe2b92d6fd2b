"""Read the names that course systems give to the files and folders of a download."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

# Each number is the system's own, and may happen to be another student's id.
_MOODLE = r"(?P<who>.+)_(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)"
_CANVAS = r"(?P<who>[a-z][a-z-]{3,})_(?:LATE_)?(?P<number>\d\d+)_\d{4,}_(?P<rest>.+)"
_BRIGHTSPACE = (
    r"(?P<number>\d+)-\d+ - (?P<who>.+?) ?- [^-]*\d{4}[^-]*(?:- (?P<rest>.+))?"
)
# Blackboard gives a user name, which is often not the name or the id in a roster.
_BLACKBOARD = re.compile(r".+_attempt_\d{4}(?:-\d\d){5}_(?P<rest>.+)")


@dataclass(frozen=True)
class Upload:
    """What a course system's name for a file or a folder says."""

    who: str  # the name of the student who uploaded it
    number: str
    rest: str  # the student's own name for the file


def read_upload(name: str) -> Upload | None:
    """Read a name that Moodle, Canvas or Brightspace has made, or return None."""
    for pattern in _MOODLE, _CANVAS, _BRIGHTSPACE:
        if found := re.fullmatch(pattern, name):
            return Upload(found["who"], found["number"], found["rest"] or "")
    return None


def restore_file_names(files: Sequence[PurePath]) -> dict[PurePath, PurePath]:
    """Give each file the name that the student gave it, so that code can import it."""
    restored: dict[PurePath, PurePath] = {}
    for path in files:
        upload, blackboard = read_upload(path.name), _BLACKBOARD.fullmatch(path.name)
        name = upload.rest if upload else blackboard["rest"] if blackboard else ""
        own = path.with_name(name) if name[:1] not in ("", ".") else path
        is_taken = own in restored.values() or any(f.is_relative_to(own) for f in files)
        restored[path] = path if is_taken else own
    return restored
