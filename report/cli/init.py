"""`init`: give a folder its own settings and templates."""

from pathlib import Path

import click

from report.bundled import NAMES, TEMPLATES
from report.cli import options
from report.messages import say


@click.command()
@click.argument("names", nargs=-1, type=options.make_choice(*NAMES))
def init(names: tuple[str, ...]) -> None:
    """Write coursework.toml and editable templates here. Overwrites nothing."""
    from report.files import create_file

    copies = {Path("coursework.toml"): TEMPLATES / "_init" / "coursework.toml"}
    for name in names or NAMES:
        for template in sorted((TEMPLATES / name).glob("*.qmd.j2")):
            copies[Path("templates", name, template.name)] = template
    written = 0
    for target, source in copies.items():
        if target.suffix == ".toml" and target.is_file() and not target.stat().st_size:
            target.unlink()  # a full disk can leave an empty file
        try:
            create_file(target, source.read_bytes())
        except FileExistsError:
            continue
        written += 1
    say(
        f"Wrote {written} files and left {len(copies) - written} existing ones as "
        "they were."
    )
    say(
        "Put your name in coursework.toml and your own words in templates/, then build."
    )
