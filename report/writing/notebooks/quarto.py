"""Read prose in Quarto's Markdown: that of a .qmd, and a cell's captions.

It is read as a template is, once all that a notebook may have and a template may not
is replaced.
"""

import re
from bisect import bisect

from report.assignment.notebooks.model import Cell
from report.writing.html.flow import Flow
from report.writing.html.nodes import parse_html
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block, write_inline_code
from report.writing.markdown.masking import Masks
from report.writing.markdown.reader import ProseReader
from report.writing.markdown.scanning import Segment, find_segments, split_text
from report.writing.markers import MASK_START
from report.writing.templates.strings import sanitise_tex

Value = str | dict[str, str]  # of inline code: text, or {"markdown": ...}
_PICTURE = re.compile(
    r"!\[(?P<caption>(?:[^\[\]]|\[[^\[\]]*\])*+)\]"
    r"\(<?(?P<address>(?:(?!!\[)[^\n])*?)>?(?: +\"[^\"\n]*\")?\)"
    r"(?!\.\w{3,4}>?\))(?P<attributes>\{[^{}\n]*\})?"
)
_LIVE = re.compile(
    r"(?is)<(script|iframe|video|audio|object|svg|style)\b(?:(?!<\1).)*?</\1>"
    r"|<(?:img|embed|iframe|input|link|meta)\b[^<>]*>"
)
# With double braces, Quarto shows a cell and does not run it.
_SHOWN_CELL = re.compile(r"(`+)\{(\{\w[^{}\n]*\})\}((?s:.*))")
_DIAGRAM = re.compile(
    r"(`+|~+)[ \t]*(?:\{[ \t]*|(?=mermaid))([a-zA-Z]\w*)[^\n]*\n(?s:(.*))\n[^\n]*"
)


def convert_quarto_prose(reader: ProseReader, flow: Flow, text: str) -> str:
    """Convert prose in Quarto's Markdown to plain Markdown, loading its pictures."""
    masks, text = Masks[str](), text.replace(MASK_START, "\ufffd")

    def mask_segment(piece: str | Segment) -> str:
        """Hide code, a formula or a comment behind a marker; keep all else."""
        if isinstance(piece, str):
            return piece
        if piece.is_markup:
            return piece.typed
        return masks.hide(piece.typed, _list_diagram(flow, piece))

    def write_picture(found: re.Match[str]) -> str:
        """Load a Markdown picture, and write it with its new address."""
        address = masks.restore_typed(found["address"])
        return flow.write_figure(address, found["caption"], found["attributes"] or "")

    def write_embedded(found: re.Match[str]) -> str:
        """Write HTML that loads or runs something as a picture or a placeholder."""
        return flow.write_inline(parse_html(masks.restore_typed(found[0])))

    prose = _PICTURE.sub(write_picture, "".join(map(mask_segment, split_text(text))))
    return reader.convert_prose("".join(masks.split(_LIVE.sub(write_embedded, prose))))


def _list_diagram(flow: Flow, segment: Segment) -> str:
    """Turn a diagram's block into a plain listing, with a warning; keep all else."""
    if segment.kind == "listing" and (found := _DIAGRAM.fullmatch(segment.typed)):
        flow.warn_of_diagram(found[2], segment.typed)
        return write_code_block(found[3])
    if segment.kind == "listing" and (found := _SHOWN_CELL.fullmatch(segment.typed)):
        return write_code_block(f"{found[1]}{found[2]}{found[3]}")
    return segment.typed


def insert_inline_values(cell: Cell, values: list[Value]) -> str:
    """Return a cell's text, with its inline code replaced by the values."""
    blanks = ["x" * (end - start) for start, end, _ in cell.expressions]
    segments = find_segments(_replace_inline_code(cell, blanks))
    formulas = (each for each in segments if each.kind in ("inline", "display"))
    edges = [edge for formula in formulas for edge in (formula.start, formula.end)]
    written = []
    for k, (start, _, code) in enumerate(cell.expressions):
        if not values:
            written.append(write_inline_code(code))
        else:  # an odd place is between a formula's start and its end
            written.append(write_inline_value(values[k], bisect(edges, start) % 2 == 1))
    return _replace_inline_code(cell, written)


def write_inline_value(value: Value, is_in_a_formula: bool = False) -> str:
    """Write the value of inline code: a string as text, and Markdown as it is."""
    if isinstance(value, str):
        return f"{{{sanitise_tex(value)}}}" if is_in_a_formula else escape(value)
    if is_in_a_formula:  # where Latex("$x$") would end the formula
        return re.sub(r"(?s)^\$+([^$]*)\$+$", r"\1", value["markdown"])
    return value["markdown"]


def _replace_inline_code(cell: Cell, replacements: list[str]) -> str:
    """Return a cell's text, with these strings in place of its inline code."""
    pieces, position = [], 0
    for (start, end, _), text in zip(cell.expressions, replacements, strict=True):
        pieces += [cell.source[position:start], text]
        position = end
    return "".join(pieces) + cell.source[position:]
