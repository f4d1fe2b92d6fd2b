"""Collect the pictures of outputs, attachments and HTML, and name them for the text."""

import base64
import binascii
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from analysis import InputError
from analysis._door import read_bytes
from report.files import is_inside
from report.messages import Failure
from report.runner.saving import Images
from report.writing.checks.faults import shorten
from report.writing.checks.trust import Untrusted
from report.writing.figures.pictures import find_picture, load_picture

Bundle = dict[str, Any]  # the forms of one object, by their media types
_SCALE = 0.8  # which leaves a picture as large beside the text as it is in Jupyter
_SMALL = 50  # pixels of an icon, which is not scaled


class MissingPicture(Exception):
    """The reason why a picture cannot be shown, and the words to print instead."""

    def __init__(self, words: str, problem: str) -> None:
        super().__init__(problem)
        self.words = words


@dataclass(frozen=True)
class StoredPicture:
    """A picture's address in the project, and its width in pixels if known."""

    address: str
    pixels: float | None

    def to_markdown(self, width: str = "", height: str = "", alt: str = "") -> str:
        """Write the picture as Markdown, with the size and description of its HTML."""
        settings = [self._format_size(width, height)]
        if alt := re.sub(r'[\\"{}`|]', "", " ".join(alt.split())):
            settings.append(f'fig-alt="{alt}"')
        return f"![]({self.address}){{{' '.join(filter(None, settings))}}}"

    def _format_size(self, width: str, height: str) -> str:
        """Return the attribute for the first usable size: width, height or its own."""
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
    """The pictures of one document, each stored once under a name of its own."""

    folder: Path  # in which the text may name files
    prefix: str = "picture"  # of the names that it gives
    figures: dict[str, Images] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)  # that were read
    _stored: dict[bytes, StoredPicture] = field(default_factory=dict)

    def add_from_address(
        self, address: str, attachments: dict[str, Bundle]
    ) -> StoredPicture:
        """Store the picture at an address: a file, an attachment or a data: URL."""
        if not (address := address.strip()):
            problem = "a picture has no file name. Add the name of its file"
            raise MissingPicture("Missing picture", problem)
        if data := re.match(r"(?i)data:[^,]*?(;base64)?,", address):
            content = unquote(address[data.end() :])
            return self.add_bytes(_decode(content) if data[1] else content.encode())
        name = unquote(address)
        if name.startswith("attachment:"):
            return self._add_attachment(name.removeprefix("attachment:"), attachments)
        if re.match(r"(?i)(https?:|ftp:)?//", address):
            raise MissingPicture(
                f"Picture on the network: {address}",
                f"the picture {shorten(address)} is on the network, and is not "
                "downloaded. Save it in the notebook's folder, and use its file name "
                "instead",
            )
        path, file_content = self._read_file(name)
        picture = self.add_bytes(file_content, name)
        # Only now, or any file could be packed into the zip by calling it a picture.
        self.files.append(path)
        return picture

    def add_from_bundle(self, bundle: Bundle) -> StoredPicture:
        """Store the picture of an output, in the form that prints most reliably."""
        kinds = list(filter(is_a_picture, bundle))
        kind = min(kinds, key=lambda kind: ("png" not in kind, "svg" not in kind))
        is_text = "svg" in kind and "<" in bundle[kind]
        content = bundle[kind].encode() if is_text else _decode(bundle[kind])
        return self.add_bytes(content)

    def add_bytes(self, content: bytes, name: str = "") -> StoredPicture:
        """Check and store a picture, or raise `MissingPicture` if it is unusable."""
        if content not in self._stored:
            description = f"the picture {name}" if name else "a picture"
            try:
                picture = load_picture(content, description)
            except InputError as error:
                words = f"Picture that cannot be shown: {name}".rstrip(": ")
                raise MissingPicture(words, str(error).rstrip(".")) from error
            figure = f"{self.prefix}-{len(self.figures) + 1}"
            self.figures[figure] = {picture.suffix: picture.content}
            address = f"figures/{figure}.{picture.suffix}"
            self._stored[content] = StoredPicture(address, picture.pixels)
        return self._stored[content]

    def _add_attachment(
        self, name: str, attachments: dict[str, Bundle]
    ) -> StoredPicture:
        """Store a picture that was pasted into a cell."""
        bundle = {unquote(k): v for k, v in attachments.items()}.get(name, {})
        if not any(map(is_a_picture, bundle)):
            raise MissingPicture(
                f"Missing picture: {name}",
                f"this cell has no picture {name} attached. Paste it in again",
            )
        return self.add_from_bundle(bundle)

    def _read_file(self, name: str) -> tuple[Path, bytes]:
        """Return the path and content of a file, if it is inside the folder."""
        words, relative = f"Missing picture: {name}", name.replace("\\", "/")
        try:
            is_relative = not re.match(r"/|[a-zA-Z]+:", relative)
            if not (is_relative and is_inside(self.folder / relative, self.folder)):
                raise MissingPicture(
                    words,
                    f"the picture {name} is outside the document's folder, or has a "
                    "full path. Keep it in that folder, and use only its file name",
                )
            relative = re.sub(r"\?[\w=&]*$", "", relative)
            path = find_picture(relative, [self.folder.absolute()])
            return path, read_bytes(path)
        except (Failure, InputError, Untrusted) as error:
            raise MissingPicture(words, str(error).rstrip(".")) from error
        except (OSError, ValueError, RuntimeError) as error:
            problem = f"{shorten(name)} is not a valid file name. Correct it"
            raise MissingPicture(words, problem) from error


def is_a_picture(kind: str) -> bool:
    """Return whether a media type is that of a picture or a PDF."""
    return kind.startswith("image/") or kind == "application/pdf"


def _decode(text: str) -> bytes:
    """Decode base64, or return no bytes if the text is not valid."""
    try:
        return base64.b64decode(text.encode(errors="ignore") + b"==")
    except binascii.Error:
        return b""
