"""Build reports, and pack them in a zip from which a marker can build them again."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis._door import quoted
from report.build import Built, build, describe_losses
from report.checking.outcome import Outcome, combine_verdicts
from report.messages import Failure, abbreviate_list, collecting_warnings, say, warn
from report.packing.anonymity import anonymise_bundle
from report.packing.archive import Files, write_submission
from report.packing.contents import (
    Bundle,
    find_possibly_needed_files,
    gather_bundle,
    list_clashing_names,
    list_outside_files,
)
from report.packing.names import list_known_names, search_for_names
from report.packing.proof import Proof, prove_bundle, verify_without_secrets
from report.packing.readme import README, describe_report, write_readme
from report.packing.recognising import looks_like_credentials
from report.packing.trial import format_marker_command
from report.packing.withholding import withhold_secrets
from report.runner.process import Run

_MOST_LINES = 20


@dataclass(frozen=True)
class Options:
    """The options of `submit` that control building and packing."""

    formats: Sequence[str]
    out: Path
    engine: str
    included: Sequence[Path]  # files to pack, whether or not they seem needed
    included_by_name: Sequence[Path]  # and those to pack even if they hold secrets
    verify: bool
    allow_failed: bool


def pack_submission(
    runs: Sequence[Run], outcomes: Sequence[Outcome], options: Options
) -> None:
    """Build each report, check its files as a marker would, and write the zip."""
    files: Files = {}
    reports, descriptions = {}, []
    warnings = [warning for run in runs for warning in run.warnings]
    with collecting_warnings(warnings):
        all_built = [
            build(run, options.formats, options.out, options.engine) for run in runs
        ]
    losses = describe_losses(all_built)
    if losses and not options.allow_failed:
        raise Failure(f"{losses}\nNot submitted. Fix that, or pass --allow-failed.")
    if losses:
        warn(losses)
    if warnings:
        say("Before you hand it in, look at these:")
        for warning in dict.fromkeys(warnings):
            say(f"- {warning}")
    passed = combine_verdicts(outcomes)
    for run, built in zip(runs, all_built, strict=True):
        name = run.assignment.name
        bundle = gather_bundle(
            run, options.out / name, [*built.sources, *options.included]
        )
        is_anonymous = run.assignment.is_anonymous
        if is_anonymous:  # before the proof, which is to test what is packed
            bundle = anonymise_bundle(run.assignment, bundle)
        proof = _prove_if_wanted(run, bundle, options)
        whole = proof.bundle if proof else bundle
        if is_anonymous:  # again, as the proof may add files
            whole = anonymise_bundle(run.assignment, whole)
        safe, withheld = withhold_secrets(run, whole, options.included_by_name)
        if is_anonymous:
            _check_anonymity(run, safe, options)
        files |= safe.map_zip_paths()
        _tell_what_is_packed(safe)
        outside = _tell_what_is_missing(run, whole, bool(proof and proof.is_complete))
        is_verified = None
        if proof and proof.problem:
            is_verified = passed = False
        elif proof:
            is_verified = not withheld or verify_without_secrets(run, safe)
        if is_verified:
            _tell_of_success(run, safe, outside)
        own = [outcome for outcome in outcomes if outcome.report == name]
        reports[name] = _make_manifest_entry(run, built, own)
        reports[name] |= {"verified": is_verified, "lacks": withheld + outside}
        descriptions.append(
            describe_report(run.assignment, safe, options.formats, withheld + outside)
        )
    files[README] = write_readme(descriptions)
    write_submission(options.out / "submission.zip", files, reports, passed)


def _prove_if_wanted(run: Run, bundle: Bundle, options: Options) -> Proof | None:
    """Check the user's bundle as a marker would, or return None if that is skipped."""
    notebook = run.assignment.notebook
    if not bundle.sources:  # a built-in report, whose code the marker has
        return None
    if not options.verify or (notebook and notebook.is_saved):
        flag = "--saved" if options.verify else "--no-verify"
        say(f"{bundle.name} is not tested in the unpacked zip, because of {flag}.")
        return None
    proof = prove_bundle(run, bundle, options.out)
    if proof.problem and not options.allow_failed:
        raise Failure(
            f"Not submitted, and no zip is written. {proof.problem}\n"
            "To pack it without this check, pass --no-verify."
        )
    if proof.problem:
        warn(proof.problem)
    return proof


def _check_anonymity(run: Run, bundle: Bundle, options: Options) -> None:
    """Search an anonymous hand-in for names and home folders, and tell the result."""
    names = list_known_names(run)
    errors, doubts = search_for_names(bundle, names)
    if errors:
        heading = f"{bundle.name} is meant to be anonymous, but it is not:"
        advice = "Remove that from your files, or rename them."
        problem = "\n".join([heading, *errors[:_MOST_LINES], advice])
        if not options.allow_failed:
            raise Failure(f"Not submitted. {problem} Or pass --allow-failed.")
        warn(problem)
    elif doubts:
        heading = f"{bundle.name} may not be anonymous. Look at these places:"
        warn("\n".join([heading, *doubts[:_MOST_LINES]]))
    elif any(" " in name for name in names):
        say(
            f"{bundle.name} is packed anonymously. It was searched for home folders "
            f"and for {abbreviate_list(names)}, and nothing was found."
        )
    if not any(" " in name for name in names):
        warn(
            "Your full name is not known, so the zip was not searched for it. In "
            "coursework.toml, write anonymous = true at the top, and add your name "
            "under [[authors]]. It is then searched for, and never printed or packed."
        )


def _make_manifest_entry(
    run: Run, built: Built, outcomes: Sequence[Outcome]
) -> dict[str, Any]:
    """Return the manifest's entry for a report: its title, engine, data and checks."""
    data = run.wait_for_solution().results["data"]
    return {
        "title": run.assignment.layout.front.get("title", run.assignment.name),
        "engine": built.engine,
        "data": data.get("checksum"),
        "simulated": data.get("simulated", False),
        "check": next(each.counts for each in outcomes if each.check == "reference"),
        "passed": combine_verdicts(outcomes),
    }


def _tell_what_is_packed(bundle: Bundle) -> None:
    """List a bundle's files for the user, and warn of names that clash."""
    paths = (file.partition("/") for file in bundle.built)
    entries = dict.fromkeys(entry + slash for entry, slash, _ in paths)
    say(f"Packing {bundle.name}: {', '.join(entries)}")
    if bundle.sources:
        say(
            f"Packing the source, in {bundle.source_folder}: "
            f"{', '.join(bundle.sources)}"
        )
    for file in list_clashing_names(bundle.sources):
        warn(
            f"Two files are called {file}, apart from their capital letters. A marker "
            "on Windows or macOS would get only one of them. Rename one."
        )


def _tell_what_is_missing(run: Run, bundle: Bundle, is_proved: bool) -> list[str]:
    """Tell the user which files are left out, and return those a marker needs."""
    if not bundle.sources:  # a built-in report's scripts have their data beside them
        return []
    if outside := list_outside_files(run):
        warn(
            "Not packed, because they are outside the folder of your work: "
            f"{', '.join(map(str, outside))}. The marker needs them to run your work."
        )
    folder = run.assignment.program.folder
    named = [
        name
        for name, path in find_possibly_needed_files(run, bundle).items()
        if path.is_file() and not looks_like_credentials(path)
    ]
    start = (
        f"Not packed: {abbreviate_list(named)}. Your code names them or their folder,"
    )
    if named and is_proved:
        say(f"{start} but the check did not need them.")
    elif named:
        warn(
            f"{start} but was not seen to open them. If the marker needs one, add it "
            f"like this: --include {quoted(folder / named[0])}"
        )
    return [path.name for path in outside]


def _tell_of_success(run: Run, bundle: Bundle, outside: list[str]) -> None:
    """Tell the user that the marker's check works in the unpacked zip."""
    command = format_marker_command(run.assignment, bundle)
    condition = f", if the marker has {abbreviate_list(outside)}" if outside else ""
    say(f"In the unpacked zip, `{command}` works as it does here{condition}.")
