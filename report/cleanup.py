"""Remove the files that a command made for itself, ignoring any failure to do so.

A virus scanner may hold a file open, and OneDrive may refuse to remove a folder.
"""

import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_JUNCTION = 0xA0000003  # Windows' tag for its own kind of link to a folder


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a new temporary folder, and afterwards remove as much of it as possible."""
    folder = Path(tempfile.mkdtemp())
    try:
        yield folder
    finally:
        discard(folder)


def discard(path: Path) -> None:
    """Remove a file, or a folder with its contents, as far as the system allows."""
    _try_to_remove(path)
    if os.path.lexists(path):
        _make_writable(path)
        _try_to_remove(path)


def _try_to_remove(path: Path) -> None:
    """Try once to remove a file or a folder, ignoring errors."""
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _make_writable(path: Path) -> None:
    """Make a file or a whole folder writable, without following links.

    OneDrive marks folders as read-only.
    """
    with suppress(OSError):
        if path.is_symlink() or getattr(path.lstat(), "st_reparse_tag", 0) == _JUNCTION:
            return
        path.chmod(stat.S_IRWXU)
        if path.is_dir():
            for entry in path.iterdir():
                _make_writable(entry)
