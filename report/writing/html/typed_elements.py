"""Give the HTML that is typed in a template or a .qmd the meaning it has in a notebook.

A table goes through `Flow`. Other elements stay among the Markdown that they enclose,
but what they hide is removed, and their page breaks are made Quarto's.
"""

import re
from collections import defaultdict
from html import escape, unescape

from report.writing.checks.trust import FORMATTING_TAGS
from report.writing.html import css
from report.writing.html.flow import Flow
from report.writing.html.nodes import Markup, parse_html
from report.writing.markers import LINE_BREAK
from report.writing.tex.text_commands import PAGE_BREAK

# Prose at the even places, and at the odd ones a formula, a tag or some code.
# The pieces of one element start with its tag, so there the prose is at the odd places.
Pieces = list[str]

_TAG = re.compile(r"<(/?)([a-z]\w*)(?: [^<>]*)?>")
_EMPTY_ELEMENTS = ("br", "hr", "col", "wbr")
# Markdown that needs more than the one line that a table's cell has.
_MARKDOWN_BLOCK = re.compile(r"(?m)^[ \t]*(?:[-*+>|]|#+|:::+|\d+[.)]) |^```|^~~~")
_NEEDS_CONVERTING = re.compile(r"<table|display|visibility|opacity|transparent|break-")
_LOSES_ITS_STYLE = re.compile(
    r"<(?:[abisu]|em|strong|font|su[bp]|h[1-6]|li|[uod]l|blockquote) [^<>]*?"
    r'style="[^"]*(?<![-\w])(?:color|background-color|font-[ws]|text-decoration)'
)
_MOST_OPEN_SPANS = 5
_LAYOUT = re.compile(r"<(?:table|pre|a [^<>]*(?:id|name)=)|\]\([^()]*\)\{#|\n```|\n~~~")


def convert_typed_elements(pieces: Pieces, flow: Flow) -> str:
    """Join the pieces of a text, with its tables, hidden text and breaks converted."""
    pieces, ends = list(pieces), _match_tags(pieces)
    _close_open_spans(pieces, ends)
    sheets = "".join(piece for piece in pieces[1::2] if piece.startswith("<style"))
    rules = css.read_rules(sheets)
    for start, end in sorted(ends.items()):
        opening = pieces[start]  # which is empty inside an element that is converted
        if not (_TAG.match(opening) and _NEEDS_CONVERTING.search(opening)):
            continue
        given = re.search(r' style="([^"]*)"', opening)
        style = css.merge_properties([css.read_properties(given[1] if given else "")])
        inside = pieces[start : end + 1]
        is_cell = re.match(r"<t[dh]\b", opening)
        if style.get("display") == "none":
            pieces[start : end + 1] = [""] * len(inside)
            continue
        if css.is_invisible(style):
            kept = [opening, *[""] * (len(inside) - 2), inside[-1]]
            pieces[start : end + 1] = kept if is_cell else [""] * len(inside)
        elif opening.startswith("<table") and _is_plain_table(inside):
            indent = re.search(r"(?:^|\n)([ \t]*)$", pieces[start - 1][-80:])
            table = _write_table(inside, rules, flow)
            text = f"\n\n{table}\n\n".replace("\n", f"\n{indent[1] if indent else ''}")
            pieces[start : end + 1] = [text, *[""] * (len(inside) - 1)]
            continue
        if css.breaks_page(style, "before") or css.breaks_page(style, "after"):
            _make_page_breaks(pieces, start, end, style)
    for start, end in ends.items():
        if end > start and _LOSES_ITS_STYLE.match(pieces[start]) and pieces[end]:
            _move_style(pieces, start, end)
    return "".join(pieces)


def _move_style(pieces: Pieces, start: int, end: int) -> None:
    """Move an element's style to a <span> or <div>, where pandoc keeps it."""
    style = re.findall(r' style="[^"]*"', pieces[start])[0]
    opening = pieces[start].replace(style, "")
    if re.match("<(?:ul|ol|dl|blockquote)", opening):
        pieces[start], pieces[end] = f"<div{style}>{opening}", f"{pieces[end]}</div>"
    else:
        has_blocks = re.search(r"\n\s*\n|<(?:p|ul|ol)\b", "".join(pieces[start:end]))
        tag = "div" if has_blocks else "span"
        pieces[start], pieces[end] = (
            f"{opening}<{tag}{style}>",
            f"</{tag}>{pieces[end]}",
        )


def _match_tags(pieces: Pieces) -> dict[int, int]:
    """Return the place of each closing tag, by the place of its opening tag."""
    ends, unclosed = {}, defaultdict[str, list[int]](list)
    for place in range(1, len(pieces), 2):
        if not (tag := _TAG.match(pieces[place])):
            continue
        if tag[1] and unclosed[tag[2]]:
            ends[unclosed[tag[2]].pop()] = place
        elif not tag[1]:
            ends[place] = place  # unless a closing tag is found
            if tag[2] not in _EMPTY_ELEMENTS and tag.end() == len(pieces[place]):
                unclosed[tag[2]].append(place)
    return ends


def _close_open_spans(pieces: Pieces, ends: dict[int, int]) -> None:
    """If many a `<span>` is never closed, close each one where the next begins.

    Each of them would double pandoc's time.
    """
    spans = [k for k, end in ends.items() if k == end and pieces[k].startswith("<span")]
    for start in spans[_MOST_OPEN_SPANS:]:
        pieces[start - 1] += "</span>"


def _make_page_breaks(
    pieces: Pieces, start: int, end: int, style: css.Properties
) -> None:
    """Put Quarto's page break before or after an element, and drop it if empty."""
    if not "".join(pieces[start + 1 : end]).strip():
        pieces[start] = pieces[end] = ""
    if css.breaks_page(style, "before"):
        pieces[start] = f"\n\n{PAGE_BREAK}\n\n{pieces[start]}"
    if css.breaks_page(style, "after"):
        pieces[end] = f"{pieces[end]}\n\n{PAGE_BREAK}\n\n"


def _is_plain_table(pieces: Pieces) -> bool:
    """Return whether a table is closed, is harmless, and has one line in each cell.

    Otherwise it stays HTML, for the check of trust and for pandoc's reader.
    """
    tags = [piece for piece in pieces[::2] if re.match(r"</?[a-zA-Z]", piece)]
    is_harmless = all(
        (tag := _TAG.match(each))
        and tag[2] in FORMATTING_TAGS
        and not re.search(r"(?i)\s(?:on\w+|src\w*)\s*=|href=\"\s*javascript", each)
        for each in tags
    )
    return (
        len(pieces) > 1
        and is_harmless
        and not _LAYOUT.search("\n".join(pieces[1:]))
        and not any(_MARKDOWN_BLOCK.search(f"x{prose}") for prose in pieces[1::2])
    )


def _write_table(pieces: Pieces, rules: list[css.Rule], flow: Flow) -> str:
    """Write a typed table, whose cells are Markdown already, as a Markdown table."""
    page = []
    for place, piece in enumerate(pieces):
        if place % 2:  # prose, which may have tags that came from LaTeX's commands
            piece = piece.replace("&", "&amp;").replace("\\<", "\\&lt;")
            piece = re.sub(r"(\\.)|\|", lambda sign: sign[1] or r"\|", piece)
        elif not piece.startswith(("<!--", "<style")) and not _TAG.match(piece):
            piece = escape(piece)
        page.append(piece)
    tree = parse_html("".join(page), _keep_as_markdown, more_rules=rules)
    return "\n\n".join(flow.write_blocks(tree))


def _keep_as_markdown(text: str) -> list[Markup | str]:
    """Wrap the text of a cell, so that `Flow` writes it unchanged and on one line."""
    if not text.strip():
        return [text]
    paragraphs = re.split(r"\n[ \t]*\n", text.strip())
    markdown = LINE_BREAK.join(" ".join(each.split()) for each in paragraphs)
    words = unescape(re.sub(r"\\(?=\W)|`/\*\*/`\{=typst\}", "", markdown))
    before, after = (" " if end.isspace() else "" for end in (text[0], text[-1]))
    return [before, Markup(markdown, words), after]
