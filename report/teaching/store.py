"""Keep what `mark` has done in a hidden folder, so that a later run can go on."""

import hashlib
import io
import json
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any

from report.files import compute_checksum, move_aside, replace_file
from report.messages import warn
from report.tracing import compute_digest

_WRITING = Lock()  # two threads may store the same file


def digest_data(content: bytes) -> str:
    """Return a data file's checksum, without the time that a workbook stores."""
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = (
            x for x in archive.infolist() if not x.filename.startswith("docProps/")
        )
        return compute_digest([(x.filename, x.file_size, x.CRC) for x in parts])
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Store:
    """A folder of records and files. Each is written whole or not at all."""

    folder: Path

    def load_record(self, digest: str) -> Any:
        """Return the record that was saved under a digest, or None."""
        try:
            return json.loads((self.folder / "records" / digest).read_bytes())
        except (OSError, ValueError):
            return None

    def save_record(self, digest: str, record: Any) -> None:
        """Save plain data under the digest of everything that it depends on."""
        with _WRITING:
            replace_file(self.folder / "records" / digest, json.dumps(record).encode())

    def add_file(self, content: bytes) -> str:
        """Keep a data file, and return its checksum."""
        checksum = digest_data(content)
        with _WRITING:
            if not self.find_file(checksum).is_file():
                replace_file(self.find_file(checksum), content)
        return checksum

    def find_file(self, checksum: str) -> Path:
        """Return the path of the data file with this checksum."""
        return self.folder / "files" / checksum

    def write_output(self, path: Path, content: bytes) -> None:
        """Write a file for the teacher, and keep the old one if it was edited."""
        if path.is_file() and path.read_bytes() == content:
            return
        if path.exists() and not self.is_own_output(path):
            kept = move_aside(path, f"{path.stem}.edited-{{}}{path.suffix}")
            warn(f"{path} was changed by hand, so it is kept as {kept}.")
        checksum = hashlib.sha256(content).hexdigest()
        replace_file(self.folder / "written" / checksum, b"")
        replace_file(path, content)

    def is_own_output(self, path: Path) -> bool:
        """Return whether a file is just as `write_output` once wrote it."""
        written = self.folder / "written"
        return path.is_file() and (written / compute_checksum(path)).exists()
