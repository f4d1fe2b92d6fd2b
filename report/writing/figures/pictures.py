"""Find and load a user's pictures, in formats that every engine accepts."""

import io
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from defusedxml import ElementTree
from PIL import ExifTags, Image, ImageOps

from analysis import InputError
from analysis._door import read_bytes
from report.engines.pandoc import render_first_page
from report.files import is_inside, suggest_similar
from report.messages import Failure
from report.writing.checks.trust import Untrusted

_STARTS = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b""}
_INSIDE = ("#", "data:image/png", "data:image/jp", "data:font", "data:application/font")
_FORMATS = "PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF"
_MOST_PIXELS = {"JPEG": 150_000_000, "other": 50_000_000}  # cameras make the largest
_PDF_PPI = 200


@dataclass(frozen=True)
class Picture:
    """A checked picture as PNG, JPEG or SVG, with its width in pixels if known."""

    suffix: str
    content: bytes
    pixels: float | None = None


def find_picture(name: str, folders: Sequence[Path]) -> Path:
    """Return the path of a picture in the first of the folders that has it."""
    candidates = (_find_file(folder / name) for folder in folders)
    if not (path := next(filter(None, candidates), None)):
        beside = (folders[0] / name).parent.glob("*.*")
        kinds = {*_STARTS, Path(name).suffix.lower()}
        known = [file.name for file in beside if file.suffix.lower() in kinds]
        raise Failure(
            f"the picture {name} is not found in {folders[0]}."
            f"{suggest_similar(Path(name).name, known)} Put the picture there."
        )
    if not is_inside(path, *folders):
        raise Untrusted(
            name, "links to a file outside the folder. Copy that file here."
        )
    return path


def _find_file(path: Path) -> Path | None:
    """Find a file, even if its name has other kinds of spaces or accents.

    Pandoc makes every space a plain one, and macOS names screenshots with others.
    """

    def normalise_name(name: str) -> list[str]:
        """Split a file's name into words, ignoring how accents are encoded."""
        return unicodedata.normalize("NFC", name).split()

    if path.is_file():
        return path
    alike = (p for p in sorted(path.parent.glob("*")) if p.is_file())
    return next(
        (p for p in alike if normalise_name(p.name) == normalise_name(path.name)), None
    )


def read_template_picture(name: str, folders: Sequence[Path]) -> tuple[Path, bytes]:
    """Return the path and the checked content of a picture that a template names.

    It keeps its name in the project, so it must already be what its suffix says.
    """
    suffix = Path(name).suffix.lower()
    if suffix not in _STARTS:
        raise Untrusted(
            name,
            "is not a PNG, JPEG or SVG picture. Convert it to one of these formats.",
        )
    path = find_picture(name, folders)
    content = read_bytes(path)
    if content.startswith(_STARTS[suffix]):
        picture = load_picture(content, str(path))
        if (picture.suffix == "svg") == (suffix == ".svg"):
            return path, picture.content
    raise InputError(
        f"{path} is not in the format that its extension says. Save it again as "
        f"{suffix}."
    )


def load_picture(content: bytes, name: str) -> Picture:
    """Check a picture, turn it upright, and convert it if its format is unusual.

    `name` is how an error message calls it.
    """
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"svg" in content:
        content = _declare_namespaces(content)
        _check_svg(content, name)
        return Picture("svg", content)
    try:
        if not content.startswith(b"%PDF"):
            return _load_bitmap(content)
        page = _load_bitmap(render_first_page(content, _PDF_PPI))
        return Picture("png", page.content, (page.pixels or 0) * 96 / _PDF_PPI)
    except Exception as error:  # Pillow's readers raise errors of every kind
        raise InputError(
            f"{name} is damaged, is over {_MOST_PIXELS['other'] // 10**6} million "
            "pixels, or is of an unusual kind. Save it again as PNG."
        ) from error


def _load_bitmap(content: bytes) -> Picture:
    """Load a picture made of pixels, as an upright PNG or JPEG."""
    with Image.open(io.BytesIO(content), formats=_FORMATS) as image:
        is_photo = image.format in ("JPEG", "MPO")
        if image.width * image.height > _MOST_PIXELS["JPEG" if is_photo else "other"]:
            raise ValueError("too large")
        if image.format == "PNG" and "exif" not in image.info:
            image.verify()  # by its checksums, which is far quicker than to unpack it
            return Picture("png", content, image.width)
        image.load()
        suffix = "jpg" if is_photo else "png"
        # A camera only notes which way is up, and Word does not read the note.
        is_upright = image.getexif().get(ExifTags.Base.Orientation, 1) == 1
        if is_upright and (is_photo or image.format == "PNG"):
            return Picture(suffix, content, image.width)
        upright, saved = ImageOps.exif_transpose(image), io.BytesIO()
        dpi = image.info.get("dpi", (72, 72))
        if is_photo:
            upright.save(saved, "JPEG", quality=95, dpi=dpi)
        else:
            upright.convert("RGBA").save(saved, "PNG", dpi=dpi)
        return Picture(suffix, saved.getvalue(), upright.width)


def _declare_namespaces(svg: bytes) -> bytes:
    """Add the declarations that an SVG file needs, but an SVG in a page does not."""
    for use, mark, address in (
        (b"<svg", b"xmlns=", b'"http://www.w3.org/2000/svg"'),
        (b"xlink:", b"xmlns:xlink=", b'"http://www.w3.org/1999/xlink"'),
    ):
        if use in svg and mark not in svg:
            svg = svg.replace(b"<svg", b"<svg " + mark + address, 1)
    return svg.replace(b"&nbsp;", b"&#160;").lstrip()


def _check_svg(content: bytes, name: str) -> None:
    """Raise InputError if an SVG is invalid, has a script or links to another file."""
    try:
        elements = list(ElementTree.fromstring(content).iter())
    except (ValueError, ElementTree.ParseError) as error:
        raise InputError(
            f"{name} is not plain SVG ({error}). Save it as PNG."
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
                f"{name} contains a script, or links to another file. Remove the "
                "script, embed the file, or save the picture as PNG."
            )
