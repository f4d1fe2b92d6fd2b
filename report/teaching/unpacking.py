"""Copy a hand-in into a scratch folder, and unpack its zips within limits."""

import shutil
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePath, PurePosixPath

from report.assignment.places import REFERENCE
from report.bundled import MANIFEST
from report.files import find_free_name, put_file
from report.teaching.inbox import is_by_product
from report.teaching.platforms import restore_file_names

MOST_BYTES = 500_000_000  # of all the zips in a hand-in, when they are unpacked
MOST_FILES = 5_000
MOST_DEPTH = 2  # a zip in a zip, as course systems make them
# A student's own references and stored results do not count.
_IGNORED = REFERENCE, MANIFEST, "results.json"


class _Refused(Exception):
    """Raised for a zip that is not unpacked, with the reason."""


def copy_hand_in(
    inbox: Path, files: Sequence[PurePath], target: Path
) -> dict[str, str]:
    """Copy a student's files into a folder, and return why any zip was not unpacked."""
    refused = {}
    for name, restored in restore_file_names(files).items():
        put_file(inbox / name, target / restored)
    # Code may write into a folder that was handed in empty.
    for parent in {name.parent for name in files if name.parent.name}:
        for folder in filter(Path.is_dir, (inbox / parent).glob("[!.]*")):
            (target / parent / folder.name).mkdir(exist_ok=True)
    room, seen = (MOST_BYTES, MOST_FILES), set[Path]()
    for depth in range(MOST_DEPTH + 1):
        for path in sorted(set(_find_zips(target)) - seen):
            seen.add(path)
            try:
                if depth == MOST_DEPTH:
                    raise _Refused(f"it is inside {MOST_DEPTH} other zips")
                room = _unpack_zip(path, *room)
            except _Refused as refusal:
                refused[path.relative_to(target).as_posix()] = str(refusal)
    for path in list(target.rglob("*")):
        if path.name.lower() in _IGNORED and path.is_file():
            path.unlink()
    return refused


def _find_zips(folder: Path) -> Iterator[Path]:
    """Yield the zip files under a folder."""
    return filter(Path.is_file, folder.rglob("*.[zZ][iI][pP]"))


def _unpack_zip(path: Path, most_bytes: int, most_files: int) -> tuple[int, int]:
    """Unpack a zip into a new folder beside it, and return the room that is left."""
    folder = path.with_suffix("")
    if folder.exists():
        folder = find_free_name(path.with_name(path.stem + "-{}"))
    try:
        with zipfile.ZipFile(path) as archive:
            entries = _list_entries(archive)
            # Python never reads more of an entry than its stated size.
            size = sum(entry.file_size for entry in entries.values())
            if size > most_bytes or len(entries) > most_files:
                raise _Refused(
                    f"the hand-in would have over {MOST_BYTES // 10**6} MB or over "
                    f"{MOST_FILES:,} files"
                )
            for name, entry in entries.items():
                if entry.filename.endswith(("/", "\\")):
                    (folder / name).mkdir(parents=True, exist_ok=True)
                    continue
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, (folder / name).open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except _Refused:
        raise
    except Exception as error:  # each kind of damage and compression has its own
        shutil.rmtree(folder, ignore_errors=True)
        raise _Refused("it is damaged, has a password, or is not a zip") from error
    return most_bytes - size, most_files - len(entries)


def _list_entries(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Return a zip's entries by their paths, and refuse one outside the folder."""
    entries = {}
    for entry in archive.infolist():
        typed = entry.filename.replace("\\", "/")  # as Windows PowerShell writes it
        name = PurePosixPath(typed)
        if name.is_absolute() or ".." in name.parts or PurePath(typed).drive:
            raise _Refused(f"its file {typed} would be outside the hand-in's folder")
        if not is_by_product(name):
            entries[name] = entry
    return entries
