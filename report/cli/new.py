"""`new`: write a small working assignment."""

from pathlib import Path

import click

from analysis._door import quoted
from report.bundled import CLASS_EXAMPLE, EXAMPLE_NAMES, NAMES, R_EXAMPLE
from report.cli import options
from report.messages import say


@click.command()
@click.argument("folder", type=options.PATH)
@click.option(
    "--extends",
    type=options.make_choice(*NAMES, *EXAMPLE_NAMES),
    help="Add to a built-in report.",
)
@click.option(
    "--example",
    type=options.make_choice(*EXAMPLE_NAMES, R_EXAMPLE, CLASS_EXAMPLE),
    help="Start from a worked example.",
)
def new(folder: Path, extends: str | None, example: str | None) -> None:
    """Start an assignment of your own in FOLDER. Overwrites nothing."""
    from report.assignment.starting import create_assignment

    if extends in EXAMPLE_NAMES:
        extends, example = None, extends
    if extends and example:
        raise click.UsageError("Give --extends or --example, not both.")
    create_assignment(folder, extends, example)
    if example == R_EXAMPLE:
        file = quoted(folder / f"{folder.resolve().name}.Rmd")
        say(f"Wrote {folder}. See it with: mortality-report preview {file}")
        if not (folder / "data/deaths.csv").is_file():
            data = quoted(folder / "data")
            say(f"First fetch its data with: mortality-report download --out {data}")
        return
    is_bare = len(folder.parts) == 1 and not folder.is_absolute()
    name = quoted(f"./{folder}" if is_bare else folder)
    say(f"Wrote {folder}. See it with: mortality-report preview {name}")
