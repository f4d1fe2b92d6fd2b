"""The command. Each subcommand imports what it needs, so that --help is instant."""

import atexit
import gc
import io
import sys
from typing import Any

import click

from analysis import InputError
from report.cli import console
from report.cli.build import build
from report.cli.check import check
from report.cli.download import download
from report.cli.fit import fit
from report.cli.handout import handout
from report.cli.init import init
from report.cli.mark import mark
from report.cli.new import new
from report.cli.preview import preview
from report.cli.results import results
from report.cli.submit import submit
from report.messages import explain_error, say
from report.startup import prepare_process


class _Commands(click.Group):
    """The group of subcommands, which turns known errors into exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        """Run a subcommand, and print a known error without a traceback."""
        console.send_log_to_console()
        try:
            return super().invoke(ctx)
        except Exception as error:
            if not (known := explain_error(error)):
                raise
            say(f"Error: {known}")
            ctx.exit(2 if isinstance(known, InputError) else 1)
        finally:
            console.clear_progress()


@click.group(
    cls=_Commands,
    commands=[
        build,
        check,
        download,
        fit,
        handout,
        init,
        mark,
        new,
        preview,
        results,
        submit,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="mortality-report")
def cli() -> None:
    """Compute, typeset and check coursework.

    A NAME is lee-carter, makeham or forecast; naming none means all three. It may also
    be a notebook (.ipynb, .qmd or .Rmd), a script (.py or .R) or an assignment's
    folder, whose code is then run. The exit status is 0 for success, 1 for a failed
    check or build, and 2 for bad input.
    """


def main() -> None:
    """Prepare the process, and run the `mortality-report` command."""
    prepare_process()
    atexit.register(gc.freeze)  # not in a run, where collecting closes the user's files
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for Windows code pages
    cli(prog_name="mortality-report")
