"""Rewrite bookdown's labels and references as those of Quarto."""

import re
from collections import Counter
from dataclasses import replace

from report.assignment.notebooks.model import Cell
from report.assignment.notebooks.options import make_label
from report.writing.markdown.scanning import edit_prose
from report.writing.notebooks.captions import group_panels
from report.writing.tex.text_commands import THEOREMS

# kable puts the label at the start of a caption, in Markdown, HTML and LaTeX alike.
_TABLE_LABEL = re.compile(
    r"(?m)(?P<start>^[ \t>]*(?:Table)?: *|<caption[^<>]*>\s*|\\caption(?:\[.*?\])?\{)"
    r"(?:\(\\#tab:(?P<name>[^()\n]*)\)|\\label\{tab:(?P<latex>[^{}\n]*)\})"
    r"(?P<caption>(?s:.*?))(?=</caption>|\n[ \t>]*\n|\n[ \t>]*[|\\]|\Z)"
)
# What kable writes for a list of tables.
_TABLES_SIDE_BY_SIDE = re.compile(
    r'(?s)<table class="kable_wrapper">\s*'
    r"(?:<caption>(?P<caption>[^\n]*?)(?: \{(?P<label>#tbl-[\w-]+)\})?\s*</caption>)?"
    r"\s*<tbody>\s*<tr>\s*<td>(?P<tables>.*?)</td>\s*</tr>\s*</tbody>\s*</table>(?!\s*</td>)"
)
_TYPED_LABEL = re.compile(r"\s*\\label\{(?:tab[:-]|tbl-)?([^{}]*)\}")
_TEXT_REFERENCE = re.compile(r"(?m)^(\(ref:[\w/-]+\)) +(\S.*)$")
_SECTION_REFERENCE = re.compile(r"\\@ref\(([^():]+)\)")
_HEADING = re.compile(r"(?m)^(#{1,6} +)(.*?) *(?:\{([^{}\n]*)\})? *$")
_PART = re.compile(r"(?m)^(# +)\((?:APPENDIX|PART\\?\*?)\) *")
_THEOREM = re.compile(r"(?m)^(:::+ *\{ *)\.(\w+) +#([\w-]+)")
_PREFIXES = {name: prefix for prefix, name in THEOREMS.items()}


def convert_bookdown(cells: list[Cell]) -> list[Cell]:
    """Return the cells with Quarto's labels, and with text references filled in."""
    prose = "\n".join(cell.source for cell in cells if cell.kind == "markdown")
    texts = dict(_TEXT_REFERENCE.findall(prose))
    sections = set(_SECTION_REFERENCE.findall(prose))
    taken = Counter[str]()

    def fill_in(text: str) -> str:
        """Replace each use of a text reference, such as (ref:rates), by its text."""
        return re.sub(r"\(ref:[\w/-]+\)", lambda m: texts.get(m[0], m[0]), text)

    def convert_text(text: str) -> str:
        """Convert the labels of sections and theorems, and the text references."""
        text = fill_in(_TEXT_REFERENCE.sub("", text))
        text = _THEOREM.sub(_label_theorem, _PART.sub(r"\1", text))
        return _HEADING.sub(lambda found: _label_section(found, sections), text)

    converted = []
    for cell in cells:
        captions = tuple(map(fill_in, cell.options.figure_captions))
        cell = replace(cell, options=replace(cell.options, figure_captions=captions))
        if cell.kind == "markdown":
            text = _TABLE_LABEL.sub(lambda m: _label_table(m, taken), cell.source)
            text = _TABLES_SIDE_BY_SIDE.sub(_group_tables, text)
            cell = replace(cell, source=edit_prose(text, convert_text))
        converted.append(cell)
    return converted


def _label_table(found: re.Match[str], taken: Counter[str]) -> str:
    """Move a table's label to where Quarto has it, and make it unlike the `taken`."""
    start, caption = found["start"], found["caption"]
    name = found["name"] or found["latex"] or ""
    if typed := _TYPED_LABEL.search(caption):  # as people write it for LaTeX
        name, caption = typed[1], _TYPED_LABEL.sub("", caption)
    name = make_label(name).removeprefix("tbl-")
    taken[name] += 1
    if taken[name] > 1:  # the tables of one chunk all get the chunk's label
        name += f"-{taken[name]}"
    if start.startswith("\\"):
        return rf"{start}\label{{tab:{name}}}{caption}"
    return f"{start}{' '.join(caption.split())} {{#tbl-{name}}}"


def _group_tables(found: re.Match[str]) -> str:
    """Put the tables of one call of kable into a block, with their shared caption."""
    tables = [
        each.strip() for each in re.split(r"\n *</td>\s*<td> *\n", found["tables"])
    ]
    label = (found["label"] or "").removeprefix("#")
    return f"\n{group_panels(tables, found['caption'] or '', label, len(tables))}\n"


def _label_section(heading: re.Match[str], referred: set[str]) -> str:
    r"""Give a heading a label that starts with sec-, if a `\@ref` points to it."""
    hashes, words, attributes = heading[1], heading[2], heading[3] or ""
    own = re.search(r"#([\w:.-]+)", attributes)
    automatic = re.sub(r"^[\W\d_]+|[^\w .-]", "", words.lower()).replace(" ", "-")
    name = own[1] if own else automatic
    if name not in referred or name.startswith("sec-"):
        return heading[0]
    others = re.sub(r"#[\w:.-]+", "", attributes)
    return f"{hashes}{words} []{{#{name}}} {{#sec-{make_label(name)} {others}}}"


def _label_theorem(found: re.Match[str]) -> str:
    """Give a block such as `::: {.theorem #name}` the label that Quarto numbers."""
    prefix = _PREFIXES.get(found[2])
    if not prefix or found[3].startswith(f"{prefix}-"):
        return found[0]
    return f"{found[1]}#{prefix}-{found[3]}"
