"""A notebook's pictures: its outputs, its attachments, and files in its folder."""

import base64
import binascii
import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from PIL import ExifTags, Image, ImageOps

from analysis import InputError
from analysis._door import read_bytes
from report.assignment.notebooks.model import Cell
from report.engines.pandoc import first_page
from report.files import is_inside
from report.messages import Failure
from report.runner.saving import Images
from report.writing.checks.faults import shortened
from report.writing.checks.trust import Untrusted
from report.writing.figures import pictures

_FORMATS = "PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF"
_MOST_PIXELS = 50_000_000
_SCALE = 0.8  # which leaves a picture as large beside the text as it is in Jupyter
_PDF_PPI = 200
_SMALL = 50  # pixels of an icon, which is not scaled


class Missing(Exception):
    """Why a picture cannot be shown, with what is to stand in its place."""

    def __init__(self, words: str, problem: str) -> None:
        super().__init__(problem)
        self.words = words


@dataclass(frozen=True)
class Picture:
    address: str
    pixels: float | None  # across; not known of an SVG

    def markdown(self, width: str = "", height: str = "", alt: str = "") -> str:
        settings = [self._size(width, height)]
        if alt := re.sub(r'[\\"{}`|]', "", " ".join(alt.split())):
            settings.append(f'fig-alt="{alt}"')
        return f"![]({self.address}){{{' '.join(filter(None, settings))}}}"

    def _size(self, width: str, height: str) -> str:
        for side, given in (
            ("width", width),
            ("height", height),
            ("width", round(self.pixels or 0)),
        ):
            found = re.fullmatch(
                r"(\d{1,5}(?:\.\d+)?) *(px|%|cm|mm|in|pt|em)?", str(given or "")
            )
            if not found or not float(found[1]) or (side, found[2]) == ("height", "%"):
                continue
            if found[2] not in (None, "px"):
                return f"{side}={found[1]}{found[2]}"
            pixels = float(found[1])
            return f"{side}={max(pixels * _SCALE, min(pixels, _SMALL), 1):.0f}"
        return ""


@dataclass
class Gallery:
    folder: Path
    figures: dict[str, Images] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # that were taken in
    _known: dict[bytes, Picture] = field(default_factory=dict)

    def at(self, address: str, cell: Cell) -> Picture:
        """The one that a text or an output names."""
        if not (address := address.strip()):
            raise Missing("Missing picture", "a picture has no address. Give it one")
        if data := re.match(r"(?i)data:[^,]*?(;base64)?,", address):
            content = unquote(address[data.end() :])
            return self.of(_decoded(content) if data[1] else content.encode())
        name = unquote(address)
        if name.startswith("attachment:"):
            return self._attached(name.removeprefix("attachment:"), cell)
        if re.match(r"(?i)(https?:|ftp:)?//", address):
            raise Missing(
                f"Picture on the network: {address}",
                f"the picture {shortened(address)} is on the network, and is not "
                "fetched. Save it beside the notebook, and give its name instead",
            )
        return self.of(self._file(name), name)

    def in_bundle(self, bundle: dict[str, str]) -> Picture:
        """Of an output's forms, the one that prints most surely."""
        kinds = list(filter(is_a_picture, bundle))
        kind = min(kinds, key=lambda kind: ("png" not in kind, "svg" not in kind))
        is_text = "svg" in kind and "<" in bundle[kind]
        return self.of(bundle[kind].encode() if is_text else _decoded(bundle[kind]))

    def of(self, content: bytes, name: str = "") -> Picture:
        if content not in self._known:
            suffix, kept, pixels = _checked(content, name)
            figure = f"picture-{len(self.figures) + 1}"
            self.figures[figure] = {suffix: kept}
            self._known[content] = Picture(f"figures/{figure}.{suffix}", pixels)
        return self._known[content]

    def _attached(self, name: str, cell: Cell) -> Picture:
        bundle = {unquote(k): v for k, v in cell.attachments.items()}.get(name, {})
        if not any(map(is_a_picture, bundle)):
            raise Missing(
                f"Missing picture: {name}",
                f"this cell has no picture {name} attached. Paste it in again",
            )
        return self.in_bundle(bundle)

    def _file(self, name: str) -> bytes:
        words, relative = f"Missing picture: {name}", name.replace("\\", "/")
        try:
            is_relative = not re.match(r"/|[a-zA-Z]+:", relative)
            if not (is_relative and is_inside(self.folder / relative, self.folder)):
                raise Missing(
                    words,
                    f"the picture {name} is outside the notebook's folder, or has a "
                    "full path. Keep it in that folder, and give its name alone",
                )
            path = pictures.located(
                re.sub(r"\?[\w=&]*$", "", relative), [self.folder.absolute()]
            )
            content = read_bytes(path)
        except (Failure, InputError, Untrusted) as error:
            raise Missing(words, str(error).rstrip(".")) from error
        except (OSError, ValueError, RuntimeError) as error:
            raise Missing(
                words, f"{shortened(name)} is no file's name. Correct it"
            ) from error
        _checked(content, name)  # or any file could be had packed, as a picture
        self.files.append(path)
        return content


def is_a_picture(kind: str) -> bool:
    return kind.startswith("image/") or kind == "application/pdf"


def _decoded(text: str) -> bytes:
    try:
        return base64.b64decode(text.encode(errors="ignore") + b"==")
    except binascii.Error:
        return b""


def _checked(content: bytes, name: str) -> tuple[str, bytes, float | None]:
    """Its suffix, its bytes and its width, in a format that every engine takes."""
    called = f"the picture {name}" if name else "a picture"
    words = f"Picture that cannot be shown: {name}".rstrip(": ")
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<") and b"<svg" in content:
        try:
            pictures.check_svg(called, content := _as_a_file(content))
        except InputError as error:
            raise Missing(words, str(error).rstrip(".")) from error
        return "svg", content, None
    try:
        if content.startswith(b"%PDF"):
            suffix, png, pixels = _bitmap(first_page(content, _PDF_PPI))
            return suffix, png, pixels * 96 / _PDF_PPI
        return _bitmap(content)
    except Exception as error:  # Pillow's readers raise errors of every kind
        raise Missing(
            words,
            f"{called} is damaged, is over {_MOST_PIXELS // 10**6} million pixels, or "
            "is of an unusual kind. Save it again as PNG",
        ) from error


def _as_a_file(svg: bytes) -> bytes:
    """Within a page, an SVG need not declare what it uses."""
    for mark, declaration in (
        (b"xmlns=", b'xmlns="http://www.w3.org/2000/svg"'),
        (b"xmlns:xlink=", b'xmlns:xlink="http://www.w3.org/1999/xlink"'),
    ):
        if mark not in svg:
            svg = svg.replace(b"<svg", b"<svg " + declaration, 1)
    return svg.replace(b"&nbsp;", b"&#160;").lstrip()


def _bitmap(content: bytes) -> tuple[str, bytes, float]:
    with Image.open(io.BytesIO(content), formats=_FORMATS) as image:
        if image.width * image.height > _MOST_PIXELS:
            raise ValueError("too large")
        if image.format == "PNG":
            image.verify()  # by its checksums, which is far quicker than to unpack it
            return "png", content, image.width
        image.load()
        is_photo = image.format in ("JPEG", "MPO")
        if is_photo and image.getexif().get(ExifTags.Base.Orientation, 1) == 1:
            return "jpg", content, image.width
        upright, kept = ImageOps.exif_transpose(image), io.BytesIO()
        if is_photo:
            upright.save(kept, "JPEG", quality=95)
        else:
            upright.convert("RGBA").save(kept, "PNG")
        return "jpg" if is_photo else "png", kept.getvalue(), upright.width
