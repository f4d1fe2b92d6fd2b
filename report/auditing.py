"""Report each file that this process uses, except the files of libraries.

A notebook's kernel loads this too, so it needs the standard library alone.
"""

from __future__ import annotations

import errno
import os
import site
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from types import FrameType
from typing import Any, Literal

Kind = Literal[
    "read",
    "written",
    "appended",
    "imported",  # only its code matters, not its comments or layout
    "listed",
    "searched",  # a folder, for modules
    "sought",  # only tested for existence
    "named",  # in the code, but not seen to be opened, as when a C library reads it
]
Listener = Callable[[Kind, Path], None]
_PACKAGE = Path(__file__).parent
_LIBRARIES = tuple(
    f"{folder}{os.sep}"
    for folder in (
        *map(sysconfig.get_path, ("stdlib", "platstdlib")),
        *filter(lambda folder: "-packages" in folder, site.getsitepackages()),
        site.getusersitepackages(),
        *(_PACKAGE.with_name("analysis"), _PACKAGE, "/proc", "/sys"),
    )
)


def is_library(file: str) -> bool:
    """Return whether a file belongs to Python, a library or this package."""
    return file.startswith(("<", *_LIBRARIES)) or "site-packages" in file


class _Paused(threading.local):
    """A flag for each thread, which is set while file uses are not reported."""

    is_set = False


_paused = _Paused()
_scratch: list[str] = []  # temporary folders, which are new in every run
_listeners: list[Listener] = []


@contextmanager
def auditing(listener: Listener) -> Iterator[None]:
    """Call the listener just before each use of a file during the block."""
    _install_hooks()
    _scratch.clear()
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def untraced() -> Iterator[None]:
    """Stop reporting this thread's uses of files during the block."""
    before, _paused.is_set = _paused.is_set, True
    try:
        yield
    finally:
        _paused.is_set = before


@cache
def _install_hooks() -> None:
    """Install, once, the hooks that see files being opened, listed or looked for."""

    def wrap_to_report(ask: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap a function such as `os.stat`, so that it reports its path."""

        @wraps(ask)
        def report_and_call(path: Any, *arguments: Any, **options: Any) -> Any:
            """Report that the path is looked for, and call the real function."""
            _report_use("sought", path)
            return ask(path, *arguments, **options)

        for able in os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks:
            if ask in able:
                able.add(report_and_call)
        return report_and_call

    sys.addaudithook(_handle_audit_event)
    # Python has no audit event for these.
    os.stat = wrap_to_report(os.stat)
    for name in "exists", "isfile", "isdir":
        setattr(os.path, name, wrap_to_report(getattr(os.path, name)))


def _handle_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    """Report the use of a file that one of Python's audit events describes."""
    if event == "open":
        path, _, flags = arguments
        if not flags & (os.O_WRONLY | os.O_TRUNC):
            _report_use("read", path)
        if flags & (os.O_WRONLY | os.O_RDWR):
            _report_use("appended" if flags & os.O_APPEND else "written", path)
    elif event in ("os.listdir", "os.scandir"):
        _report_use("listed", arguments[0] or ".")
    elif event == "os.rename":
        _report_use("written", arguments[1])
    elif event == "os.remove" and arguments[1] == -1:  # -1 means there is no dir_fd
        _report_use("written", arguments[0])
    elif event == "tempfile.mkdtemp" and _listeners:
        _scratch.append(os.fsdecode(arguments[0]))
    elif event == "sqlite3.connect":
        _report_use("read", arguments[0])
        _report_use("appended", arguments[0])


def _report_use(kind: Kind, path: Any) -> None:
    """Pass a use of a file to the listener, unless it is one to ignore."""
    if not _listeners or _paused.is_set or isinstance(path, int):
        return
    listener = _listeners[0]
    with untraced(), suppress(TypeError, ValueError, OSError):
        file = os.path.abspath(os.fsdecode(path))  # noqa: PTH100
        if is_library(file) or file.startswith(tuple(_scratch)) or _is_too_long(file):
            return
        if not _is_housekeeping(sys._getframe()) or file.endswith("matplotlibrc"):
            listener(kind, Path(file))
        elif kind == "listed":
            listener("searched", Path(file))


def _is_too_long(file: str) -> bool:
    """Return whether a text is too long to be a path.

    IPython's `Markdown` and `HTML` first test whether their text names a file.
    """
    try:
        os.lstat(file)
    except OSError as error:
        return error.errno == errno.ENAMETOOLONG
    return False


def _is_housekeeping(frame: FrameType | None) -> bool:
    """Return whether Python is importing a library, or quoting a line in a warning."""
    while frame and is_library(frame.f_code.co_filename):
        module = str(frame.f_globals.get("__name__"))
        if module.startswith(("importlib._bootstrap", "warnings", "_py_warnings")):
            return True
        frame = frame.f_back
    return False
