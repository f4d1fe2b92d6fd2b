"""Rewrite what R Markdown takes from LaTeX and bookdown, before labels are read."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from report.assignment.notebooks.model import Notebook
from report.assignment.notebooks.rmd import CONTENTS
from report.writing.markdown.fences import write_code_block, write_inline_code
from report.writing.markdown.scanning import edit_prose
from report.writing.markers import CODE_CELL
from report.writing.notebooks.bookdown import convert_bookdown
from report.writing.tex.figures import convert_figures
from report.writing.words import format_date

_RAW_LATEX = re.compile(r"(?ms)^(```+) *\{=(?:la)?tex\} *\n(.*?)^\1 *$")
_VERBATIM = re.compile(
    r"(?s)\\begin\{([vV]erbatim|lstlisting)\}(?:\[[^\]\n]*\])?(.*?)\\end\{\1\}"
    r"|(?<!`)\\verb([^\w\s`])([^\n]*?)\3"
)
_TODAY = re.compile(r"\\today(?![a-zA-Z])(?:\{\})?")
_TITLE_KEYS = "title", "subtitle", "author", "date"
_NOTE = re.compile(r"\^\[([^\[\]]+)\]|\\(?:thanks|footnote)\{([^{}]+)\}")
_BORDER = f"\n{CODE_CELL}\n"  # between two cells of prose


def convert_r_markdown(notebook: Notebook, lang: str) -> Notebook:
    """Return a knitted notebook with its prose in Quarto's Markdown."""
    if not (notebook.is_knitted and notebook.has_pandoc_prose):
        return notebook
    # As one text, because a chunk may stand inside a figure of LaTeX.
    prose = (cell for cell in notebook.cells if cell.kind == "markdown")
    whole = _BORDER.join(cell.source.replace(CODE_CELL, "") for cell in prose)
    texts = iter(_convert_latex(whole, notebook.path.parent, lang).split(CODE_CELL))
    cells = [
        replace(cell, source=next(texts, "").removeprefix("\n").removesuffix("\n"))
        if cell.kind == "markdown"
        else cell
        for cell in notebook.cells
    ]
    front = {
        key: _convert_title_text(value, lang) if key in _TITLE_KEYS else value
        for key, value in notebook.front.items()
    }
    return replace(notebook, cells=convert_bookdown(cells), front=front)


def _convert_latex(text: str, folder: Path, lang: str) -> str:
    """Convert the LaTeX that must go before formulas and pictures are read."""

    def write_verbatim(found: re.Match[str]) -> str:
        """Write LaTeX's verbatim text as code, unless a chunk stands inside it."""
        if CODE_CELL in found[0]:
            return found[0]
        if found[1]:
            return f"\n{write_code_block(found[2])}\n"
        return write_inline_code(found[4])

    def convert_prose(prose: str) -> str:
        """Convert the figures and the date, and remove the place of the contents."""
        return convert_figures(_insert_today(CONTENTS.sub("", prose), lang), folder)

    text = _VERBATIM.sub(write_verbatim, _RAW_LATEX.sub(r"\2", text))
    return edit_prose(text, convert_prose)


def _convert_title_text(setting: Any, lang: str) -> Any:
    """Fill in the date, and put footnotes in brackets, as Quarto's PDF loses them."""
    if isinstance(setting, list):
        return [_convert_title_text(each, lang) for each in setting]
    if not isinstance(setting, str):
        return setting
    text = _NOTE.sub(lambda found: f" ({found[1] or found[2]})", setting)
    text = re.sub(r" *\\and\b", ",", text)
    return _insert_today(re.sub(r"\\\\(?:\[\w+\])?|(?m:^\| )", " ", text), lang)


def _insert_today(text: str, lang: str) -> str:
    r"""Replace `\today` with today's date."""
    return _TODAY.sub(lambda _: format_date(date.today(), lang), text)
