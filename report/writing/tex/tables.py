"""Convert LaTeX's tables to Markdown, as people and R's packages write them.

Pandoc's reader fails on much that kableExtra and stargazer write for the layout.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from report.assignment.notebooks.options import make_label
from report.writing.colours import normalise_colour
from report.writing.markdown.tables import (
    add_table_caption,
    write_cell_settings,
    write_table,
)
from report.writing.tex.grammar import (
    CAPTION,
    GROUP,
    Unreadable,
    read_argument,
    split_items,
)

Convert = Callable[[str], str]  # LaTeX's text commands to Markdown
_GRIDS = r"tabular[x*]?|tabu|longtabu|longtable"
_TABLE = re.compile(
    r"(?:^[ \t]*%.*\n\s*)*"  # xtable and stargazer say in comments that they made it
    r"(?:\\begingroup"
    r"(?:\\(?:fontsize\{[^{}]*\}\{[^{}]*\}|[a-zA-Z]+size|selectfont))*\s*)?"
    rf"(?P<whole>\\begin\{{(?P<name>table\*?|sidewaystable|ThreePartTable|{_GRIDS})\}}"
    r"(?s:(?!\\begin\{(?P=name)\}).)*?\\end\{(?P=name)\})(?:\s*\\endgroup(?:\{\})?)?",
    re.MULTILINE,
)
_GRID = re.compile(
    rf"(?s)\\begin\{{(?:(?P<wide>tabular[x*])|{_GRIDS})\}}(?(wide){GROUP})"
    rf"(?: to [^{{]*|\[\w*\])?\s*(?P<columns>{GROUP})"
    rf"(?P<rows>.*?)\\end\{{(?:{_GRIDS})\}}"
)
_LABEL = re.compile(r"\\label\{([^{}]*)\}")
_COMMENT = re.compile(r"(?m)(?<![\\\d])(?<!\d )%.*")
_FULL_RULE = re.compile(r"\\(?:hline|midrule|toprule|bottomrule)(?![a-z])(?:\[\w*\])?")
_LAYOUT = re.compile(
    r"\\(?:cline|cmidrule(?:\([^()]*\))?|noalign|arrayrulecolor|captionsetup"
    rf"|rule(?:\[[^\]]*\])?{GROUP}|(?:resizebox|fontsize|rowcolors){GROUP}|scalebox)"
    rf"{GROUP}|\\addlinespace(?:\[[^\]]*\])?|\\(?:begin|end)group(?:\{{\}})?"
    r"|\\(?:selectfont|arraybackslash|raggedleft|strut|endhead|endfoot|endlastfoot)\b"
    r"|\\insertTableNotes|\\(?:begin|end)\{(?:ThreePartTable|TableNotes)\}(?:\[\w*\])?"
    r"|\\(?:begin|end)\{(?:table\*?|sidewaystable|center|threeparttable|tablenotes)\}"
    r"(?:\[[^\]]*\])?"
)
# What a long table repeats on its later pages.
_REPEATED = re.compile(r"(?s)\\endfirsthead.*?\\endhead|(?<=\\endhead).*?\\endfoot")
_ROW_END = re.compile(r"\\\\\*?(?:\[[-\d.]+\w\w\])?|\\tabularnewline")
_FILL = re.compile(r"\\(cell|row)color(\[\w+\])?\{([^{}]*)\}")
_SPAN = re.compile(r"\s*\\multi(column|row)(?:\[\w\])?\{(-?\d{1,3})\}")
_SIDES = {"r": "---:", "c": ":---:"}
_TALLEST_HEAD = 4  # rows


@dataclass
class _Cell:
    """One cell of a table, with its text in Markdown."""

    text: str = ""
    across: int = 1
    down: int = 1  # negative if it stands in the last of its rows
    fill: str = ""


def convert_tables(text: str, convert: Convert) -> str:
    """Replace LaTeX's tables in a text with Markdown, and leave any that is faulty."""

    def convert_table(found: re.Match[str]) -> str:
        """Return one table as Markdown, or as typed if it has no grid of cells."""
        with suppress(Unreadable):
            if _GRID.search(found["whole"]):
                return _convert_table(_COMMENT.sub("", found["whole"]), convert)
        return found[0]

    return _TABLE.sub(convert_table, text) if r"\begin{" in text else text


def list_table_labels(text: str) -> dict[str, str]:
    """Return Quarto's label for each LaTeX table of a text, by its name in LaTeX."""
    tables = _TABLE.finditer(text) if r"\label" in text else ()
    names = (name for table in tables for name in _LABEL.findall(table[0])[:1] if name)
    return {
        name: "tbl-" + make_label(re.sub("^(tab:|tbl-)", "", name)) for name in names
    }


def _convert_table(latex: str, convert: Convert) -> str:
    """Convert a table's grids, its caption and its notes to blocks of Markdown."""
    latex = _REPEATED.sub("", latex)
    label = next(iter(list_table_labels(latex).values()), "")
    latex = _LABEL.sub("", latex)
    caption = _convert_text(" ".join(x[1:-1] for x in CAPTION.findall(latex)), convert)
    latex = _LAYOUT.sub("", CAPTION.sub("", latex))
    tables = [_convert_grid(grid, convert) for grid in _GRID.finditer(latex)]
    if tables and tables[0]:
        tables[0] = add_table_caption(tables[0], caption, label)
    notes = re.split(r"\\item(?![a-z])", _GRID.sub("", latex))
    blocks = [*tables, *(_convert_text(note, convert) for note in notes)]
    return "\n\n" + "\n\n".join(filter(None, blocks)) + "\n\n"


def _convert_grid(grid: re.Match[str], convert: Convert) -> str:
    """Convert one `tabular` or `longtable` to a Markdown table."""
    rows: list[list[_Cell]] = []
    head = 0
    for typed in _split_rows(grid["rows"]):
        has_rule = bool(_FULL_RULE.search(typed[0]))
        typed = [_FULL_RULE.sub("", cell) for cell in typed]
        head = head or (len(rows) if has_rule else 0)
        if len(typed) > 1 or typed[0].strip(" \n*"):
            rows.append(_read_row(typed, convert))
    rows = [row for row in rows if any(cell.text for cell in row)] or rows
    if not rows:
        return ""
    head = head if head <= _TALLEST_HEAD and head < len(rows) else 0
    width = max(map(len, rows))
    rows = [row + [_Cell() for _ in range(width - len(row))] for row in rows]
    for part in rows[:head], rows[head:]:
        _settle_row_spans(part)
    marks = [[write_cell_settings(c.across, c.down, c.fill) for c in r] for r in rows]
    texts = [
        [cell.text + mark for cell, mark in zip(row, own, strict=True)]
        for row, own in zip(rows, marks, strict=True)
    ]
    sides = _read_sides(grid["columns"][1:-1]).ljust(width)[:width]
    rules = [_SIDES.get(side, ":---") for side in sides]
    return write_table(texts[:head], rules, texts[head:], 0, any(map(any, marks)))


def _split_rows(body: str) -> list[list[str]]:
    """Split the body of a table into rows of cells, outside any braces."""
    rows = [[""]]
    for item in split_items(_ROW_END.sub(r"\\\\", body)):
        if item == "\\\\":
            rows.append([""])
        elif item == "&":
            rows[-1].append("")
        else:
            rows[-1][-1] += item
    return rows


def _read_row(typed: list[str], convert: Convert) -> list[_Cell]:
    """Read the cells of a row, with an empty one under each that spans columns."""
    cells, row_fill = [], ""
    for text in typed:
        cell = _Cell(fill=row_fill)
        if fill := _FILL.search(text):
            cell.fill = _read_colour(fill[2] or "", fill[3])
            row_fill = cell.fill if fill[1] == "row" else row_fill
        text = _FILL.sub("", text)
        while span := _SPAN.match(text):
            if span[1] == "column":
                cell.across = max(int(span[2]), 1)
            else:
                cell.down = int(span[2]) or 1
            _, end = read_argument(text, span.end())
            inner, end = read_argument(text, end)
            text = inner + text[end:]
        cell.text = _convert_text(text, convert)
        cells += [cell, *(_Cell() for _ in range(cell.across - 1))]
    return cells


def _settle_row_spans(rows: list[list[_Cell]]) -> None:
    """Move each cell that spans rows to the first of them, and cut it at other text."""
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            step, most, cell.down = 1 if cell.down > 0 else -1, abs(cell.down), 1
            while cell.down < most and 0 <= (other := y + step * cell.down) < len(rows):
                if any(each.text for each in rows[other][x : x + cell.across]):
                    break
                cell.down += 1
            if step < 0:
                top = rows[y - cell.down + 1]
                row[x], top[x] = top[x], cell


def _read_sides(columns: str) -> str:
    r"""Return a letter for the side of each column.

    >>> _read_sides(r"@{}l|*{2}{r}>{\raggedleft}p{2cm}")
    'lrrp'
    """
    columns = re.sub(
        rf"\*\{{(\d\d?)\}}({GROUP})", lambda m: m[2][1:-1] * int(m[1]), columns
    )
    return "".join(re.findall("[a-zA-Z]", re.sub(rf"{GROUP}|\[.*?\]", "", columns)))


def _read_colour(model: str, name: str) -> str:
    """Return a colour of LaTeX as CSS has it, or "" if it is a mixture or unknown."""
    return normalise_colour(f"#{name}" if model == "[HTML]" else name) or ""


def _convert_text(latex: str, convert: Convert) -> str:
    """Convert the text of a cell, a caption or a note to one line of Markdown."""
    latex = re.sub(r"\\(?:makecell|shortstack|thead)(?:\[\w*\])?", "", latex)
    latex = re.sub(r"\\\\", "<br>", latex)
    signs = {"*": r"\*", "|": r"\|", "~": "\u00a0"}
    text = convert(re.sub(r"\\.|[*|~]", lambda m: signs.get(m[0], m[0]), latex))
    if not re.search(r"\\[a-zA-Z]", text):  # an unknown command keeps its argument
        text = re.sub(r"(\\.|\]\{[^{}]*\})|[{}]", lambda m: m[1] or "", text)
    return re.sub(r"[ \t\n]+", " ", text).strip(" ")
