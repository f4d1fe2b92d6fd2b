"""The user's TOML files, and a key in one, for messages that name its line."""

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
from report.files import read_again, suggestion
from report.keys import in_toml
from report.messages import warn

SETTINGS, REFERENCE = "coursework.toml", "reference.toml"


@dataclass(frozen=True)
class Place:
    path: Path
    keys: tuple[str | int, ...] = ()

    def at(self, *keys: str | int) -> "Place":
        return Place(self.path, (*self.keys, *keys))

    @property
    def name(self) -> str:
        return ".".join(key for key in self.keys if isinstance(key, str))

    def error(self, problem: str) -> InputError:
        return InputError(f"{self}: {self.name}: {problem}.")

    def unknown(self, known: Sequence[str], hint: str = "") -> InputError:
        hint = hint or suggestion(str(self.keys[-1]), known)
        hint = hint or f" The keys here are {', '.join(known)}."
        return InputError(f"{self}: unknown key {self.name}.{hint}")

    def __str__(self) -> str:
        """With the line of the key; if that is absent, of the table that lacks it."""
        lines = read_again(self.path).split("\n")

        def depth(line: int) -> int:
            """How many of the keys the file has, up to the end of a line's value."""
            for end in range(line + 1, len(lines) + 1):
                with suppress(tomllib.TOMLDecodeError):
                    return _depth(tomllib.loads("\n".join(lines[:end])), self.keys)
            return 0

        if not (deepest := depth(len(lines) - 1)):
            return str(self.path)
        line = bisect_left(range(len(lines)), deepest, key=depth)
        return f"{self.path}, line {line + 1}"


def _depth(content: Any, keys: Sequence[str | int]) -> int:
    for found, key in enumerate(keys):
        try:
            content = content[key]
        except (LookupError, TypeError):
            return found
    return len(keys)


def table_name(assignment: str) -> str:
    """Write the name of an assignment's table in reference.toml, as TOML needs it."""
    return "answers" if assignment in ("source", "conditions") else in_toml(assignment)


def reference_file(folder: Path) -> Path | None:
    """Find the folder's reference.toml, or else a file that seems meant to be it."""
    if os.path.lexists(folder / REFERENCE):
        return folder / REFERENCE
    return _misnamed(folder, REFERENCE, r"ref(s|erence.*)?\.toml.*")


def settings_file(folder: Path) -> Path | None:
    """Find the folder's coursework.toml."""
    if (folder / SETTINGS).exists():
        return folder / SETTINGS
    _misnamed(folder, SETTINGS, r"coursework(\.toml)?\.(txt|toml)")
    return None


def _misnamed(folder: Path, name: str, pattern: str) -> Path | None:
    """Warn of a file with nearly this name, such as one to which Notepad added .txt."""
    for path in sorted(folder.glob("*.*")):
        if re.fullmatch(pattern, path.name, re.IGNORECASE):
            warn(f"{path} is not read. To use it, rename it {name}.")
            return path
    return None
