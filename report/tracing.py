"""Record the files that a process uses, to know later whether they have changed."""

import ast
import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from report.auditing import Kind, auditing
from report.files import compute_checksum, is_debris


class Use(NamedTuple):
    """One use of a file or folder: its path, and how it was used."""

    kind: Kind
    path: Path

    def read_state(self) -> str:
        """Return a text that changes whenever this use could give another result."""
        try:
            if self.kind == "sought":
                return "folder" if self.path.is_dir() else str(self.path.exists())
            if self.kind in ("listed", "searched"):
                return repr(sorted(self._list_entries()))
            if self.kind == "imported":
                return _digest_code(self.path.read_bytes())
        except (OSError, SyntaxError, ValueError):
            pass
        return _digest_file(self.path)

    def _list_entries(self) -> Iterator[str]:
        """Yield the names in the folder that matter for a listing or an import."""
        for entry in self.path.glob("[!.#]*"):
            if self.kind == "searched":
                if entry.suffix == ".py" or any(entry.glob("*.py")):
                    yield entry.name
            elif not (is_debris(entry) or entry.name.endswith("~")):
                yield entry.name


Trace = dict[Use, str]  # each use, with the state that it first found


def compute_digest(*things: object) -> str:
    """Return the SHA-256 hash of the arguments' repr."""
    return hashlib.sha256(repr(things).encode(errors="replace")).hexdigest()


@lru_cache(maxsize=256)
def _digest_code(source: bytes) -> str:
    """Return a hash of Python source that ignores its comments and layout."""
    return compute_digest(ast.dump(ast.parse(source)))


def _digest_file(path: Path) -> str:
    """Return a file's checksum, or "no file" or "unreadable"."""
    try:
        if not path.is_file():  # reading a pipe would empty it
            return "no file"
        status = path.stat()
        # Two saves in quick succession can get the same time.
        if time.time() - status.st_mtime < 3:
            return compute_checksum(path)
        return _compute_cached_checksum(
            path, status.st_mtime_ns, status.st_ctime_ns, status.st_size
        )
    except (OSError, ValueError):
        return "unreadable"


@lru_cache(maxsize=4096)
def _compute_cached_checksum(path: Path, *stamp: int) -> str:
    """Return a file's checksum, cached for as long as `stamp` stays the same."""
    return compute_checksum(path)


def list_changed_uses(trace: Trace) -> list[Use]:
    """List the uses in a trace whose files have changed since it was made."""
    return [use for use, state in trace.items() if use.read_state() != state]


def list_used_paths(trace: Trace, *kinds: Kind) -> list[Path]:
    """List the paths in a trace that were used in one of these ways."""
    return sorted({use.path for use in trace if use.kind in kinds})


def accept_own_changes(trace: Trace) -> Trace:
    """Return a trace in which the process's own writes do not count as changes."""
    written = list_used_paths(trace, "written", "appended")
    own = {*written, *(path.parent for path in written)}
    return {u: u.read_state() if u.path in own else state for u, state in trace.items()}


def tracing(listener: Callable[[Use], None]) -> AbstractContextManager[None]:
    """Return a context that calls the listener with a `Use` before each file use."""
    return auditing(lambda kind, path: listener(Use(kind, path)))
