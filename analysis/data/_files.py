"""Read bytes and text from files and archives, up to a size limit."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any, NamedTuple

from analysis._errors import InputError
from analysis.data._sheet import make_too_large_error, translate_errors

MAX_BYTES = 32_000_000
ZIP = b"PK\x03\x04"

_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}


class File(NamedTuple):
    """A file on disk or in a zip archive, with a function that reads its bytes."""

    path: PurePath  # a zip file appears in the path as if it were a folder
    read: Callable[[], bytes]


def wrap_disk_file(path: Path) -> File:
    """Return a File that reads this path from disk when it is needed."""
    return File(path, partial(read_bytes, path))


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes; raise InputError if it is unreadable or too large."""
    try:
        with path.open("rb") as file:
            return _read_within_limit(path, file)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. Check the path."
        ) from error


def _read_within_limit(path: PurePath, file: IO[bytes], state: str = "") -> bytes:
    """Return an open file's bytes; raise InputError if it exceeds MAX_BYTES."""
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise make_too_large_error(path, f"{MAX_BYTES // 10**6} MB{state}")
    return content


def _read_packed_file(
    path: PurePath, opener: Callable[..., Any], packed: object
) -> bytes:
    """Return the unpacked bytes of a compressed stream or a zip archive's member."""
    remedy = "Save or download it again, without a password."
    with translate_errors(f"{path} cannot be unpacked", remedy), opener(packed) as file:
        return _read_within_limit(path, file, " unpacked")


def decompress(path: PurePath, content: bytes) -> bytes:
    """Decompress gzip, bzip2 or xz content; return other content unchanged."""
    for magic, opener in _DECOMPRESSORS.items():
        if content.startswith(magic):
            return _read_packed_file(path, opener, io.BytesIO(content))
    return content


def is_compressed(content: bytes) -> bool:
    """Return whether the bytes start like a gzip, bzip2 or xz file."""
    return content.startswith(tuple(_DECOMPRESSORS))


def list_zip_members(path: Path) -> list[File] | None:
    """Return the files in a zip archive, or None if the path is not one.

    Workbooks and office documents also give None, although they are zip files.
    """
    if not path.is_file() or not zipfile.is_zipfile(path):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        return None
    names = sorted(archive.namelist())
    documents = "word/document.xml", "Index/Document.iwa", "mimetype"
    if any(name.startswith("xl/") or name in documents for name in names):
        return None
    places = {name: path / name.replace("\\", "/").lstrip("/") for name in names}
    return [
        File(place, partial(_read_packed_file, place, archive.open, name))
        for name, place in places.items()
    ]


def decode(
    path: PurePath, content: bytes, encoding: str | None = None
) -> tuple[str, bool]:
    """Decode bytes to text, and return it with whether Windows-1252 was assumed.

    All line endings become line feeds.
    """
    candidates = [encoding] if encoding else _guess_encodings(content)
    for candidate in candidates:
        try:
            text = content.decode(candidate)
        except LookupError as error:
            raise InputError(
                f"--encoding {candidate} is unknown. Try utf-8, cp1252 or cp1250."
            ) from error
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a")
            return re.sub(r"\r+\n|\r", "\n", text), candidate != candidates[0]
    raise InputError(
        f"{path} is not text in {' or '.join(candidates)}. Save it as UTF-8, or name "
        "a table's encoding with --encoding."
    )


def _guess_encodings(content: bytes) -> list[str]:
    """Return the text encodings to try for these bytes, the most likely first."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return ["utf-32"]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    head = content[:400]
    if head.count(0) > len(head) / 3:
        return [
            "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        ]
    return ["utf-8", "cp1252"]
