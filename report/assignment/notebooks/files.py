"""What a marker needs of a notebook: itself as it ran, and the files that it names."""

import copy
import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from report.assignment.notebooks.model import Notebook
from report.files import is_inside

_STRING_OR_COMMAND = re.compile(
    r"""(?m)#.*|"([^"\n]*)"|'([^'\n]*)'|(?:^|=)[ \t]*[!%](.*)"""
)


def named_files(notebook: Notebook) -> list[Path]:
    """Those in its folder or below, in a string or on a line for the shell.

    Compiled libraries and other programs read them unseen.
    """
    words = set()
    for cell in notebook.steps():
        for found in _STRING_OR_COMMAND.findall(cell.source if cell.is_to_run else ""):
            text = "".join(found)
            words |= {text, *re.split(r"""[\s'"<>|]+""", text)}
    folder, files = notebook.path.parent.resolve(), set()
    for path in (Path(word) for word in words if "." in word):
        is_hidden = any(part.startswith(".") for part in path.parts)
        with suppress(OSError, ValueError, RuntimeError):  # most words are no paths
            if (
                not is_hidden
                and (folder / path).is_file()
                and is_inside(folder / path, folder)
            ):
                files.add(folder / path)
    return sorted(files - {notebook.path.resolve()})


def as_it_ran(notebook: Notebook, steps: list[dict[str, Any]]) -> bytes:
    """Its file, with the outputs of this run in place of any others."""
    if notebook.stored is None or notebook.is_saved:
        return notebook.path.read_bytes()
    stored = copy.deepcopy(notebook.stored)
    gave = dict(zip(map(id, notebook.steps()), steps, strict=True))
    for cell, given in zip(notebook.cells, stored["cells"], strict=True):
        if cell.kind == "code":
            step = gave.get(id(cell), {})
            count = given["execution_count"] = step.get("count")
            given["outputs"] = [
                output | {"execution_count": count}
                if output["output_type"] == "execute_result"
                else output
                for output in step.get("outputs", [])
            ]
    text = json.dumps(stored, indent=1, ensure_ascii=False) + "\n"
    return text.encode(errors="backslashreplace")  # which is JSON's notation too
