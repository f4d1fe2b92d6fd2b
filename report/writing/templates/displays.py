"""Show an object as its display methods for Jupyter described it."""

import re
from dataclasses import dataclass
from html.parser import HTMLParser
from typing import Any

from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.templates.strings import sanitise_tex

_FORMULA = re.compile(r"\s*(\$|\\\[|\\\(|\\begin\{(equation|align|gather|eqnarray))")
_BREAKS = "br p div li table tr td th h1 h2 h3 h4 h5 h6".split()
# Without these, 10³ would read 103. A noncharacter carries each through escaping.
_KEPT = {"<sup>": "\U0001fffe", "</sup>": "\U0001ffff"}
_KEPT |= {"<sub>": "\U0002fffe", "</sub>": "\U0002ffff"}


@dataclass(frozen=True)
class Display:
    text: str
    formula: str = ""
    source: str = ""  # Markdown
    html: str = ""

    def markdown(self, is_alone: bool) -> str:
        if self.formula:
            dollars = "$$" if is_alone else "$"
            return f"{dollars}{sanitise_tex(self.formula)}{dollars}"
        if self.source:
            return self.source
        if "<table" in self.html:
            return "\n\n" + "\n\n".join(self._blocks()) + "\n\n"
        if "\n" in self.text:
            return f"\n\n{write_code_block(self.text)}\n\n"
        return escape(self.text)

    def table(self) -> str:
        found = [block for block in self._blocks() if block.startswith("|")]
        if len(found) != 1:
            raise ValueError(
                "this is not one table. Write it by itself, as {{ q.name }}"
            )
        return found[0]

    def _blocks(self) -> list[str]:
        reader = _Tables()
        reader.feed(self.html)
        reader.close()
        return reader.blocks


def of(value: Any) -> Display | None:
    """If the value is what the run stored of such an object."""
    if not isinstance(value, dict) or "text/plain" not in value:
        return None
    given = {kind: str.__str__(v) for kind, v in value.items() if isinstance(v, str)}
    latex = given.get("text/latex", "")
    return Display(
        text=given.get("text/plain", ""),
        formula=latex.replace(r"\displaystyle ", "", 1)
        if _FORMULA.match(latex)
        else "",
        source=given.get("text/markdown", ""),
        html=given.get("text/html", ""),
    )


class _Tables(HTMLParser):
    """Of a page, its tables and the words between them. Nothing else gets through."""

    def __init__(self) -> None:
        super().__init__()
        self.blocks: list[str] = []
        self._rows: list[list[str]] = []
        self._words, self._is_code = "", False
        self._depth = 0  # a table within a cell is only that cell's words
        self._cell: tuple[str, int] | None = None  # the open one's tag and width
        self._covered: set[tuple[int, int]] = set()  # by a cell of a row above
        self._has_header = True

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_code = tag in ("style", "script")
        if tag in _BREAKS and not self._depth:
            self._end_paragraph()
        self._depth += tag == "table"
        if self._depth == 1 and tag in ("tr", "td", "th"):
            self._end_cell()  # HTML lets its closing tag be left out
            if tag == "tr" or not self._rows:
                self._rows.append([])
            if tag != "tr":
                self._start_cell(tag, dict(attrs))
        else:
            self._words += _KEPT.get(f"<{tag}>", " " if tag in _BREAKS else "")

    def handle_data(self, data: str) -> None:
        if not self._is_code:
            self._words += data

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        if self._depth == 1 and tag in ("td", "th", "table"):
            self._end_cell()
        if self._depth == 1 and tag == "caption" and (caption := self._taken()):
            self.blocks.append(f"**{caption}**")
        if self._depth == 1 and tag == "table":
            self._end_table()
        if tag == "table":
            self._depth = max(self._depth - 1, 0)
        self._words += _KEPT.get(f"</{tag}>", " " if tag in _BREAKS else "")

    def close(self) -> None:
        super().close()
        self._end_cell()
        self._end_table()
        self._end_paragraph()

    def _start_cell(self, tag: str, given: dict[str, str | None]) -> None:
        row, number = self._rows[-1], len(self._rows)
        while (number, len(row)) in self._covered:
            row.append("")
        down, across = (
            min(int(n), 1000) if (n := given.get(side) or "").isdecimal() else 1
            for side in ("rowspan", "colspan")
        )
        self._covered |= {
            (number + y, len(row) + x) for y in range(1, down) for x in range(across)
        }
        self._end_paragraph()
        self._cell = tag, across

    def _end_cell(self) -> None:
        if self._cell:
            (tag, across), cell = self._cell, self._taken()
            if len(self._rows) == 1 and cell and tag == "td":
                self._has_header = False
            self._rows[-1] += [cell] + [""] * (across - 1)
            self._cell = None

    def _end_table(self) -> None:
        if any(map(any, self._rows)):
            self.blocks.append(self._table())
        self._rows, self._covered, self._has_header = [], set(), True

    def _end_paragraph(self) -> None:
        if words := self._taken():
            self.blocks.append(words)

    def _taken(self) -> str:
        """The words so far, as Markdown."""
        words, self._words = escape(self._words), ""
        for tag, mark in _KEPT.items():
            words = words.replace(mark, tag)
        return words

    def _table(self) -> str:
        width = max(map(len, self._rows))
        rows = [row + [""] * (width - len(row)) for row in self._rows if any(row)]
        header = rows.pop(0) if self._has_header and rows else [""] * width
        rules = [
            "---:"
            if any(re.match(r"[\\-]*(`.*\})?\d", row[k]) for row in rows)
            else ":---"
            for k in range(width)
        ]
        return "\n".join(f"| {' | '.join(row)} |" for row in [header, rules, *rows])
