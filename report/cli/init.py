"""`init`: write the settings for a piece of work, or a built-in report's templates."""

from pathlib import Path

import click

from report.cli import options
from report.messages import say


@click.command()
@options.names
@click.option("--no-templates", is_flag=True, help="Write coursework.toml alone.")
def init(names: tuple[str, ...], no_templates: bool) -> None:
    """Write coursework.toml, for your name and your course's rules.

    For a notebook or a folder, it also writes a reference.toml to fill in. For a
    built-in report, it also copies the templates, so that you can edit them. It
    overwrites nothing.
    """
    from report.assignment.starting import plan_settings_files
    from report.files import create_file

    files = plan_settings_files(names, with_templates=not no_templates)
    written: list[Path] = []
    for target, content in files.items():
        if target.suffix == ".toml" and target.is_file() and not target.stat().st_size:
            target.unlink()  # a full disk can leave an empty file
        try:
            create_file(target, content)
        except FileExistsError:
            continue
        written.append(target)
    if any(path.suffix == ".j2" for path in files):
        kept = len(files) - len(written)
        say(f"Wrote {len(written)} files and left {kept} existing ones as they were.")
        say(
            "Put your name in coursework.toml and your own words in templates/, "
            "then build."
        )
        return
    for path in files:
        say(
            f"Wrote {path}"
            if path in written
            else f"{path} exists, and is not changed."
        )
    say(f"Put your name and your course's rules in {next(iter(files))}, then build.")
