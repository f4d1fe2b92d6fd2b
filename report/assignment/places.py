"""The user's TOML files, and a key in one, for messages that name its line."""

import os
import tomllib
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis import InputError
from report.files import read_again, suggestion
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


def reference_file(folder: Path) -> Path | None:
    if os.path.lexists(folder / REFERENCE):
        return folder / REFERENCE
    for path in folder.glob("[Rr]ef*.toml*"):  # Notepad adds .txt
        warn(f"{path} is not checked. For that, rename it {REFERENCE}.")
    return None
