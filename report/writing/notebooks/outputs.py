"""Write a code cell's outputs, each in the form that Jupyter would choose."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple

from report.assignment.notebooks.charts import EXPORTERS, find_chart
from report.assignment.notebooks.model import Cell, Options, Output
from report.runner.terminal import strip_terminal_effects
from report.writing.checks.faults import Faults
from report.writing.figures.gallery import MissingPicture, is_a_picture
from report.writing.html.flow import Flow
from report.writing.html.grids import repeat_spanning_cells
from report.writing.html.libraries import is_better_as_text, parse_output
from report.writing.html.nodes import Node, split_formulas
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block
from report.writing.markdown.jupyter import JupyterText
from report.writing.markdown.scanning import Segment
from report.writing.markdown.tables import is_table
from report.writing.notebooks import streams
from report.writing.notebooks.chunks import PANDOC_MARKDOWN
from report.writing.tex.text_commands import is_page_break

MOST_LINES = 200  # of one output; and rows of a table, and outputs of a cell
MOST_CHARACTERS = 20_000
_LAST_LINES = 30  # which are kept, as a run of iterations ends with its result
_WIDGET = re.compile(r"widget-view|plotly|vega|bokeh|holoviews|geo\+json")
_PROGRESS = re.compile(r"\d%\||\dit \[|Progress\(")

_BACKEND = re.compile(r"(?m)^[^#\n]*\b(?:(?:matplotlib|mpl)\.use|switch_backend)\(")
_PLOTLY_LOADER = re.compile(r"window\.PlotlyConfig")
_R_WIDGET = re.compile(r'class="(\w+) html-widget')
_FIXES = {
    "Plotly": 'import plotly.io as pio; pio.renderers.default = "png"',
    "Altair": 'import altair as alt; alt.renderers.enable("png")',
}
_BEFORE_A_TABLE = re.compile(r"\n\n+(?=\||::: \{\.table-layout)")


class Shown(NamedTuple):
    """One block of a cell's output as Markdown, with its kind."""

    kind: Literal["picture", "table", "other"]
    markdown: str


@dataclass
class OutputWriter:
    """Writes the outputs of one code cell as Markdown."""

    cell: Cell
    flow: Flow
    convert_markdown: Callable[[str], str]  # from pandoc's Markdown, as knitr writes it

    @property
    def options(self) -> Options:
        """The options of the cell."""
        return self.cell.options

    def write_all(self, outputs: list[Output]) -> list[Shown]:
        """Convert a cell's outputs to blocks, and cut them if there are too many."""
        outputs = list(self._merge_streams(outputs))
        left_out = 0 if self.options.is_whole else len(outputs) - MOST_LINES
        kept = outputs[:MOST_LINES] if left_out > 0 else outputs
        shown = [
            each
            for output in kept
            for each in self._write_output(output)
            if each.markdown
        ]
        if left_out > 0:
            shown.append(
                Shown("other", f"*{escape(self._report_cut(left_out, 'outputs'))}*")
            )
        return shown

    def _merge_streams(self, outputs: list[Output]) -> Iterator[Output]:
        """Yield the outputs, with adjacent pieces of printed text joined and cleaned.

        A stream comes in pieces, which may break a line or a warning anywhere.
        """
        text = ""
        for stream, group in groupby(outputs, lambda output: output.get("name")):
            if not stream:
                if text.strip():
                    yield {"output_type": "stream", "text": text}
                text = ""
                yield from group
            elif stream not in self.options.hidden_streams:
                printed = "".join(output["text"] for output in group)
                text += streams.clean_stream(
                    printed, stream, self.options.shows_warnings
                )
        if text.strip():
            yield {"output_type": "stream", "text": text}

    def _write_output(self, output: Output) -> list[Shown]:
        """Convert an error, printed text or a displayed object to blocks."""
        if output["output_type"] == "error":
            lines = output["traceback"] or [f"{output['ename']}: {output['evalue']}"]
            return self._write_text("\n".join(lines))
        if output["output_type"] != "stream":
            return self._write_display(output["data"], output["metadata"])
        if self.options.prints_markdown:
            return self._write_html(JupyterText(output["text"]).parse())
        return self._write_text(output["text"])

    def _write_display(
        self, forms: dict[str, Any], metadata: dict[str, Any]
    ) -> list[Shown]:
        """Choose the best form of a displayed object, and convert it to blocks."""
        page, plain = forms.get("text/html", ""), forms.get("text/plain", "")
        if PANDOC_MARKDOWN in forms:
            text = self.convert_markdown(forms[PANDOC_MARKDOWN]).strip()
            return list(map(_classify_block, _BEFORE_A_TABLE.split(text)))
        if placeholder := self._replace_chart(forms, metadata):
            return [Shown("picture", placeholder)]
        has_picture = any(map(is_a_picture, forms))
        if _PLOTLY_LOADER.search(page) and not has_picture:  # which draws nothing
            return []
        is_widget = any(map(_WIDGET.search, forms))
        if (
            has_picture
            and (is_widget or "<table" not in page or "Plotly" in page)
            and not _get_latex(forms)
        ):
            return self._write_picture(forms, metadata)
        if is_widget:
            is_a_bar = _PROGRESS.search(plain)
            return (
                []
                if is_a_bar
                else [Shown("other", self.flow.write_live_placeholder("widget"))]
            )
        if page and not (plain and is_better_as_text(page)):
            return self._write_html(parse_output(page))
        if "text/markdown" in forms and not page:
            return self._write_html(JupyterText(forms["text/markdown"]).parse())
        if (latex := _get_latex(forms)) and not page:
            return self._write_html(_parse_latex(latex))
        if any("javascript" in kind for kind in forms):
            return [Shown("other", self.flow.write_live_placeholder("script"))]
        if "application/json" in forms:
            return self._write_text(
                json.dumps(forms["application/json"], indent=1, ensure_ascii=False)
            )
        if forms and "text/plain" not in forms:
            kind = next(iter(forms))
            return [
                Shown(
                    "other",
                    self.flow.write_live_placeholder(f"display of the type {kind}"),
                )
            ]
        return self._write_text(plain)

    def _replace_chart(self, forms: dict[str, Any], metadata: dict[str, Any]) -> str:
        """Warn of an interactive chart and return a placeholder, or else return ""."""
        if chart := find_chart(forms):
            library = chart.library
            advice = metadata.get("advice") or (
                f"To print it, install {EXPORTERS[library]}. Then build without "
                "--saved, or run the notebook again with this line at its top: "
                f"`{_FIXES[library]}`"
            )
        elif widget := _R_WIDGET.search(forms.get("text/html", "")):
            library = widget[1]
            advice = "Use plot(), ggplot2 or knitr::kable() instead"
        elif forms.get("text/plain", "").startswith("Databricks visualization."):
            library, advice = "Databricks", "Draw it with Matplotlib instead"
        else:
            return ""
        return self.flow.write_placeholder(
            f"An interactive display of {library}, which cannot be printed",
            f"this display of {library} is interactive, so a placeholder is printed "
            f"instead. {advice}",
        )

    def _write_picture(
        self, forms: dict[str, Any], metadata: dict[str, Any]
    ) -> list[Shown]:
        """Convert a displayed picture to a block, or a damaged one to a placeholder."""
        try:
            picture = self.flow.gallery.add_from_bundle(forms)
        except MissingPicture as missing:
            return [
                Shown(
                    "picture", self.flow.write_placeholder(missing.words, str(missing))
                )
            ]
        sizes = [metadata.get(kind) for kind in ("image/png", "image/jpeg")]
        size = next((each for each in sizes if isinstance(each, dict)), metadata)
        width, height = (str(size.get(side, "")) for side in ("width", "height"))
        return [Shown("picture", picture.to_markdown(width, height, self.options.alt))]

    def _write_html(self, tree: Node) -> list[Shown]:
        """Convert an output's HTML tree to blocks, and cut long tables and listings."""
        for table in list(tree.find_all("tbody")):
            rows = table.elements
            if len(rows) > MOST_LINES and not self.options.is_whole:
                note = self._report_cut(len(rows) - MOST_LINES, "rows")
                repeat_spanning_cells(rows)  # whose first rows may be cut out
                first, last = rows[: MOST_LINES - _LAST_LINES], rows[-_LAST_LINES:]
                span = {"colspan": str(len(rows[0].elements))}
                table.children = [
                    *first,
                    Node("tr", {}, [Node("td", span, [note])]),
                    *last,
                ]
        for block in list(tree.find_all("pre")):
            if not any(block.find_all("img")):
                block.children = [
                    self._cut_long_text(streams.clean_stream(block.text, "stdout"))
                ]
        return list(map(_classify_block, self.flow.write_blocks(tree)))

    def _write_text(self, text: str) -> list[Shown]:
        """Convert plain text output to a listing, cut if it is long."""
        text = self._cut_long_text(strip_terminal_effects(text).rstrip()).expandtabs()
        return [Shown("other", write_code_block(text, "output"))]

    def _cut_long_text(self, text: str) -> str:
        """Replace the middle of a long output with a note of how much is left out."""
        if self.options.is_whole:
            return text
        if len(lines := text.split("\n")) > MOST_LINES:
            note = self._report_cut(len(lines) - MOST_LINES, "lines")
            first, last = lines[: MOST_LINES - _LAST_LINES], lines[-_LAST_LINES:]
            text = "\n".join([*first, note, *last])
        # Lines of usual lengths are cut by their number alone.
        if len(text) > MOST_CHARACTERS and max(map(len, text.split("\n"))) > MOST_LINES:
            note = self._report_cut(len(text) - MOST_CHARACTERS, "characters")
            last_part = MOST_CHARACTERS // 10
            text = f"{text[: MOST_CHARACTERS - last_part]}\n{note}\n{text[-last_part:]}"
        return text

    def _report_cut(self, count: int, things: str) -> str:
        """Warn that the cell's output is cut, and return the note for the page."""
        cell = self.cell
        way = (
            "line `#| tags: [full-output]`"
            if cell.is_in_a_text_file
            else "tag full-output"
        )
        self.flow.faults.warn(
            cell.name,
            f"this long output is cut. To print it all, give the cell the {way}.",
        )
        return f"[... {count:,} {things if count > 1 else things[:-1]} left out ...]"


def warn_of_hidden_plots(cells: list[Cell], faults: Faults) -> None:
    """Warn if code shows plots after it has chosen a backend that displays none."""
    for number, cell in enumerate(cells):
        if cell.is_to_run and (choice := _BACKEND.search(cell.source)):
            later = cells[number:]
            forms = (k for c in later for x in c.outputs for k in x.get("data", ()))
            shows = any(re.search(r"\bshow\(\)", each.source) for each in later)
            if shows and not any(map(is_a_picture, forms)):
                faults.warn(
                    cell.describe_line(cell.source.count("\n", 0, choice.start()) + 1),
                    "with this backend, Matplotlib's plots are not printed. Remove "
                    "this line.",
                )


def _classify_block(block: str) -> Shown:
    """Return a block of Markdown with its kind."""
    if re.fullmatch(r"!\[\]\(\S*\)\{[^{}]*\}", block):
        return Shown("picture", block)
    return Shown("table" if is_table(block) else "other", block)


def _get_latex(forms: dict[str, Any]) -> str:
    """Return a displayed object's LaTeX, unless it is a table for a LaTeX document."""
    latex = forms.get("text/latex", "")
    is_a_document = re.search(
        r"\\begin\{(tabular|table|longtable|enumerate|description)", latex
    )
    return "" if is_a_document and "text/plain" in forms else latex


def _parse_latex(latex: str) -> Node:
    """Convert a LaTeX output to a tree, in which a lone formula is displayed."""
    pieces = split_formulas(latex := latex.strip())
    formulas = [piece for piece in pieces if isinstance(piece, Segment)]
    if is_page_break(latex):
        pieces = [Segment.from_whole("display", latex, latex)]
    elif len(formulas) == 1 and formulas[0].typed == latex:
        body = formulas[0].body.strip().removeprefix(r"\displaystyle")
        pieces = [Segment.from_whole("display", latex, body)]
    return Node("body", {}, pieces)
