"""Read Quarto's additions in the Markdown cells of an .ipynb, and change nothing else.

Each addition is masked, so that Jupyter's Markdown reads the text around it as usual.
"""

import re
from dataclasses import dataclass
from itertools import count
from textwrap import dedent

from report.writing.html.nodes import HEADINGS, Footnote, Markup, Node
from report.writing.markdown.jupyter import JupyterText
from report.writing.markers import MASK_END
from report.writing.tex.labels import is_cross_reference

_ATTRIBUTES = r"\{ *(?:[#.][a-zA-Z]|[a-z-]+=|-\})[^{}\n]*\}?(?<=\})"
_IN_BRACKETS = r"(?:[^\[\]\n]|\n(?!\n)|\[[^\[\]\n]*\]){0,2000}+"
_FENCE = re.compile(
    rf"(?m)^( {{0,3}})(:::+(?: *+(?P<opening>{_ATTRIBUTES}|[a-z][\w-]*) *+:*)?) *$"
)
_PICTURE = re.compile(
    rf"!\[({_IN_BRACKETS})\]\( *<?([^\s<>]{{1,999}}?)>?(?: +\"[^\"\n]*\")? *\)"
    rf"(?!\.\w{{3,4}}>?\))({_ATTRIBUTES})?"
)
_HEADING = re.compile(rf"(?m)^( {{0,3}}#{{1,6}} [^\n]*?)({_ATTRIBUTES}) *$")
_SPAN = re.compile(rf"(?<![!\\\w])\[({_IN_BRACKETS})\]({_ATTRIBUTES})")
_KNOWN_SPAN = re.compile(
    r"\{ *(?:#|style=|dir=|lang=|\.(?:underline|mark|smallcaps|aside|content-\w+)\b)"
)
_EQUATION_LABEL = re.compile(rf"(?<={MASK_END})\s?(\{{#eq-[\w-]+\}})")
_TABLE_CAPTION = re.compile(
    r"(?m)(?<=\|)[ \t]*\n\n?(?:Table)?: "
    rf"+(?P<caption>\S[^\n]*?)(?P<label>{_ATTRIBUTES})? *$|^(?:Table)?: "
    rf"+(?P<loose>[^\n]*?)(?P<loose_label>\{{#tbl-[^{{}}\n]*\}}) *$"
)
_MENTION = re.compile(r"(?<![\w\\/])-?@(\w(?:[:./-]?\w)*)")
_CITATION = re.compile(
    r"(?<![!\\])\[(?P<group>[^\[\]]{0,999}+)\](?!\(|\[(?!\^))"
    rf"|(?P<mention>{_MENTION.pattern})(?: \[(?P<page>[^\[\]@^\n]{{1,99}})\](?![(\[]))?"
)
_NOTE_DEFINITION = re.compile(
    r"(?m)^ {0,3}\[\^([^\s\[\]]+)\]:[ \t]*"
    r"(.*(?:\n(?! {0,3}(?:\[\^|#|:::|[-*+>] ))[ \t]*\S.*|\n[ \t]*\n(?: {4}|\t).*)*)"
)
_NOTE_REFERENCE = re.compile(r"(?<!\\)\[\^([^\s\[\]]+)\]")
_INLINE_NOTE = re.compile(
    rf"(?<![\\\[])\^\[(?=[^\[\]]{{0,99}}\w\w \w\w)({_IN_BRACKETS})\]"
)


@dataclass(frozen=True)
class _Note:
    """The definition of a footnote: the cell that has it, and its masked text."""

    cell: JupyterText
    text: str


class QuartoSyntax:
    """Masks the blocks, labels, citations and footnotes in a notebook's cells."""

    def __init__(self, citations: set[str]) -> None:
        self._citations = citations
        self._numbers = count(1)
        self.open_blocks = 0  # a block may open in one cell and close in another

    def mask_cells(self, cells: list[JupyterText]) -> None:
        """Mask Quarto's syntax in all the cells of a notebook, in their order."""
        for cell in cells:
            cell.masked = self._mask_inline(cell, self._mask_blocks(cell))
        # A footnote is a footnote only if it is both defined and referred to.
        referred = {
            name
            for cell in cells
            for name in re.findall(_NOTE_REFERENCE.pattern + "(?!:)", cell.masked)
        }
        own_notes = [self._take_notes(cell, referred) for cell in cells]
        earlier = {name: note for own in own_notes for name, note in own.items()}
        later: dict[str, _Note] = {}
        for cell, own in zip(cells[::-1], own_notes[::-1], strict=True):
            later |= own  # so the nearest definition is used, as cells repeat names
            self._mask_notes(cell, later, earlier)

    def _mask_blocks(self, cell: JupyterText) -> str:
        """Mask a cell's ::: lines, and the captions and labels of its blocks."""
        hide, restore = cell.masks.hide, cell.masks.restore_typed

        def mask_picture(found: re.Match[str]) -> str:
            """Hide a picture with a caption or attributes behind a marker."""
            # In Jupyter the words are no caption, unless the author asks for more.
            if not (found[3] or (self.open_blocks and found[1])):
                return found[0]
            caption = cell.parse(self._mask_inline(cell, found[1])).children
            figure = Node("img", {"src": restore(found[2])}, caption)
            figure.quarto_attributes = restore(found[3] or "")
            return hide(restore(found[0]), figure)

        def mask_heading(found: re.Match[str]) -> str:
            """Hide the attributes at the end of a heading behind a marker."""
            label = Node("attributes", quarto_attributes=restore(found[2]))
            return found[1] + hide(found[2], label)

        def mask_caption(found: re.Match[str]) -> str:
            """Put markers for the colon and the label of a table's caption."""
            label = found["label"] or found["loose_label"] or ""
            words = found["caption"] or found["loose"] or ""
            start = hide(": ", Node("caption"))
            return f"\n\n{start}{words}{hide(label, Markup(restore(label)))}\n"

        pieces, position = [], 0
        for fence in _FENCE.finditer(cell.masked):
            if fence["opening"] or self.open_blocks:
                before = cell.masked[position : fence.start()]
                pieces.append(_PICTURE.sub(mask_picture, before))
                marker = hide(fence[2], Markup(restore(fence[2])))
                pieces.append(f"\n{fence[1]}{marker}\n")
                self.open_blocks += 1 if fence["opening"] else -1
                position = fence.end()
        pieces.append(_PICTURE.sub(mask_picture, cell.masked[position:]))
        text = _HEADING.sub(mask_heading, "".join(pieces))
        return _TABLE_CAPTION.sub(mask_caption, text)

    def _mask_inline(self, cell: JupyterText, text: str) -> str:
        """Mask the spans, equation labels, citations and references in a text."""

        def mask_markup(markdown: str) -> str:
            """Hide some of Quarto's Markdown, so that it is passed on as typed."""
            return cell.masks.hide(markdown, Markup(cell.masks.restore_typed(markdown)))

        def mask_span(found: re.Match[str]) -> str:
            """Hide the brackets and attributes of a span that Quarto knows."""
            if not _KNOWN_SPAN.match(found[2]):
                return found[0]
            return mask_markup("[") + found[1] + mask_markup(f"]{found[2]}")

        def mask_citation(found: re.Match[str]) -> str:
            """Hide a citation or a cross-reference, but no other @name."""
            if (group := found["group"]) is not None:
                keys = _MENTION.findall(group)
                if not (any(map(self._is_known, keys)) or group.startswith("@")):
                    return found[0]
                return (
                    mask_markup("[")
                    + _MENTION.sub(lambda m: mask_markup(m[0]), group)
                    + mask_markup("]")
                )
            if not self._is_known(found["mention"].lstrip("-@")):
                return found[0]
            page = (
                f" {mask_markup('[')}{found['page']}{mask_markup(']')}"
                if found["page"]
                else ""
            )
            return mask_markup(found["mention"]) + page

        text = _EQUATION_LABEL.sub(lambda found: mask_markup(f" {found[1]}"), text)
        text = _SPAN.sub(mask_span, text)
        return _CITATION.sub(mask_citation, text) if "@" in text else text

    def _is_known(self, key: str) -> bool:
        """Return whether @key cites a source or has the form of a cross-reference."""
        return key in self._citations or is_cross_reference(key)

    def _take_notes(self, cell: JupyterText, referred: set[str]) -> dict[str, _Note]:
        """Remove the definitions of these footnotes from a cell, and return them."""
        notes: dict[str, _Note] = {}

        def take_definition(found: re.Match[str]) -> str:
            """Store and remove a footnote's definition, unless nothing uses it."""
            if found[1] not in referred or found[1] in notes:
                # Markdown would take it for a link's address, and print nothing.
                return found[0].replace("[", cell.masks.hide("[", "["), 1)
            first, _, rest = found[2].partition("\n")
            notes[found[1]] = _Note(cell, f"{first}\n{dedent(rest)}")
            return ""

        cell.masked = _NOTE_DEFINITION.sub(take_definition, cell.masked)
        return notes

    def _mask_notes(
        self, cell: JupyterText, later: dict[str, _Note], earlier: dict[str, _Note]
    ) -> None:
        """Mask each reference to a footnote in a cell, together with its text."""

        def mask_reference(typed: str, note: _Note | None) -> str:
            """Hide a reference to a footnote, if that footnote is defined."""
            if not note:
                return typed
            footnote = Footnote(str(next(self._numbers)), note.cell.parse(note.text))
            return cell.masks.hide(cell.masks.restore_typed(typed), footnote)

        text = _INLINE_NOTE.sub(
            lambda m: mask_reference(m[0], _Note(cell, m[1])), cell.masked
        )
        cell.masked = _NOTE_REFERENCE.sub(
            lambda m: mask_reference(m[0], later.get(m[1]) or earlier.get(m[1])), text
        )


def attach_captions_and_labels(tree: Node) -> None:
    """Move each masked caption into its table, and each label onto its heading."""
    for parent in [tree, *tree.find_all()]:
        elements = parent.elements
        for place, node in enumerate(elements):
            marks = node.elements
            if node.tag in HEADINGS and marks and marks[-1].tag == "attributes":
                node.quarto_attributes = marks[-1].quarto_attributes
            elif node.tag == "p" and marks and marks[0].tag == "caption":
                neighbours = elements[max(place - 1, 0) : place + 2]
                node.children.remove(marks[0])
                if table := next((n for n in neighbours if n.tag == "table"), None):
                    table.children.append(Node("caption", {}, node.children))
                    node.children = []
