"""Prose in Quarto's Markdown: a .qmd's, and that of a cell which uses Quarto's syntax.

It is read as a template is, once all that a notebook may have and a template may not
is replaced.
"""

import re

from report.assignment.notebooks.model import Cell
from report.writing.figures.gallery import MissingPicture
from report.writing.html.flow import Flow
from report.writing.html.nodes import parse
from report.writing.markdown.escaping import escape
from report.writing.markdown.fences import write_code_block, write_inline_code
from report.writing.markdown.scanning import Segment, find_segments
from report.writing.templates.strings import sanitise_tex
from report.writing.tex.labels import KINDS

_KIND = "|".join(KINDS)
_OWN_SYNTAX = re.compile(
    r"(?m)^:::+ *(?:\{ *[.#]|\{layout|[a-z-]+ *$)"  # a block
    rf"|\{{#(?:{_KIND})-[\w-]|\)\{{ *(?:width|height|fig-)"  # a label, or a size
    r"|\{\{< ?pagebreak|^\[\^\w+\]: "  # or a footnote
)
_MENTION = re.compile(r"(?<![\w\\/])@(\w(?:[:.-]?\w)*)")
_PICTURE = re.compile(
    r"(?P<opening>!\[(?:[^\[\]]|\[[^\[\]]*\])*\])"
    r"\(<?(?P<address>[^\n]*?)>?(?: +\"[^\"\n]*\")?\)"
    r"(?!\.\w{3,4}>?\))(?P<attributes>\{[^{}\n]*\})?"
)
_LIVE = re.compile(
    r"(?is)<(script|iframe|video|audio|object|svg)\b.*?</\1>|<(?:img|embed|iframe|input)\b[^<>]*>"
    r"|<style\b.*?</style>|<(?:link|meta)\b[^<>]*>"
)
_DIAGRAM = re.compile(r"(`+|~+)[ \t]*\{[ \t]*([a-zA-Z]\w*)[^\n]*\n(?s:(.*))\n[^\n]*")


def uses_quarto(source: str, names: set[str], has_blocks: bool) -> bool:
    """`names` are what an @ may refer to. A block may have opened in another cell."""
    if not re.search(r"[@{]|:::|\[\^", source):
        return False
    prose = _without_code(source)
    mentioned = {key[0].lower() + key[1:] for key in _MENTION.findall(prose)}
    mentioned |= set(_MENTION.findall(prose))
    closes = has_blocks and re.search(r"(?m)^:::+ *$", prose)
    return bool(_OWN_SYNTAX.search(prose) or mentioned & names or closes)


def _without_code(source: str) -> str:
    for segment in reversed(list(find_segments(source))):
        if segment.kind in ("code", "listing"):
            source = source[: segment.start] + source[segment.end :]
    return source


def convert_quarto_prose(flow: Flow, text: str) -> str:
    """Convert prose in Quarto's Markdown to plain Markdown, loading its pictures."""
    written, position = "", 0
    for segment in find_segments(text):
        if segment.kind in ("code", "listing", "inline", "display") or _is_comment(
            text, segment
        ):
            if _is_in_a_caption(text, segment):
                continue
            written += _convert_media(flow, text[position : segment.start])
            written += _list_diagram(flow, text[segment.start : segment.end], segment)
            position = segment.end
    return flow.reader.convert_prose(written + _convert_media(flow, text[position:]))


def _is_comment(text: str, segment: Segment) -> bool:
    return text.startswith("<!--", segment.start)


def _is_in_a_caption(text: str, segment: Segment) -> bool:
    """Return whether a formula or some code lies in the caption of a picture."""
    start = text.rfind("![", 0, segment.start)
    picture = _PICTURE.match(text, start) if start >= 0 else None
    return bool(picture and picture.end() >= segment.end)


def _list_diagram(flow: Flow, typed: str, segment: Segment) -> str:
    """Turn a diagram's block into a plain listing, with a warning; keep other code."""
    if segment.kind == "listing" and (found := _DIAGRAM.fullmatch(typed)):
        flow.faults.warn(
            flow.faults.find_place(typed),
            f"this block in {found[2]} is listed, and not drawn or run. Save what it "
            "shows as a picture.",
        )
        return write_code_block(found[3])
    return typed


def _convert_media(flow: Flow, text: str) -> str:
    """Load the pictures in a piece of prose, and replace scripts with placeholders."""

    def picture(found: re.Match[str]) -> str:
        attributes = found["attributes"] or ""
        try:
            address = flow.gallery.add_from_address(
                found["address"], flow.cell.attachments
            ).address
        except MissingPicture as missing:
            words = flow.placeholder(missing.words, str(missing), found["address"][:60])
            caption = found["opening"][2:-1]
            if label := re.search(r"#fig-[\w-]+", attributes):  # which is referred to
                return (
                    f"\n\n::: {{{label[0]}}}\n{words}\n\n{caption or '[]{}'}\n\n:::\n\n"
                )
            return f"{words} {caption}".strip()
        return f"{found['opening']}({address}){attributes}"

    text = _PICTURE.sub(picture, text)
    return _LIVE.sub(lambda found: flow.line(parse(found[0])), text)


def insert_inline_values(cell: Cell, values: list[str]) -> str:
    """Return a cell's text, with its inline code replaced by the values as text."""
    text = cell.source
    formulas = [
        s
        for s in find_segments(_blank_inline_code(cell))
        if s.kind in ("inline", "display")
    ]
    for k, (start, end, code) in reversed(list(enumerate(cell.expressions))):
        if not values:
            written = write_inline_code(code)
        elif any(s.start < start < s.end for s in formulas):
            written = f"{{{sanitise_tex(values[k])}}}"
        else:
            written = escape(values[k])
        text = text[:start] + written + text[end:]
    return text


def _blank_inline_code(cell: Cell) -> str:
    """Return a cell's text, with letters of the same length in place of inline code."""
    text = cell.source
    for start, end, _ in cell.expressions:
        text = text[:start] + "x" * (end - start) + text[end:]
    return text
