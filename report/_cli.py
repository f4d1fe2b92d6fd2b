"""The command line. Each command imports what it needs, so that --help is instant."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from analysis._errors import ConvergenceError, InputError
from analysis.assignments import NAMES
from report import _options
from report._console import Failure, say
from report._options import PATH, choice

if TYPE_CHECKING:
    from report._job import Job

COURSE_URL = "https://www1feb-uva.nl/ke/act/people/kaas/"


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (InputError, ConvergenceError, Failure) as error:
            say(f"Error: {error}")
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:
            from report._files import explain

            say(f"Error: {explain(error)}")
            ctx.exit(1)
        except MemoryError:
            say("Error: memory ran out. Use fewer --ages or --years, or fewer paths.")
            ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mortality-report")
def cli() -> None:
    """Compute, typeset and check coursework on mortality models.

    The reports are lee-carter, makeham and forecast; naming none means all. The exit
    status is 0 for success, 1 for a failed check or build, and 2 for bad input.
    """


def main() -> None:
    # The matrices are small, and starting BLAS's threads costs more than they save.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and plotting make many objects and little garbage.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for Windows code pages
    cli(prog_name="mortality-report")


def _jobs(names: Sequence[str], flags: dict[str, Any]) -> "dict[str, Job]":
    from report._job import Job
    from report._settings import load_settings

    settings = load_settings(flags.pop("config"))
    return {name: Job(name, settings, flags) for name in names or NAMES}


@cli.command()
@_options.names
@click.option(
    "--to",
    "formats",
    type=_options.parse_formats,
    default="pdf,html",
    metavar="pdf,html,docx,qmd",
    show_default=True,
)
@_options.output
@_options.inputs
def build(
    names: tuple[str, ...], formats: list[str], out: Path, engine: str, **flags: Any
) -> None:
    """Write the reports, each with its Quarto project."""
    from report import _build

    for job in _jobs(names, flags).values():
        _build.build(job, formats, out, engine)


@cli.command()
@click.argument("name", type=choice(*NAMES))
@_options.inputs
def results(name: str, **flags: Any) -> None:
    """Print a report's results dictionary as JSON."""
    from report._files import to_json

    click.echo(to_json(_jobs([name], flags)[name].results), nl=False)


@cli.command()
@_options.names
@_options.answers
@click.option("--blank", type=PATH, help="Write a blank answer sheet, and stop.")
@click.option("--against", type=PATH, help="Compare with an earlier results.json.")
@click.option("--update-baseline", is_flag=True, help="Rewrite the --against file.")
@_options.inputs
def check(
    names: tuple[str, ...],
    answers: Path | None,
    blank: Path | None,
    against: Path | None,
    update_baseline: bool,
    **flags: Any,
) -> None:
    """Compare the answers with the published ones, yours, or an earlier run's."""
    from report import _answer_sheet, _baseline, _checks

    if update_baseline and not against:
        raise click.UsageError("--update-baseline needs --against FILE.")
    if blank and (answers or against):
        raise click.UsageError("--blank goes without --answers and --against.")
    if blank:
        _answer_sheet.write_blank(blank, names or NAMES)
        say(f"Wrote {blank}")
        return
    jobs, passed = _jobs(names, flags), []
    if against:
        stored = _baseline.read_results(against)
        if (name := stored["report"]) not in jobs:
            raise InputError(f"{against} holds results of {name}. Name that report.")
        passed.append(
            _checks.check_baseline(against, stored, jobs[name], update_baseline)
        )
    if answers:
        passed.append(_checks.check_answers(answers, jobs))
    if not all(passed or [_checks.check_reference(job) for job in jobs.values()]):
        sys.exit(1)


@cli.command()
@click.option(
    "--model", default="lc", metavar="lc|cbd|apc|rh|m7|plat", show_default=True
)
@click.option(
    "--link",
    type=choice("log", "logit"),
    default="log",
    show_default=True,
    help="Poisson with log, or binomial with logit.",
)
@click.option(
    "--clip",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Give weight 0 to the N oldest and N youngest cohorts.",
)
@_options.data
def fit(model: str, link: str, clip: int, **flags: Any) -> None:
    """Fit one model, and print it as JSON."""
    from report._fit_command import print_fit

    print_fit(model.lower(), link, clip, flags)


@cli.command()
@_options.names
def init(names: tuple[str, ...]) -> None:
    """Write coursework.toml and editable templates here. Overwrites nothing."""
    from report import _init

    _init.init(names or NAMES)


@cli.command()
@click.option("--url", default=COURSE_URL, show_default=True, help="The files' folder.")
@click.option(
    "--out", type=PATH, help="[default: course under $MORTALITY_DATA or data]"
)
@click.option(
    "--timeout",
    type=click.FloatRange(0, 3600, min_open=True),
    default=30,
    show_default=True,
    help="Seconds for each file.",
)
def download(url: str, out: Path | None, timeout: float) -> None:
    """Fetch the course's deaths and exposures."""
    from analysis.assignments._inputs import data_root
    from report import _download

    _download.download(url, out or data_root() / "course", timeout)


@cli.command()
@_options.names
@_options.answers
@click.option("--allow-failed", is_flag=True, help="Go on after a failed check.")
@click.option("--allow-simulated", is_flag=True, help="Go on with simulated data.")
@_options.output
@_options.inputs
def submit(
    names: tuple[str, ...],
    answers: Path | None,
    allow_failed: bool,
    allow_simulated: bool,
    out: Path,
    engine: str,
    **flags: Any,
) -> None:
    """Check, build, and pack the reports into OUT/submission.zip."""
    from report import _submit

    _submit.submit(
        _jobs(names, flags), out, engine, answers, allow_failed, allow_simulated
    )
