"""Read a finished PDF, and find the content that a reader cannot see.

Typst gives no warning when content runs off a page or covers other content. So this
check knows nothing of causes: it only compares the boxes around what was drawn.
"""

import ctypes
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pypdfium2
from pypdfium2 import raw

PICTURE = "\ufffc"  # Unicode's sign for an object in a text
Problem = Literal["outside", "overlap", "tiny"]
_Kind = Literal["text", "picture", "background"]
# The boxes of neighbours may touch, so each loses this much on every side. In points.
_SLACK = 1.5
_SMALLEST_TYPE = 3.5  # points
_UNTAGGED = -1  # as page numbers, rules, backgrounds and repeated headings are


@dataclass(frozen=True)
class PageFault:
    """A run of text, a formula or a picture that cannot be seen properly."""

    problem: Problem
    page: int  # from 1
    position: int  # in the list that `read_texts` returns


@dataclass(slots=True)
class _Ink:
    """A run of text, a whole picture or a background, with the box around it."""

    kind: _Kind
    tag: int  # its number in the page's structure
    handle: Any
    left: float
    bottom: float
    right: float
    top: float


def find_page_faults(pdf: Path) -> list[PageFault]:
    """List what lies outside its page, overlaps other content, or is too small."""
    faults, start = [], 0
    for number, page in enumerate(_open_pages(pdf), 1):
        inks = _read_inks(page)
        found: dict[Problem, set[int]] = {
            "outside": set(_find_outside(inks, *page.get_size())),
            "overlap": set(_find_overlapping(inks, page)),
            "tiny": set(_find_tiny(inks)),
        }
        if any(found.values()):
            middles = _find_middles_of_formulas(inks, page)
            for problem, indices in found.items():
                places = sorted({middles.get(index, index) for index in indices})
                faults += [PageFault(problem, number, start + k) for k in places]
        start += len(inks)
    return faults


def read_texts(pdf: Path) -> list[str]:
    """List the text of everything in a PDF as it is drawn; a picture is `PICTURE`."""
    texts = []
    for page in _open_pages(pdf):
        with closing(page.get_textpage()) as characters:
            texts += [_read_text(ink, characters) for ink in _read_inks(page)]
    return texts


def read_whole_text(pdf: Path) -> str:
    """Return the text of a PDF, as a reader would copy it."""
    texts = []
    for page in _open_pages(pdf):
        with closing(page.get_textpage()) as characters:
            texts.append(characters.get_text_range())
    return "\n".join(texts)


def _open_pages(pdf: Path) -> Iterator[Any]:
    """Yield the pages of a PDF, and close each one after its use."""
    with closing(pypdfium2.PdfDocument(pdf.read_bytes())) as document:
        for page in document:
            with closing(page):
                yield page


def _read_inks(page: Any) -> list[_Ink]:
    """List what is drawn on a page, in order, with each picture's parts as one."""
    inks: list[_Ink] = []
    box = [ctypes.c_float() for _ in range(4)]
    for index in range(raw.FPDFPage_CountObjects(page.raw)):
        handle = raw.FPDFPage_GetObject(page.raw, index)
        tag = raw.FPDFPageObj_GetMarkedContentID(handle)
        kind = _classify_object(handle, tag)
        if not kind or not raw.FPDFPageObj_GetBounds(handle, *box):
            continue
        ink = _Ink(kind, tag, handle, *(side.value for side in box))
        if inks and tag == inks[-1].tag != _UNTAGGED and _is_one_picture(inks[-1], ink):
            _extend_picture(inks[-1], ink)
        else:
            inks.append(ink)
    return inks


def _classify_object(handle: Any, tag: int) -> _Kind | None:
    """Return the kind of a PDF object, or None if it cannot hide anything."""
    # A plot's line may reach far outside the frame that cuts it off.
    if raw.FPDFClipPath_CountPaths(raw.FPDFPageObj_GetClipPath(handle)) > 0:
        return None
    kind = raw.FPDFPageObj_GetType(handle)
    if kind == raw.FPDF_PAGEOBJ_TEXT:
        return "text"
    if tag != _UNTAGGED or kind == raw.FPDF_PAGEOBJ_IMAGE:
        return "picture"
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    raw.FPDFPath_GetDrawMode(handle, fill, stroke)
    return "background" if fill.value else None


def _is_one_picture(first: _Ink, second: _Ink) -> bool:
    """Return whether two objects with the same tag are parts of one picture."""
    return "picture" in (first.kind, second.kind)


def _extend_picture(whole: _Ink, part: _Ink) -> None:
    """Make a picture's box large enough to hold another of its parts."""
    whole.kind = "picture"
    whole.left, whole.right = min(whole.left, part.left), max(whole.right, part.right)
    whole.bottom, whole.top = min(whole.bottom, part.bottom), max(whole.top, part.top)


def _find_outside(inks: list[_Ink], width: float, height: float) -> Iterator[int]:
    """Yield the index of each text or picture that crosses an edge of the paper."""
    for index, ink in enumerate(inks):
        beyond = max(-ink.left, -ink.bottom, ink.right - width, ink.top - height)
        if beyond > 0 and ink.kind != "background":
            yield index


def _find_tiny(inks: list[_Ink]) -> Iterator[int]:
    """Yield the index of each text whose type is too small to read."""
    size = ctypes.c_float()
    for index, ink in enumerate(inks):
        if ink.kind == "text" and ink.top - ink.bottom < _SMALLEST_TYPE:
            raw.FPDFTextObj_GetFontSize(ink.handle, size)
            if size.value < _SMALLEST_TYPE:
                yield index


def _find_overlapping(inks: list[_Ink], page: Any) -> Iterator[int]:
    """Yield the index of each text or picture that overlaps another."""
    formulas = None  # which are slow to find, and seldom needed
    for earlier, later in _pair_crossing_boxes(inks):
        below, above = inks[earlier], inks[later]
        if below.kind == "background" or below.tag == above.tag:
            continue
        # The signs of one formula may be set over each other.
        formulas = _map_tags_to_formulas(page) if formulas is None else formulas
        formula = formulas.get(below.tag)
        if formula is None or formula != formulas.get(above.tag):
            yield from (k for k in (earlier, later) if inks[k].tag != _UNTAGGED)


def _pair_crossing_boxes(inks: list[_Ink]) -> Iterator[tuple[int, int]]:
    """Yield the indices of each two boxes that cross by more than the slack."""
    boxes = sorted(
        (i.bottom + _SLACK, i.top - _SLACK, i.left + _SLACK, i.right - _SLACK, index)
        for index, i in enumerate(inks)
        if min(i.right - i.left, i.top - i.bottom) > 2 * _SLACK
    )
    for number, (_, top, left, right, one) in enumerate(boxes):
        for following in range(number + 1, len(boxes)):
            other_bottom, _, other_left, other_right, other = boxes[following]
            if other_bottom >= top:
                break
            if other_left < right and left < other_right:
                yield min(one, other), max(one, other)


def _find_middles_of_formulas(inks: list[_Ink], page: Any) -> dict[int, int]:
    """Map the index of each sign of a formula to that of the formula's middle sign.

    A formula is reported once, and its middle is the surest place to recognise it.
    """
    formulas, signs = _map_tags_to_formulas(page), defaultdict(list)
    for index, ink in enumerate(inks):
        if ink.tag in formulas:
            signs[formulas[ink.tag]].append(index)
    return {index: own[len(own) // 2] for own in signs.values() for index in own}


def _map_tags_to_formulas(page: Any) -> dict[int, int]:
    """Return, for each tag inside a formula, a number that identifies that formula."""
    formulas: dict[int, int] = {}
    tree = raw.FPDF_StructTree_GetForPage(page.raw)
    count = raw.FPDF_StructTree_CountChildren(tree)
    waiting = [(raw.FPDF_StructTree_GetChildAtIndex(tree, k), 0) for k in range(count)]
    found = 0
    while waiting:
        element, formula = waiting.pop()
        if not formula and _read_element_type(element) == "Formula":
            formula = found = found + 1
        for k in range(raw.FPDF_StructElement_CountChildren(element)):
            if child := raw.FPDF_StructElement_GetChildAtIndex(element, k):
                waiting.append((child, formula))
            elif formula:
                tag = raw.FPDF_StructElement_GetChildMarkedContentID(element, k)
                formulas[tag] = formula
    raw.FPDF_StructTree_Close(tree)
    formulas.pop(_UNTAGGED, None)  # a child on another page
    return formulas


def _read_element_type(element: Any) -> str:
    """Return the type of an element of the PDF's structure, such as "Formula"."""
    buffer = ctypes.create_string_buffer(64)
    length = raw.FPDF_StructElement_GetType(element, buffer, len(buffer))
    return buffer.raw[:length].decode("utf-16-le").rstrip("\0")


def _read_text(ink: _Ink, characters: Any) -> str:
    """Return the text of one piece of ink. Untagged text is not the author's."""
    if ink.kind == "picture":
        return PICTURE
    if ink.kind == "background" or ink.tag == _UNTAGGED:
        return ""
    buffer = (ctypes.c_ushort * 2000)()
    size = ctypes.sizeof(buffer)
    length = raw.FPDFTextObj_GetText(ink.handle, characters.raw, buffer, size)
    return bytes(buffer)[:length].decode("utf-16-le", "ignore").rstrip("\0")
