"""Prove that a report's files pass the marker's check, and find those it lacks."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from analysis import InputError
from analysis._door import quoted
from report.checking.baseline import changed_values
from report.checking.comparison import find_difference
from report.files import files_under, name_in
from report.keys import flatten
from report.messages import Failure, say, silenced, some_of, warn
from report.packing.contents import Bundle, outside_files, possibly_needed
from report.packing.trial import Trial, marker_source, try_bundle
from report.runner.process import Request, Run

_MOST_CAUSES = 10
_MOST_FILES = 5000  # to look through, as a notebook may lie in the home folder


@dataclass(frozen=True)
class Proof:
    bundle: Bundle  # with the further files that the check turned out to need
    problem: str  # empty if the check passed


def prove(run: Run, bundle: Bundle, out: Path) -> Proof:
    """Check the bundle as a marker would, and add any further files that it needs."""
    say(f"Checking {bundle.name} again from the zip's files, as a marker would.")
    trials = _Trials(run)
    trial = trials.make(bundle)
    if trial.is_worse_than(Trial()):
        bundle, trial = _add_needed_files(trials, bundle, trial)
    causes = [trial.error] if trial.error else trial.failures
    if not causes and trial.changed:
        causes = _confirmed_changes(trial, trials.make(bundle))
    return Proof(bundle, _explain(causes, run, bundle, out) if causes else "")


@dataclass
class _Trials:
    """Makes trials, and leaves out the changes that have nothing to do with the zip."""

    run: Run

    def make(self, bundle: Bundle) -> Trial:
        trial = try_bundle(self.run, bundle)
        changed = trial.changed.items()
        return replace(
            trial, changed={k: v for k, v in changed if k not in self.unsteady}
        )

    @cached_property
    def unsteady(self) -> list[str]:
        """The keys that change on every run, such as times and unseeded draws."""
        assignment = self.run.assignment
        try:
            with silenced(), Run(Request(assignment)) as again:
                solution = again.solution()
        except (InputError, Failure):  # it cannot be run twice in one folder
            return []
        keys = [
            key for key, _ in changed_values(assignment, solution, self.run.solution())
        ]
        if keys:
            warn(
                "These values change on every run, so a marker will get others: "
                f"{some_of(keys)}. If they are random, set a seed."
            )
        return keys


def _add_needed_files(
    trials: _Trials, bundle: Bundle, trial: Trial
) -> tuple[Bundle, Trial]:
    """Add all files that may be needed, then take out each that makes no difference."""
    extra = {
        name: b"" if path.is_dir() else path.read_bytes()
        for name, path in possibly_needed(trials.run, bundle).items()
    }
    if not extra:
        return bundle, trial
    best = trials.make(bundle.with_sources(extra))
    if best.error:
        return bundle, best if trial.error else trial
    if not trial.is_worse_than(best):
        return bundle, trial
    for name in list(extra):
        fewer = {other: extra[other] for other in extra if other != name}
        if fewer and not trials.make(bundle.with_sources(fewer)).is_worse_than(best):
            extra = fewer
    say(f"That check also needs {', '.join(extra)}.")
    return bundle.with_sources(extra), best


def _confirmed_changes(trial: Trial, again: Trial) -> list[str]:
    """Describe the changes that a second trial repeats. Changed text is a warning."""
    causes = []
    for key, (there, here) in trial.changed.items():
        if again.changed.get(key) != (there, here):
            continue
        if all(isinstance(value, str) for _, value in flatten(here, lists=True)):
            warn(f"In the unpacked zip, the text of {key} is not the same as here.")
        else:
            causes.append(f"{key} has another value. {find_difference(there, here)}")
    return causes


def _explain(causes: list[str], run: Run, bundle: Bundle, out: Path) -> str:
    """Write the causes of a failed proof, and how to add a file."""
    folder, text = run.assignment.program.folder, "\n".join(causes[:_MOST_CAUSES])
    command = f"mortality-report check {quoted(marker_source(run.assignment, bundle))}"
    lines = [f"In the unpacked zip, `{command}` does not give your results:", text]
    lines += [
        f"{path} is outside the folder of your work. Copy it into that folder, and "
        "change its path in your code."
        for path in outside_files(run)
        if path.name in text and str(path) not in text
    ]
    if names := _unpacked_files(folder, bundle, out):
        names.sort(key=lambda name: Path(name).name not in text)
        lines.append(
            f"These files are not in the zip: {some_of(names)}. If your work needs "
            f"one, add it like this: --include {quoted(folder / names[0])}"
        )
    return "\n".join(lines)


def _unpacked_files(folder: Path, bundle: Bundle, out: Path) -> list[str]:
    """List the folder's files that are not in the bundle, apart from built ones."""
    built = out.resolve() if out.resolve() != folder.resolve() else None
    files = islice(files_under(folder), _MOST_FILES)
    names = {
        name_in(folder, path) for path in files if built not in path.resolve().parents
    }
    return sorted(name for name in names if name and name not in bundle.sources)
