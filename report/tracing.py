"""Note the files that a process uses, so as to know later whether they have changed."""

import ast
import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from report.auditing import Kind, auditing
from report.files import checksum, is_debris


class Use(NamedTuple):
    kind: Kind
    path: Path

    def state(self) -> str:
        """Text that differs whenever such a use could turn out differently."""
        try:
            if self.kind == "sought":
                return "folder" if self.path.is_dir() else str(self.path.exists())
            if self.kind in ("listed", "searched"):
                return repr(sorted(self._entries()))
            if self.kind == "imported":
                return _code(self.path.read_bytes())
        except (OSError, SyntaxError, ValueError):
            pass
        return _content(self.path)

    def _entries(self) -> Iterator[str]:
        for entry in self.path.glob("[!.#]*"):
            if self.kind == "searched":
                if entry.suffix == ".py" or any(entry.glob("*.py")):
                    yield entry.name
            elif not (is_debris(entry) or entry.name.endswith("~")):
                yield entry.name


Trace = dict[Use, str]  # each use, with the state that it first found


def digest(*things: object) -> str:
    return hashlib.sha256(repr(things).encode(errors="replace")).hexdigest()


@lru_cache(maxsize=256)
def _code(source: bytes) -> str:
    return digest(ast.dump(ast.parse(source)))


def _content(path: Path) -> str:
    try:
        if not path.is_file():  # to read a pipe would be to empty it
            return "no file"
        status = path.stat()
        # Two saves in quick succession can get the same time.
        if time.time() - status.st_mtime < 3:
            return checksum(path)
        return _checksum(path, status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    except (OSError, ValueError):
        return "unreadable"


@lru_cache(maxsize=4096)
def _checksum(path: Path, *stamp: int) -> str:
    return checksum(path)


def changed(trace: Trace) -> list[Use]:
    return [use for use, state in trace.items() if use.state() != state]


def paths(trace: Trace, *kinds: Kind) -> list[Path]:
    return sorted({use.path for use in trace if use.kind in kinds})


def settled(trace: Trace) -> Trace:
    """With what a finished process did to its own files counted as no change."""
    written = paths(trace, "written", "appended")
    own = {*written, *(path.parent for path in written)}
    return {u: u.state() if u.path in own else state for u, state in trace.items()}


def tracing(listener: Callable[[Use], None]) -> AbstractContextManager[None]:
    """Tell the listener of each use of a file, just before it."""
    return auditing(lambda kind, path: listener(Use(kind, path)))
