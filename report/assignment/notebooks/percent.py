"""Split a script at its `# %%` lines, with Jupytext."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from analysis import InputError
from report.assignment.notebooks.front import list_strings
from report.assignment.notebooks.model import Cell

# A lower-case word straight after the signs is a magic, as in "# %%time".
CELL_MARK = re.compile(r"(?m)^# ?%%+(?![a-z%])(?P<rest>.*)")
_KIND = re.compile(r"\[(?:markdown|md|raw)\]")
_OPTIONS = re.compile(r"""(?<!\S)(?:[a-z][\w.-]*=(?:["\[{]|true|false|null)|\{").*""")
_INDENTED_MARK = re.compile(r"(?m)^([ \t]+# ?%)%")
_HIDDEN_SIGN = "\ufdd0"
_JUPYTEXT_HEADER = re.compile(r"(?m)^# +jupytext:")


def split_at_marks(path: Path, text: str) -> Iterator[Cell]:
    """Yield the cells that a script's `# %%` lines mark, with their tags and titles."""
    import jupytext  # slow to import

    form = {
        "extension": ".py" if path.suffix.lower() == ".py" else ".R",
        "format_name": "percent",
        # Jupytext would run a comment such as "# rm outliers" as a shell command.
        "comment_magics": bool(_JUPYTEXT_HEADER.search(text)),
    }
    # Spyder allows a mark inside a loop, where no cell can end.
    text = _INDENTED_MARK.sub(rf"\1{_HIDDEN_SIGN}", text)
    try:
        cells = jupytext.reads("\n".join(_normalise_marks(text)), form).cells
    except Exception as error:  # Jupytext raises errors of many kinds
        problem = " ".join(str(error).split())[:200]
        raise InputError(
            f"{path}: its cells cannot be read: {problem}. Correct the header between "
            "the `# ---` lines, or the options after `# %%`."
        ) from error
    for given in cells:
        cell = Cell(given.cell_type, given.source.replace(_HIDDEN_SIGN, "%"), str(path))
        tags, title = given.metadata.get("tags"), given.metadata.get("title")
        options = replace(cell.options, tags=list_strings(tags), title=str(title or ""))
        yield replace(cell, options=options)


def _normalise_marks(text: str) -> Iterator[str]:
    """Yield a script's lines, with marks that Jupytext reads as people mean them.

    A title such as "Q1 with i = 0.05" is quoted, or it would be read as an option.
    Code after a cell of prose starts a new cell, because the script itself runs it.
    """
    is_prose = False
    for line in text.split("\n"):
        if mark := CELL_MARK.fullmatch(line):
            kind, options = _KIND.search(line), _OPTIONS.search(mark["rest"])
            title = _KIND.sub("", _OPTIONS.sub("", mark["rest"])).strip(" #%=-")
            parts = [kind and kind[0], options and _KIND.sub("", options[0])]
            if title and not (options and options[0].startswith("{")):
                parts.append(f"title={json.dumps(title)}")
            line, is_prose = " ".join(filter(None, ["# %%", *parts])), bool(kind)
        elif is_prose and line.strip() and not line.lstrip().startswith("#"):
            is_prose = False
            if not re.match("[rR]?(\"\"\"|''')", line):  # prose in a long string
                yield "# %%"
        yield line
