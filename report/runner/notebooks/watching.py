"""Record the files that cells use, and stop endless output. This runs in the kernel."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

from ...auditing import Kind, auditing, is_library, untraced
from ..flooding import Flood, OutputMeter

_MOST_KEPT = 200_000  # characters that a student's cells print
_never_closed = ExitStack()


def start_watching(shell: Any, record: str, flood_sign: str, script: str) -> None:
    """Start to record file uses, and to end the kernel if its output is endless.

    If the cells are those of a script, they see its path as Python would give it.
    """
    if script:
        shell.user_ns["__file__"], sys.argv = script, [script]
    _record_uses(record)
    _exit_on_flood(shell, flood_sign)


def tame_cells(shell: Any) -> None:
    """Keep the kernel alive if a student's cell exits, or prints without end."""
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
    streams, room = (sys.stdout, sys.stderr), _MOST_KEPT

    def write_while_there_is_room(stream: Any, text: str) -> int:
        """Write text, unless much has been written already."""
        nonlocal room
        room -= len(text)
        return type(stream).write(stream, text) if room > 0 else len(text)

    def limit_streams() -> None:
        """Make stdout and stderr drop what is too much."""
        for stream in streams:
            stream.write = partial(write_while_there_is_room, stream)  # type: ignore[method-assign]

    shell.events.register("pre_execute", limit_streams)


def _exit_on_flood(shell: Any, sign: str) -> None:
    """End the kernel once too much is printed, and leave the file `sign` behind.

    A tight loop prints faster than the kernel can send, so its memory would fill up
    before the other side had seen anything.
    """
    meter, streams = OutputMeter(limits_pace=False), (sys.stdout, sys.stderr)

    def write_metered(write: Callable[[str], int], text: str) -> int:
        """Write text, or end the kernel if too much has been printed."""
        try:
            meter.add_text(text if isinstance(text, str) else "")
        except Flood:
            Path(sign).touch()
            os._exit(1)
        return write(text)

    def meter_streams() -> None:
        """Make stdout and stderr count what is written to them."""
        for stream in streams:
            if getattr(stream.write, "func", None) is not write_metered:
                stream.write = partial(write_metered, stream.write)  # type: ignore[method-assign]

    # IPython puts its own `write` back after each cell.
    shell.events.register("pre_execute", meter_streams)


def _record_uses(record: str) -> None:
    """Start to write a line to the file `record` for each use of a file.

    Each line is written at once, because the kernel may die before the run ends.
    """
    seen: set[tuple[Kind, Path]] = set()
    standard = SourceFileLoader.get_code

    def append_use(kind: Kind, path: Path) -> None:
        """Append a use of a file to the record, unless it is already there."""
        if (kind, path) not in seen:
            seen.add((kind, path))
            with untraced(), Path(record).open("a", encoding="utf-8") as file:
                print(json.dumps([kind, os.fspath(path)]), file=file)

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        """Compile the user's modules from source, as __pycache__ can miss an edit."""
        if is_library(loader.path):
            return standard(loader, name)
        path = Path(loader.path).absolute()
        append_use("imported", path)
        with untraced():
            return compile(path.read_bytes(), path, "exec", dont_inherit=True)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign,assignment]
    _never_closed.enter_context(auditing(append_use))
