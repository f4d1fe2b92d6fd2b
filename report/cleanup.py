"""Remove the files that a command made for itself. A failure to do so is no error.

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
    """Give a new temporary folder, and afterwards remove as much of it as possible."""
    folder = Path(tempfile.mkdtemp())
    try:
        yield folder
    finally:
        discard(folder)


def discard(path: Path) -> None:
    """Remove a file, or a folder with its contents, as far as the system allows."""
    _remove(path)
    if os.path.lexists(path):
        _make_writable(path)
        _remove(path)


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()


def _make_writable(path: Path) -> None:
    """Clear the read-only marks, which OneDrive puts on folders. Links are left."""
    with suppress(OSError):
        if path.is_symlink() or getattr(path.lstat(), "st_reparse_tag", 0) == _JUNCTION:
            return
        path.chmod(stat.S_IRWXU)
        for entry in path.iterdir() if path.is_dir() else ():
            _make_writable(entry)
