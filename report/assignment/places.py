"""Find the user's TOML files, and the line of a key in them, for error messages."""

import os
import re
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis import InputError
from report.bundled import TEMPLATES
from report.files import read_text_quietly, suggest_similar
from report.keys import format_toml_key
from report.messages import warn

SETTINGS, REFERENCE = "coursework.toml", "reference.toml"
OUTLINE = "outline.toml"


@dataclass(frozen=True)
class Place:
    """The location of a key in a TOML file, for use in error messages."""

    path: Path
    keys: tuple[str | int, ...] = ()

    def descend(self, *keys: str | int) -> "Place":
        """Return the place of a key that is nested under this one."""
        return Place(self.path, (*self.keys, *keys))

    @property
    def dotted_key(self) -> str:
        """Return the keys joined with dots, without any list positions."""
        return ".".join(key for key in self.keys if isinstance(key, str))

    def make_error(self, problem: str) -> InputError:
        """Return an InputError that reports a problem at this key."""
        return InputError(f"{self}: {self.dotted_key}: {problem}.")

    def make_unknown_key_error(
        self, known: Sequence[str], hint: str = ""
    ) -> InputError:
        """Return an InputError that says this key is unknown, with a hint."""
        hint = hint or suggest_similar(str(self.keys[-1]), known)
        hint = hint or f" The keys here are {', '.join(known)}."
        return InputError(f"{self}: unknown key {self.dotted_key}.{hint}")

    def __str__(self) -> str:
        """Return the file and the key's line, or its table's line if it is absent."""
        lines = read_text_quietly(self.path).split("\n")

        def count_keys_up_to(line: int) -> int:
            """Count the keys that exist up to the end of this line's value."""
            for end in range(line + 1, len(lines) + 1):
                with suppress(tomllib.TOMLDecodeError):
                    return _count_keys_present(
                        tomllib.loads("\n".join(lines[:end])), self.keys
                    )
            return 0

        if not (deepest := count_keys_up_to(len(lines) - 1)):
            return str(self.path)
        line = bisect_left(range(len(lines)), deepest, key=count_keys_up_to)
        return f"{self.path}, line {line + 1}"


def _count_keys_present(content: Any, keys: Sequence[str | int]) -> int:
    """Count how many of the nested keys can be followed into `content`."""
    for found, key in enumerate(keys):
        try:
            content = content[key]
        except (LookupError, TypeError):
            return found
    return len(keys)


def format_table_name(assignment: str) -> str:
    """Return the name of an assignment's table in reference.toml, quoted if needed."""
    return (
        "answers"
        if assignment in ("source", "conditions")
        else format_toml_key(assignment)
    )


def write_blank_references(assignment: str) -> str:
    """Return the reference.toml that `init` writes for the user to fill in."""
    blank = (TEMPLATES / "_init" / REFERENCE).read_text("utf-8")
    return blank.replace("[NAME]", f"[{format_table_name(assignment)}]")


def find_reference_file(folder: Path) -> Path | None:
    """Find the folder's reference.toml, or else a file with nearly that name.

    A file that is still as `init` wrote it does not count.
    """
    if os.path.lexists(folder / REFERENCE):
        text = re.sub(r"(?m)^\[.*\]$", "[NAME]", read_text_quietly(folder / REFERENCE))
        is_blank = text.split() == write_blank_references("NAME").split()
        return None if is_blank else folder / REFERENCE
    return _warn_of_misnamed_file(folder, REFERENCE, r"ref(s|erence.*)?\.toml.*")


def find_settings_file(folder: Path) -> Path | None:
    """Find the folder's coursework.toml."""
    if (folder / SETTINGS).exists():
        return folder / SETTINGS
    _warn_of_misnamed_file(folder, SETTINGS, r"coursework(\.toml)?\.(txt|toml)")
    return None


def _warn_of_misnamed_file(folder: Path, name: str, pattern: str) -> Path | None:
    """Find a file with nearly this name, warn that it is not read, and return it.

    For example, Notepad may have added .txt to the name.
    """
    for path in sorted(folder.glob("*.*")):
        if re.fullmatch(pattern, path.name, re.IGNORECASE):
            warn(f"{path} is ignored because of its name. To use it, rename it {name}.")
            return path
    return None
