"""`check`: compare answers, and show the outcome."""

import sys
from pathlib import Path
from typing import Any

import click

from analysis._door import quoted
from report.cli import options
from report.messages import say


@click.command()
@options.names
@options.answers
@options.make_path_option("--blank", help="Write a blank answer sheet, and stop.")
@click.option(
    "--against",
    type=options.PATH,
    multiple=True,
    help="Compare with an earlier results.json, or a folder of them. May be repeated.",
)
@click.option(
    "--update-baseline", is_flag=True, help="Rewrite or create the --against files."
)
@options.reference
@click.option("--scripts", is_flag=True, help="Run the Python and the R script.")
@click.option(
    "--out",
    type=options.PATH,
    help="The folder where --scripts looks for built scripts.  [default: build]",
)
@options.strict
@click.option(
    "--format",
    "form",
    type=options.make_choice("text", "json", "junit"),
    default="text",
    show_default=True,
)
@options.inputs
def check(
    names: tuple[str, ...],
    answers: tuple[Path, ...],
    blank: Path | None,
    against: tuple[Path, ...],
    update_baseline: bool,
    reference: Path | None,
    scripts: bool,
    out: Path | None,
    strict: bool,
    form: str,
    **flags: Any,
) -> None:
    """Compare the answers with the published ones, yours, or an earlier run's."""
    from report.assignment.loading import load_assignments
    from report.checking import exporting
    from report.checking.blank_sheet import write_blank_sheet
    from report.checking.outcome import combine_verdicts
    from report.checking.plan import make_plan
    from report.cli.outcomes import print_outcomes
    from report.runner.process import running

    _refuse_ineffective_flags()
    if reference and not names:
        raise click.UsageError("--reference needs the name of the work to check.")
    assignments = load_assignments(names, reference=reference, **flags)
    if blank:
        write_blank_sheet(blank, assignments)
        say(f"Wrote {blank}")
        return
    options.refuse_saved(flags)
    if not (names or answers or against):
        _point_out_own_work()
    plan = make_plan(
        assignments,
        are_named=bool(names),
        with_references=bool(reference) or not (answers or against or scripts),
        sheet_files=answers,
        against=against,
        update_baselines=update_baseline,
        scripts_in=(out or Path("build")) if scripts else None,
    )
    with running(plan.assignments, everything=bool(against or answers)) as runs:
        solved = [(run.assignment, run.wait_for_solution()) for run in runs]
    options.refuse_unused_data(flags, [solution.results for _, solution in solved])
    outcomes = plan.check_all(solved, strict)
    if form == "text":
        print_outcomes(outcomes)
    else:
        write = (
            exporting.format_as_json if form == "json" else exporting.format_as_junit
        )
        click.echo(write(outcomes), nl=False)
    if combine_verdicts(outcomes) is False:
        sys.exit(1)


def _refuse_ineffective_flags() -> None:
    """Raise UsageError for a flag that has no effect together with the others."""
    given = options.list_given_flags()
    if "--update-baseline" in given and "--against" not in given:
        raise click.UsageError("--update-baseline needs --against FILE.")
    if {"--update-baseline", "--strict"} <= set(given):
        raise click.UsageError(
            "--update-baseline accepts every change, so it cannot be used with "
            "--strict."
        )
    if "--out" in given and "--scripts" not in given:
        raise click.UsageError("--out is only for --scripts. Remove it.")
    idle = [
        flag for flag in given if flag not in ("--blank", "--reference", "--config")
    ]
    if "--blank" in given and idle:
        raise click.UsageError(
            f"--blank only writes a sheet, so it cannot be used with {', '.join(idle)}."
        )


def _point_out_own_work() -> None:
    """Say that notebooks and assignments in the current folder are not checked."""
    from report.assignment.notebooks.model import is_document
    from report.assignment.places import OUTLINE

    here = Path()
    own = sorted(path.name for path in here.glob("[!.]*.*") if is_document(path))
    own += sorted(f"./{path.parent}" for path in here.glob(f"[!.]*/{OUTLINE}"))
    if (here / OUTLINE).is_file():
        own.insert(0, ".")
    if own:
        say(
            "No work is named, so this checks the built-in reports. To check your own "
            f"work, run: mortality-report check {' '.join(map(quoted, own))}"
        )
