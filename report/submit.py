"""Build reports, and pack them in a zip from which a marker can build them again."""

import hashlib
import io
import json
import platform
import shutil
import zipfile
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import tomli_w

from report.assignment.data_options import PLACES, data_root
from report.assignment.model import Assignment
from report.assignment.notebooks.files import as_it_ran, named_files
from report.build import Built, build
from report.checking.outcome import Outcome
from report.engines import programs
from report.files import files_under, folded, move_aside, name_in, replace_file, to_json
from report.messages import noting_warnings, say, warn
from report.runner.process import Run
from report.tracing import paths

_PACKAGES = "mortality-report numpy scipy statsmodels matplotlib jinja2 typst"
_MANIFEST = "manifest.json"
_FONTS = (".ttf", ".ttc", ".otf", ".afm")


def pack(
    runs: Sequence[Run], outcomes: Sequence[Outcome], out: Path, engine: str
) -> None:
    counts = {o.report: o.counts for o in outcomes if o.check == "reference"}
    reports = {}
    contents: dict[str, bytes] = {}
    warnings = [warning for run in runs for warning in run.warnings]
    with noting_warnings(warnings):
        all_built = [build(run, ("pdf", "html"), out, engine) for run in runs]
    if warnings:
        say("Before you hand it in, look at these:")
        for warning in dict.fromkeys(warnings):
            say(f"- {warning}")
    for run, built in zip(runs, all_built, strict=True):
        name, data = run.assignment.name, run.solution().results["data"]
        contents |= _contents(run, built, out / name)
        reports[name] = {
            "title": run.assignment.layout.front.get("title", name),
            "engine": built.engine,
            "data": data.get("checksum"),
            "simulated": data.get("simulated", False),
            "check": counts[name],
        }
    manifest = {
        "versions": _versions({report["engine"] for report in reports.values()}),
        "checks_passed": all(outcome.passed for outcome in outcomes),
        "reports": reports,
        "sha256": {name: _sum(content) for name, content in contents.items()},
    }
    target = out / "submission.zip"
    packed = _zipped(contents | {_MANIFEST: to_json(manifest).encode()})
    if target.exists() and not _is_superseded(target, reports):
        kept = move_aside(target, "submission.kept-{}.zip")
        warn(f"{target} was changed by hand, or held other work. It is kept as {kept}.")
    replace_file(target, packed)
    say(f"Wrote {target}")


def _contents(run: Run, built: Built, folder: Path) -> dict[str, bytes]:
    """The built folder; for an assignment of the user's, with all that it takes."""
    assignment, name = run.assignment, run.assignment.name
    files = {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in sorted(files_under(folder))
    }
    say(f"Packing {name}: {', '.join(_briefly(files))}")
    sources = _sources(run, built)
    home = name
    taken = {folded(file): content for file, content in files.items()}
    if any(taken.get(folded(file), own) != own for file, own in sources.items()):
        home = f"source/{name}"  # as one of them has the name of a built file
    for file in sorted(_clashes(sources)):
        warn(
            f"Two files are called {file}, apart from their capital letters. A marker "
            "on Windows or macOS would get only one of them. Rename one."
        )
    if sources:
        say(f"Packing the source, in {home}: {', '.join(sources)}")
    if not assignment.scripts:  # which have their data beside them
        _tell_what_is_missing(run)
    packed = {f"{name}/{file}": content for file, content in files.items()}
    return packed | {f"{home}/{file}": content for file, content in sources.items()}


def _clashes(files: dict[str, bytes]) -> set[str]:
    """The names under which Windows and macOS would unpack two different files."""
    first: dict[str, bytes] = {}
    return {
        folded(name)
        for name, content in files.items()
        if first.setdefault(folded(name), content) != content
    }


def _briefly(files: dict[str, bytes]) -> list[str]:
    names = (file.partition("/") for file in files)
    return list(dict.fromkeys(name + slash for name, slash, _ in names))


def _sources(run: Run, built: Built) -> dict[str, bytes]:
    if not (folder := run.assignment.folder):
        return {}
    notebook = run.assignment.notebook
    fixed = ["reference.toml"] if notebook else ["outline.toml", "reference.toml"]
    fixed += [f"{part.name}.qmd.j2" for part in run.assignment.parts]
    files = [folder / file for file in fixed] + built.sources + paths(run.trace, "read")
    if notebook:  # whose kernel may be of any language, or may not have run at all
        files += named_files(notebook)
    named = {name_in(folder, path): path for path in files if path.is_file()}
    sources = {name: path.read_bytes() for name, path in named.items() if name}
    if notebook:
        sources[notebook.path.name] = as_it_ran(notebook, run.solution().steps)
    sources["coursework.toml"] = _settings(run.assignment, folder).encode()
    return dict(sorted(sources.items()))


def _settings(assignment: Assignment, folder: Path) -> str:
    """Those that were in force, flags included, and no path of this machine."""
    program, data = assignment.program, dict(assignment.program.data)
    for key in data.keys() & PLACES:
        path = data[key]
        data[key] = name_in(folder, path) or path.resolve().name
        is_default = program.default_data and path == data_root() / program.default_data
        if is_default and not name_in(folder, path):
            del data[key]
    if "where" in data:
        data["where"] = [f"{column}={value}" for column, value in data["where"]]
    if "rename" in data:
        data["rename"] = dict(data["rename"])
    return tomli_w.dumps(assignment.settings | ({"data": data} if data else {}))


def _tell_what_is_missing(run: Run) -> None:
    folder = run.assignment.folder
    made = paths(run.trace, "written")
    outside = [
        str(path)
        for path in paths(run.trace, "read", "imported")
        if path.is_file() and path not in made and path.suffix.lower() not in _FONTS
        if not (folder and name_in(folder, path))
    ]
    if outside:
        warn(
            "Not packed, as they lie outside the assignment's folder: "
            f"{', '.join(outside)}. To build it again, the marker needs them too."
        )
    for path in [] if run.assignment.notebook else paths(run.trace, "named"):
        warn(
            f"Not packed: {path}, which the code names but was not seen to open. If "
            "the marker needs it, have the code call read_bytes() on its Path."
        )


def _sum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _zipped(contents: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in contents.items():
            entry = zipfile.ZipInfo(name)  # undated, so the zip is reproducible
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def _is_superseded(path: Path, reports: dict[str, Any]) -> bool:
    """Whether a zip is as it was packed, and all its reports are packed anew."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read(_MANIFEST))
            names = set(archive.namelist()) - {_MANIFEST}
            is_ours = manifest["sha256"] == {n: _sum(archive.read(n)) for n in names}
        return is_ours and all(
            old.get("title", reports[name]["title"]) == reports[name]["title"]
            for name, old in manifest["reports"].items()
        )
    except Exception:  # whatever else it is, it is the user's
        return False


def _versions(engines: set[str]) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    versions |= {package: version(package) for package in _PACKAGES.split()}
    for engine in sorted(engines):
        path = programs.pandoc_path() if engine == "pandoc" else shutil.which(engine)
        printed = programs.run([str(path), "--version"]).stdout
        versions[engine] = printed.partition("\n")[0].split(" ")[-1]
    return versions
