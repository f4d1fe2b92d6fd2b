"""Note the files that a process uses, so as to know later whether they have changed."""

import ast
import hashlib
import os
import site
import sys
import sysconfig
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache, wraps
from pathlib import Path
from types import FrameType
from typing import Any, Literal, NamedTuple

from report.bundled import ANALYSIS
from report.files import checksum, is_debris

Kind = Literal[
    "read",
    "written",
    "appended",
    "imported",  # of which only the code matters, not comments or layout
    "listed",
    "searched",  # a folder, for modules
    "sought",  # of which it was asked only whether it exists
    "named",  # in the code, but not seen to be opened, as when a C library reads it
]
_LIBRARIES = tuple(
    f"{folder}{os.sep}"
    for folder in (
        *map(sysconfig.get_path, ("stdlib", "platstdlib")),
        *filter(lambda folder: "-packages" in folder, site.getsitepackages()),
        site.getusersitepackages(),
        *(ANALYSIS, Path(__file__).parent, "/proc", "/sys"),
    )
)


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


def is_library(file: str) -> bool:
    return file.startswith(("<", *_LIBRARIES)) or "site-packages" in file


class _Paused(threading.local):
    is_set = False


_paused = _Paused()
_scratch: list[str] = []  # temporary folders, which are new in every run
_listeners: list[Callable[[Use], None]] = []


@contextmanager
def tracing(listener: Callable[[Use], None]) -> Iterator[None]:
    """Tell the listener of each use of a file, just before it."""
    _install()
    _scratch.clear()
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def untraced() -> Iterator[None]:
    before, _paused.is_set = _paused.is_set, True
    try:
        yield
    finally:
        _paused.is_set = before


@cache
def _install() -> None:
    def noting(ask: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(ask)
        def noted(path: Any, *arguments: Any, **options: Any) -> Any:
            _note("sought", path)
            return ask(path, *arguments, **options)

        for able in os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks:
            if ask in able:
                able.add(noted)
        return noted

    sys.addaudithook(_audit)
    # Python has no audit event for these.
    os.stat = noting(os.stat)
    for name in "exists", "isfile", "isdir":
        setattr(os.path, name, noting(getattr(os.path, name)))


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open":
        path, _, flags = arguments
        if not flags & (os.O_WRONLY | os.O_TRUNC):
            _note("read", path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            _note("appended" if flags & os.O_APPEND else "written", path)
    elif event in ("os.listdir", "os.scandir"):
        _note("listed", arguments[0] or ".")
    elif event == "os.rename":
        _note("written", arguments[1])
    elif event == "os.remove" and arguments[1] == -1:  # and so not by a folder's handle
        _note("written", arguments[0])
    elif event == "tempfile.mkdtemp" and _listeners:
        _scratch.append(os.fsdecode(arguments[0]))
    elif event == "sqlite3.connect":
        _note("read", arguments[0])
        _note("appended", arguments[0])


def _note(kind: Kind, path: Any) -> None:
    if not _listeners or _paused.is_set or isinstance(path, int):
        return
    listener = _listeners[0]
    with untraced(), suppress(TypeError, ValueError, OSError):
        file = os.path.abspath(os.fsdecode(path))  # noqa: PTH100
        if is_library(file) or file.startswith(tuple(_scratch)):
            return
        if not _is_housekeeping(sys._getframe()) or file.endswith("matplotlibrc"):
            listener(Use(kind, Path(file)))
        elif kind == "listed":
            listener(Use("searched", Path(file)))


def _is_housekeeping(frame: FrameType | None) -> bool:
    """Whether Python is importing a library, or quoting a line in a warning."""
    while frame and is_library(frame.f_code.co_filename):
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib._bootstrap", "warnings", "_py_warnings")):
            return True
        frame = frame.f_back
    return False
