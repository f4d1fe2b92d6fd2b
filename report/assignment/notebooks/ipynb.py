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
from report.assignment.notebooks.dialects import apply_dialect
from report.assignment.notebooks.front import flatten_front_matter
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.assignment.notebooks.options import apply_cell_options, split_front_matter
from report.assignment.notebooks.widgets import Widgets

MOST_BYTES = 50_000_000
_SURROGATE = re.compile("[\ud800-\udfff]")
_TEXTS = "text/", "image/", "application/pdf"
Kind = TypeVar("Kind")


def read_ipynb(path: Path) -> Notebook:
    """Read an .ipynb file into a `Notebook`."""
    stored = _convert_to_format_4(path, _read_notebook_json(path))
    listed = _get_typed_field(stored, "cells", list, str(path), is_needed=True)
    metadata = _get_typed_field(stored, "metadata", dict, str(path))
    widgets = Widgets.from_metadata(metadata)
    cells = [
        apply_dialect(_parse_cell(each, f"{path}, cell {n}", widgets), each, metadata)
        for n, each in enumerate(listed, 1)
    ]
    front: dict[str, Any] = {}
    if cells:
        front, cells[0] = split_front_matter(cells[0])
    front = flatten_front_matter(front)
    kernel = _get_typed_field(metadata, "kernelspec", dict, str(path))
    language = _get_typed_field(metadata, "language_info", dict, str(path)).get("name")
    language = language or kernel.get("language") or metadata.get("language")
    return Notebook(
        path=path,
        cells=[
            apply_cell_options(cell, _read_cell_tags(given, cell.origin), front)
            for cell, given in zip(cells, listed, strict=True)
        ],
        front=front,
        language=str(
            language or ("r" if kernel.get("name") == "ir" else "python")
        ).lower(),
        kernel=str(kernel.get("name") or ""),
        stored=stored,
    )


def _read_notebook_json(path: Path) -> Any:
    """Parse a notebook file as JSON, or raise InputError to say what is wrong."""
    if path.stat().st_size > MOST_BYTES:
        raise InputError(
            f"{path} is over {MOST_BYTES // 10**6} MB. In Jupyter, clear its outputs "
            "and save it. A build without --saved computes the outputs again."
        )
    content = path.read_bytes()
    if b"\0" in content[:400] and not content.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise _make_invalid_notebook_error(str(path), "it is not text")
    text, is_assumed = decode(path, content)
    if is_assumed:
        raise _make_invalid_notebook_error(str(path), "it is not in UTF-8")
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
        raise _make_invalid_notebook_error(
            place, f"it is not JSON ({error.msg})"
        ) from error
    except (ValueError, RecursionError) as error:
        raise _make_invalid_notebook_error(str(path), "it is not JSON") from error


def _convert_to_format_4(path: Path, stored: Any) -> dict[str, Any]:
    """Return a notebook's JSON in nbformat 4, converting it if it is older."""
    if not isinstance(stored, dict) or not stored.keys() & {"cells", "worksheets"}:
        raise _make_invalid_notebook_error(str(path), "it has no cells")
    version = stored.get("nbformat", 4)
    if version in (1, 2, 3):
        import nbformat

        try:
            old = nbformat.reader.reads(json.dumps(stored))
            return json.loads(json.dumps(nbformat.convert(old, 4)))
        except Exception as error:  # nbformat does not validate before converting
            raise _make_invalid_notebook_error(
                str(path), f"it does not follow notebook format {version}"
            ) from error
    if version != 4:
        raise InputError(
            f"{path} has notebook format {version!r}, and this release reads up to "
            "format 4. Upgrade mortality-report."
        )
    return stored


def _parse_cell(given: Any, origin: str, widgets: Widgets) -> Cell:
    """Check the JSON of one cell, and return it as a `Cell`."""
    kind = _get_typed_field(given, "cell_type", str, origin, is_needed=True)
    if kind not in ("markdown", "code", "raw"):
        raise _make_invalid_notebook_error(origin, f"the cell type {kind!r} is unknown")
    if "source" not in given:
        raise _make_invalid_notebook_error(origin, "source is missing")
    attachments = _get_typed_field(given, "attachments", dict, origin)
    count = given.get("execution_count")
    return Cell(
        kind=kind,
        source=re.sub(r"\r\n?", "\n", _join_text_lines(given["source"], origin)),
        origin=origin,
        attachments={n: _read_mime_bundle(attachments, n, origin) for n in attachments},
        outputs=[
            normalise_output(each, origin)
            for each in widgets.expand(_get_typed_field(given, "outputs", list, origin))
        ],
        count=count if isinstance(count, int) else None,
    )


def _read_cell_tags(given: dict[str, Any], origin: str) -> list[str]:
    """Return a cell's tags, with "remove-input" added if its input is hidden."""
    metadata = _get_typed_field(given, "metadata", dict, origin)
    tags = list(map(str, _get_typed_field(metadata, "tags", list, origin)))
    return tags + (["remove-input"] if metadata.get("hide_input") is True else [])


def normalise_output(output: Any, origin: str) -> Output:
    """Return a cell output with only the fields of its type, each one checked."""
    kind = _get_typed_field(output, "output_type", str, origin, is_needed=True)
    if kind == "stream":
        name = "stderr" if output.get("name") == "stderr" else "stdout"
        fields: Output = {
            "name": name,
            "text": _join_text_lines(output.get("text"), origin),
        }
    elif kind == "error":
        fields = {
            key: _join_text_lines(output.get(key), origin)
            for key in ("ename", "evalue")
        }
        lines = _get_typed_field(output, "traceback", list, origin)
        fields["traceback"] = [_join_text_lines(line, origin) for line in lines]
    elif kind in ("display_data", "execute_result"):
        fields = {"data": _read_mime_bundle(output, "data", origin)}
        fields["metadata"] = _get_typed_field(output, "metadata", dict, origin)
    else:
        raise _make_invalid_notebook_error(
            origin, f"the output type {kind!r} is unknown"
        )
    return {"output_type": kind} | fields


def _read_mime_bundle(table: Any, key: str, origin: str) -> dict[str, Any]:
    """Return the MIME bundle at `table[key]`, with each text joined into a string."""
    return {
        kind: _join_text_lines(form, origin) if kind.startswith(_TEXTS) else form
        for kind, form in _get_typed_field(table, key, dict, origin).items()
    }


def _join_text_lines(value: Any, origin: str) -> str:
    """Return one string for a text that may be stored as a list of lines."""
    lines = value if isinstance(value, list) else ["" if value is None else value]
    if not all(isinstance(line, str) for line in lines):
        raise _make_invalid_notebook_error(
            origin, "a field that should be text has another type"
        )
    text = "".join(lines)
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def _get_typed_field(
    table: Any, key: str, kind: type[Kind], place: str, is_needed: bool = False
) -> Kind:
    """Return `table[key]`, or raise InputError if it is not of the type `kind`.

    A missing field gives an empty value, unless `is_needed` is true.
    """
    value = table.get(key) if isinstance(table, dict) else None
    if value is None and not is_needed:
        return kind()
    if not isinstance(value, kind):
        raise _make_invalid_notebook_error(place, f"{key} is missing or damaged")
    return value


def _make_invalid_notebook_error(place: str, problem: str) -> InputError:
    """Return the error for a file that is not a valid notebook."""
    return InputError(
        f"{place}: this is not a valid notebook, because {problem}. Save it again from "
        "Jupyter, or download it again as .ipynb."
    )
