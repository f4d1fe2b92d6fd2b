"""Find the baselines that --against names, and those that it asks to create."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis import InputError
from report.bundled import MANIFEST, SCHEMA
from report.files import read_json
from report.keys import Answer


@dataclass(frozen=True)
class Baseline:
    """A file of earlier results of one report, to compare new results with."""

    report: str
    path: Path
    results: Answer | None  # None if the file is still to be created
    is_in_folder: bool = False  # the user named its folder, not the file


def read_baselines(paths: Sequence[Path], may_be_missing: bool) -> list[Baseline]:
    """Read the baselines in the given files and folders."""
    found: dict[Path, Baseline] = {}
    for path in paths:
        files = (
            _list_baseline_files(path)
            if path.is_dir()
            else [path]
            if path.exists()
            else []
        )
        if not files and not may_be_missing:
            problem = "holds no baseline" if path.is_dir() else "is not found"
            raise InputError(
                f"{path} {problem}. Check the path, or pass --update-baseline to "
                "create the baseline from this run."
            )
        for file in files:
            results = _read_results(file)
            baseline = Baseline(results["report"], file, results, path.is_dir())
            found.setdefault(file.resolve(), baseline)
    return list(found.values())


def _list_baseline_files(folder: Path) -> list[Path]:
    """List a folder's JSON files, and the results.json in each of its subfolders."""
    files = [*folder.glob("[!.]*.json"), *folder.glob("[!.]*/results.json")]
    return sorted(path for path in files if path.name != MANIFEST)


def _read_results(path: Path) -> Answer:
    """Read a results.json file, or raise InputError if it has the wrong form."""
    stored = read_json(path)
    has_tables = all(isinstance(stored.get(key), dict) for key in ("data", "answers"))
    if stored.get("schema", SCHEMA) != SCHEMA:
        raise InputError(
            f"{path} has schema {stored['schema']!r}, and this release reads schema "
            f"{SCHEMA}. Upgrade mortality-report."
        )
    if not (
        "schema" in stored and isinstance(stored.get("report"), str) and has_tables
    ):
        raise InputError(
            f"{path} does not have all of the keys schema, report, data and answers. "
            "Give a results.json that `build` or `results` wrote."
        )
    return stored


def plan_new_baselines(paths: Sequence[Path], lacking: Sequence[str]) -> list[Baseline]:
    """Choose a file for each report that lacks a baseline.

    A missing file goes to the report that it is named after, or else to the next one in
    order. A path that does not end in .json is a folder, and takes all other reports.
    """
    missing = [path for path in dict.fromkeys(paths) if not path.exists()]
    files = [path for path in missing if path.suffix.lower() == ".json"]
    folders = [p for p in paths if p.is_dir() or (p in missing and p not in files)]
    chosen = {path.stem: path for path in files if path.stem in lacking}
    spare = [path for path in files if path not in chosen.values()]
    rest = [name for name in lacking if name not in chosen]
    if len(spare) == len(rest):
        chosen |= zip(rest, spare, strict=True)
    elif spare:
        raise InputError(
            f"{spare[0]} is not found, and it is not clear which work this baseline is "
            "for. Name the work, and give one --against file for each name. Or give a "
            "folder, which gets one file for each name."
        )
    elif folders:
        chosen |= {name: folders[0] / f"{name}.json" for name in rest}
    for name, path in chosen.items():
        if path.exists():
            raise InputError(
                f"{path} holds the results of other work, so it cannot become the "
                f"baseline of {name}. Rename that file."
            )
    return [Baseline(name, path, None) for name, path in chosen.items()]
