"""Prove that a report's files pass the marker's check, and find those it lacks."""

from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from analysis._door import quoted
from report.assignment.notebooks.files import list_strings_in_code
from report.checking.baseline import TOLERANCE
from report.checking.comparison import find_difference, values_agree
from report.files import find_relative_name, list_files_under
from report.keys import flatten
from report.messages import abbreviate_list, say, warn
from report.packing.contents import (
    Bundle,
    find_possibly_needed_files,
    list_outside_files,
    read_bundle_code,
)
from report.packing.trial import Changes, Trial, format_marker_command, try_bundle
from report.runner.process import Run
from report.tracing import list_used_paths

_MOST_CAUSES = 10
_MOST_FILES = 5000  # to look through, as a notebook may lie in the home folder


@dataclass(frozen=True)
class Proof:
    """The result of checking a bundle as a marker would, with any files added."""

    bundle: Bundle  # with the further files that the check turned out to need
    problem: str = ""  # empty if the check passed
    is_complete: bool = True  # true if no file that was left out can be needed


def prove_bundle(run: Run, bundle: Bundle, out: Path) -> Proof:
    """Check the bundle as a marker would, and add any further files that it needs."""
    say(f"Checking {bundle.name} again from the zip's files, as a marker would.")
    trial = _try_twice(run, bundle)
    if trial.is_worse_than(Trial()):
        bundle, trial = _add_needed_files(run, bundle, trial)
    if causes := _list_faults(run, bundle, trial):
        return Proof(
            bundle, _explain_failed_proof(causes, run, bundle, out), is_complete=False
        )
    if values := [key for key in trial.unsteady if key not in trial.outputs]:
        warn(
            "These values change on every run, so they could not be tested, and a "
            f"marker will get different values: {abbreviate_list(values)}. If they are "
            "random, set a seed."
        )
    if texts := [key for key, (_, here) in trial.changed.items() if _is_text(here)]:
        advice = _advise_on_adding_files(run, bundle, out, "")
        keys = abbreviate_list(texts)
        warn(f"In the unpacked zip, these results differ: {keys}. {advice}".strip())
    return Proof(bundle, is_complete=not (trial.unsteady or trial.changed))


def verify_without_secrets(run: Run, bundle: Bundle) -> bool:
    """Return whether the bundle passes with its secrets removed, and warn if not."""
    trial = _try_twice(run, bundle)
    if causes := _list_faults(run, bundle, trial):
        cause = "\n".join(causes[:_MOST_CAUSES])
        warn(
            "Your work needs the secrets that are withheld from the zip. Without them, "
            f"`{format_marker_command(run.assignment, bundle)}` does not give your "
            f"results:\n{cause}\nTell the marker what to supply, or save the data in a "
            "file so that no secret is needed."
        )
    return not causes


def _list_faults(run: Run, bundle: Bundle, trial: Trial) -> list[str]:
    """List the reasons why a marker would not get the user's results."""
    causes = [trial.error] if trial.error else trial.failures
    return (
        causes
        or _report_full_paths(run, bundle)
        or _describe_changed_numbers(run, bundle, trial)
    )


def _try_twice(run: Run, bundle: Bundle) -> Trial:
    """Run a trial, and repeat it to tell real changes from random ones."""
    trial = try_bundle(run, bundle)
    if not trial.changed:
        return trial
    steady = _keep_repeated_changes(trial.changed, try_bundle(run, bundle))
    unsteady = [key for key in trial.changed if key not in steady]
    return replace(trial, changed=steady, unsteady=unsteady)


def _keep_repeated_changes(changed: Changes, again: Trial) -> Changes:
    """Keep the changes that another trial shows too."""
    return {
        key: (there, here)
        for key, (there, here) in changed.items()
        if key in again.changed
        and values_agree(again.changed[key][0], there, TOLERANCE)
    }


def _add_needed_files(run: Run, bundle: Bundle, trial: Trial) -> tuple[Bundle, Trial]:
    """Add all files that may be needed, then take out each that makes no difference."""
    extra = {
        name: b"" if path.is_dir() else path.read_bytes()
        for name, path in find_possibly_needed_files(run, bundle).items()
    }
    if not extra:
        return bundle, trial
    best = _try_twice(run, bundle.with_sources(extra))
    if best.error:
        return bundle, best if trial.error else trial
    if not trial.is_worse_than(best):
        return bundle, trial
    for name in list(extra):
        fewer = {other: extra[other] for other in extra if other != name}
        if fewer and not _try_twice(run, bundle.with_sources(fewer)).is_worse_than(
            best
        ):
            extra = fewer
    say(f"That check needs more files, so these are added: {', '.join(extra)}.")
    return bundle.with_sources(extra), best


def _report_full_paths(run: Run, bundle: Bundle) -> list[str]:
    """Return a message for each absolute path to the user's folder in the code.

    A trial cannot find these paths, because they work on this machine.
    """
    folder = run.assignment.program.folder.resolve()
    homes = {folder.as_posix()}
    if folder.is_relative_to(Path.home()) and folder != Path.home():
        homes.add(f"~/{folder.relative_to(Path.home()).as_posix()}")
    starts = tuple(f"{home}/" for home in homes)
    return [
        f"{name} has the full path {text}, which a marker does not have. Remove it, "
        "or write it as a relative path."
        for name, code in read_bundle_code(run, bundle).items()
        for text in list_strings_in_code(code)
        if f"{text}/".replace("\\\\", "/").replace("\\", "/").startswith(starts)
    ]


def _is_text(value: object) -> bool:
    """Return whether a value is a string, or a container with only strings."""
    return all(isinstance(item, str) for _, item in flatten(value, lists=True))


def _describe_changed_numbers(run: Run, bundle: Bundle, trial: Trial) -> list[str]:
    """Describe the changed numbers, if one more trial gives the same changes."""
    numbers = {
        key: pair for key, pair in trial.changed.items() if not _is_text(pair[1])
    }
    if numbers:
        numbers = _keep_repeated_changes(numbers, try_bundle(run, bundle))
    return [
        f"{key} has a different value. {find_difference(*pair)}"
        for key, pair in numbers.items()
    ]


def _explain_failed_proof(
    causes: list[str], run: Run, bundle: Bundle, out: Path
) -> str:
    """Return a message on why the zip's check failed, and how to add a file."""
    text = "\n".join(causes[:_MOST_CAUSES])
    command = format_marker_command(run.assignment, bundle)
    lines = [f"In the unpacked zip, `{command}` does not give your results:", text]
    lines += [
        f"{path} is outside the folder of your work. Copy it into that folder, and "
        "change its path in your code."
        for path in list_outside_files(run)
        if path.name in text and str(path) not in text
    ]
    written = list_used_paths(run.trace, "written", "appended")
    lines += [
        f"Your code may change {name}, which it also reads. If so, the zip has the "
        "changed file: restore it, and write the changes to another file."
        for path in list_used_paths(run.trace, "read")
        if path in written
        and (name := find_relative_name(run.assignment.program.folder, path))
    ]
    return "\n".join([*lines, _advise_on_adding_files(run, bundle, out, text)]).strip()


def _advise_on_adding_files(run: Run, bundle: Bundle, out: Path, error: str) -> str:
    """Return advice that lists the files left out of the zip, and how to add one.

    Files that were tried or built are not listed.
    """
    folder = run.assignment.program.folder
    built = out.resolve() if out.resolve() != folder.resolve() else None
    files = islice(list_files_under(folder), _MOST_FILES)
    found = {
        find_relative_name(folder, p) for p in files if built not in p.resolve().parents
    }
    tried = {*bundle.sources, *find_possibly_needed_files(run, bundle)}
    names = sorted(name for name in found - tried if name)
    if not names:
        return ""
    # Only a file that the error points to is suggested, as another may be private.
    likely = [name for name in names if Path(name).name in error]
    example = quoted(folder / likely[0]) if likely else "FILE"
    return (
        f"These files in {folder.absolute()} are not in the zip: "
        f"{abbreviate_list(list(dict.fromkeys(likely + names)))}. If your work needs "
        f"one, add it with --include {example}."
    )
