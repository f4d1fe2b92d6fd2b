"""Read users' text files, and write files whole or not at all."""

import difflib
import hashlib
import json
import os
import shutil
import tomllib
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from analysis import InputError
from analysis._door import decode, read_bytes
from report.cleanup import discard
from report.messages import warn

_DEBRIS = {".ds_store", "thumbs.db", "desktop.ini", ".quarto", "__pycache__"}
_DEBRIS |= {"rplots.pdf", "pyplots.pdf"}  # the scripts draw these again on every run


def read_text(path: Path) -> str:
    """Read and decode a user's text file, and warn if its encoding was guessed."""
    text, assumed = decode(path, read_bytes(path))
    if assumed:
        warn(
            f"{path} is not UTF-8 and was read as Windows-1252. Check that letters "
            "with accents are right."
        )
    return text


def read_text_quietly(path: Path) -> str:
    """Read and decode a text file, without warning about its encoding.

    The code that first read the file has already given that warning.
    """
    return decode(path, read_bytes(path))[0]


def read_toml(path: Path, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """Parse a TOML file, or raise InputError if it is invalid."""
    try:
        return tomllib.loads(read_text(path), parse_float=parse_float)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Give each key once, write numbers "
            "with a decimal point, and put text, ranges and numbers that start with 0 "
            "in straight quotation marks."
        ) from error


def read_json(path: Path, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    """Parse a file with a JSON object, or raise InputError if it is invalid."""

    def refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        """Return the pairs as a dictionary, or raise ValueError on a repeated key."""
        entries: dict[str, Any] = {}
        for key, value in pairs:
            if key in entries:
                raise ValueError(f"the key {key!r} is given twice")
            entries[key] = value
        return entries

    text = read_text(path)
    try:
        content = json.loads(
            text, parse_float=parse_float, object_pairs_hook=refuse_repeated_keys
        )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Correct it.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}, line 1: expected keys and values within {{ and }}.")
    return content


def format_json(content: Any) -> str:
    """Return strict JSON text, with a line for each key and each list on one line."""

    def format_value(value: Any, indent: str) -> str:
        """Return the JSON text of one value, at this indentation."""
        if not isinstance(value, dict) or not value:
            return json.dumps(value, allow_nan=False)
        inner = indent + "  "
        lines = (
            f"{inner}{json.dumps(k)}: {format_value(v, inner)}"
            for k, v in value.items()
        )
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return format_value(content, "") + "\n"


def write_text(path: Path, text: str) -> None:
    """Write text to a file in UTF-8, with Unix line endings."""
    path.write_text(text, encoding="utf-8", newline="\n")


def replace_file(path: Path, content: bytes) -> None:
    """Write a file atomically, replacing any file that is already there."""
    path = path.resolve() if path.is_symlink() else path
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        discard(partial)


def create_file(path: Path, content: bytes) -> None:
    """Write a new file completely or not at all, or raise FileExistsError."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(exist_ok=False)
    try:
        replace_file(path, content)
    except BaseException:
        path.unlink()
        raise


def create_files(folder: Path, contents: dict[str, bytes]) -> None:
    """Write all of these new files, or none."""
    written = []
    try:
        for name, content in contents.items():
            create_file(folder / name, content)
            written.append(folder / name)
    except BaseException:
        for path in written:
            path.unlink()
        raise


def find_free_name(pattern: Path) -> Path:
    """Return the first unused path of a pattern like "folder/notes-{}.txt"."""
    before, _, after = pattern.name.rpartition("{}")
    names = (pattern.with_name(f"{before}{number}{after}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def move_aside(path: Path, pattern: str) -> Path:
    """Rename a file to the first unused name of a pattern like "notes-{}.txt"."""
    return path.rename(find_free_name(path.with_name(pattern)))


def is_debris(path: Path) -> bool:
    """Return whether a file is an automatic by-product, such as .DS_Store."""
    name = path.name.lower()
    return name in _DEBRIS or name.startswith(("._", "~$", ".~lock."))


def compute_checksum(path: Path) -> str:
    """Return the SHA-256 checksum of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def compute_checksums(folder: Path) -> dict[str, str]:
    """Return the checksum of each file under a folder, by its relative path."""
    return {
        path.relative_to(folder).as_posix(): compute_checksum(path)
        for path in sorted(list_files_under(folder))
    }


def list_files_under(folder: Path) -> Iterator[Path]:
    """Yield the files under a folder, except hidden ones, debris and virtualenvs."""
    for path in folder.glob("[!.]*"):
        if is_debris(path) or (path / "pyvenv.cfg").exists():
            continue
        if path.is_file():
            yield path
        elif not path.is_symlink():
            yield from list_files_under(path)


def put_file(source: Path, target: Path) -> None:
    """Copy a file, and create the folders above its new place."""
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def copy_files(source: Path, target: Path) -> None:
    """Copy all files under one folder to another folder.

    Unlike shutil.copytree, this stops at the first error and raises it.
    """
    for path in source.rglob("*"):
        if path.is_file():
            put_file(path, target / path.relative_to(source))


def suggest_similar(word: str, known: Iterable[str], likeness: float = 0.5) -> str:
    """Return " Did you mean X?" for the most similar known word, or else ""."""
    nearest = difflib.get_close_matches(word.lower(), list(known), n=1, cutoff=likeness)
    return f" Did you mean {nearest[0]}?" if nearest else ""


def spell_as_on_disk(path: Path) -> Path:
    """Return a path with its last name spelled as its parent folder lists it.

    Windows and macOS open hw3.ipynb also when HW3.ipynb is asked for. Accents are
    composed where the system allows that, as they are in typed text.
    """
    with suppress(OSError, ValueError):
        names = sorted(entry.name for entry in path.parent.iterdir())
        if path.name not in names and path.exists():
            alike = (
                name
                for name in names
                if fold_file_name(name) == fold_file_name(path.name)
            )
            path = path.with_name(next(alike, path.resolve().name))
        composed = path.with_name(unicodedata.normalize("NFC", path.name))
        if composed.samefile(path):
            return composed
    return path


def fold_file_name(name: str) -> str:
    """Return a file name in the caseless form in which Windows and macOS compare it."""
    return unicodedata.normalize("NFD", name).casefold()


def is_inside(path: Path, *folders: Path) -> bool:
    """Return whether a path is in one of the folders, after following its links."""
    return any(path.resolve().is_relative_to(folder.resolve()) for folder in folders)


def express_from_folder(file: str, folder: Path) -> Path:
    """Return a file's path, starting with the folder as the user typed it."""
    name = find_relative_name(folder, Path(file))
    return folder / name if name else Path(file)


def find_relative_name(folder: Path, path: Path) -> str | None:
    """Return a file's path relative to a folder, or None if it is outside it."""
    if not is_inside(path, folder):
        return None
    # Where it can, a file keeps the name that the code asks for: that of a link, or
    # on Windows its letter case, which counts for a marker on Linux.
    typed, home = (Path(os.path.normpath(each.absolute())) for each in (path, folder))
    if typed.is_relative_to(home) and typed.resolve() == path.resolve():
        return typed.relative_to(home).as_posix()
    place = path.parent.resolve() / path.name
    if not place.is_relative_to(folder.resolve()):
        place = path.resolve()
    return place.relative_to(folder.resolve()).as_posix()
