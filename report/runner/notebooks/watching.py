"""In the kernel: write down each file that the cells use, and stop endless output."""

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

_for_good = ExitStack()


def watch(shell: Any, record: str, flood_sign: str) -> None:
    _record_uses(record)
    _exit_on_flood(shell, flood_sign)


def _exit_on_flood(shell: Any, sign: str) -> None:
    """End the kernel once too much is printed, and leave the file `sign` behind.

    A tight loop prints faster than the kernel can send, so its memory would fill up
    before the other side had seen anything.
    """
    meter, streams = OutputMeter(limits_pace=False), (sys.stdout, sys.stderr)

    def write_metered(write: Callable[[str], int], text: str) -> int:
        try:
            meter.add_text(text if isinstance(text, str) else "")
        except Flood:
            Path(sign).touch()
            os._exit(1)
        return write(text)

    def meter_streams() -> None:
        for stream in streams:
            if getattr(stream.write, "func", None) is not write_metered:
                stream.write = partial(write_metered, stream.write)  # type: ignore[method-assign]

    # IPython puts its own `write` back after each cell.
    shell.events.register("pre_execute", meter_streams)


def _record_uses(record: str) -> None:
    """Write a line for each use at once, as the kernel may not live to be asked."""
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
