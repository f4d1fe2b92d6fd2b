"""Build reports, and pack them into one zip with a manifest."""

import io
import platform
import shutil
import zipfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from report.checking.outcome import Outcome
from report.documents.programs import pandoc_path, run
from report.files import checksums, replace_file, to_json
from report.messages import say
from report.project.building import build
from report.project.job import Job

_PACKAGES = "mortality-report numpy scipy statsmodels matplotlib jinja2 typst"


def pack(
    jobs: Sequence[Job], outcomes: Sequence[Outcome], out: Path, engine: str
) -> None:
    counts = {
        each.report: each.counts for each in outcomes if each.check == "reference"
    }
    reports = {
        job.name: {
            "engine": build(job, ("pdf", "html"), out, engine),
            "data": job.results["data"].get("checksum"),
            "simulated": job.results["data"].get("simulated", False),
            "check": counts[job.name],
        }
        for job in jobs
    }
    files = {
        f"{name}/{file}": digest
        for name in reports
        for file, digest in checksums(out / name).items()
    }
    manifest = {
        "versions": _versions({report["engine"] for report in reports.values()}),
        "checks_passed": all(outcome.passed for outcome in outcomes),
        "reports": reports,
        "sha256": files,
    }
    contents = {file: (out / file).read_bytes() for file in files}
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file, content in (contents | {"manifest.json": to_json(manifest)}).items():
            entry = zipfile.ZipInfo(file)  # undated, so the zip is reproducible
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    replace_file(out / "submission.zip", packed.getvalue())
    say(f"Wrote {out / 'submission.zip'}")


def _versions(engines: set[str]) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES.split()}
    for engine in sorted(engines):
        program = pandoc_path() if engine == "pandoc" else str(shutil.which(engine))
        versions[engine] = run([program, "--version"]).partition("\n")[0].split(" ")[-1]
    return versions
