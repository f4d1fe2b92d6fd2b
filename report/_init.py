"""Give a folder its own settings and templates."""

from collections.abc import Sequence
from pathlib import Path

from report._console import say
from report._resources import TEMPLATES


def init(names: Sequence[str]) -> None:
    copies = {Path("coursework.toml"): TEMPLATES / "_init" / "coursework.toml"}
    for name in names:
        for template in sorted((TEMPLATES / name).glob("*.qmd.j2")):
            copies[Path("templates", name, template.name)] = template
    written = 0
    for target, source in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with target.open("xb") as file:
                file.write(source.read_bytes())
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
