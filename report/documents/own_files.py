"""A user's pictures and bibliographies, checked and made ready for the project."""

import json
import re
import tempfile
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from defusedxml import ElementTree

from analysis._errors import InputError
from analysis.data._files import read_bytes
from report.documents.programs import pandoc_path, run
from report.documents.trust import Untrusted
from report.files import is_inside, read_text, suggestion, write_text
from report.messages import Failure

_STARTS = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b""}


def picture(name: str, folders: Sequence[Path]) -> bytes:
    suffix = Path(name).suffix.lower()
    if suffix not in _STARTS:
        raise Untrusted(name, "is not a PNG, JPEG or SVG picture. Convert it to one.")
    path = next((f / name for f in folders if (f / name).is_file()), None)
    if not path:
        known = [file.name for file in (folders[0] / name).parent.glob("*.*")]
        raise Failure(
            f"resource {name} not found in {folders[0]}."
            f"{suggestion(Path(name).name, known)} Put the picture there."
        )
    if not is_inside(path, *folders):
        raise Untrusted(
            name, "links to a file outside the folder. Copy that file here."
        )
    content = read_bytes(path)
    if not content.startswith(_STARTS[suffix]):
        raise InputError(
            f"{path} is not what its suffix says. Save it again as {suffix}."
        )
    if suffix == ".svg":
        _check_svg(path, content)
    return content


def _check_svg(path: Path, content: bytes) -> None:
    """Typst would follow its links to other files."""
    try:
        elements = list(ElementTree.fromstring(content).iter())
    except (ValueError, ElementTree.ParseError) as error:
        raise InputError(
            f"{path} is not plain SVG ({error}). Save it as PNG."
        ) from error
    for element in elements:
        tag = element.tag.rpartition("}")[2]
        links = [v for k, v in element.attrib.items() if k.endswith(("href", "src"))]
        styles = " ".join(
            [*element.attrib.values(), (element.text or "") * (tag == "style")]
        )
        links = links * (tag != "a") + re.findall(
            r"""(?:url\(|@import)\s*["']?([^)]*)""", styles
        )
        inside = (
            "#",
            "data:image/png",
            "data:image/jp",
            "data:font",
            "data:application/font",
        )
        if tag == "script" or not all(
            link.strip().startswith(inside) for link in links
        ):
            raise InputError(
                f"{path} has a script, or takes in another file. Embed that, or save "
                "the picture as PNG."
            )


def bibliography(folders: Sequence[Path]) -> str:
    """The entries of all .bib files, as CSL JSON; empty if there are none.

    BibTeX can \\input any file, so the engines get only what a sandbox has read.
    """
    entries: dict[str, object] = {}
    for path in (
        p for folder in reversed(folders) for p in sorted(folder.glob("[!.]*.bib"))
    ):
        if not is_inside(path, *folders):
            raise InputError(
                f"{path} links to a file outside the folder. Copy it here."
            )
        try:
            entries |= {
                entry["id"]: entry for entry in json.loads(_parsed(read_text(path)))
            }
        except Failure as failure:
            problem = " ".join(str(failure).removeprefix("pandoc failed:").split())
            raise InputError(
                f"{path} is not valid BibTeX: {problem}. Correct it."
            ) from None
    return json.dumps(list(entries.values()), indent=1) if entries else ""


@lru_cache(maxsize=16)
def _parsed(text: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        write_text(Path(folder, "entries.bib"), text)
        options = ["--sandbox", "--from=biblatex", "--to=csljson"]
        return run([pandoc_path(), *options, "entries.bib"], Path(folder))
