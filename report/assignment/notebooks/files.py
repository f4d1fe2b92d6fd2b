"""Find the files that a notebook names, and write the notebook with new outputs."""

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
_OUTER_COMMAND = re.compile(r"(?m)^(?:\w+ *= *)?[!%].*")
_IMPORT = re.compile(r"(?m)^[ \t]*(?:from|import) +([\w.]+)")


def list_named_files(notebook: Notebook) -> list[Path]:
    """List the files that a notebook's code names.

    Other programs may read these files without our tracing seeing it.
    """
    files = find_files_named_in(notebook.join_code(), notebook.path.parent)
    return [path for path in files if path != notebook.path.resolve()]


def list_shell_files(notebook: Notebook) -> list[Path]:
    """List the files named in a notebook's unindented `!` and `%` commands.

    Such a command is in no block, so it certainly ran.
    """
    lines = _OUTER_COMMAND.findall(notebook.join_code())
    return find_files_named_in("\n".join(lines), notebook.path.parent)


def list_strings_in_code(code: str) -> list[str]:
    """List the strings and shell commands in code, and each of their words."""
    texts = ["".join(found) for found in _STRING_OR_COMMAND.findall(code)]
    words = (word for text in texts for word in re.split(r"""[\s'"<>|]+""", text))
    return [text for text in dict.fromkeys([*texts, *words]) if text]


def find_files_named_in(code: str, folder: Path) -> list[Path]:
    """Find the files in a folder that code imports, or names in a string or command."""
    words = {f"{module.replace('.', '/')}.py" for module in _IMPORT.findall(code)}
    words |= set(list_strings_in_code(code))
    folder, files = folder.resolve(), set()
    for path in (Path(word) for word in words if "." in word):
        is_hidden = any(part.startswith(".") for part in path.parts)
        with suppress(OSError, ValueError, RuntimeError):  # most words are not paths
            if (
                not is_hidden
                and (folder / path).is_file()
                and is_inside(folder / path, folder)
            ):
                files.add(folder / path)
    return sorted(files)


def serialise_with_outputs(notebook: Notebook, steps: list[dict[str, Any]]) -> bytes:
    """Return a notebook's file content, with the outputs of this run in it."""
    if notebook.stored is None or notebook.is_saved:
        return notebook.path.read_bytes()
    stored = copy.deepcopy(notebook.stored)
    gave = dict(zip(map(id, notebook.list_steps()), steps, strict=True))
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
    return text.encode(errors="backslashreplace")  # JSON has the same escapes
