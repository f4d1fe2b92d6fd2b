"""Check, build, and pack everything into one zip with a manifest."""

import io
import platform
import shutil
import zipfile
from importlib.metadata import version
from pathlib import Path

from report._build import build
from report._checks import check_answers, check_reference
from report._console import Failure, say, warn
from report._files import checksums, replace_file, to_json
from report._job import Job
from report._programs import pandoc_path, run
from report._reference import compare, tally

_PACKAGES = "mortality-report numpy scipy statsmodels matplotlib jinja2 typst"


def submit(
    jobs: dict[str, Job],
    out: Path,
    engine: str,
    answers: Path | None,
    allow_failed: bool,
    allow_simulated: bool,
) -> None:
    simulated = [name for name, job in jobs.items() if job.tables[0].simulated]
    if simulated and not allow_simulated:
        raise Failure(
            f"Not submitted: {', '.join(simulated)} would rest on simulated data. Get "
            "the real data, name only the other reports, or pass --allow-simulated."
        )
    checks = [check_reference(job) for job in jobs.values()]
    checks += [check_answers(answers, jobs)] if answers else []
    if not all(checks) and not allow_failed:
        raise Failure("Not submitted: a check failed. Mend it, or pass --allow-failed.")
    if not any(job.settings.authors for job in jobs.values()):
        warn(
            "No author is named. Run `mortality-report init` and edit coursework.toml."
        )

    reports = {
        name: {
            "engine": build(job, ("pdf", "html"), out, engine),
            "data": job.results["data"]["checksum"],
            "simulated": job.results["data"]["simulated"],
            "check": tally(compare(job.results)),
        }
        for name, job in jobs.items()
    }
    files = {
        f"{name}/{file}": digest
        for name in jobs
        for file, digest in checksums(out / name).items()
    }
    manifest = {
        "versions": _versions({report["engine"] for report in reports.values()}),
        "checks_passed": all(checks),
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
