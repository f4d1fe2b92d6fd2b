"""Build reports, and pack them in a zip from which a marker can build them again."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis._door import quoted
from report.build import Built, build
from report.checking.outcome import Outcome, overall
from report.messages import Failure, noting_warnings, say, warn
from report.packing.archive import Files, write_submission
from report.packing.contents import (
    Bundle,
    gather,
    names_that_clash,
    outside_files,
    possibly_needed,
)
from report.packing.proof import prove
from report.packing.secrets import looks_like_credentials
from report.packing.trial import marker_source
from report.packing.withholding import withhold_secrets
from report.runner.process import Run


@dataclass(frozen=True)
class Options:
    out: Path
    engine: str
    included: Sequence[Path]  # files to pack, whether or not they seem needed or safe
    verify: bool
    allow_failed: bool


def pack(runs: Sequence[Run], outcomes: Sequence[Outcome], options: Options) -> None:
    """Build each report, check its files as a marker would, and write the zip."""
    files: Files = {}
    reports = {}
    warnings = [warning for run in runs for warning in run.warnings]
    with noting_warnings(warnings):
        all_built = [
            build(run, ("pdf", "html"), options.out, options.engine) for run in runs
        ]
    if warnings:
        say("Before you hand it in, look at these:")
        for warning in dict.fromkeys(warnings):
            say(f"- {warning}")
    for run, built in zip(runs, all_built, strict=True):
        name = run.assignment.name
        bundle = gather(run, options.out / name, [*built.sources, *options.included])
        bundle, is_verified = _verify(run, bundle, options)
        safe_files, withheld = withhold_secrets(run, bundle, options.included)
        files |= safe_files
        _tell_what_is_packed(bundle, safe_files)
        lacking = withheld + _tell_what_is_missing(run, bundle, is_verified)
        if is_verified:
            _tell_of_success(run, bundle, lacking)
        own = [outcome for outcome in outcomes if outcome.report == name]
        reports[name] = _describe(run, built, own) | {
            "verified": is_verified,
            "lacks": lacking,
        }
    has_failed = any(report["verified"] is False for report in reports.values())
    passed = False if has_failed else overall(outcomes)
    write_submission(options.out / "submission.zip", files, reports, passed)


def _verify(run: Run, bundle: Bundle, options: Options) -> tuple[Bundle, bool | None]:
    """Prove the user's own work. The verdict is None if that was not tried."""
    notebook = run.assignment.notebook
    if not bundle.sources:  # a built-in report, whose code the marker has
        return bundle, None
    if not options.verify or (notebook and notebook.is_saved):
        say(f"The zip's {bundle.name} is not checked as a marker would check it.")
        return bundle, None
    proof = prove(run, bundle, options.out)
    if proof.problem and not options.allow_failed:
        raise Failure(
            f"Not submitted, and no zip is written. {proof.problem}\n"
            "To pack it without this check, pass --no-verify."
        )
    if proof.problem:
        warn(proof.problem)
    return proof.bundle, not proof.problem


def _describe(run: Run, built: Built, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Write what the manifest says of a report's data and checks."""
    data = run.solution().results["data"]
    return {
        "title": run.assignment.layout.front.get("title", run.assignment.name),
        "engine": built.engine,
        "data": data.get("checksum"),
        "simulated": data.get("simulated", False),
        "check": next(each.counts for each in outcomes if each.check == "reference"),
        "passed": overall(outcomes),
    }


def _tell_what_is_packed(bundle: Bundle, files: Files) -> None:
    name, home = bundle.name, bundle.home
    built = (file.partition("/") for file in bundle.built if f"{name}/{file}" in files)
    entries = dict.fromkeys(entry + slash for entry, slash, _ in built)
    say(f"Packing {name}: {', '.join(entries)}")
    if sources := [file for file in bundle.sources if f"{home}/{file}" in files]:
        say(f"Packing the source, in {home}: {', '.join(sources)}")
    for file in names_that_clash(bundle.sources):
        warn(
            f"Two files are called {file}, apart from their capital letters. A marker "
            "on Windows or macOS would get only one of them. Rename one."
        )


def _tell_what_is_missing(
    run: Run, bundle: Bundle, is_verified: bool | None
) -> list[str]:
    """Name the files that are left out. Return those that a marker is known to need."""
    if not bundle.sources:  # a built-in report's scripts have their data beside them
        return []
    if outside := outside_files(run):
        warn(
            "Not packed, as they lie outside the assignment's folder: "
            f"{', '.join(map(str, outside))}. To build it again, the marker needs "
            "them too."
        )
    named = {
        name: path
        for name, path in possibly_needed(run, bundle).items()
        if path.is_file() and not looks_like_credentials(path)
    }
    if named:
        how = " ".join(f"--include {quoted(path)}" for path in named.values())
        start = f"Not packed: {', '.join(named)}, which the code names but"
        if is_verified:
            say(f"{start} does not need.")
        else:
            warn(f"{start} was not seen to open. If the marker needs that, pass {how}")
    return [path.name for path in outside]


def _tell_of_success(run: Run, bundle: Bundle, lacking: list[str]) -> None:
    command = f"mortality-report check {quoted(marker_source(run.assignment, bundle))}"
    condition = ", but only with the secrets or data named above" if lacking else ""
    say(f"In the unpacked zip, `{command}` works as it does here{condition}.")
