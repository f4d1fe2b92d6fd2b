"""In the kernel: write down each file that the cells use."""

from __future__ import annotations

import json
import os
from contextlib import ExitStack
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

from ...auditing import Kind, auditing, is_library, untraced

_for_good = ExitStack()


def watch(record: str) -> None:
    """A line for each use, written at once, as the kernel may not live to be asked."""
    seen: set[tuple[Kind, Path]] = set()
    standard = SourceFileLoader.get_code

    def note(kind: Kind, path: Path) -> None:
        if (kind, path) not in seen:
            seen.add((kind, path))
            with untraced(), Path(record).open("a", encoding="utf-8") as file:
                print(json.dumps([kind, os.fspath(path)]), file=file)

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        """Never through __pycache__, which can miss an edit."""
        if is_library(loader.path):
            return standard(loader, name)
        path = Path(loader.path).absolute()
        note("imported", path)
        with untraced():
            return compile(path.read_bytes(), path, "exec", dont_inherit=True)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
    _for_good.enter_context(auditing(note))
