"""For an anonymous hand-in, clean the zip's files, and then search them for names."""

import base64
import binascii
import html
import io
import json
import os
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pypdfium2

from report.assignment.authors import read_front_authors
from report.assignment.model import Assignment
from report.files import format_json
from report.keys import flatten
from report.packing.archive import Files
from report.packing.contents import SCRIPTS, Bundle
from report.privacy import (
    compile_home_pattern,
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
_KEYS_OF_NAMES = re.compile(r"(?i)(^|\.)(displayName|authors?(\.\d+)?(\.name)?)$")
_COMMON_LOGINS = {"root", "user", "admin", "home", "student", "runner", "jovyan"}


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
    return remove_metadata(name, content)


def _replace_authors(text: str, numbers: list[str]) -> str:
    """Put the student numbers in place of the authors of a text's front matter."""
    authors = json.dumps([{"student_number": number} for number in numbers])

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


def list_known_names(assignment: Assignment) -> list[str]:
    """List the names that the work's front matter, its metadata or the login gives."""
    names = [_read_account_name()]
    if notebook := assignment.notebook:
        names += (author.name for author in read_front_authors(notebook.front))
        stored = notebook.stored or {}
        metadata = [each.get("metadata") for each in (stored, *stored.get("cells", []))]
        pairs = flatten({"metadata": metadata}, lists=True)
        names += (
            x for key, x in pairs if isinstance(x, str) and _KEYS_OF_NAMES.search(key)
        )
    # One text may have several names, each with a student number after it.
    pieces = (piece for name in names for piece in re.split(r"[,;&(]| and ", name))
    words = (re.findall(r"(?<!\w)[^\W\d_]+(?!\w)", piece) for piece in pieces)
    return list(dict.fromkeys(" ".join(each) for each in words if len(each) > 1))


def _read_account_name() -> str:
    """Return the full name of the user's account, where the system keeps one."""
    with suppress(ImportError, KeyError):
        import pwd

        return pwd.getpwuid(os.getuid()).pw_gecos.partition(",")[0]
    return ""


def find_identifying_details(files: Files, names: list[str]) -> list[str]:
    """Return a message for each name or home folder that the zip's files still have."""
    patterns = [compile_home_pattern(), *map(_compile_name_pattern, names)]
    words = {word for name in names for word in _fold(name).split() if len(word) > 2}
    words |= {_fold(Path.home().name)} - _COMMON_LOGINS - {""}
    holders: dict[str, dict[str, None]] = {}
    for file, content in files.items():
        for text in _read_texts(content):
            folded = _fold(html.unescape(text), keeps_case=True)
            for found in filter(None, (each.search(folded) for each in patterns)):
                holders.setdefault(" ".join(found[0].split()), {})[file] = None
    messages = [f"{what} is in {', '.join(found)}." for what, found in holders.items()]
    for word in sorted(words):
        within = re.compile(rf"(?<![a-z]){re.escape(word)}(?![a-z])")
        if named := [file for file in files if within.search(_fold(file))]:
            messages.append(f"The name of the file {named[0]} has {word} in it.")
    return messages


def _fold(text: str, keeps_case: bool = False) -> str:
    """Remove the accents from a text, as a name is often typed without them."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return text if keeps_case else text.lower()


def _compile_name_pattern(name: str) -> re.Pattern[str]:
    """Return a pattern for a full name, also with the family name first."""
    first, *rest = map(re.escape, _fold(name).split())
    orders = [first, *rest], [*rest, first], [first, rest[-1]]
    choices = "|".join(r"[\s_.,'’\\-]*".join(words) for words in orders)
    return re.compile(rf"(?i)(?<![a-z])(?:{choices})(?![a-z])")


def _read_texts(content: bytes) -> Iterator[str]:
    """Yield all the text that a file has, also inside a PDF or a zip such as .docx."""
    if content.startswith(b"%PDF"):
        with (
            suppress(pypdfium2.PdfiumError),
            closing(pypdfium2.PdfDocument(content)) as pdf,
        ):
            yield from pdf.get_metadata_dict().values()
            yield from (page.get_textpage().get_text_range() for page in pdf)
    elif content.startswith(b"PK\x03\x04"):
        with (
            suppress(zipfile.BadZipFile, RuntimeError),
            zipfile.ZipFile(io.BytesIO(content)) as archive,
        ):
            for name in archive.namelist():
                yield from _read_texts(archive.read(name))
    elif content.startswith((b"\xff\xfe", b"\xfe\xff")):
        yield content.decode("utf-16", "replace")
    elif not content.startswith((b"\x89PNG", b"\xff\xd8", b"wOF2")):
        text = content.decode("utf-8", "replace")
        text = re.sub(
            r"[A-Za-z0-9+/]{200,}", " ", text
        )  # base64 spells words by chance
        yield re.sub(r"\\u([0-9a-f]{4})", lambda code: chr(int(code[1], 16)), text)
