"""For an anonymous hand-in, remove names and home folders from the zip's files."""

import base64
import binascii
import io
import json
import re
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import pypdfium2

from report.assignment.model import Assignment
from report.assignment.notebooks.dialects import is_colab_badge
from report.files import format_json
from report.packing.contents import SCRIPTS, Bundle
from report.privacy import (
    hide_home_folders,
    hide_home_folders_in,
    remove_metadata,
)

_TEXTS = *SCRIPTS, ".qmd", ".rmd", ".j2", ".bib"
# The key with all its lines, also in the comments of a script.
_AUTHOR = re.compile(
    r"(?m)^(?P<mark>(?:#+'? ?)?)authors?:.*(?:\n(?P=mark)(?:[ \t]+\S|- ).*)*"
)
_FRONT_MATTER = re.compile(r"(?ms)^(#+'? ?)?--- *\r?$.*?^(#+'? ?)?(---|\.\.\.) *\r?$")
# What a notebook needs to run and to print as before. Editors add names to the rest.
_KEPT_METADATA = {"kernelspec", "language_info", "widgets", "tags", "hide_input"}
_KEPT_METADATA |= {"application/vnd.databricks.v1+cell"}
_DIALECTS = "colab", "application/vnd.databricks.v1+notebook"


def anonymise_bundle(assignment: Assignment, bundle: Bundle) -> Bundle:
    """Return a bundle without metadata, home folders and the front matter's authors."""
    numbers = [author.student_number for author in assignment.authors]
    sources = {
        name: _clean_source(name, content, numbers)
        for name, content in bundle.sources.items()
    }
    # A folder's code and pictures are among the built files too.
    built = {
        name: sources[name] if content == bundle.sources.get(name) else content
        for name, content in bundle.built.items()
    }
    results = hide_home_folders_in(json.loads(built["results.json"]))
    built["results.json"] = format_json(results).encode()
    return replace(bundle, built=built, sources=sources)


def _clean_source(name: str, content: bytes, numbers: list[str]) -> bytes:
    """Clean one of the user's files. Data stay as they are, apart from metadata."""
    if name.lower().endswith(".ipynb"):
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            notebook = _clean_notebook(json.loads(content), numbers)
            return (json.dumps(notebook, indent=1) + "\n").encode()
    if name.lower().endswith(_TEXTS):
        text = content.decode("utf-8", "surrogateescape")
        text = hide_home_folders(_replace_authors(text, numbers))
        return text.encode("utf-8", "surrogateescape")
    if content.startswith(b"%PDF"):
        return _copy_pages(content)
    return remove_metadata(name, content)


def _copy_pages(content: bytes) -> bytes:
    """Return a new PDF with the pages of another, and so without its metadata."""
    with (
        suppress(pypdfium2.PdfiumError),
        closing(pypdfium2.PdfDocument(content)) as old,
        closing(pypdfium2.PdfDocument.new()) as new,
    ):
        new.import_pages(old)
        new.save(copy := io.BytesIO())
        return copy.getvalue()
    return content


def _replace_authors(text: str, numbers: list[str]) -> str:
    """Put the student numbers in place of the authors of a text's front matter."""
    authors = json.dumps([{"student_number": number} for number in numbers if number])

    def replace_in_front(front: re.Match[str]) -> str:
        """Replace the authors within one block of front matter."""
        return _AUTHOR.sub(lambda key: f"{key['mark']}author: {authors}", front[0])

    return _FRONT_MATTER.sub(replace_in_front, text, count=1)


def _clean_notebook(notebook: dict[str, Any], numbers: list[str]) -> object:
    """Clean the JSON of an .ipynb: its metadata, front matter, pictures and paths."""
    given = notebook.get("metadata", {})
    notebook["metadata"] = _select_metadata(given)
    notebook["metadata"] |= {name: {} for name in _DIALECTS if name in given}
    if kernel := given.get("kernelspec"):
        kernel["display_name"] = kernel.get("name", "")
    for number, cell in enumerate(notebook["cells"]):
        cell["metadata"] = _select_metadata(cell.get("metadata", {}))
        if number == 0 and cell["cell_type"] != "code":
            cell["source"] = _replace_authors("".join(cell["source"]), numbers)
        if is_colab_badge("".join(cell["source"])):  # whose link has a user name
            cell["source"] = ""
        outputs = (output.get("data", {}) for output in cell.get("outputs", []))
        for forms in *cell.get("attachments", {}).values(), *outputs:
            for kind in forms.keys() & {"image/png", "image/jpeg"}:
                with suppress(binascii.Error):
                    picture = base64.b64decode("".join(forms[kind]))
                    forms[kind] = base64.b64encode(
                        remove_metadata("", picture)
                    ).decode()
    return hide_home_folders_in(notebook)


def _select_metadata(metadata: dict[str, Any]) -> dict[str, Any]:
    """Keep the metadata of a notebook or a cell that a build reads."""
    return {key: value for key, value in metadata.items() if key in _KEPT_METADATA}
