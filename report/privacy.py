"""Remove what could identify an author: home folders, and the metadata of files."""

import io
import re
import struct
import zipfile
from pathlib import Path
from typing import Any

from PIL import ExifTags, Image

OFFICE_SUFFIXES = ".xlsx", ".xlsm", ".docx", ".pptx", ".ods", ".odt"
_SLASH = r"(?:/|\\{1,4})"  # as in a path, in Python's repr of it, or in JSON of that
_NAME = r"""[^\s/\\"'`<>:;,()\[\]|*?]+"""
# Saved outputs may come from another computer. On Windows a name may have spaces.
_USUAL_HOMES = (
    rf"(?:[a-z]:|/mnt/[a-z]|/[a-z]){_SLASH}Users{_SLASH}"
    rf"(?:{_NAME}(?: {_NAME}){{1,3}}(?={_SLASH})|{_NAME})"
    rf"|/(?-i:home|Users)/{_NAME}"
)
_PNG_METADATA = b"tEXt", b"zTXt", b"iTXt", b"eXIf"
_JPEG_METADATA, _JPEG_PIXELS = (0xE1, 0xED, 0xFE), 0xDA  # Exif or XMP, IPTC, comment
_SVG_METADATA = re.compile(
    rb"(?s)<metadata[\s>].*?</metadata>"
    rb'| (?:sodipodi:doc\w+|inkscape:export-\w+)="[^"]*"'
)
_OFFICE_NAMES = re.compile(
    rb"(<(?:dc:creator|cp:lastModifiedBy|meta:initial-creator|author|Manager)\b[^<>/]*>)"
    rb'[^<]*|((?:absPath url|w:author|displayName|userId)=")[^"]*'
)


def compile_home_pattern() -> re.Pattern[str]:
    """Return a pattern for this user's home folder, and for any usual home folder."""
    parts = [part.strip("/\\") for part in Path.home().parts]
    own = [_SLASH.join(map(re.escape, parts)) + r"(?![\w-])"] if parts[1:] else []
    start = (
        r"(?:(?<![\w/.~+-])|(?<=file://)|(?<=\\[nt])|(?<=\dm))"  # also after colours
    )
    return re.compile(rf"(?i){start}(?:{'|'.join([*own, _USUAL_HOMES])})")


def hide_home_folders(text: str) -> str:
    r"""Replace each home folder in a text with ~.

    >>> print(hide_home_folders(r"/home/ab12/hw and C:\Users\A B\hw, not x.org/home/a"))
    ~/hw and ~\hw, not x.org/home/a
    """
    return compile_home_pattern().sub("~", text)


def hide_home_folders_in(value: Any) -> Any:
    """Copy nested lists and dictionaries, with the home folders hidden in each text."""
    if isinstance(value, dict):
        return {
            hide_home_folders_in(key): item
            if str(key).startswith(("image/png", "image/jp"))  # which is base64
            else hide_home_folders_in(item)
            for key, item in value.items()
        }
    if isinstance(value, list):
        return list(map(hide_home_folders_in, value))
    is_a_path = isinstance(value, str) and ("/" in value or "\\" in value)
    return hide_home_folders(str(value)) if is_a_path else value


def remove_metadata(name: str, content: bytes) -> bytes:
    """Return a picture or an Office file without its metadata, and others unchanged."""
    try:
        if content.startswith(b"\x89PNG"):
            return _clean_png(content)
        if content.startswith(b"\xff\xd8"):
            return _clean_jpeg(content)
        if name.lower().endswith(OFFICE_SUFFIXES):
            return _clean_office_file(content)
    except (struct.error, OSError, zipfile.BadZipFile):
        return content  # it is damaged, and is still searched for names afterwards
    return _SVG_METADATA.sub(b"", content) if name.lower().endswith(".svg") else content


def _clean_png(content: bytes) -> bytes:
    """Remove the chunks of a PNG that hold text or Exif data."""
    kept, start = [content[:8]], 8
    while start < len(content):
        length, kind = struct.unpack_from(">I4s", content, start)
        end = start + length + 12
        if kind not in _PNG_METADATA:
            kept.append(content[start:end])
        start = end
    return b"".join(kept)


def _clean_jpeg(content: bytes) -> bytes:
    """Remove the metadata of a JPEG, except which way is up. Its pixels stay."""
    with Image.open(io.BytesIO(content)) as image:
        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    kept, start = [content[:2]], 2
    if orientation != 1:
        exif = Image.Exif()
        exif[ExifTags.Base.Orientation] = orientation
        block = exif.tobytes()
        kept.append(struct.pack(">BBH", 0xFF, 0xE1, len(block) + 2) + block)
    while True:
        _, kind, length = struct.unpack_from(">BBH", content, start)
        if kind == _JPEG_PIXELS:
            return b"".join([*kept, content[start:]])
        if kind not in _JPEG_METADATA:
            kept.append(content[start : start + length + 2])
        start += length + 2


def _clean_office_file(content: bytes) -> bytes:
    """Empty the fields in which Office notes who saved a file, and in which folder."""
    cleaned = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(cleaned, "w") as new,
    ):
        for entry in old.infolist():
            part = old.read(entry.filename)
            is_xml = entry.filename.endswith(".xml")
            new.writestr(entry, _OFFICE_NAMES.sub(rb"\1\2", part) if is_xml else part)
    return cleaned.getvalue()
