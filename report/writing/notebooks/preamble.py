"""Read the LaTeX preamble that a front matter gives, for the macros that it defines."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from report.assignment.notebooks.front import get_table, list_strings
from report.assignment.notebooks.model import Notebook
from report.files import is_inside, read_text
from report.messages import abbreviate_list
from report.writing.checks.faults import Faults
from report.writing.markdown.scanning import split_text
from report.writing.tex.formulas import remove_comments

# These print words of their own. Other commands only change how LaTeX sets a page.
_PRINTING = re.compile(
    r"\\(?:fancy(?:head|foot)|[lcr](?:head|foot)|(?:pre|post)(?:title|author|date))"
    r"(?![a-zA-Z])(?!(?:\[\w*\])?\{\s*(?:\\thepage)?\s*\})|\\(?:input|include)\{"
)


def read_preamble(notebook: Notebook, faults: Faults) -> tuple[str, str, list[Path]]:
    """Return the macro definitions of a notebook's preamble, its text and its files.

    Warn of anything in it that would print words, as only LaTeX can do that.
    """
    front, folder = notebook.front, notebook.path.parent
    includes = get_table(front, "includes")
    texts = list(_list_texts(front.get("header-includes")))
    names = list(list_strings(includes.get("in_header")))
    given = front.get("include-in-header")
    for each in given if isinstance(given, list) else [given]:
        table = each if isinstance(each, dict) else {"file": each}
        texts += list_strings(table.get("text"))
        names += list_strings(table.get("file"))
    for key in "before_body", "after_body":
        for name in list_strings(includes.get(key)):
            problem = f"{name} is not printed. Put its text into this file."
            faults.warn(faults.find_place(name), problem)
    files = []
    for name in filter(lambda name: not name.endswith(".html"), names):
        if (folder / name).is_file() and is_inside(folder / name, folder):
            files.append(folder / name)
        else:
            problem = (
                f"{name} is not in {folder.absolute()}, so its macros are unknown."
            )
            faults.warn(faults.find_place(name), f"{problem} Put it there.")
    tex = remove_comments("\n".join([*texts, *map(read_text, files), ""]))
    tex = re.sub(r"(?m)^\s*```.*", "", tex)
    if printing := list(dict.fromkeys(x.rstrip("{") for x in _PRINTING.findall(tex))):
        faults.warn(
            faults.with_sources([*faults.sources, *files]).find_place(printing[0]),
            f"{abbreviate_list(printing)} in the preamble works only in LaTeX, so its "
            "words are not printed. If you need them, put them in the title or "
            "the text.",
        )
    pieces = split_text(tex, with_indented=False)
    segments = (piece for piece in pieces if not isinstance(piece, str))
    return "\n".join(x.typed for x in segments if x.kind == "definition"), tex, files


def _list_texts(setting: Any) -> Iterator[str]:
    """Yield the texts of a setting. YAML reads a line with a colon as a table."""
    for each in setting if isinstance(setting, list) else [setting]:
        if isinstance(each, dict):
            yield from (f"{key}: {value}" for key, value in each.items())
        elif isinstance(each, str):
            yield each
