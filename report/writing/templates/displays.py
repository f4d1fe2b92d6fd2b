"""Show an object in a template as its display methods for Jupyter described it."""

import re
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from report.writing.checks.faults import Faults
from report.writing.checks.proofreading import find_unprintable
from report.writing.figures.gallery import Gallery
from report.writing.html.flow import Flow
from report.writing.html.libraries import is_better_as_text, parse_output
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.tables import is_table
from report.writing.templates.spots import find_calling_line
from report.writing.templates.strings import sanitise_tex
from report.writing.tex.lenient_reader import LenientReader, Unprintable

_FORMULA = re.compile(r"\s*(\$|\\\[|\\\(|\\begin\{(equation|align|gather|eqnarray))")
_BLOCK = re.compile(r"[|#>]|:::|```|\* \* \*|\{\{<|\S+ {2,}|.*\n")

# Where the pictures and the faults of the report that is being written are collected.
COLLECTORS = ContextVar[tuple[Gallery, Faults]]("collectors")


@dataclass(frozen=True)
class Display:
    """The forms in which an object can be shown: text, formula, Markdown and HTML."""

    text: str
    formula: str = ""
    markdown: str = ""
    html: str = ""

    def to_markdown(self, is_alone: bool) -> str:
        """Write the object's best form as Markdown, for a sentence or its own line."""
        if self.formula:
            dollars = "$$" if is_alone else "$"
            return f"{dollars}{sanitise_tex(self.formula)}{dollars}"
        if self.markdown:
            return self.markdown
        if self.html and not is_better_as_text(self.html):
            text = "\n\n".join(_convert_html(self.html))
            return f"\n\n{text}\n\n" if _BLOCK.match(text) else text
        if "\n" in self.text:
            return f"\n\n{write_code_block(self.text)}\n\n"
        return escape(self.text)

    def to_table(self) -> str:
        """Return the object's only HTML table as Markdown, or raise ValueError."""
        tables = list(filter(is_table, _convert_html(self.html)))
        if len(tables) != 1:
            raise ValueError(
                "this value does not hold exactly one table. Print it without table(), "
                "as {{ q.name }}"
            )
        return tables[0]


def as_display(value: Any) -> Display | None:
    """Return a stored value as a `Display`, or None if it is an ordinary value."""
    if not isinstance(value, dict) or "text/plain" not in value:
        return None
    given = {kind: str.__str__(v) for kind, v in value.items() if isinstance(v, str)}
    latex = given.get("text/latex", "")
    formula = latex.replace(r"\displaystyle ", "", 1) if _FORMULA.match(latex) else ""
    return Display(
        text=given.get("text/plain", ""),
        formula=formula,
        markdown=given.get("text/markdown", ""),
        html=given.get("text/html", ""),
    )


def _convert_html(page: str) -> list[str]:
    """Write displayed HTML as blocks of Markdown, just as a notebook's output is."""
    gallery, report_faults = COLLECTORS.get()
    bad: Unprintable = {}
    while True:  # a second time only if a formula cannot be printed
        faults = Faults(fixed_place=find_calling_line())
        formulas = LenientReader([], faults, bad)
        flow = Flow(formulas, gallery, faults, is_output=True)
        blocks = flow.write_blocks(parse_output(page))
        if not (more := find_unprintable(formulas.written)):
            report_faults.add_all(faults)
            return blocks
        bad |= more
