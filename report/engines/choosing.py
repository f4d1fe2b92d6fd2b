"""Choose the engine that renders a project, and fall back on pandoc."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from analysis import InputError
from report.engines import pandoc, quarto
from report.messages import Failure, warn


def choose_engine(asked: str) -> str:
    """Return the engine to try first, or raise InputError if Quarto is missing."""
    if asked == "quarto" and not shutil.which("quarto"):
        raise InputError(
            "Quarto is not on the PATH. Install it from quarto.org, or use "
            "--engine pandoc, which needs nothing more."
        )
    return "quarto" if asked != "pandoc" and shutil.which("quarto") else "pandoc"


def render(
    source: Path, formats: Sequence[str], asked: str, draw: Callable[[], None]
) -> str:
    """Write each format beside the .qmd, and return the name of the engine used."""
    if formats and choose_engine(asked) == "quarto":
        draw()
        pandoc.convert_svgs_to_png(source.parent)
        try:
            quarto.render(source, formats)
            return "quarto"
        except Failure as failure:
            if asked == "quarto":
                raise
            warn(f"{failure}\nFalling back on the pandoc engine.")
    pandoc.render(source, formats, draw, with_png=True)
    return "pandoc"
