"""A user's pictures and bibliographies, checked and made ready for the project."""

import json
import re
import tempfile
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from defusedxml import ElementTree

from analysis import InputError
from analysis._door import read_bytes
from report.engines.programs import pandoc_path, run
from report.files import is_inside, read_text, suggestion, write_text
from report.messages import Failure
from report.writing.trust import Untrusted

_STARTS = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b""}
_INSIDE = ("#", "data:image/png", "data:image/jp", "data:font", "data:application/font")


def picture(name: str, folders: Sequence[Path]) -> Path:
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
    return path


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
        styles = list(element.attrib.values())
        if tag == "style":
            styles.append(element.text or "")
        links = re.findall(r"""(?:url\(|@import)\s*["']?([^)]*)""", " ".join(styles))
        if tag != "a":
            links += [v for k, v in element.items() if k.endswith(("href", "src"))]
        if tag == "script" or not all(x.strip().startswith(_INSIDE) for x in links):
            raise InputError(
                f"{path} has a script, or takes in another file. Embed that, or save "
                "the picture as PNG."
            )


def bibliographies(folders: Sequence[Path]) -> list[Path]:
    found = [p for folder in folders[::-1] for p in sorted(folder.glob("[!.]*.bib"))]
    for path in found:
        if not is_inside(path, *folders):
            raise InputError(
                f"{path} links to a file outside the folder. Copy it here."
            )
    return found


def as_csl(files: Sequence[Path]) -> str:
    """The entries of .bib files, as CSL JSON; empty if there are none.

    BibTeX can \\input any file, so the engines get only what a sandbox has read.
    """
    entries: dict[str, object] = {}
    for path in files:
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
        return run([pandoc_path(), *options, "entries.bib"], Path(folder)).stdout
