"""Write a submission's zip with its manifest, and keep any zip that is the user's."""

import hashlib
import io
import json
import platform
import shutil
import zipfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

from report.bundled import MANIFEST
from report.engines import programs
from report.files import format_json, move_aside, replace_file
from report.messages import say, warn

Files = dict[str, bytes]  # by their paths; a path that ends in / is an empty folder

_PACKAGES = "mortality-report numpy scipy statsmodels matplotlib jinja2 typst"


def write_submission(
    target: Path, files: Files, reports: dict[str, Any], checks_passed: bool | None
) -> None:
    """Write the submission's zip, with a manifest of versions and checksums.

    `reports` has the manifest's entry for each report.
    """
    manifest = {
        "versions": _collect_versions(
            {report["engine"] for report in reports.values()}
        ),
        "checks_passed": checks_passed,
        "reports": reports,
        "sha256": {name: _hash_bytes(content) for name, content in files.items()},
    }
    packed = zip_files(files | {MANIFEST: format_json(manifest).encode()})
    if target.exists() and not _is_superseded(target, reports):
        kept = move_aside(target, "submission.kept-{}.zip")
        warn(f"{target} was changed by hand, or held other work. It is kept as {kept}.")
    replace_file(target, packed)
    say(f"Wrote {target}")


def zip_files(files: Files) -> bytes:
    """Return the bytes of a reproducible zip that holds these files."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # undated, so the zip is reproducible
            mode = 0o755 if content.startswith(b"#!") else 0o644  # a script must run
            entry.external_attr = (0o40755 if entry.is_dir() else mode) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unzip_files(content: bytes, folder: Path) -> None:
    """Unpack a zip of ours as `unzip` does, which keeps a script executable."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for entry in archive.infolist():
            Path(archive.extract(entry, folder)).chmod(
                entry.external_attr >> 16 & 0o777
            )


def _hash_bytes(content: bytes) -> str:
    """Return the SHA-256 checksum of bytes, in hexadecimal."""
    return hashlib.sha256(content).hexdigest()


def _is_superseded(path: Path, reports: dict[str, Any]) -> bool:
    """Return whether an old zip is unedited, and holds only reports packed again."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            names = set(archive.namelist()) - {MANIFEST}
            is_ours = manifest["sha256"] == {
                n: _hash_bytes(archive.read(n)) for n in names
            }
        return is_ours and all(
            old.get("title", reports[name]["title"]) == reports[name]["title"]
            for name, old in manifest["reports"].items()
        )
    except Exception:  # not a zip that we wrote, so it is the user's
        return False


def _collect_versions(engines: set[str]) -> dict[str, str]:
    """Return the versions of Python, the main packages and these engines."""
    versions = {"python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES.split()}
    for engine in sorted(engines):
        path = programs.find_pandoc() if engine == "pandoc" else shutil.which(engine)
        printed = programs.run_program([str(path), "--version"]).stdout
        versions[engine] = printed.partition("\n")[0].split(" ")[-1]
    return versions
