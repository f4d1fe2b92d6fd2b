"""A code cell's outputs, each in the form that Jupyter would choose."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

from report.assignment.notebooks.model import Options, Output
from report.runner.terminal import as_left
from report.writing.figures.gallery import Missing, is_a_picture
from report.writing.html import runs
from report.writing.html.flow import Flow
from report.writing.html.libraries import for_paper, is_better_as_text
from report.writing.html.nodes import Formula, Node, parse, with_formulas
from report.writing.markdown.jupyter import Markdown
from report.writing.markdown.scanning import Segment
from report.writing.notebooks import streams
from report.writing.templates.strings import escape

MOST_LINES = 200  # of one output; and rows of a table, and outputs of a cell
MOST_CHARACTERS = 20_000
_LAST_LINES = 30  # which are kept, as a run of iterations ends with its result
_WIDGET = re.compile(r"widget-view|plotly|vega|bokeh|holoviews|geo\+json")
_PROGRESS = re.compile(r"\d%\||\dit \[|Progress\(")


class Shown(NamedTuple):
    kind: Literal["picture", "table", "other"]
    markdown: str


@dataclass
class Outputs:
    flow: Flow

    @property
    def options(self) -> Options:
        return self.flow.cell.options

    def shown(self, outputs: list[Output]) -> list[Shown]:
        outputs = list(self._merged(outputs))
        left_out = 0 if self.options.is_whole else len(outputs) - MOST_LINES
        kept = outputs[:MOST_LINES] if left_out > 0 else outputs
        shown = [each for output in kept for each in self._one(output) if each.markdown]
        if left_out > 0:
            shown.append(Shown("other", f"*{escape(self._cut(left_out, 'outputs'))}*"))
        return shown

    def _merged(self, outputs: list[Output]) -> Iterator[Output]:
        """A stream comes in pieces, which may break a line or a warning anywhere."""
        text = ""
        for stream, group in groupby(outputs, lambda output: output.get("name")):
            if not stream:
                yield from [{"output_type": "stream", "text": text}] * bool(
                    text.strip()
                )
                text = ""
                yield from group
            elif stream not in self.options.hidden_streams:
                printed = "".join(output["text"] for output in group)
                text += streams.cleaned(printed, stream, self.options.shows_warnings)
        yield from [{"output_type": "stream", "text": text}] * bool(text.strip())

    def _one(self, output: Output) -> list[Shown]:
        if output["output_type"] == "error":
            lines = output["traceback"] or [f"{output['ename']}: {output['evalue']}"]
            return self._text("\n".join(lines))
        if output["output_type"] != "stream":
            return self._bundle(output["data"], output["metadata"])
        if self.options.prints_markdown:
            return self._tree(Markdown(output["text"]).tree())
        return self._text(output["text"])

    def _bundle(self, forms: dict[str, Any], metadata: dict[str, Any]) -> list[Shown]:
        page, plain = forms.get("text/html", ""), forms.get("text/plain", "")
        has_picture = any(map(is_a_picture, forms))
        is_widget = any(map(_WIDGET.search, forms))
        if has_picture and (is_widget or "<table" not in page) and not _latex(forms):
            return self._picture(forms, metadata)
        if is_widget:
            is_a_bar = _PROGRESS.search(plain)
            return [] if is_a_bar else [Shown("other", self.flow.live("widget"))]
        if page and not (plain and is_better_as_text(page)):
            return self._tree(for_paper(parse(page)))
        if "text/markdown" in forms and not page:
            return self._tree(Markdown(forms["text/markdown"]).tree())
        if (latex := _latex(forms)) and not page:
            return self._tree(_as_tree(latex))
        if any("javascript" in kind for kind in forms):
            return [Shown("other", self.flow.live("script"))]
        if "application/json" in forms:
            return self._text(
                json.dumps(forms["application/json"], indent=1, ensure_ascii=False)
            )
        if forms and "text/plain" not in forms:
            kind = next(iter(forms))
            return [Shown("other", self.flow.live(f"display of the type {kind}"))]
        return self._text(plain)

    def _picture(self, forms: dict[str, Any], metadata: dict[str, Any]) -> list[Shown]:
        try:
            picture = self.flow.gallery.in_bundle(forms)
        except Missing as missing:
            return [
                Shown("picture", self.flow.placeholder(missing.words, str(missing)))
            ]
        sizes = [metadata.get(kind) for kind in ("image/png", "image/jpeg")]
        size = next((each for each in sizes if isinstance(each, dict)), metadata)
        width, height = (str(size.get(side, "")) for side in ("width", "height"))
        return [Shown("picture", picture.markdown(width, height, self.options.alt))]

    def _tree(self, tree: Node) -> list[Shown]:
        for table in list(tree.all("tbody")):
            rows = table.nodes()
            if len(rows) > MOST_LINES and not self.options.is_whole:
                note = self._cut(len(rows) - MOST_LINES, "rows")
                span = {"colspan": str(len(rows[0].nodes()))}
                gap = Node("tr", {}, [Node("td", span, [note])])
                first, last = rows[: MOST_LINES - _LAST_LINES], rows[-_LAST_LINES:]
                table.children = [*first, gap, *last]
        for block in list(tree.all("pre")):
            if not any(block.all("img")):
                block.children = [
                    self._shortened(streams.cleaned(block.words(), "stdout"))
                ]
        return [
            Shown("table" if block.startswith(("|", "::: {head")) else "other", block)
            for block in self.flow.blocks(tree)
        ]

    def _text(self, text: str) -> list[Shown]:
        text = self._shortened(as_left(text).rstrip()).expandtabs()
        return [Shown("other", runs.listing(text, "output"))]

    def _shortened(self, text: str) -> str:
        if self.options.is_whole:
            return text
        if len(lines := text.split("\n")) > MOST_LINES:
            note = self._cut(len(lines) - MOST_LINES, "lines")
            first, last = lines[: MOST_LINES - _LAST_LINES], lines[-_LAST_LINES:]
            text = "\n".join([*first, note, *last])
        # Lines of usual lengths are cut by their number alone.
        if len(text) > MOST_CHARACTERS and max(map(len, text.split("\n"))) > MOST_LINES:
            note = self._cut(len(text) - MOST_CHARACTERS, "characters")
            last_part = MOST_CHARACTERS // 10
            text = f"{text[: MOST_CHARACTERS - last_part]}\n{note}\n{text[-last_part:]}"
        return text

    def _cut(self, count: int, things: str) -> str:
        cell = self.flow.cell
        way = "line `#| tags: [full-output]`" if cell.is_in_a_qmd else "tag full-output"
        self.flow.faults.warn(
            cell.name,
            f"its long output is cut. To print it all, give the cell the {way}.",
        )
        return f"[... {count:,} {things if count > 1 else things[:-1]} left out ...]"


def _latex(forms: dict[str, Any]) -> str:
    """Unless it is a table for a LaTeX document."""
    latex = forms.get("text/latex", "")
    is_a_document = re.search(
        r"\\begin\{(tabular|table|longtable|enumerate|description)", latex
    )
    return "" if is_a_document and "text/plain" in forms else latex


def _as_tree(latex: str) -> Node:
    """A formula by itself is displayed, whatever dollar signs it has."""
    pieces = with_formulas(latex := latex.strip())
    formulas = [piece for piece in pieces if isinstance(piece, Formula)]
    if len(formulas) == 1 and formulas[0].typed == latex and formulas[0].segment:
        body = formulas[0].segment.body.strip().removeprefix(r"\displaystyle")
        pieces = [Formula(latex, Segment("display", 0, len(latex), body))]
    return Node("body", {}, pieces)
