"""Read an .ipynb file.

Format 4 is read as plain JSON: nbformat's schema rejects many a notebook that Jupyter
opens, and importing it takes a third as long as a whole build.
"""

import json
import re
from pathlib import Path
from typing import Any, TypeVar

from analysis import InputError
from analysis._door import decode
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.assignment.notebooks.options import front_matter, with_options

MOST_BYTES = 50_000_000
_SURROGATE = re.compile("[\ud800-\udfff]")
_TEXTS = "text/", "image/", "application/pdf"
Kind = TypeVar("Kind")


def read_ipynb(path: Path) -> Notebook:
    stored = _in_format_4(path, _content(path))
    listed = _field(stored, "cells", list, str(path), is_needed=True)
    cells = [_cell(each, f"{path}, cell {n}") for n, each in enumerate(listed, 1)]
    front: dict[str, Any] = {}
    if cells:
        front, cells[0] = front_matter(cells[0])
    metadata = _field(stored, "metadata", dict, str(path))
    kernel = _field(metadata, "kernelspec", dict, str(path))
    language = _field(metadata, "language_info", dict, str(path)).get("name")
    language = language or kernel.get("language") or metadata.get("language")
    return Notebook(
        path=path,
        cells=[
            with_options(cell, _tags(given, cell.origin), front)
            for cell, given in zip(cells, listed, strict=True)
        ],
        front=front,
        language=str(
            language or ("r" if kernel.get("name") == "ir" else "python")
        ).lower(),
        kernel=str(kernel.get("name") or ""),
        stored=stored,
    )


def _content(path: Path) -> Any:
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path} is over {MOST_BYTES // 10**6} MB. In Jupyter, clear its outputs "
            "and save it. Without --saved, a build makes them anew."
        )
    content = path.read_bytes()
    if b"\0" in content[:400] and not content.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise _no_notebook(str(path), "it is not text")
    text, is_assumed = decode(path, content)
    if is_assumed:
        raise _no_notebook(str(path), "it is not in UTF-8")
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}"
        if re.search("(?m)^<{7} ", text):
            raise InputError(
                f"{place}: the file holds a merge conflict. Resolve it in git."
            ) from error
        if text.lstrip().startswith("<"):
            raise InputError(
                f"{path} is a web page, not a notebook. Download the raw file."
            ) from error
        raise _no_notebook(place, f"it is not JSON ({error.msg})") from error
    except (ValueError, RecursionError) as error:
        raise _no_notebook(str(path), "it is not JSON") from error


def _in_format_4(path: Path, stored: Any) -> dict[str, Any]:
    if not isinstance(stored, dict) or not stored.keys() & {"cells", "worksheets"}:
        raise _no_notebook(str(path), "it has no cells")
    version = stored.get("nbformat", 4)
    if version in (1, 2, 3):
        import nbformat

        try:
            old = nbformat.reader.reads(json.dumps(stored))
            return json.loads(json.dumps(nbformat.convert(old, 4)))
        except Exception as error:  # it checks nothing before it converts
            raise _no_notebook(str(path), f"format {version} is not kept to") from error
    if version != 4:
        raise InputError(
            f"{path} has notebook format {version!r}, and this release reads up to "
            "format 4. Upgrade mortality-report."
        )
    return stored


def _cell(given: Any, origin: str) -> Cell:
    kind = _field(given, "cell_type", str, origin, is_needed=True)
    if kind not in ("markdown", "code", "raw"):
        raise _no_notebook(origin, f"no cell is of the type {kind!r}")
    if "source" not in given:
        raise _no_notebook(origin, "source is missing")
    attachments = _field(given, "attachments", dict, origin)
    count = given.get("execution_count")
    return Cell(
        kind=kind,
        source=re.sub(r"\r\n?", "\n", _text(given["source"], origin)),
        origin=origin,
        attachments={n: _bundle(attachments, n, origin) for n in attachments},
        outputs=[tidy(each, origin) for each in _field(given, "outputs", list, origin)],
        count=count if isinstance(count, int) else None,
    )


def _tags(given: dict[str, Any], origin: str) -> list[str]:
    metadata = _field(given, "metadata", dict, origin)
    tags = list(map(str, _field(metadata, "tags", list, origin)))
    return tags + (["remove-input"] if metadata.get("hide_input") is True else [])


def tidy(output: Any, origin: str) -> Output:
    """With just the fields of its kind, each of the right type."""
    kind = _field(output, "output_type", str, origin, is_needed=True)
    if kind == "stream":
        name = "stderr" if output.get("name") == "stderr" else "stdout"
        fields: Output = {"name": name, "text": _text(output.get("text"), origin)}
    elif kind == "error":
        fields = {key: _text(output.get(key), origin) for key in ("ename", "evalue")}
        lines = _field(output, "traceback", list, origin)
        fields["traceback"] = [_text(line, origin) for line in lines]
    elif kind in ("display_data", "execute_result"):
        fields = {"data": _bundle(output, "data", origin)}
        fields["metadata"] = _field(output, "metadata", dict, origin)
    else:
        raise _no_notebook(origin, f"no output is of the type {kind!r}")
    return {"output_type": kind} | fields


def _bundle(table: Any, key: str, origin: str) -> dict[str, Any]:
    return {
        kind: _text(form, origin) if kind.startswith(_TEXTS) else form
        for kind, form in _field(table, key, dict, origin).items()
    }


def _text(value: Any, origin: str) -> str:
    """A text may be stored as a list of its lines."""
    lines = value if isinstance(value, list) else ["" if value is None else value]
    if not all(isinstance(line, str) for line in lines):
        raise _no_notebook(origin, "something else stands in the place of a text")
    text = "".join(lines)
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _field(
    table: Any, key: str, kind: type[Kind], place: str, is_needed: bool = False
) -> Kind:
    value = table.get(key) if isinstance(table, dict) else None
    if value is None and not is_needed:
        return kind()
    if not isinstance(value, kind):
        raise _no_notebook(place, f"{key} is missing or damaged")
    return value


def _no_notebook(place: str, problem: str) -> InputError:
    return InputError(
        f"{place}: this is not a sound notebook, as {problem}. Save it again from "
        "Jupyter, or download it again as .ipynb."
    )
