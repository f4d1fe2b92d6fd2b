"""Give a folder its own settings and templates."""

from collections.abc import Sequence
from pathlib import Path

from report._console import say
from report._files import create_file
from report._resources import TEMPLATES


def init(names: Sequence[str]) -> None:
    copies = {Path("coursework.toml"): TEMPLATES / "_init" / "coursework.toml"}
    for name in names:
        for template in sorted((TEMPLATES / name).glob("*.qmd.j2")):
            copies[Path("templates", name, template.name)] = template
    written = 0
    for target, source in copies.items():
        if target.suffix == ".toml" and target.is_file() and not target.stat().st_size:
            target.unlink()  # as a full disk can leave it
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
