"""A user's pictures, checked and made ready for the project."""

import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from defusedxml import ElementTree
from PIL import ExifTags, Image, ImageOps

from analysis import InputError
from analysis._door import read_bytes
from report.files import is_inside, suggestion
from report.messages import Failure
from report.writing.checks.trust import Untrusted

_STARTS = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b""}
_INSIDE = ("#", "data:image/png", "data:image/jp", "data:font", "data:application/font")


def picture(name: str, folders: Sequence[Path]) -> Path:
    suffix = Path(name).suffix.lower()
    if suffix not in _STARTS:
        raise Untrusted(name, "is not a PNG, JPEG or SVG picture. Convert it to one.")
    path = located(name, folders)
    content = read_bytes(path)
    if not content.startswith(_STARTS[suffix]):
        raise InputError(
            f"{path} is not what its suffix says. Save it again as {suffix}."
        )
    if suffix == ".svg":
        check_svg(path, content)
    return path


def located(name: str, folders: Sequence[Path]) -> Path:
    if not (path := next(filter(None, (_found(f / name) for f in folders)), None)):
        beside = (folders[0] / name).parent.glob("*.*")
        kinds = {*_STARTS, Path(name).suffix.lower()}
        known = [file.name for file in beside if file.suffix.lower() in kinds]
        raise Failure(
            f"the picture {name} is not found in {folders[0]}."
            f"{suggestion(Path(name).name, known)} Put the picture there."
        )
    if not is_inside(path, *folders):
        raise Untrusted(
            name, "links to a file outside the folder. Copy that file here."
        )
    return path


def _found(path: Path) -> Path | None:
    """Pandoc makes every space a plain one, and macOS names screenshots with others."""

    def spelling(name: str) -> list[str]:
        return unicodedata.normalize("NFC", name).split()

    if path.is_file():
        return path
    alike = (p for p in sorted(path.parent.glob("*")) if p.is_file())
    return next((p for p in alike if spelling(p.name) == spelling(path.name)), None)


def upright(path: Path) -> bytes:
    """A camera only notes which way is up, and Word does not read the note."""
    content = read_bytes(path)
    if path.suffix.lower() == ".svg":
        return content
    try:
        with Image.open(io.BytesIO(content)) as image:
            if image.getexif().get(ExifTags.Base.Orientation, 1) == 1:
                return content
            turned, kept = io.BytesIO(), {"dpi": image.info.get("dpi", (72, 72))}
            ImageOps.exif_transpose(image).save(
                turned, image.format, quality=95, **kept
            )
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} is damaged or too large. Save it again.") from error
    return turned.getvalue()


def check_svg(path: Path | str, content: bytes) -> None:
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
