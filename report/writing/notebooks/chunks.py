"""Turn what knitr wrote for a chunk into cells, which are written as any others."""

import re
from dataclasses import replace
from html import escape
from itertools import groupby
from textwrap import indent

from report.assignment.notebooks.model import Cell, Output
from report.assignment.notebooks.options import make_label, read_column_count

# The type of an output in pandoc's Markdown, where "text/markdown" is Jupyter's.
PANDOC_MARKDOWN = "text/x-pandoc"
_LABEL = re.compile(r"\\label\{(?:fig[:-])?([^{}]*)\}\s*")
_SHARE_OF_LINE = re.compile(r"([\d.]*) *\\(?:line|text|column)width")
Settings = dict[str, list[str]]  # chunk options, each as R's vector of strings


def expand_chunk(cell: Cell, outputs: list[Output]) -> list[Cell]:
    """Return a cell for each listing, printed text, figure and Markdown of a chunk."""
    base = Cell("code", "", cell.origin, cell.first_line, is_generated=True)
    base = replace(base, indent=cell.indent, options=cell.options)
    cells = [replace(cell, outputs=[])]  # a script's cell is listed as it is typed
    if cell.chunk_header:
        base = replace(base, first_line=cell.first_line - 1)
        cells = []
    # A child document has chunks of its own, and each starts with its options.
    chunks: list[tuple[Settings, list[Output]]] = [({}, [])]
    for output in outputs:
        if output["output_type"] == "chunk":
            chunks.append((output["options"], []))
        elif output["output_type"] != "child":
            chunks[-1][1].append(output)
    for settings, own in chunks:
        cells += _ChunkReader(base, settings).make_cells(own)
    return cells or [replace(base, kind="markdown")]  # which ends a paragraph


class _ChunkReader:
    """Makes the cells of one chunk, with the labels and captions of its options."""

    def __init__(self, base: Cell, settings: Settings) -> None:
        is_whole = base.options.is_whole or "full-output" in settings.get("tags", ())
        options = replace(base.options, is_whole=is_whole, title="")
        self._base, self._settings = replace(base, options=options), settings
        self._label = make_label(_get(settings, "label"))

    def make_cells(self, outputs: list[Output]) -> list[Cell]:
        """Return the cells for a chunk's outputs, in their order."""
        outputs = self._gather_parts(outputs)
        pictures = [each for each in outputs if each["output_type"] == "picture"]
        cells: list[Cell] = []
        for kind, group in groupby(outputs, lambda each: each["output_type"]):
            alike = list(group)
            if kind == "picture" and self._has_panels(pictures):
                cells.append(self._make_figure(alike, ""))
            elif kind == "picture":
                for picture in alike:
                    number = next(k for k, p in enumerate(pictures, 1) if p is picture)
                    ending = f"-{number}" if len(pictures) > 1 else ""
                    cells.append(self._make_figure([picture], ending))
            elif kind == "table":
                cells.append(self._make_tables(alike))
            else:
                cells += map(self._make_plain_cell, alike)
        listings = [k for k, each in enumerate(cells) if each.options.language]
        if listings:
            cells[listings[0]] = self._caption_listing(cells[listings[0]])
        return cells

    def _gather_parts(self, outputs: list[Output]) -> list[Output]:
        """Move the parts of one figure, or the captioned tables, after the rest."""
        pictures = [each for each in outputs if each["output_type"] == "picture"]
        kinds = {"picture"} if self._has_panels(pictures) else set()
        if "tbl-cap" in self._settings or "tbl-subcap" in self._settings:
            kinds |= {"markdown", "html"}
        rest = [each for each in outputs if each["output_type"] not in kinds]
        tables = [
            each | {"output_type": "table", "form": each["output_type"]}
            for each in outputs
            if each["output_type"] in kinds - {"picture"} and each["text"].strip()
        ]
        if "markdown" in kinds and not tables:  # then the printed text is the table
            texts = [each for each in rest if each["output_type"] == "stream"][-1:]
            rest = [each for each in rest if not any(each is text for text in texts)]
            tables = [each | {"output_type": "table", "form": "text"} for each in texts]
        return rest + tables + (pictures if "picture" in kinds else [])

    def _has_panels(self, pictures: list[Output]) -> bool:
        """Return whether a chunk's pictures are the parts of one figure."""
        if len(pictures) < 2:
            return False
        options = pictures[0]["options"]
        captions = {_get(each["options"], "fig.cap") for each in pictures}
        is_held = _get(options, "fig.show") == "hold" or "layout-ncol" in self._settings
        return "fig.subcap" in options or (is_held and len(captions) == 1)

    def _make_plain_cell(self, output: Output) -> Cell:
        """Return the cell for a listing, for printed text, for HTML or for Markdown."""
        kind, text, base = output["output_type"], output["text"], self._base
        base = replace(base, indent=base.indent + output.get("indent", ""))
        if kind == "markdown":
            return replace(base, kind=kind, source=indent(text, base.indent))
        if kind == "code":
            options = replace(base.options, language=output["language"])
            return replace(base, source=text, options=options)
        return replace(base, outputs=[_make_output(kind, text)])

    def _caption_listing(self, cell: Cell) -> Cell:
        """Give a listing the label and the caption that its chunk has for it."""
        options = replace(
            cell.options,
            listing_label=make_label(_get(self._settings, "lst-label")),
            listing_caption=_get(self._settings, "lst-cap"),
        )
        return replace(cell, options=options)

    def _make_tables(self, tables: list[Output]) -> Cell:
        """Return one cell for the tables that Quarto's `tbl-cap` is meant for."""
        options = replace(
            self._base.options,
            label=f"tbl-{self._label.removeprefix('tbl-')}",
            table_captions=tuple(self._settings.get("tbl-cap", ())),
            table_subcaptions=_read_subcaptions(self._settings.get("tbl-subcap", [])),
            across=read_column_count(_get(self._settings, "layout-ncol")),
        )
        outputs = [_make_output(each["form"], each["text"]) for each in tables]
        return replace(self._base, outputs=outputs, options=options)

    def _make_figure(self, pictures: list[Output], ending: str) -> Cell:
        """Return the cell for one figure. `ending` tells it from the chunk's others."""
        given = pictures[0]["options"]
        caption, name = _get(given, "fig.cap"), self._label + ending
        if typed := _LABEL.search(caption):  # as people write it for LaTeX
            caption, name = _LABEL.sub("", caption), make_label(typed[1]) + ending
        has_number = caption or self._label.startswith("fig-")
        subcaptions = [_get(each["options"], "fig.subcap") for each in pictures]
        across = read_column_count(_get(self._settings, "layout-ncol"))
        if across == 1 and len(pictures) > 1:
            across = _count_columns(given, len(pictures))
        options = replace(
            self._base.options,
            label=f"fig-{name.removeprefix('fig-')}" if has_number else "",
            figure_captions=(caption,) if caption else (),
            subcaptions=_read_subcaptions(subcaptions),
            alt=_get(given, "fig.alt"),
            across=across,
            is_centred=_get(given, "fig.align") == "center",
        )
        outputs = [_make_picture(each, is_a_panel=across > 1) for each in pictures]
        return replace(self._base, outputs=outputs, options=options)


def _get(settings: Settings, name: str) -> str:
    """Return the first value of a chunk option, or "" if the chunk lacks it."""
    return next(iter(settings.get(name, ())), "")


def _read_subcaptions(given: list[str]) -> tuple[str, ...]:
    """Return the captions of the parts. TRUE asks for their letters alone."""
    captions = ("" if each in ("TRUE", "FALSE") else each for each in given)
    return tuple(captions) if set(given) - {"", "FALSE"} else ()


def _count_columns(given: Settings, pictures: int) -> int:
    """Count the pictures that fit side by side, by `fig.ncol` or by their width."""
    if "fig.ncol" in given:
        return read_column_count(_get(given, "fig.ncol"))
    share = re.fullmatch(r"(\d+\.?\d*)%", _convert_size(_get(given, "out.width")))
    fitting = 100.5 / max(float(share[1]), 1) if share else 1
    return max(min(int(fitting), pictures), 1)


def _convert_size(size: str) -> str:
    r"""Convert a size such as 0.5\linewidth to a percentage, and keep any other."""
    share = _SHARE_OF_LINE.fullmatch(size.strip())
    if not (share and re.fullmatch(r"\d*\.?\d+|", share[1])):
        return size
    return f"{100 * float(share[1] or 1):g}%"


def _make_picture(picture: Output, is_a_panel: bool) -> Output:
    """Return the output for a picture, at the size that its chunk asks for."""
    given = picture["options"]
    width, height = (
        _convert_size(_get(given, f"out.{x}")) for x in ("width", "height")
    )
    if is_a_panel and width.endswith("%"):  # of the page, and not of its column
        width = "100%"
    if not re.match(r"\.?\d", width) and (not height or height.endswith("%")):
        width = _get(given, "inches") and _get(given, "inches") + "in"
    width = re.sub(r"^\.", "0.", width)
    if "content" in picture:
        # The true format is read from the content.
        return _display({"image/png": picture["content"]}, width=width, height=height)
    sizes = f'width="{escape(width)}" height="{escape(height)}"'
    address, alt = escape(_get(given, "picture")), escape(_get(given, "fig.alt"))
    return _display({"text/html": f'<img src="{address}" alt="{alt}" {sizes}>'})


def _make_output(kind: str, text: str) -> Output:
    """Return a notebook's output for Markdown, for HTML or for printed text."""
    if kind in ("markdown", "html"):
        return _display({PANDOC_MARKDOWN if kind == "markdown" else "text/html": text})
    return {"output_type": "stream", "name": "stdout", "text": text}


def _display(forms: dict[str, str], **metadata: str) -> Output:
    """Return a notebook's output for a displayed object."""
    return {"output_type": "display_data", "data": forms, "metadata": metadata}
